"""A multirotor's flight under accelerations that are each held for a second, and the energy that it takes."""

from typing import NamedTuple, cast

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.vehicles import Multirotor
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY
from irt_gym.vehicles.multirotor.physics import power_w

POSITION_AXES = slice(0, VELOCITY)
VELOCITY_AXES = slice(VELOCITY, CLIMB + 1)
LEVEL_VELOCITY_AXES = slice(VELOCITY, CLIMB)
INSIDE_RADIO_M = 3.0  # room to turn
LEVELLING_S = 3.0  # a climb through the floor is slow enough to last this long before the ceiling


class VerticalFlight(NamedTuple):
    """A take-off or a landing, at each second, over a dock at the origin."""

    states: np.ndarray
    inputs: np.ndarray

    @property
    def seconds(self) -> int:
        return len(self.inputs)


def drones_of(mission: Scenario) -> tuple[Multirotor, ...]:
    return cast(tuple[Multirotor, ...], mission.trackers)


def within_radio_m(drone: Multirotor, places_m: np.ndarray) -> np.ndarray:
    """Each place (..., 2), drawn in to the reach of the drone's radio."""
    if drone.radio_m is None:
        return places_m
    dock = drone.dock
    reach_m = max(drone.radio_m - INSIDE_RADIO_M, drone.column_m)
    shares = reach_m / np.maximum(dock.distance_m(places_m), reach_m)
    return dock.place_m[:2] + shares[..., None] * (places_m - dock.place_m[:2])


def integrated(start: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """The states at each second, under inputs of shape (second, 3). The battery is left as it starts."""
    states = np.tile(start, (len(inputs) + 1, 1))
    states[1:, VELOCITY_AXES] += inputs.cumsum(axis=0)
    states[1:, POSITION_AXES] += (states[:-1, VELOCITY_AXES] + inputs / 2).cumsum(axis=0)
    return states


def energy_j(drone: Multirotor, states: np.ndarray, inputs: np.ndarray, wind_mps: np.ndarray) -> np.ndarray:
    """What each second of a flight takes, by Simpson's rule, as in the simulator."""

    def drawn_w(at: np.ndarray) -> np.ndarray:
        airspeed_squared = ((at[:, LEVEL_VELOCITY_AXES] - wind_mps) ** 2).sum(axis=1)
        return power_w(drone, airspeed_squared, at[:, CLIMB], inputs.T)

    before = states[:-1]
    after = states[1:]
    return drone.energy_factor * (drawn_w(before) + 4 * drawn_w((before + after) / 2) + drawn_w(after)) / 6


def take_off(drone: Multirotor, top_m: float) -> VerticalFlight:
    """From rest, straight up through that height."""
    return _climb(drone, top_m, drone.max_climb_mps)


def landing(drone: Multirotor, top_m: float) -> VerticalFlight:
    """From just above that height, straight down to rest: a take-off, backwards."""
    states, inputs = _climb(drone, top_m, drone.max_descent_mps)
    states[:, CLIMB] *= -1
    return VerticalFlight(states[::-1], inputs[::-1])


def _climb(drone: Multirotor, top_m: float, most_mps: float) -> VerticalFlight:
    most_mps = min(most_mps, (drone.ceiling_m - top_m) / LEVELLING_S)
    height_m = 0.0
    speed_mps = 0.0
    accels_mps2 = []
    while height_m < top_m:
        accel_mps2 = min(drone.max_vertical_accel_mps2, most_mps - speed_mps)
        height_m += speed_mps + accel_mps2 / 2
        speed_mps += accel_mps2
        accels_mps2.append((0.0, 0.0, accel_mps2))
    inputs = np.array(accels_mps2)
    return VerticalFlight(integrated(np.zeros(len(drone.state_names)), inputs), inputs)
