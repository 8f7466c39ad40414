import os
import threading
from functools import partial

import pytest

from baselines.evaluation.comparing.comparison import compare
from baselines.evaluation.episodes.runner import Job, Runner
from irt_gym import InputError, IrtGymError


def scores(runner):
    result = compare(
        "FixedWing3DRandom", ["heuristic", "random"], episodes=2, options={"duration": 20}, runner=runner
    )
    return [(e["agent"], e["seed"], e["in_range_s"], e["battery_left"]) for e in result.episodes]


def squares(folder, fatal=None):
    """Jobs that log each start. The first start of number `fatal` kills its worker."""

    def work(number):
        log = folder / f"{number}.log"
        first = not log.exists()
        with log.open("a") as file:
            file.write("x")
        if first and number == fatal:
            os._exit(1)
        return {"square": number**2}

    return [Job(str(number), "a square", partial(work, number)) for number in range(4)]


def starts(folder):
    return [len((folder / f"{number}.log").read_text()) for number in range(4)]


SQUARES = {"0": {"square": 0}, "1": {"square": 1}, "2": {"square": 4}, "3": {"square": 9}}


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        yield Runner(scheduler=local.scheduler_address)


def test_local_processes_give_the_same_scores():
    assert scores(Runner()) == scores(Runner(workers=2))


def test_a_cluster_gives_the_same_scores(cluster):
    assert scores(Runner()) == scores(cluster)


def test_a_cluster_survives_a_killed_worker_and_skips_finished_jobs(cluster, tmp_path):
    assert cluster.run(squares(tmp_path, fatal=2), tmp_path) == SQUARES
    before = starts(tmp_path)
    assert before[2] >= 2
    (tmp_path / "jobs" / "1.job.json").unlink()
    assert cluster.run(squares(tmp_path), tmp_path) == SQUARES
    assert [now - then for now, then in zip(starts(tmp_path), before, strict=True)] == [0, 1, 0, 0]


def test_a_killed_local_worker_is_reported_and_a_rerun_finishes(tmp_path):
    with pytest.raises(IrtGymError, match="run the same command again"):
        Runner(workers=2).run(squares(tmp_path, fatal=3), tmp_path)
    assert Runner().run(squares(tmp_path), tmp_path) == SQUARES


def test_a_damaged_job_file_is_run_again(tmp_path):
    Runner().run(squares(tmp_path), tmp_path)
    (tmp_path / "jobs" / "3.job.json").write_text('{"form')
    assert Runner().run(squares(tmp_path), tmp_path) == SQUARES
    assert starts(tmp_path) == [1, 1, 1, 2]


def test_work_that_cannot_be_sent_is_refused(cluster):
    jobs = [Job(key, "a lock", partial(dict, lock=threading.Lock())) for key in "ab"]
    for runner in (Runner(workers=2), cluster):
        with pytest.raises(InputError, match="cannot be pickled"):
            runner.run(jobs)


@pytest.mark.parametrize("address", ["tpc://127.0.0.1:8786", "127.0.0.1", "127.0.0.1:port", " "])
def test_a_malformed_address_is_refused(address, tmp_path):
    with pytest.raises(InputError, match="such as tcp://"):
        Runner(scheduler=address).run(squares(tmp_path))
