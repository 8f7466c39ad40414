import math

import gymnasium as gym
import numpy as np
import pytest

from irt_gym import InputError
from irt_gym.files import atomic_path, write_text
from irt_gym.scenario import Range, Scenario
from irt_gym.targets import RandomTarget, Target, plateau
from irt_gym.vehicles import FixedWing, LiftingRotor, Line


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radiuss": 3}, "Did you mean 'radius'"),
        ({"radius": -1}, "radius must be above 0"),
        ({"radius": "8"}, "radius must be a finite number"),
        ({"radius": math.nan}, "radius must be a finite number"),
        ({"radius": 10**400}, "radius must be a finite number"),
        ({"duration": 2.5}, "duration must be a whole number"),
        ({"duration": 10**9}, "duration must be at most"),
        ({"radius": 1e-300}, "radius must be at least"),
        ({"trackers": Line}, r"such as Line\(\)"),
        ({"target": "x" * 5000}, "Unknown target"),
        ({"target": "drive.gpx", "track_options": {"speed": 3}}, "track_options must be"),
        ({"trackers": 0}, "trackers must be at least 1"),
        ({"trackers": []}, "trackers must be at least 1"),
        ({"trackers": [1, 2]}, "vehicles of one kind"),
        ({"trackers": [Line(), FixedWing()]}, "vehicles of one kind"),
        ({"control": "Direct"}, "Did you mean 'direct'"),
        ({"control": np.zeros(2)}, "Unknown control mode"),
        ({"control": "direct", "failsafe": True}, "no failsafe"),
        ({"failsafe": "no"}, "True or False"),
        ({"failsafe": np.ones(2)}, "True or False"),
        ({"preview": -1}, "preview must be at least 0"),
        ({"alpha": 1}, "beta must be above 1"),
        ({"target": "platau"}, "Did you mean 'plateau'"),
        ({"target": "circuit"}, "needs a target with x alone"),
        ({"target": 3}, "target must be"),
        ({"target": plateau}, "target function must turn seconds"),
        ({"target": lambda t: 1 / t}, "target function must turn seconds"),
        ({"target": lambda t: math.nan}, "must be finite"),
        ({"target": lambda t: [0] * (1 + (t > 3))}, "arrays of numbers"),
        ({"disturbance": "strong"}, "Unknown disturbance"),
        ({"disturbance": {"wind": 3}}, '"moderate", a strength'),
        ({"wind": -1}, "wind must be at least 0"),
        ({"render_mode": "ascii"}, "Unknown render mode"),
        ({"scenario": "Charging1"}, "Did you mean 'Charging1D'"),
        ({"scenario": 3}, "scenario must be"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_bad_options_are_named(make, options, message):
    with pytest.raises(InputError, match=message):
        make("Relay1D", **options)


@pytest.mark.filterwarnings("error")
def test_numpy_scalars_and_none_are_ordinary_options(make, fly):
    options = {"radius": np.float32(4), "duration": 20.0, "trackers": np.int64(3), "failsafe": np.True_}
    info = fly(make("Relay1D", **options, preview=None), 0, seed=np.int32(1)).info
    assert (info["time"], len(info["battery"])) == (20, 3)


def test_the_scenario_id_needs_a_scenario():
    with pytest.raises(InputError, match="scenario="):
        gym.make("irt_gym/Scenario-v0")


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ([0, math.nan], "NaN"),
        ([0], r"give shape \(2,\)"),
        ([[0, 0]], "shape"),
        (None, "shape"),
        ("up", "numbers"),
    ],
)
def test_a_bad_action_is_refused_and_loses_nothing(make, control, action, message):
    env, fresh = make("Relay1D", control=control).unwrapped, make("Relay1D", control=control)
    env.reset()
    fresh.reset()
    with pytest.raises(InputError, match=message):
        env.step(action)
    assert np.array_equal(env.step([0.1, 0.2])[0], fresh.step([0.1, 0.2])[0])


def test_stepping_outside_an_episode_asks_for_a_reset(make, fly):
    env = make("Relay1D", duration=10).unwrapped
    with pytest.raises(InputError, match=r"call reset\(\)"):
        env.step([0, 0])
    fly(env, 0)
    with pytest.raises(InputError, match=r"has ended: call reset\(\)"):
        env.step([0, 0])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FixedWing(min_speed_mps=8.5), r"min_speed_mps .* stall speed at full bank, 8\.75"),
        (lambda: FixedWing(mass_kg=3), "stall"),
        (lambda: FixedWing(floor_m=140), "floor_m .* ceiling_m"),
        (lambda: FixedWing(start_height_m=5), "start_height_m"),
        (lambda: FixedWing(end_height_m=200), "end_height_m"),
        (lambda: LiftingRotor(max_thrust_n=12), "max_thrust_n .* cannot lift"),
        (lambda: LiftingRotor(mass_kg=0), "mass_kg"),
        (lambda: Line(battery_pct=5), "reserve_pct .* battery_pct"),
        (lambda: Line(base_m=200), "base_m"),
        (lambda: Line(charger_edge_m=-18), "charger_edge_m"),
        (lambda: Line(mass_kg="10"), "mass_kg"),
        (lambda: RandomTarget("mine", 1, None), "draw"),
        (lambda: Target([0, 0], [1, 2]), "increase strictly"),
        (lambda: Scenario(trackers=Line(), target=plateau(), range=Range(8), duration_s=9), "trackers must"),
        (lambda: Scenario(trackers=[Line()], target=plateau(), range=8, duration_s=9), "must be a Range"),
    ],
)
def test_parameters_that_cannot_fly_are_refused_by_name(build, message):
    with pytest.raises(InputError, match=message):
        build()


class ShortRates(Line):
    def rates(self, state, inputs, wind):
        return (state[1], 0.0)


class CallsMethod(Line):
    def sense(self, state):
        return (state[1] / self.top_speed_mps(),)


class CallsSuper(Line):
    def sense(self, state):
        return super().sense(state)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (ShortRates, "ShortRates.rates must return a tuple of 3 floats"),
        (
            CallsMethod,
            r"CallsMethod.sense \(.*test_errors.py, line \d+\) .* self.top_speed_mps is not a numeric",
        ),
        (CallsSuper, "CallsSuper.sense .* does not compile: .*super"),
    ],
)
def test_a_mistake_in_a_users_vehicle_is_named(make, kind, message):
    with pytest.raises(InputError, match=message):
        make("Relay1D", trackers=kind()).reset()


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "result.json"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="Cannot write"):
        write_text(path / "inside", "text")
