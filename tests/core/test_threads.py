import itertools
import multiprocessing
import threading

import numpy as np
import pytest

from irt_gym import InputError, threads
from irt_gym.threads import Splitter, default_threads, run_parts


@pytest.fixture
def eager_threads(monkeypatch):
    monkeypatch.setattr(threads, "LEAST_PART_S", 1e-12)


@pytest.mark.parametrize(
    ("work_s", "spans"), [(0.0009, [(0, 9)]), (0.0011, [(0, 4), (4, 9)]), (1, [(0, 3), (3, 6), (6, 9)])]
)
def test_a_batch_is_split_only_as_far_as_its_work_is_worth(monkeypatch, work_s, spans):
    monkeypatch.setattr(threads.time, "thread_time", itertools.count(0, work_s).__next__)
    splitter, calls = Splitter(9, threads=3), []
    for _ in range(2):
        splitter.run(lambda *span: calls.append(span), ())
    assert sorted(calls[1:]) == spans


@pytest.mark.parametrize(
    ("task", "count", "options"),
    [("Charging1D", 151, {"duration": 40}), ("Relay3D", 101, {"trackers": 6, "duration": 200})],
)
def test_threads_give_the_same_episodes(eager_threads, make_vec, task, count, options):
    batches = [make_vec(task, count, threads=each, disturbance="moderate", **options) for each in (1, 3)]
    assert np.array_equal(*(batch.reset(seed=0)[0] for batch in batches))
    for actions in np.random.default_rng(0).uniform(-1, 1, (10, *batches[0].action_space.shape)):
        alone, threaded = (batch.step(actions) for batch in batches)
        np.testing.assert_equal(threaded, alone)


def test_nan_in_one_threads_part_moves_no_episode(eager_threads, make_vec):
    batch = make_vec("Charging1D", 200, threads=2)
    batch.reset(seed=0)
    actions = np.zeros(batch.action_space.shape)
    batch.step(actions)
    states = batch.simulator.states.copy()
    actions[:-1], actions[-1] = 1, np.nan
    with pytest.raises(InputError, match="NaN"):
        batch.step(actions)
    assert np.array_equal(batch.simulator.states, states)


def meet_on_two_threads():
    barrier = threading.Barrier(2, timeout=20)
    run_parts(barrier.wait, [(), ()], ())
    return default_threads()


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_worker_has_one_thread_by_default_and_more_if_asked():
    meet_on_two_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(meet_on_two_threads).get(timeout=60) == 1
