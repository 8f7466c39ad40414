from dataclasses import dataclass, replace

import numpy as np
import pytest

from baselines.control.bound import upper_bound_s
from baselines.control.bound.line_table import best_move
from baselines.control.plan import follow_rule
from baselines.control.planner import best_plan
from baselines.control.rules import LookaheadAgent
from baselines.flight import rollout
from irt_gym.envs import TrackingEnv
from irt_gym.options import configure, load_scenario
from irt_gym.scenario import Range, Scenario
from irt_gym.simulation import Simulator
from irt_gym.targets import FAMILIES, Target
from irt_gym.vehicles import FixedWing, Line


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


@pytest.mark.parametrize("seed", range(4))
def test_no_relay_exceeds_it_whether_or_not_it_comes_home(seed):
    rng = np.random.default_rng(seed)
    trackers = [
        Line(base_m=base_m, battery_pct=rng.uniform(18, 26), charger_edge_m=base_m + 2, charge_rate=0.01)
        for base_m in rng.uniform(-20, -14, 2 + seed % 2)
    ]
    mission = load_scenario(
        "Charging1D", trackers=trackers, target=FAMILIES["any_line"].draw(rng, 700), duration=700
    )
    flights = [rollout(TrackingEnv(mission, failsafe=on), LookaheadAgent()) for on in (True, False)]
    assert 0 < max(flight.in_range_s for flight in flights) <= upper_bound_s(mission) < 690


def test_a_charger_narrower_than_the_grid_still_prices_the_battery():
    """Watching for w takes w = 2400 + (24,000 - w) / 3 at best, so 7800 s."""
    drone = Line(
        mass_kg=1, base_m=0, charger_edge_m=5, min_x_m=0, max_x_m=4000, battery_pct=100, reserve_pct=20,
        hover_drain=1 / 15, charge_rate=1 / 45, force_drain=0.002, speed_drain=1e-4,
    )  # fmt: skip
    mission = Scenario(
        trackers=(drone,) * 2, target=Target([0, 1], [2000] * 2), range=Range(200), duration_s=12_000
    )
    assert upper_bound_s(mission) < 1.02 * 7800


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
    values = np.random.default_rng(0).normal(size=60)
    options = values - cost * np.subtract.outer(np.arange(60), np.arange(60)) ** 2
    moved, sources = best_move(values, cost)
    assert moved == pytest.approx(options.max(axis=1))
    assert np.array_equal(sources, options.argmax(axis=1))


def test_two_trackers_that_can_only_watch_the_same_moments_count_once():
    """After 300 s the target leaves for good, and either battery alone lasts that long."""
    target = Target([0, 300, 310], [0, 0, 90])
    mission = Scenario(
        trackers=(Line(base_m=0, battery_pct=40),) * 2, target=target, range=Range(3), duration_s=900
    )
    assert 300 <= upper_bound_s(mission) <= 400  # added up, their times come to 600 s


@dataclass(frozen=True, kw_only=True)
class Thrifty(Line):
    def rates(self, state, inputs, wind):
        return (state[1], inputs[0] / self.mass_kg, -0.05 - 0.01 * inputs[0] ** 2)


@dataclass(frozen=True, kw_only=True)
class Teleporting(FixedWing):
    def rates(self, state, inputs, wind):
        return (50.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def test_there_is_none_for_equations_that_the_rail_does_not_describe():
    assert upper_bound_s(load_scenario("Endurance1D", trackers=Thrifty(base_m=9))) is None


def test_an_aircraft_with_equations_of_its_own_is_not_held_to_its_parents_speed():
    mission = load_scenario("FixedWing3D", trackers=Teleporting(), target=lambda t: (50 * t, 0))
    assert upper_bound_s(mission) == 300


@pytest.mark.parametrize(("wind_mps", "closing_mps"), [(0, 18.25), (5, 23.25)])
def test_in_the_air_it_counts_from_when_the_edge_of_the_cone_could_arrive(wind_mps, closing_mps):
    """The cone is 40 m wide at 130 m, and the ceiling forgives 0.5 m. The last second is given away."""
    mission = load_scenario("FixedWing3D", target=lambda t: (0, 1000), forecast_wind=(0, wind_mps))
    arrives_s = (1000 - 40 * 130.5 / 130) / closing_mps
    assert upper_bound_s(mission) == pytest.approx(300 - arrives_s + 1, abs=0.06)


def test_a_target_deep_in_a_zone_cannot_be_seen_and_several_targets_give_their_mean():
    near, hidden = Target([0, 1], [[0, 0]] * 2), Target([0, 1], [[0, 1000]] * 2)
    zone = {"centre": [0, 1000], "radius": 100}
    mission = replace(load_scenario("FixedWing3D", keep_out=[zone]), target=(near, hidden))
    assert upper_bound_s(mission) == pytest.approx(150, abs=1)
