import multiprocessing
import threading

import numpy as np
import pytest

from irt_gym import InputError
from irt_gym.threads import default_threads, run_parts


@pytest.mark.parametrize(
    ("task", "count", "options"),
    [("Charging1D", 151, {"duration": 40}), ("Relay3D", 101, {"trackers": 6, "duration": 200})],
)
def test_threads_give_the_same_episodes(make_vec, task, count, options):
    batches = [make_vec(task, count, threads=each, disturbance="moderate", **options) for each in (1, 3)]
    assert [len(batch.simulator._parts) for batch in batches] == [1, 3]
    assert np.array_equal(*(batch.reset(seed=0)[0] for batch in batches))
    for actions in np.random.default_rng(0).uniform(-1, 1, (10, *batches[0].action_space.shape)):
        alone, threaded = (batch.step(actions) for batch in batches)
        np.testing.assert_equal(threaded, alone)


def test_nan_in_one_threads_part_moves_no_episode(make_vec):
    batch = make_vec("Charging1D", 200, threads=2)
    batch.reset(seed=0)
    actions = np.zeros(batch.action_space.shape)
    actions[-1] = np.nan
    with pytest.raises(InputError, match="NaN"):
        batch.step(actions)
    assert not batch.simulator.episodes["time_s"].any()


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
