from dataclasses import replace

import numpy as np
import pytest

from baselines import make_agent, rollout
from baselines.control.estimation import Arc
from baselines.control.estimation.fleet_filters import DroneFilter, WindFilter
from baselines.control.estimation.long_range import extended_m
from baselines.control.estimation.previews import CourseForecast, RememberedPreview
from baselines.control.mpc.fleet import FleetControl, FleetMpc, horizons, in_range
from baselines.sorties import find_sorties
from irt_gym import Multirotor, Target, load_scenario
from irt_gym.disturbance import Disturbance
from irt_gym.envs import TrackingEnv
from irt_gym.site import Airspace, Circle, Ground
from irt_gym.vehicles import HEIGHT, Wind
from irt_gym.vehicles.multirotor import CLIMB, DOCKED_S, VELOCITY

TIMES_S = np.arange(0, 1500, 10.0)
WALK_M = np.column_stack([400 + 250 * np.sin(TIMES_S / 90), 150 * np.cos(TIMES_S / 70)])


def relay(count=2, duration_s=700, points_m=WALK_M, **changes):
    """Batteries of five minutes, so that a short mission has several handovers."""
    drones = [Multirotor(dock_y_m=20 * index, capacity_j=60_000, turnaround_s=20) for index in range(count)]
    mission = load_scenario("Relay3D", duration=duration_s)
    return replace(mission, trackers=drones, target=Target(TIMES_S, points_m), **changes)


def fly(mission, agent=None, seed=0, **options):
    return rollout(TrackingEnv(mission, control="direct", **options), agent or make_agent("mpc"), seed)


def test_it_beats_the_lookahead_rule_on_a_relay():
    agent = make_agent("mpc")
    flight = fly(relay(), agent)
    assert flight.success and not flight.read_future
    assert flight.in_range_s > rollout(TrackingEnv(relay()), make_agent("lookahead")).in_range_s
    assert agent.details()["solves"] > flight.in_range_s  # a horizon each second


@pytest.mark.parametrize(("count", "least_share"), [(1, 0.4), (2, 0.75), (6, 0.8)])
def test_it_hands_over_and_lands_under_the_moderate_disturbance(count, least_share):
    flight = fly(relay(count), seed=count, disturbance="moderate")
    assert flight.success
    assert len(find_sorties(flight.mission, flight.times_s, flight.states)) > 1
    assert flight.in_range_s > least_share * flight.duration_s


def test_it_flies_round_a_zone_in_a_forecast_wind():
    zones = Airspace(keep_out=(Circle((90, 10), 60), Circle((500, 120), 50)))
    flight = fly(relay(3, airspace=zones, forecast_wind_mps=(3, -4)), disturbance="moderate")
    assert flight.success
    assert flight.in_range_s > 0.7 * flight.duration_s


def test_it_sends_a_drone_to_each_group_and_lands_at_twice_the_moderate_disturbance():
    places_m = [(300, 250), (300, 330), (300, -300)]
    targets = [Target([0, 400], [place_m, np.add(place_m, (400, 0))]) for place_m in places_m]
    flight = fly(replace(load_scenario("Pack3D"), target=targets, duration_s=400), disturbance=2)
    assert flight.success
    assert min(flight.in_range_by_target_s) > 200
    assert (flight.states[200, :, 2] > 0).sum() == 2


def test_it_goes_to_whichever_target_is_present():
    early, late = (
        Target([0, 400], [[0, y_m]] * 2, span_s) for y_m, span_s in [(250, (0, 150)), (-250, (150, 400))]
    )
    flight = fly(replace(load_scenario("Relay3D", trackers=1), target=(early, late), duration_s=400))
    assert flight.success
    assert min(flight.in_range_by_target_s) > 100


def test_it_stays_docked_for_a_target_out_of_reach():
    flight = fly(relay(duration_s=200, points_m=WALK_M + 30_000))
    assert flight.success and not flight.inputs.any()


@pytest.mark.parametrize("preview", [0, 100])
def test_the_target_beyond_the_preview_cannot_change_its_actions(preview):
    swerving_m = WALK_M + 2 * np.maximum(TIMES_S - 220, 0)[:, None]  # pchip reaches two knots back
    first, second = (fly(relay(2, 350, points_m), preview=preview) for points_m in (WALK_M, swerving_m))
    assert np.array_equal(first.inputs[: 200 - preview], second.inputs[: 200 - preview])
    assert not np.array_equal(first.inputs, second.inputs)
    assert first.success and first.in_range_s > 230


def test_when_every_search_is_late_it_stays_docked_and_counts():
    agent = make_agent("mpc", time_limit_s=1e-9)
    flight = fly(relay(duration_s=60), agent)
    assert flight.success and not flight.inputs.any()
    assert agent.details()["fallbacks"] == agent.details()["solves"] > 0


@pytest.mark.parametrize("seed", range(3))
def test_the_filters_find_the_steady_wind_and_never_flatter_the_battery(seed):
    env = TrackingEnv(relay(1), control="direct", disturbance="moderate")
    view, truth = env.decode(env.reset(seed=seed)[0]), env.simulator
    drone_filter, wind_filter = DroneFilter(env.scenario.vehicle, view.states[0]), WindFilter(15)
    wind, cautious_pct = wind_filter.update(view, np.zeros((1, 3))), []
    for second in range(150):
        climbing = np.array([0, 0, 2.0 * (second < 20)])
        inputs = np.clip(climbing - drone_filter.state[3:6] - 0.1 * drone_filter.state[:3] * [1, 1, 0], -2, 2)
        view = env.decode(env.step(env.direct_actions(inputs[None]))[0])
        drone_filter.advance(inputs, wind, view.states[0])
        wind = wind_filter.update(view, inputs[None])
        cautious_pct.append(drone_filter.cautious_battery_pct - 15)
        if second == 99:
            hovering_from_pct = truth.states[0, 0, -1]
    factor = (hovering_from_pct - truth.states[0, 0, -1]) / (50 * 181.7 / 600)  # 181.7 W at 3 m/s
    steady_mps = [truth.episodes[0][f"wind_{side}_mps"] for side in ("east", "north")]
    assert np.subtract(wind[:2], wind[3:]) == pytest.approx(steady_mps, abs=0.02)
    assert drone_filter.energy_factor == pytest.approx(factor, abs=0.015)
    assert 0 < (truth.states[0, 0, -1] - 15) / factor - cautious_pct[-1] < 1.5


def test_a_descent_estimated_just_past_its_limit_still_brakes_in_time():
    """From 4 m/s, stopping in 4 m takes all of the 2 m/s²."""
    mission = relay(1)
    control = FleetControl(mission, FleetMpc(mission, Arc(1)))
    states = mission.vehicle.start_state()[None]
    states[0, [HEIGHT, CLIMB, DOCKED_S]] = 4, -4 - 1e-6, 0
    returning = np.array([mission.vehicle.command((0, 0, -1))])
    assert control.guarded_inputs(states, returning, 1.0, Wind())[0, 2] == pytest.approx(2)


@pytest.mark.parametrize("seed", range(4))
def test_noisy_sensors_do_not_carry_a_first_sprint_past_the_airspeed_limit(seed):
    """The wind's estimate is at its roughest just after the first launch."""
    flight = fly(relay(1, 200, WALK_M + 200), seed=seed, disturbance=Disturbance(sensor_noise=0.02))
    assert flight.success
    assert 13 < np.hypot(*flight.states[:30, 0, VELOCITY : VELOCITY + 2].T).max() < 15


def hillside(**changes):
    """The target walks along a slope that rises 0.3 m for each metre north."""
    ground = Ground([[500, 500], [1100, 1100]], (-1000, -1000), (2000, 2000))
    target = Target([0, 300], [[150, 0], [600, 0]])
    return replace(relay(1, 300), target=target, ground=ground, stand_off_m=30, **changes)


@pytest.mark.parametrize("name", ["mpc", "heuristic", "lookahead", "ocp-feedback"])
def test_on_a_hillside_it_keeps_the_target_in_the_band(name):
    agent = make_agent(name)
    flight = rollout(TrackingEnv(hillside(), control=agent.control, disturbance=0.3), agent, 0)
    apart_m = np.linalg.norm(flight.states[:, 0, :2] - flight.mission.path.position(flight.times_s), axis=1)
    assert flight.success and not flight.read_future
    assert (apart_m[:200] > 30).all()
    assert flight.mission.sees(flight.times_s, flight.states)[50:180].mean() > 0.97


@pytest.mark.parametrize("name", ["mpc", "heuristic"])
def test_with_a_lead_time_it_has_the_whole_log(name):
    agent = make_agent(name)
    target = Target([0, 100], [[500, 0], [500, 200]])
    env = TrackingEnv("Relay3D", control=agent.control, target=target, duration=100, lead_time=150)
    flight = rollout(env, agent)
    assert flight.success and not flight.read_future
    assert flight.in_range_s == pytest.approx(100)
    assert not flight.inputs[:40].any()  # it need not leave so soon


@pytest.mark.parametrize("name", ["mpc", "heuristic"])
def test_from_the_edge_of_its_radio_it_sees_as_far_as_its_own_camera(name):
    agent = make_agent(name)
    drone = Multirotor(radio_m=300, gimbal_radius_m=250)
    target = Target([0, 200], [[500, 0], [500, 50]])
    mission = replace(relay(1, 200), trackers=[drone], target=target, own_cameras=True)
    flight = rollout(TrackingEnv(mission, control=agent.control), agent)
    assert flight.success and flight.in_range_s > 90


def test_with_a_course_it_beats_the_heuristic_after_a_slower_rider():
    road = [[0, 0], [3000, 0], [3000, 1500], [0, 1500]]
    day = Target([0, 330, 495, 825], road, course=Target([0, 300, 450, 750], road))
    drones = [
        Multirotor(capacity_j=80_000, charge_w=0, dock_x_m=x, dock_y_m=y)
        for x, y in [(900, -50), (1800, 1550)]
    ]
    mission = replace(relay(), trackers=drones, target=day, duration_s=825)
    flight = fly(mission)
    assert flight.success and not flight.read_future
    assert flight.in_range_s > rollout(TrackingEnv(mission), make_agent("heuristic")).in_range_s


def test_the_horizon_problems_gradient_is_that_of_its_cost(monkeypatch):
    problems = []
    monkeypatch.setattr(horizons, "solve", lambda *given: problems.append(given[0]) or in_range.solve(*given))
    fly(hillside(duration_s=150, airspace=Airspace(keep_out=(Circle((250, 80), 30),))))
    rng = np.random.default_rng(0)
    for problem in problems[::10]:
        others_m = problem.start_m + rng.normal(0, 15, (len(problem.steps_s), 2, 2)) @ [1, 1j]
        problem = problem._replace(others_m=others_m, drone=problem.drone._replace(radio_m=200.0))
        velocities_mps, nudge = rng.normal(0, 5, (2, len(problem.steps_s), 2)) @ [1, 1j]
        around = in_range.surroundings(problem, velocities_mps)
        slope = in_range.evaluate(problem, around, velocities_mps)[1]
        more, less = (
            in_range.evaluate(problem, around, velocities_mps + by * nudge)[0] for by in (1e-7, -1e-7)
        )
        assert (more.cost_s - less.cost_s) / 2e-7 == pytest.approx(np.vdot(slope, nudge).real, rel=1e-3)
    assert len(problems) > 50


def test_remembered_previews_trace_bends_that_one_preview_misses():
    env = TrackingEnv(relay(1, 300), control="direct")
    forecast = RememberedPreview(env.preview_times_s, env.scenario)
    forecast.see(env.decode(env.reset(seed=0)[0]))
    ahead_s = np.arange(0, 1200.0, 7)
    assert abs(forecast.ahead_m(ahead_s) - env.mission.targets_m(ahead_s)).max() > 50
    for _ in range(220):
        forecast.see(env.decode(env.step(np.zeros(3))[0]))
    assert forecast.ahead_m(ahead_s) == pytest.approx(env.mission.targets_m(220 + ahead_s), abs=0.1)


def test_past_the_preview_a_swing_comes_back_and_a_journey_goes_on():
    steps = np.arange(150.0)
    swing_m = 1000 * np.sin(steps / 10)[:, None].astype(complex)
    assert np.corrcoef(extended_m(swing_m[:110], 40)[:, 0].real, swing_m[110:, 0].real)[0, 1] > 0.9
    pair_m = extended_m(100j * steps[:, None] + [0, 50], 20)
    assert pair_m[-1].imag == pytest.approx(14_900 + 100 * 40 * (1 - np.exp(-0.5)), rel=0.01)
    assert np.diff(pair_m) == pytest.approx(50)


@pytest.mark.parametrize("start_m", [0, 20_000])
def test_a_winding_journey_is_expected_to_pass_the_docks_ahead(start_m):
    steps = np.arange(60.0)
    east = 1 if start_m == 0 else -1
    road_m = start_m + east * 100 * steps + 300j * np.sin(steps * np.pi / 10)
    ahead_m = extended_m(road_m[:, None], 100, [20_000, 0, 10_000 + 4000j])[:, 0]
    assert abs(ahead_m - (10_000 + 4000j)).min() < 100
    assert np.diff(ahead_m.real) == pytest.approx(east * 100, rel=0.1)


def test_docks_say_nothing_of_a_target_that_makes_no_headway_along_them():
    swing_m = 5000 + 1000 * np.sin(np.arange(150.0) / 10)[:, None].astype(complex)
    assert (extended_m(swing_m, 40, [0, 20_000]) == extended_m(swing_m, 40)).all()


def test_far_along_a_course_time_is_allowed_for_stops_like_the_earlier_runs():
    times_s = np.arange(0, 4001.0, 10)
    east_m = 5 * np.interp(times_s, [0, 1500, 2500, 4000], [0, 1500, 1500, 3000])  # a quarter is a stop
    course = Target(times_s, np.column_stack([east_m, 0 * east_m]))
    day = Target([0, 3000], [[0, 0], [15_000, 0]], course=course)
    env = TrackingEnv(replace(relay(1, 3000), target=day), control="direct")
    forecast = CourseForecast([course], env.scenario)
    forecast.see(env.decode(env.reset(seed=0)[0]))
    expected_m = 5 * np.array([300, 300 + 0.75 * 2000])
    assert forecast.ahead_m(np.array([300.0, 2300]))[:, 0, 0] == pytest.approx(expected_m, rel=0.01)
