"""The planner and the controllers on a line: other scales, several targets, and solves that fail."""

import math
from dataclasses import replace

import numpy as np
import pytest

from baselines import make_agent, rollout
from baselines.control.planner import best_plan, refine
from baselines.control.planner.line import routes
from baselines.control.planner.line.grid import PathGrid, TargetTimeline
from baselines.control.planner.line.tracking import track
from baselines.control.planner.plan import replay
from baselines.control.solver.staged_nlp import Outcome
from baselines.control.solver.trajectory import Trajectory
from irt_gym import Line, Range, Scenario, Target
from irt_gym.envs import TrackingEnv


def still(place_m, present_s=None):
    return Target([0, 1], [place_m, place_m], present_s)


def fly(mission, agent, **options):
    return rollout(TrackingEnv(mission, control="direct", **options), make_agent(agent), 10_000)


def test_the_grid_spends_on_station_what_the_trips_leave():
    """Two trips of 20 m at the thriftiest speed, 1 m/s, take 8 % of the 30 %. The rest is 220 s of hover."""
    drone = Line(
        base_m=0, charger_edge_m=1, charge_rate=0, hover_drain=0.1, speed_drain=0.1, force_drain=1e-6
    )
    rail = replace(drone.rail(), idle_drain=lambda x: 0.1 * (np.abs(x) > 0.01))
    mission = Scenario(trackers=(drone,), target=still(25), range=Range(5), duration_s=400)
    watch = TargetTimeline.of(mission, np.arange(0, 401, 2.0))
    route = PathGrid(rail, watch, (0, 40), 10, True, 0.5).best_route(watch.worth_s, 0)
    assert (route.cover * watch.worth_s).sum() == pytest.approx(220, abs=4)
    assert route.positions_m[-1] == 0
    assert route.battery_pct.min() >= 10


def test_a_mission_a_hundred_times_as_large_and_fast_scores_the_same():
    def score_s(scale):
        tracker = Line(
            base_m=0,
            min_x_m=0,
            max_x_m=50 * scale,
            max_force_n=15 * scale,
            max_speed_mps=5 * scale,
            guided_speed_mps=scale,
            speed_drain=0.566 / scale**2,
            force_drain=0.08 / scale**2,
            battery_pct=35,
        )
        target = Target(np.linspace(0, 160, 5), scale * np.array([8, 20, 10, 25, 12]))
        mission = Scenario(trackers=(tracker,) * 2, target=target, range=Range(4 * scale), duration_s=160)
        return best_plan(mission).require_plan().in_range_s

    assert score_s(100) == pytest.approx(score_s(1), rel=0.005)


def test_quick_trackers_use_a_charger_narrower_than_a_step():
    """Without charging, the two batteries would hover for 200 s in all."""
    tracker = Line(
        mass_kg=1,
        battery_pct=40,
        base_m=0,
        min_x_m=0,
        max_x_m=500,
        charger_edge_m=2.5,
        max_force_n=3,
        max_speed_mps=15,
        guided_speed_mps=12,
        hover_drain=0.3,
        charge_rate=0.4,
        force_drain=0.002,
        speed_drain=1e-3,
    )
    mission = Scenario(trackers=(tracker,) * 2, target=still(250), range=Range(70), duration_s=300)
    solution = best_plan(mission)
    assert solution.status == "solved"
    assert solution.plan.in_range_s > 260


def out_and_back(battery_pct):
    """A route to 10 m and home, which takes about 12 % of a battery, and the mission that it is for."""
    mission = Scenario(
        trackers=(Line(base_m=0, battery_pct=battery_pct),), target=still(10), range=Range(5), duration_s=80
    )
    times_s, turn = np.arange(81.0), np.arange(81) * 2 * np.pi / 80
    speeds_mps = np.pi / 8 * np.sin(turn)
    places_m = np.r_[0, np.cumsum(speeds_mps[1:] + speeds_mps[:-1]) / 2]
    states = np.column_stack([places_m, speeds_mps, np.full(81, battery_pct)])[:, None]
    return mission, Trajectory(times_s, states, 10 * np.diff(speeds_mps)[:, None, None])


def test_tracking_flies_a_sound_route_as_it_is():
    mission, route = out_and_back(battery_pct=80)
    plan = track(mission, route)
    assert plan.success
    assert plan.trajectory.states[:70, 0, 0] == pytest.approx(route.states[:70, 0, 0], abs=1e-6)


def test_tracking_brings_home_a_route_whose_inputs_drift():
    mission, route = out_and_back(battery_pct=80)
    drifting = replace(route, inputs=route.inputs + 0.01)
    assert not replay(mission, drifting).success
    assert track(mission, drifting).success


def test_tracking_turns_back_where_the_route_would_empty_the_battery():
    mission, route = out_and_back(battery_pct=Line().reserve_pct + 9.5)
    assert not replay(mission, route).success
    plan = track(mission, route)
    assert plan.success
    assert 0 < plan.in_range_s < 40  # the route itself has the target for half of the time


def test_a_rules_flight_is_reported_as_a_fallback_and_never_as_solved(monkeypatch):
    mission, _ = out_and_back(battery_pct=80)
    assert best_plan(mission).status == "solved"

    def stay_at_base(self, route, pass_):
        states = np.tile(mission.vehicle.start_state(), (len(route.times_s), 1, 1))
        return Trajectory(route.times_s, states, 0 * route.inputs), Outcome.total([])

    monkeypatch.setattr(refine.Refiner, "refine", stay_at_base)
    solution = best_plan(mission)
    rules_s = [rollout(TrackingEnv(mission), make_agent(name)).score_s for name in ("heuristic", "lookahead")]
    assert solution.status == "fallback"
    assert "No solve improved" in solution.message
    assert solution.plan.in_range_s == pytest.approx(max(rules_s), abs=0.02)


@pytest.mark.parametrize("agent", ["ocp", "mpc"])
def test_trackers_part_to_hold_two_groups(agent):
    targets = (still(-6), still(6), still(12))  # one range can hold the last two
    mission = Scenario(trackers=(Line(base_m=0),) * 2, target=targets, range=Range(4), duration_s=100)
    flight = fly(mission, agent)
    assert flight.success
    assert min(flight.in_range_by_target_s) > 70


@pytest.mark.parametrize("agent", ["ocp", "mpc"])
def test_a_tracker_goes_to_the_target_that_is_there(agent):
    targets = (still(-8, present_s=(0, 60)), still(8, present_s=(60, 160)))
    mission = Scenario(trackers=(Line(base_m=0),), target=targets, range=Range(4), duration_s=160)
    flight = fly(mission, agent)
    assert flight.success
    assert sum(flight.in_range_by_target_s) > 120  # either target alone is there for 100 s at most


def test_mpc_leaves_a_narrow_charger_at_once():
    """At 3 m/s² and 15 m/s, the 120 m to the range's edge take 10.5 s each way."""
    drains = {"hover_drain": 0.07, "charge_rate": 0.04, "force_drain": 0.002, "speed_drain": 1e-4}
    limits = {"max_x_m": 4000, "max_force_n": 3, "max_speed_mps": 15, "guided_speed_mps": 12}
    drone = Line(mass_kg=1, battery_pct=100, reserve_pct=60, base_m=0, charger_edge_m=5, **drains, **limits)
    mission = Scenario(trackers=(drone,), target=still(320), range=Range(200), duration_s=300)
    assert fly(mission, "mpc").score_s == pytest.approx(300 - 2 * 10.5, abs=4)


def test_a_schedule_that_the_flight_does_not_keep_is_searched_again_with_battery_in_hand(monkeypatch):
    drone = Line(base_m=0, battery_pct=28.5)
    mission = Scenario(trackers=(drone,), target=still(8), range=Range(4), duration_s=200)

    def promises_s():
        names = [stage.name for stage in best_plan(mission).stages]
        return sorted({float(name.split()[-1]) for name in names if name.startswith("schedule search")})

    (first_s,) = promises_s()
    monkeypatch.setattr(routes, "KEPT_SHARE", math.inf)
    *sparing_s, best_s = promises_s()
    assert sparing_s and best_s == first_s
