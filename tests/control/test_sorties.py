"""`ocp` for fleets with docks."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from baselines import make_agent, rollout
from baselines.control.bound import upper_bound_s
from baselines.control.fleet.coverage import seen_s
from baselines.control.fleet.retime import MARGIN_S, retimed
from baselines.control.fleet.schedule import best_schedule
from baselines.control.fleet.sortie_search import FLIGHT_COST, SORTIE_COST_S, SortieSearch
from baselines.control.fleet.timetable import Shift, Timetable
from baselines.control.planner import best_plan
from baselines.control.planner.candidates import RULES
from baselines.control.solver.interrupts import Deadline
from baselines.sorties import find_sorties, true_runs
from irt_gym import Multirotor, load_scenario
from irt_gym.envs import TrackingEnv

SMALL_J = 60_000  # about five minutes in the air


def steady_table(duration_s, leg_s=50, **parameters):
    """A target at a fixed distance, and a drone that uses 0.1 % a second."""
    drone, times_s = Multirotor(capacity_j=190_000, **parameters), np.arange(duration_s + 1.0)
    leg_pct = np.full(len(times_s), 0.1 * leg_s)
    return Timetable(
        drone, times_s, times_s - leg_s, leg_pct, times_s + leg_s, leg_pct, 0.1 * times_s, times_s
    )


def sorties_of(plan):
    return find_sorties(plan.mission, plan.trajectory.times_s, plan.trajectory.states)


def test_without_a_charger_each_tracker_spends_its_whole_battery_once():
    tables = [steady_table(3000, charge_w=0, battery_pct=battery) for battery in (100, 60)]
    schedule = best_schedule(tables, Deadline(None))
    assert sorted(spell.tracker for spell in schedule) == [0, 1]
    assert seen_s(tables, schedule) == pytest.approx((850 - 100) + (450 - 100) - 2 * MARGIN_S, abs=0.1)


def test_retiming_moves_a_handover_that_neither_tracker_could_move_alone():
    tables = [steady_table(1200, charge_w=0, battery_pct=battery) for battery in (100, 60)]
    tuned = retimed(tables, [Shift(0, 50, 650), Shift(1, 650, 990)])
    assert seen_s(tables, tuned) == pytest.approx(1100 - 2 * MARGIN_S, abs=0.1)


def test_targets_that_change_hands_within_two_shifts_count_throughout():
    table = steady_table(400)
    halves_s = np.column_stack([np.minimum(table.times_s, 200), np.maximum(table.times_s - 200, 0)])
    tables = [replace(table, seen_s=halves_s), replace(table, seen_s=halves_s[:, ::-1])]
    assert seen_s(tables, [Shift(0, 0, 400), Shift(1, 0, 400)]) == pytest.approx(400)


def test_retiming_leaves_a_settled_tracker_alone():
    tables = [steady_table(1200, charge_w=0, battery_pct=battery) for battery in (100, 60)]
    first, second = retimed(tables, [Shift(0, 50, 650), Shift(1, 650, 1100)], settled={0})
    assert first == Shift(0, 50, 650)
    assert second.off_s - second.on_s == pytest.approx(450 - 100 - MARGIN_S, abs=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_one_trackers_sorties_are_the_best_of_all_that_are_possible(seed):
    # Each interval and leg takes a sixth of the battery, and an interval on the dock gives as much back.
    table = steady_table(1200, leg_s=100, reserve_pct=40, charge_w=190, turnaround_s=100)
    prices = np.random.default_rng(seed).uniform(0, 1, 12)

    def worth_s(on_station):
        sixths, ready, total_s = 6, 0, 0.0
        for first, last in true_runs(np.array(on_station)):
            sixths = min(sixths + first - 1 - ready, 6) - (last - first + 2)
            if first - 1 < ready or sixths < 0 or last > 11:
                return -np.inf
            ready = last + 2
            total_s += 100 * prices[first:last].sum() - SORTIE_COST_S - FLIGHT_COST * 100 * (last - first + 2)
        return total_s

    search = SortieSearch.on(np.linspace(0, 1200, 13), table)
    found = search.best_stations(prices[:, None] * search.views_s[..., 0]) == 0
    assert worth_s(found) == pytest.approx(max(map(worth_s, itertools.product([False, True], repeat=12))))


@pytest.fixture(scope="module")
def walk():
    drones = [Multirotor(capacity_j=SMALL_J, charge_w=600, dock_x_m=20 * index) for index in range(2)]
    return load_scenario("Relay3D", trackers=drones, target=lambda t: (0.5 * t, 400), duration=600)


def test_trackers_relieve_each_other_and_circle_on_less_than_hover(walk):
    plan = best_plan(walk).require_plan()
    assert len(sorties_of(plan)) >= 3
    assert 0.95 * upper_bound_s(walk) < plan.in_range_s <= upper_bound_s(walk)
    first = sorties_of(plan)[0]
    drains_w = -np.diff(plan.trajectory.states[first.rows, first.tracker, -1]) * SMALL_J / 100
    assert np.median(drains_w) < 166  # hovering takes 190 W, and the best speed 160.6 W


def test_the_set_point_agent_stays_above_the_target(walk):
    agent = make_agent("ocp-setpoint")
    flight = rollout(TrackingEnv(walk, control="direct"), agent)
    offsets_m = flight.states[:, :, :2] - walk.path.position(flight.times_s)[:, None]
    assert flight.success
    assert np.median(np.linalg.norm(offsets_m, axis=2).min(axis=1)) < 10


def test_it_plans_round_zones_in_wind_for_unequal_drones():
    drones = [Multirotor(capacity_j=SMALL_J), Multirotor(dock_x_m=10, max_speed_mps=12, battery_pct=24)]
    zones = [
        {"centre": [0, 250], "radius": 120},
        {"corners": [[150, 480], [200, 480], [200, 900], [150, 900]]},
    ]
    options = {"trackers": drones, "target": lambda t: (t, 600), "duration": 420, "forecast_wind": [3, -4]}
    solution = best_plan(load_scenario("Relay3D", keep_out=zones, **options))
    rules_s = max(stage.in_range_s for stage in solution.stages if stage.name in RULES)
    assert solution.plan.success
    assert solution.plan.in_range_s > rules_s + 1


def test_a_quick_charger_is_not_counted_on_for_part_of_a_second():
    drone = Multirotor(capacity_j=30_000, charge_w=20_000, battery_pct=60, turnaround_s=0)
    solution = best_plan(load_scenario("Relay3D", trackers=drone, target=lambda t: (150, t), duration=200))
    assert all(stage.success is not False for stage in solution.stages)


@pytest.mark.parametrize(
    ("distance_m", "duration_s", "why"),
    [(30_000, 5000, "what a battery can give"), (3000, 300, "386 s of the 300")],
)
def test_a_target_out_of_reach_leaves_the_fleet_docked_and_says_why(distance_m, duration_s, why):
    mission = load_scenario("Relay3D", target=lambda t: (0, distance_m), duration=duration_s)
    solution = best_plan(replace(mission, trackers=mission.trackers[:1]))
    assert (solution.plan.success, sorties_of(solution.plan)) == (True, [])
    assert "out of reach" in solution.message
    assert why in solution.message
