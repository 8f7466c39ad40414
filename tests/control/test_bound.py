import numpy as np
import pytest
from baselines.control.plan import follow_rule

from baselines.control.bound import _best_move, upper_bound_s
from baselines.control.planner import best_plan
from irt_gym.options import configure, load_scenario
from irt_gym.scenario import Range, Scenario
from irt_gym.simulation import Simulator
from irt_gym.targets import FAMILIES, Target
from irt_gym.vehicles import Line


def best_random_rollout_s(mission, control, rng):
    simulator = Simulator(*configure(mission, control=control), 200)
    simulator.reset([])
    sizes = np.geomspace(1e-3, 1, 200)[:, None]
    while (simulator.episodes["status"] == 0).any():
        simulator.step(sizes * rng.uniform(-1, 1, (200, simulator.action_size)))
    return simulator.episodes["in_range_s"].max()


@pytest.mark.parametrize("seed", range(8))
def test_no_rollout_exceeds_it_even_where_the_battery_binds(seed):
    rng = np.random.default_rng(seed)
    base_m = rng.uniform(-15, 15)
    tracker = Line(
        base_m=base_m, battery_pct=rng.uniform(14, 24), charger_edge_m=base_m + 2 if seed % 2 else None
    )
    target = FAMILIES["any_line"].draw(rng, 300)
    mission = Scenario(
        trackers=(tracker,) * (1 + seed // 6),
        target=target,
        range=Range(rng.uniform(1, 8)),
        duration_s=300,
        until_reserve=True,
    )
    scores_s = [best_random_rollout_s(mission, control, rng) for control in ("direct", "guided")]
    scores_s += [follow_rule(mission).in_range_s, best_plan(mission).require_plan().in_range_s]
    assert max(scores_s) <= upper_bound_s(mission)
    assert upper_bound_s(mission) < 300 or seed % 2, "without a charger, so little battery must bind"


def test_it_is_tight_for_a_still_target():
    mission = Scenario(
        trackers=(Line(base_m=0),), target=Target([0, 1], [1, 1]), range=Range(3), duration_s=2000
    )
    assert 70 / 0.085 <= upper_bound_s(mission) <= 1.03 * 70 / 0.085


def test_it_knows_that_the_first_seconds_are_out_of_reach():
    """The range's edge starts 10 m away and comes about 0.1 m nearer; the tracker has 1.5 m/s^2."""
    assert upper_bound_s(load_scenario("Relay1D")) == pytest.approx(500 - np.sqrt(2 * 9.7 / 1.5), abs=0.15)


def test_there_is_none_where_the_physics_is_disturbed():
    assert upper_bound_s(load_scenario("Relay1D", wind=1)) is None


@pytest.mark.parametrize("cost", [1e-4, 0.1, 10])
def test_the_envelope_equals_brute_force(cost):
    values, fast = np.random.default_rng(0).normal(size=60), np.empty(60)
    _best_move(values, cost, fast)
    moves = np.maximum(np.abs(np.subtract.outer(np.arange(60), np.arange(60))) - 1, 0)
    assert fast == pytest.approx((values - cost * moves**2).max(axis=1))
