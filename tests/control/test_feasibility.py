from dataclasses import dataclass, replace

import numpy as np
import pytest

from baselines.control.feasibility import (
    checked_rail,
    has_equations_of,
    longest_flight_s,
    why_battery_cannot_last,
    why_not_always_in_range,
)
from baselines.control.rules import LookaheadAgent
from baselines.flight import rollout
from irt_gym import FixedWing, LiftingRotor, Line, load_scenario
from irt_gym.envs import TrackingEnv
from irt_gym.options import configure
from irt_gym.simulation import Simulator
from irt_gym.vehicles.base import CALM


def longest_flown_s(task, tracker, actions, **options):
    """The longest that any of these steady guided actions keeps the tracker flying."""
    simulator = Simulator(*configure(task, trackers=tracker, duration=20_000, **options), len(actions))
    simulator.reset([np.random.default_rng(seed) for seed in range(len(actions))])
    while (simulator.episodes["status"] == 0).any():
        simulator.step(actions)
    return simulator.episodes["time_s"].max()


def steady(first, second, third):
    return np.array(np.meshgrid(first, second, third)).reshape(3, -1).T


def drawn_flights(kind, rng):
    """A task, a tracker with a small battery, and actions among which is a thrifty flight."""
    small = {"capacity_j": rng.uniform(3_000, 30_000), "energy_factor": rng.uniform(0.7, 1.3)}
    if kind is Line:
        edge_m = rng.choice([None, -17.9, -19])
        line = Line(battery_pct=rng.uniform(12, 30), min_x_m=-18, charger_edge_m=edge_m, charge_rate=0)
        return "Relay1D", line, np.linspace(-0.3, 0.3, 7)[:, None]
    if kind is FixedWing:
        height_m = rng.choice([100, 1000])
        drags = {"parasite_drag": rng.uniform(0.005, 0.03), "induced_drag": rng.uniform(0.02, 0.1)}
        wing = FixedWing(start_height_m=height_m, ceiling_m=height_m, end_height_m=20, **drags, **small)
        return "FixedWing3D", wing, steady(np.linspace(-1, 0.6, 5), np.linspace(-0.7, 0, 8), 0)
    rotor = LiftingRotor(start_height_m=rng.uniform(0, 130), body_lift=rng.uniform(0, 0.04), **small)
    return "LiftingRotor3D", rotor, steady(np.linspace(0, 1, 9), 0, [-1, -0.4, 0])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", [Line, FixedWing, LiftingRotor])
def test_no_flight_outlasts_the_proved_endurance_and_some_come_near(kind, seed):
    task, tracker, actions = drawn_flights(kind, np.random.default_rng(seed))
    model_error = 0.2 * (seed % 2)
    flown_s = longest_flown_s(task, tracker, actions, model_error=model_error, wind=seed % 3)
    assert flown_s <= longest_flight_s(tracker, model_error) + 1e-9
    assert kind is Line or longest_flight_s(tracker, model_error) < 1.6 * flown_s


def test_a_slow_autopilot_does_not_shorten_what_the_rotors_can_do():
    assert longest_flown_s("LiftingRotor3D", LiftingRotor(), steady(0.6, 0, 0)) > 1400
    slow = load_scenario("LiftingRotor3D", trackers=LiftingRotor(guided_speed_mps=2), duration=1400)
    assert why_battery_cannot_last(slow) is None


def test_a_glide_from_a_height_counts():
    glider = FixedWing(
        start_height_m=1000,
        ceiling_m=1000,
        end_height_m=20,
        parasite_drag=0.005,
        induced_drag=0.02,
        capacity_j=20_000,
    )
    flown_s = longest_flown_s("FixedWing3D", glider, steady(0, np.linspace(-0.4, 0, 20), 0))
    assert 3000 < flown_s <= longest_flight_s(glider) < 1.02 * flown_s


@pytest.mark.parametrize("options", [{}, {"forecast_wind": (8, 0)}, {"wind": 8}, {"gust": 1}])
def test_a_target_is_only_said_to_escape_where_no_wind_could_help(options):
    reason = why_not_always_in_range(load_scenario("FixedWing3D", target=lambda t: (20 * t, 0), **options))
    assert (reason is None) == bool(options)


@pytest.mark.parametrize("seed", range(4))
def test_a_target_that_was_kept_in_range_is_not_said_to_escape(seed):
    """Downwind, and faster over the ground than the aircraft's top speed."""
    rng = np.random.default_rng(seed)
    wind_mps, speed_mps = rng.uniform(9, 12), rng.uniform(20, 22)
    mission = load_scenario(
        "FixedWing3D", target=lambda t: (0, speed_mps * t), forecast_wind=(0, wind_mps), duration=60
    )
    assert rollout(TrackingEnv(mission), LookaheadAgent()).in_range_s == pytest.approx(60)
    assert why_not_always_in_range(mission) is None


def test_a_zone_or_a_second_target_can_rule_out_always_in_range():
    mission = load_scenario("FixedWing3D", keep_out=[{"centre": [500, 500], "radius": 60}])
    assert "keep-out zone" in why_not_always_in_range(mission)
    runaway = load_scenario("Race3D").path
    assert "target 2" in why_not_always_in_range(
        replace(load_scenario("FixedWing3D"), target=(mission.path, runaway))
    )


def test_a_docked_drone_can_always_wait():
    assert why_battery_cannot_last(load_scenario("Relay3D", duration=86_400)) is None


@pytest.mark.parametrize("edge_m", [None, -16, -20])
def test_the_lines_rail_is_its_equations(edge_m):
    assert checked_rail(Line(charger_edge_m=edge_m, mass_kg=3, energy_factor=1.2, charge_rate=0.1))


def line_with(**members):
    return dataclass(frozen=True, kw_only=True)(type("Changed", (Line,), members))()


def rates_with(change):
    return lambda self, state, inputs, wind: change(state, *Line.rates(self, state, inputs, CALM))


@pytest.mark.parametrize(
    "members",
    [
        {"rates": rates_with(lambda state, v, a, drain: (v, a, 0.99 * drain))},
        {"rates": rates_with(lambda state, v, a, drain: (v + 0.1, a, drain))},
        {"rates": rates_with(lambda state, v, a, drain: (v, a - 0.01 * state[1], drain))},
        {
            "rates": rates_with(
                lambda state, v, a, drain: (v, a, drain + np.exp(-((state[0] - 40) ** 2) / 0.1))
            )
        },
        {"rates": rates_with(lambda state, v, a, drain: (v, a, drain * state[2] / 100))},
        {"input_bounds": lambda self: (np.array([-15.0]), np.array([16.0]))},
        {"start_state": lambda self: np.array([0.0, 0.0, 80.0])},
        {"margins": lambda self, state, slack: (1.0,)},
        {"autopilot": lambda self, state, command, wind: (100 * (command[0] - state[1]),)},
    ],
)
def test_an_inherited_rail_is_refused_where_the_equations_differ(members):
    tracker = line_with(**members)
    assert checked_rail(tracker) is None
    assert longest_flight_s(tracker) == np.inf


def test_a_subclass_that_changes_no_equation_keeps_its_proofs():
    assert checked_rail(line_with(rates=rates_with(lambda state, *same: same)))
    assert has_equations_of(line_with(pursue=lambda *_: (0.0,)), Line)
    assert not has_equations_of(line_with(charger_side=property(lambda self: 1.0)), Line)
