"""One aircraft's best route over the next minute or two, paid for what the others miss."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from baselines.control.planner.air_search import beam
from baselines.control.planner.air_search.envelope import Envelope, velocity_mps
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import HEIGHT, Vehicle, Wind

STEPS = 22  # arcs in a route
STEP_SPAN_S = (2, 4)  # the least and the most seconds in each:
ARC_TURN_RAD = 0.6  # about enough for this turn at top speed
LONGEST_ROUTE_S = STEPS * STEP_SPAN_S[1]
WIDTH = 50  # arcs kept at each step
CELLS = 500  # in the grid of values to go
TRUST_IN_OTHERS = 0.9  # their routes may change, so what they cover keeps some worth
ENERGY_PRICE = 0.01  # seconds in range, for the energy of a second's thrifty flight
FAR_COST = 0.3  # for each second's flight by which a route ends short of its goal
BUFFER_S = 0.3  # of flight at top speed, kept from zones and other aircraft
AS_COMPLEX = np.array([1, 1j])


@dataclass(frozen=True)
class Start:
    place_m: np.ndarray
    height_m: float
    velocity_mps: complex  # over the ground

    @classmethod
    def of(cls, model: Vehicle, state: np.ndarray, wind: Wind) -> Self:
        return cls(model.position_of(state), state[HEIGHT], velocity_mps(model, state, wind))


@dataclass(frozen=True)
class AirRoute:
    start_s: float
    places_m: np.ndarray  # (second, 2)
    radii_m: np.ndarray  # (second,): of the range

    @classmethod
    def of(cls, scenario: Scenario, flight: Trajectory) -> Self:
        """From one aircraft's trajectory."""
        states = flight.states_at(np.arange(flight.times_s[0], flight.times_s[-1] + 1))[:, 0]
        return cls(flight.times_s[0], scenario.vehicle.position_of(states), scenario.radius_m(states))

    def at(self, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places and radii at whole seconds. Past its end a route stays put, and sees nothing."""
        seconds = np.rint(times_s - self.start_s).astype(int)
        within = seconds.clip(0, len(self.radii_m) - 1)
        return self.places_m[within], self.radii_m[within] * (seconds == within)

    def clearances_m(self, times_s: np.ndarray, targets_m: np.ndarray) -> np.ndarray:
        """(time, target): how far inside the range each is, for targets (time, target, 2)."""
        places_m, radii_m = self.at(times_s)
        return radii_m[:, None] - np.linalg.norm(targets_m - places_m[:, None], axis=2)


class RouteFinder:
    def __init__(self, scenario: Scenario, tracker: Vehicle) -> None:
        self._scenario = scenario
        self.envelope = Envelope.of(tracker)
        self._top_mps = self.envelope.speeds_mps[-1]
        self.step_s = round(np.clip(ARC_TURN_RAD * self._top_mps / self.envelope.accel_mps2, *STEP_SPAN_S))

    def ahead_s(self, time_left_s: float) -> np.ndarray:
        """The seconds of a route: whole arcs, to the mission's end at most."""
        return np.arange(self.step_s * min(STEPS, np.ceil(time_left_s / self.step_s)) + 1.0)

    def best(
        self,
        times_s: np.ndarray,
        start: Start,
        wind_mps: complex,
        targets_m: np.ndarray,
        worth: np.ndarray,
        others: Sequence[AirRoute] = (),
        energy_price: float = ENERGY_PRICE,
        goal_m: np.ndarray | None = None,
    ) -> AirRoute:
        """`times_s` are now plus `ahead_s`. `targets_m` is (time, target, 2), and `worth` (time, target).

        Other things being equal it ends near `goal_m`, by default the target that is then worth most.
        """
        scenario = self._scenario
        envelope = self.envelope
        buffer_m = BUFFER_S * self._top_mps
        heights_m = envelope.heights_m(start.height_m, times_s - times_s[0])
        radii_m = np.maximum(scenario.range.radius_at(heights_m), np.full(len(times_s), 1e-3))
        worth = worth * unseen_by(others, times_s, targets_m)
        near = [other.at(times_s)[0] @ AS_COMPLEX for other in others if scenario.separation_m]
        flying = beam.Flying(
            step_s=self.step_s,
            speeds_mps=envelope.speeds_mps,
            costs=energy_price * envelope.drains,
            speed_gain=1 - np.exp(-1 / envelope.speed_lag_s),
            accel_mps2=envelope.accel_mps2,
            wind_mps=wind_mps,
        )
        scene = beam.Scene(
            targets_m=targets_m @ AS_COMPLEX,
            worth=worth,
            radii_m=radii_m,
            others_m=np.reshape(near, (-1, len(times_s))).T.astype(complex, order="C"),
            separation_m=scenario.separation_m + buffer_m,
            edges=scenario.airspace.edges,
            buffer_m=buffer_m,
        )
        arc = np.zeros(1, beam.ARC)
        air_mps = start.velocity_mps - wind_mps
        arc["place_m"] = start.place_m @ AS_COMPLEX
        arc["speed_mps"] = abs(air_mps)
        arc["heading"] = np.exp(1j * np.angle(air_mps))
        goal_m = targets_m[-1, worth[-1].argmax()] if goal_m is None else goal_m
        grid = self._grid(flying, scene, start.place_m, goal_m)
        places_m = beam.best_places_m(flying, scene, grid, arc, WIDTH)
        return AirRoute(times_s[0], places_m.view(float).reshape(-1, 2), radii_m)

    def _grid(
        self, flying: beam.Flying, scene: beam.Scene, start_m: np.ndarray, goal_m: np.ndarray
    ) -> beam.ValueGrid:
        """The value to go over the aircraft's surroundings, and as much of the targets' as it can reach."""
        seconds = len(scene.radii_m) - 1
        airspace = self._scenario.airspace
        reach_m = seconds * (self._top_mps + abs(flying.wind_mps))
        points_m = np.vstack([scene.targets_m[scene.worth > 0].view(float).reshape(-1, 2), start_m, goal_m])
        points_m = points_m.clip(start_m - reach_m, start_m + reach_m)
        border_m = max(self.step_s * self._top_mps, reach_m / 4 * bool(airspace.keep_out))  # room to go round
        corner_m = points_m.min(axis=0) - border_m
        sides_m = np.ptp(points_m, axis=0) + 2 * border_m
        cell_m = np.sqrt(sides_m.prod() / CELLS)
        cells_m = corner_m + cell_m * np.moveaxis(np.indices((sides_m // cell_m + 2).astype(int)), 0, -1)
        values = np.zeros((seconds // self.step_s + 1, *cells_m.shape[:2]))
        short_m = np.maximum(np.linalg.norm(cells_m - goal_m, axis=2) - scene.radii_m[-1], 0)
        values[-1] = -FAR_COST * short_m / self._top_mps
        grid = beam.ValueGrid(corner_m @ AS_COMPLEX, cell_m, values)
        beam.fill_values(flying, scene, grid, airspace.nearest_zone(cells_m)[0] < 0)
        return grid


def unseen_by(routes: Sequence[AirRoute], times_s: np.ndarray, targets_m: np.ndarray) -> np.ndarray:
    """(time, target), 0 to 1: how surely these routes miss each target."""
    unseen = np.ones(targets_m.shape[:2])
    for route in routes:
        inside = route.clearances_m(times_s, targets_m) / (beam.EDGE * route.radii_m.max() + 1e-9)
        unseen *= 1 - TRUST_IN_OTHERS * np.clip(0.5 + inside, 0, 1)
    return unseen
