"""The benchmark's arithmetic, and its choice of code. No test here depends on a time."""

import numpy as np
import pytest

from baselines.benchmarks import safety
from baselines.benchmarks.against import verdict
from baselines.benchmarks.checkouts import checked_checkout, measure
from baselines.benchmarks.planning import same_score_line
from irt_gym import InputError, IrtGymError
from irt_gym.simulation import Status
from irt_gym.simulation.records import EPISODE


def test_planners_are_timed_to_the_same_score():
    paper = {"seconds": 66, "in_range_s": 90, "flown_stages": [(8, 90), (30, 85), (66, 70)]}
    ours = {"seconds": 7, "in_range_s": 95, "flown_stages": [(0.1, 60), (2, 91), (7, 95)]}
    assert "4.0 times sooner" in same_score_line(ours, paper)
    assert "never matches" in same_score_line(ours | {"flown_stages": [(0.1, 60)]}, paper)


def test_slowing_by_over_a_tenth_is_marked():
    assert ["SLOWER" in verdict("A step", slowing) for slowing in (0.5, 1.09, 1.11)] == [False, False, True]


def test_a_probe_runs_the_other_checkouts_code(tmp_path):
    with pytest.raises(InputError, match="not a checkout"):
        checked_checkout(tmp_path)
    for package in ("irt_gym", "baselines"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit('the other checkout')")
    with pytest.raises(IrtGymError, match="the other checkout"):
        measure("planning", "Relay1D", checkout=checked_checkout(tmp_path))


@pytest.mark.parametrize("policy", safety.POLICIES.values(), ids=safety.POLICIES)
def test_careless_policies_are_flown_to_the_end(policy):
    episodes = safety.fly(policy, np.arange(4), trackers=2, disturbance="moderate")
    assert episodes["time_s"].tolist() == [5400] * 4
    assert episodes["energy_used_pct"].max() > 20  # they do leave their docks


def test_a_failed_mission_is_counted_and_named():
    episodes = np.zeros(3, EPISODE)
    episodes["status"] = Status.SUCCESS, Status.TOO_CLOSE, Status.SUCCESS
    line = safety.outcome_line({4: episodes})
    assert line.startswith("2 of 3 finish")
    assert line.endswith("1 too_close with 4 trackers")
