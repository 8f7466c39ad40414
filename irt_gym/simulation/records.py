"""The record layouts that Python and the compiled kernels share."""

from dataclasses import fields
from enum import IntEnum
from functools import cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from irt_gym.vehicles import Vehicle, Wind


class Status(IntEnum):
    RUNNING = 0
    SUCCESS = 1
    BELOW_RESERVE = 2
    LIMIT_PASSED = 3
    END_CONDITION_UNMET = 4
    TOO_CLOSE = 5
    IN_KEEP_OUT_ZONE = 6


def _floats(*names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names]


#: One for each episode in the batch.
EPISODE = np.dtype(
    [
        *_floats("time_s", "in_range_s", "failsafe_s", "takeover_s", "energy_used_pct"),
        ("closest_m", "f8"),  # between two airborne trackers; infinite until there are two
        *_floats("wind_east_mps", "wind_north_mps", "gust_east_mps", "gust_north_mps"),
        ("noise_key", "u8"),
        ("status", "i4"),
        ("failsafe_active", "?"),
    ],
    align=True,
)

#: One for the whole batch.
RULES = np.dtype(
    [
        *_floats(
            "duration_s", "widest_radius_per_height", "stand_off_m", "length_scale_m", "speed_scale_mps"
        ),
        *_floats("alpha", "beta", "energy_weight", "failure_penalty", "shaping"),
        *_floats("gust_mps", "wind_rms_mps", "sensor_noise", "separation_m", "settling_s"),
        ("targets", "i8"),
        *[(name, "?") for name in ("guided", "failsafe", "until_reserve")],
    ],
    align=True,
)


class Batch(NamedTuple):
    """Each episode's own arrays, as `Simulator` describes them."""

    episodes: np.ndarray
    plants: np.ndarray  # (episode, tracker): vehicle records, with the model's error
    states: np.ndarray
    in_range_by_target_s: np.ndarray
    logged_states: np.ndarray
    logged_inputs: np.ndarray


class Controls(NamedTuple):
    """What one episode's inputs are chosen from."""

    actions: np.ndarray  # (tracker, action)
    input_boxes: np.ndarray
    team: np.ndarray | None  # a fleet's MEMBER records; None for a fleet under direct control


class Second(NamedTuple):
    """One second of one episode. Each array has a row for each tracker."""

    starts: np.ndarray  # states
    inputs: np.ndarray
    wind: Wind
    ends: np.ndarray  # states, which hold the starts until the second is flown
    slopes: np.ndarray  # at each stage of the Runge-Kutta method
    curves: np.ndarray  # the states as polynomials in time, where the second needs a closer look


def parameter_names(vehicle: Vehicle) -> list[str]:
    kind = type(vehicle)
    properties = [name for name in dir(kind) if isinstance(getattr(kind, name, None), property)]
    numeric = [name for name in properties if isinstance(getattr(vehicle, name), Real | None)]
    return [field.name for field in fields(vehicle)] + numeric


def vehicle_records(trackers: tuple[Vehicle, ...]) -> np.ndarray:
    """What the equations see as `self` once compiled. None becomes NaN."""
    names = parameter_names(trackers[0])
    rows = [[*(getattr(each, name) for name in names), *_extras(each)] for each in trackers]
    layout = _record_of_floats(*names, "priced_units_per_pct", "seen_radius_m", "seen_radius_per_height")
    return np.array(rows, dtype=float).view(layout)[:, 0]


def _extras(tracker: Vehicle) -> tuple[float, ...]:
    """Energy is priced in joules, or else in percent. The range is the simulator's to fill in."""
    return (tracker.joules_per_pct() or 1.0, 0.0, 0.0)


@cache
def _record_of_floats(*names: str) -> np.dtype:
    """On each call Numba recognises the same dtype object at once, but an equal one only field by field."""
    return np.dtype(_floats(*names), align=True)
