"""Guided control of multirotors: its commands, and the failsafe in awkward places."""

import numpy as np
import pytest

from irt_gym import Multirotor, Target, load_scenario
from irt_gym.simulation import Status
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.site import Circle, Polygon
from irt_gym.vehicles import CALM

NEARBY = Target([0, 1], [[0, 0]] * 2)
# Open to the north, so that a drone sliding along its inside is trapped until it is routed out.
CUP = Polygon(
    ((-300, 200), (300, 200), (300, 600), (250, 600), (250, 250), (-250, 250), (-250, 600), (-300, 600))
)
PLACES = {
    "circles": {"keep_out": [Circle((0, 300), 200), Circle((250, 100), 150), Circle((-30, 0), 25)]},
    "polygon": {"keep_out": [CUP]},
    "close docks": {"trackers": [Multirotor(dock_x_m=x, dock_y_m=y) for x in (0, 10) for y in (0, 10)]},
    "distant docks": {"trackers": [Multirotor(dock_x_m=x, battery_pct=25) for x in (0, 900, 3000)]},
    "strong wind": {"forecast_wind": (-7, 6), "keep_out": [CUP, Circle((-200, 0), 100)]},
}


@pytest.mark.parametrize("disturbance", ["none", "moderate"])
@pytest.mark.parametrize("place", PLACES)
def test_careless_pilots_finish_in_awkward_places(make_vec, place, disturbance):
    options = {"trackers": 3, "target": NEARBY, "duration": 900, "disturbance": disturbance} | PLACES[place]
    simulator, rng = make_vec("Relay3D", 40, **options).simulator, np.random.default_rng(0)
    simulator.reset([np.random.default_rng(seed) for seed in range(40)])
    shape, hold_steps = (40, simulator.action_size), np.resize([1, 5, 20, 1000], (40, 1))
    actions = np.abs(rng.uniform(-1, 1, shape))
    for _ in range(900 // 5):
        simulator.step(actions)
        actions = np.where(rng.random(shape) < 1 / hold_steps, rng.uniform(-1.5, 1.5, shape), actions)
    assert {Status(status).name for status in simulator.episodes["status"]} == {"SUCCESS"}
    assert np.median(simulator.episodes["energy_used_pct"]) > 20


@pytest.mark.parametrize(
    ("options", "action", "outcome"),
    [
        ({"trackers": 1, "keep_out": Circle((0, 300), 100)}, [0, 1, 0], "in_keep_out_zone"),
        ({"trackers": 2}, [0.2, 0, 0, -0.2, 0, 0], "too_close"),
        ({"trackers": Multirotor(battery_pct=25)}, [0, 1, 0], "below_reserve"),
    ],
)
def test_what_it_prevents_happens_without_it(make, fly, options, action, outcome):
    def pilot(step):
        return np.resize([0, 0, 1], len(action)) if step < 3 else action

    free, guarded = (
        fly(make("Relay3D", target=NEARBY, duration=400, failsafe=on, **options), pilot).info
        for on in (False, True)
    )
    assert (free["outcome"], guarded["outcome"]) == (outcome, "success")


def test_it_never_launches_for_the_policy(make, fly):
    flight = fly(make("Relay3D", duration=300), [1, 1, 0, -1, 0, -1])
    assert not flight.states[:, :, 2].any()
    assert (flight.info["is_success"], flight.info["failsafe_time"]) == (True, 0)


def test_a_command_is_a_velocity_and_a_firm_descent_is_the_way_home(make, fly):
    def pilot(step):
        return [0, 0, 1] if step < 3 else [0.4, -0.2, 0] if step < 20 else [1, 1, -0.6]

    flight = fly(make("Relay3D", trackers=1, duration=400, forecast_wind=(3, 0)), pilot)
    assert flight.states[20, 0, 3:6] == pytest.approx([6, -3, 0])
    assert not flight.states[40:, 0, :6].any()
    assert (flight.info["is_success"], flight.info["failsafe_time"]) == (True, 0)


def test_it_turns_back_at_the_last_safe_moment(make, fly):
    drone = Multirotor(battery_pct=50)
    states = fly(make("Relay3D", trackers=drone, duration=1500), [0, 1, 0.3]).states[:, 0]
    # 35 % of 150 Wh lasts 1,006 s at 15 m/s, so that 7.5 km out and back would leave nothing for the climb.
    assert 6500 < states[:, 1].max() < 7500
    assert 15 < states[:, -1].min() < 16.5


def test_a_drone_with_charge_only_for_a_hop_stays_to_charge(make, fly):
    drone = Multirotor(battery_pct=15.9)
    states = fly(make("Relay3D", trackers=drone, duration=1500), [0, 0, 1]).states[:, 0]
    changes = np.flatnonzero(np.diff(states[:, 2] > 0))
    sorties_s = 5 * np.diff(changes)[::2]
    assert len(sorties_s) > 3
    assert sorties_s[:-1].min() >= 25  # the last may be cut short by the mission's end


def test_a_tracker_in_the_way_delays_a_returning_one_by_seconds_at_most():
    pilot, rng = TeamPilot(load_scenario("Relay3D")), np.random.default_rng(0)
    for encounter in range(500):
        returning, other, bearing = encounter % 2, 1 - encounter % 2, rng.uniform(-1, 1)
        states, commands = np.tile([3000, 0, 119.5, 0, 0, 0, 0, 80], (2, 1)), np.zeros((2, 3))
        states[other, :2] -= rng.uniform(25, 70) * np.array([np.cos(bearing), np.sin(bearing)])
        commands[returning, 2], commands[other, :2] = -8, rng.uniform(-10, 10, 2)
        for _ in range(22 + 15):  # 300 m takes 22 s in clear air
            inputs = pilot.inputs(states, commands, 1e4, CALM)
            states[:, :3] += states[:, 3:6] + inputs / 2
            states[:, 3:6] += inputs
        assert np.hypot(*states[returning, :2]) < 2700
