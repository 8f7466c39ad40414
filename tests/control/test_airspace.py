"""Every planner, and mpc, keeps zones and separation and allows for the forecast wind."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from baselines import make_agent, rollout
from baselines.control.planner.plan import follow_rule
from baselines.control.solver.airspace import airspace_conditions
from baselines.control.solver.trajectory import Trajectory
from irt_gym import FixedWing, LiftingRotor, Target, load_scenario
from irt_gym.envs import TrackingEnv
from irt_gym.site import Airspace, Circle, Polygon

#: The target drives straight through each.
CIRCLE, WALL = Circle((100, 3), 20), Polygon(((90, -20), (93, -20), (93, 15), (90, 15)))
WING = FixedWing(start_x_m=-10, start_y_m=20, start_height_m=130, start_heading_rad=0)
ROTOR = LiftingRotor(start_x_m=-10, start_y_m=20, start_height_m=120)


def drive(*trackers, **changes):
    road = Target([0, 60], [[0, 0], [420, 0]])
    return replace(load_scenario("FixedWing3D", duration=30), trackers=trackers, target=road, **changes)


def fly(mission, agent, **options):
    return rollout(TrackingEnv(mission, control="direct", **options), make_agent(agent))


def closest_m(flight):
    return np.linalg.norm(flight.states[:, 0, :3] - flight.states[:, 1, :3], axis=1).min()


@pytest.mark.parametrize(
    ("agent", "tracker", "zone"),
    [
        ("ocp", WING, WALL),
        ("ocp", ROTOR, CIRCLE),
        ("mpc", WING, CIRCLE),
        ("mpc", ROTOR, WALL),
        ("ocp-air", WING, CIRCLE),
        ("ocp-paper", WING, WALL),
        ("ocp-setpoint", ROTOR, CIRCLE),
    ],
)
def test_it_goes_round_a_zone_in_a_forecast_wind_and_keeps_the_target(agent, tracker, zone):
    flight = fly(drive(tracker, airspace=Airspace(keep_out=(zone,)), forecast_wind_mps=(1, -3)), agent)
    assert flight.success
    assert not shapely.LineString(flight.states[:, 0, :2]).intersects(zone.shape())
    assert flight.in_range_s > (24 if agent in ("mpc", "ocp-setpoint") else 29.9)


@pytest.mark.parametrize("agent", ["ocp", "ocp-setpoint", "mpc"])
def test_two_that_want_the_same_place_keep_apart(agent):
    pair = (WING, replace(WING, start_y_m=-20))
    flight = fly(drive(*pair, airspace=Airspace(separation_m=25)), agent)
    assert flight.success
    assert closest_m(flight) >= 25
    assert flight.in_range_s > 29


def test_mpc_keeps_both_under_a_disturbance_even_if_no_solve_is_in_time():
    mission = drive(WING, replace(WING, start_y_m=-20), airspace=Airspace(20, (CIRCLE,)))
    env = TrackingEnv(mission, control="direct", disturbance="moderate")
    assert rollout(env, make_agent("mpc", time_limit_s=1e-9)).success


def test_a_first_guess_waits_outside_a_zone_in_which_the_target_ends():
    assert follow_rule(drive(WING, airspace=Airspace(keep_out=(Circle((250, 0), 160),)))).success


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.floats(-60, 60), min_size=4, max_size=4))
def test_fences_admit_a_clear_leg_and_shut_out_the_zones(ends):
    leg_m = np.reshape(ends, (2, 2)) + np.array([100, 40])
    zones = (WALL, Circle((130, 60), 15))
    if any(zone.shape().distance(shapely.LineString(leg_m)) < 0.01 for zone in zones):
        return
    states = np.pad(leg_m, [(0, 0), (0, 6)])[:, None]
    guess = Trajectory(np.arange(2.0), states, np.zeros((1, 1, 3)))
    mission = drive(WING, airspace=Airspace(keep_out=zones))
    fences = airspace_conditions(mission, guess, 1, None)["fences"].reshape(-1, 3)
    assert (leg_m @ fences[:, :2].T >= fences[:, 2]).all()
    inside_m = shapely.get_coordinates([zone.shape().buffer(-0.2).segmentize(2) for zone in zones])
    assert (inside_m @ fences[:, :2].T < fences[:, 2]).any(axis=1).all()
