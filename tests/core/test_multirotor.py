"""The multirotor's physics, docks and airspace, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from irt_gym import Multirotor, Target
from irt_gym.envs import TrackingEnv
from irt_gym.site import Circle, Polygon
from irt_gym.vehicles.multirotor import power_w

JOULES_PER_PCT = 150 * 3600 / 100
FULL_CHARGE_PCT_PER_S = 267 / JOULES_PER_PCT


def stated_power_w(airspeed, climb, accel):
    load, ratio = np.linalg.norm(np.add(accel, [0, 0, 9.81])) / 9.81, airspeed**2 / (2 * 4.5**2)
    rotors = (110 + 80 * np.sqrt(np.sqrt(1 + ratio**2) - ratio)) * load**1.5
    return rotors + 0.016 * airspeed**3 + 1.85 * 9.81 * (climb + np.hypot(climb, 9) - 9) / 1.4


def aloft(x=0, y=0, z=100, vx=0, vy=0, climb=0, battery=80):
    return [x, y, z, vx, vy, climb, 0, battery]


def standing(x, y=0):
    return Target([0, 1], [[x, y]] * 2)


class Flight:
    """Direct control in m/s^2, from given states or from the docks."""

    def __init__(self, *states, **options):
        defaults = {"trackers": max(len(states), 1), "target": standing(0)}
        self.env = TrackingEnv("Relay3D", control="direct", **defaults | options)
        self.env.reset(seed=0)
        self.states = self.env.simulator.states[0]
        if states:
            self.states[:] = states

    def hold(self, accel=(0, 0, 0), seconds=1):
        """Return the last second's info."""
        for _ in range(seconds):
            *_, info = self.env.step(self.env.direct_actions(np.broadcast_to(accel, (len(self.states), 3))))
        return info

    def outcome(self, accel=(0, 0, 0)):
        return self.hold(accel).get("outcome", "flying")


@pytest.mark.parametrize(
    ("speed", "watts"), [(0, 190.0), (4, 177.0), (8, 161.3), (9.3, 160.6), (12, 167.4), (15, 187.9)]
)
def test_level_flight_takes_the_stated_power(speed, watts):
    (battery,) = Flight(aloft(vx=0.6 * speed, vy=-0.8 * speed)).hold()["battery"]
    assert (80 - battery) * JOULES_PER_PCT == pytest.approx(watts, abs=0.05)


def test_the_endurance_is_that_of_the_drone_it_was_fitted_to():
    minutes = [150 * 60 / power_w(Multirotor(), speed**2, 0.0, (0, 0, 0)) for speed in (0, 12)]
    assert minutes == pytest.approx([47, 54], abs=0.5)
    assert Multirotor().cruise_speed_mps == 15


@pytest.mark.parametrize("wind", [(0, 0), (4, -2)])
def test_flight_matches_scipy(wind):
    def rates(_, state, accel):
        watts = stated_power_w(np.hypot(*(state[3:5] - wind)), state[5], accel)
        return [*state[3:6], *accel, 0, -watts / JOULES_PER_PCT]

    state = aloft(z=70)
    flight = Flight(state, forecast_wind=wind)
    velocities = np.random.default_rng(0).uniform(-1, 1, (60, 3)) * [1.4, 1.4, 1]
    for accel in np.diff(velocities, axis=0, prepend=0):
        state = solve_ivp(rates, (0, 1), state, args=(accel,), rtol=1e-11, atol=1e-11).y[:, -1]
        assert flight.outcome(accel) == "flying"
    assert flight.states[0, :6] == pytest.approx(state[:6], abs=1e-8)
    assert flight.states[0, -1] == pytest.approx(state[-1], abs=1e-4)


def test_the_horizontal_acceleration_is_limited_to_a_disc():
    flight = Flight(aloft())
    flight.hold((4, 4, 2))
    assert flight.states[0, 3:6] == pytest.approx([8**0.5, 8**0.5, 2])


def test_a_gust_pushes_but_is_no_airspeed():
    flight = Flight(aloft(vx=15))
    flight.env.simulator.episodes["gust_east_mps"] = -5
    assert flight.outcome((1, 0, 0)) == "flying"  # 0.2/s of the gust cancels the input
    assert flight.states[0, 3] == pytest.approx(15)
    assert (80 - flight.states[0, -1]) * JOULES_PER_PCT == pytest.approx(stated_power_w(15, 0, (1, 0, 0)))


@pytest.mark.parametrize(
    ("within", "beyond", "options"),
    [
        (aloft(vx=15.24), aloft(vx=15.26), {}),
        (aloft(vx=19.24), aloft(vx=-11.26), {"forecast_wind": (4, 0)}),
        (aloft(climb=5.24), aloft(climb=5.26), {}),
        (aloft(climb=-4.24), aloft(climb=-4.26), {}),
        (aloft(z=120.49), aloft(z=120.51), {}),
        (aloft(x=50, z=29.51), aloft(x=50, z=29.49), {}),
        (aloft(y=3.49, z=10), aloft(y=3.51, z=10), {}),
        (aloft(x=2, z=-0.49), aloft(x=2, z=-0.51), {}),
    ],
)
def test_each_limit_forgives_its_slack_and_no_more(within, beyond, options):
    assert [Flight(state, **options).outcome() for state in (within, beyond)] == ["flying", "limit_passed"]


def test_another_trackers_column_is_no_place_to_fly_low():
    assert Flight(aloft(x=20, z=10), aloft(x=500)).outcome() == "limit_passed"


def test_a_dip_below_the_floor_inside_a_second_fails():
    flight = Flight(aloft(x=50, z=29.6, climb=-1))
    assert flight.outcome((0, 0, 2)) == "limit_passed"
    assert flight.states[0, 2] == pytest.approx(29.6)


def test_a_docked_tracker_rests_charges_to_full_and_sees_nothing():
    flight = Flight(trackers=Multirotor(battery_pct=99), forecast_wind=(5, 0), gust=2)
    assert flight.hold((4, 0, 0), 10)["battery"] == pytest.approx([99 + 10 * FULL_CHARGE_PCT_PER_S])
    info = flight.hold((0, 4, -2), 20)
    assert (info["battery"], info["in_range_time"]) == (100, 0)
    assert not flight.states[0, :6].any()


@pytest.mark.parametrize(
    ("state", "accel_z", "docks"),
    [
        (aloft(x=0.6, z=0.79), 0, True),
        (aloft(x=0.6, z=0.81), 0, False),
        (aloft(z=0.5, vx=0.3, climb=-0.39), -1, True),
        (aloft(z=0.5, vx=0.3, climb=-0.41), 0, False),
        (aloft(z=0.5), 0.01, False),
    ],
)
def test_docking_forgives_nothing(state, accel_z, docks):
    flight = Flight(state)
    flight.hold((0, 0, accel_z))
    assert flight.env.scenario.is_docked(flight.states).item() is docks
    assert (not flight.states[0, :6].any()) is docks


def test_the_turnaround_allows_neither_charge_nor_launch_for_a_minute():
    waiting, eager = Flight(aloft(z=0.5)), Flight(aloft(z=0.5))
    assert waiting.hold(seconds=60)["battery"] == 80
    assert waiting.hold(seconds=5)["battery"] == pytest.approx([80 + 5 * FULL_CHARGE_PCT_PER_S])
    eager.hold()
    eager.hold((0, 0, 2), 59)
    assert eager.states[0, 2] == 0
    eager.hold((0, 0, 2))
    assert eager.states[0, 2] == pytest.approx(1)


def test_a_tracker_starts_ready_to_launch():
    flight = Flight()
    flight.hold((0, 0, 2), 2)
    assert flight.states[0, [2, 5]] == pytest.approx([4, 4])


def test_charge_is_not_refunded_as_energy():
    flight = Flight(trackers=Multirotor(battery_pct=50), energy_weight=1)
    assert flight.env.step(np.zeros(3))[1] == flight.env.simulator.episodes["energy_used_pct"] == 0


@pytest.mark.parametrize(("z", "outcome"), [(0.9, "success"), (1.1, "end_condition_unmet")])
def test_a_tracker_must_end_on_its_dock(z, outcome):
    assert Flight(aloft(z=z), duration=1).outcome((0, 0, 0.01)) == outcome


def test_the_reserve_is_timed_inside_the_second():
    info = Flight(aloft(battery=15 + 0.4 * 190 / JOULES_PER_PCT)).hold()
    assert (info["outcome"], info["time"]) == ("below_reserve", pytest.approx(0.4))


@pytest.mark.parametrize(("miss_m", "outcome"), [(9.6, "flying"), (9.4, "too_close")])
@pytest.mark.parametrize("axis", ["y", "z"])
def test_separation_holds_inside_a_second(axis, miss_m, outcome):
    # Head on: over 17 m apart at both ends of the second.
    aside = {"y": 0, "z": 100}[axis] + miss_m
    info = Flight(aloft(x=-7.5, vx=15), aloft(x=7.5, vx=-15, **{axis: aside})).hold()
    assert (info.get("outcome", "flying"), info["closest_m"]) == (outcome, pytest.approx(miss_m))


def test_docked_trackers_need_no_separation_and_zero_turns_it_off():
    docks = [Multirotor(), Multirotor(dock_x_m=10)]
    assert Flight(aloft(x=3, z=2), docks[1].start_state(), trackers=docks).hold()["closest_m"] == np.inf
    assert Flight(aloft(), aloft(), separation=0).outcome() == "flying"


@pytest.mark.parametrize(("depth_m", "outcome"), [(0.4, "flying"), (0.6, "in_keep_out_zone")])
def test_zones_hold_inside_a_second(depth_m, outcome):
    tip = ((500, -depth_m * 2**0.5), (503, 3 - depth_m * 2**0.5), (497, 3 - depth_m * 2**0.5))
    for zone in (Circle((500, 3 - depth_m), 3), Polygon(tip)):
        assert Flight(aloft(x=492.5, vx=15), keep_out=zone).outcome() == outcome


def test_a_hole_in_a_zone_is_free():
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    ring = Polygon((900 * square).tolist(), ((300 * square).tolist(),))
    outcomes = [Flight(aloft(x=x), keep_out=ring).outcome() for x in (200, 600, 1000)]
    assert outcomes == ["flying", "in_keep_out_zone", "flying"]


def test_each_target_has_its_own_time_in_range_and_a_shared_moment_counts_once():
    # From 100 m the camera sees 90 m. The trackers are 20 m apart.
    leaving = Target([0, 100], [[0, 0], [800, 0]])
    flight = Flight(aloft(), aloft(x=20), target=[standing(-89.9), standing(-90.1), leaving])
    info = flight.hold(seconds=20)
    assert info["in_range_by_target_s"] == pytest.approx([20, 0, 110 / 8])
    assert info["in_range_time"] == pytest.approx((20 + 110 / 8) / 3)


def test_several_targets_are_all_observed():
    env = Flight(target=[standing(30, 40), standing(-500, 70)]).env
    view = env.decode(env.reset(seed=0)[0])
    assert view.target_m == pytest.approx(np.tile([30, 40], (9, 1)), abs=0.01)
    assert view.targets_m[1] == pytest.approx(np.tile([-500, 70], (9, 1)), abs=0.01)
