"""One symbolic step of a plan, built from the simulator's own equations. Objectives add to it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple, Protocol, TypeVar

import casadi as ca
import numpy as np

from baselines.control.solver.weights import Weights
from irt_gym.integration import RK4, Method
from irt_gym.scenario import Scenario
from irt_gym.sensing import Range, distance_m, edges_m
from irt_gym.simulation.records import parameter_names
from irt_gym.vehicles import CALM, HEIGHT, Vehicle, Wind

Record = TypeVar("Record", bound=Weights)
Rates = Callable[[ca.SX], ca.SX]  # of a state, under a step's inputs

# These give a distance a slope straight above the target.
ERROR_ROUNDING_M2 = 1e-4
EDGE_ROUNDING_M2 = 1e-2
ANCHOR_RADII = 0.25  # a move of this many radii departs from a guess as much as half an input's span


@dataclass(frozen=True)
class Sighting:
    """One tracker and one target, at one instant."""

    offset_m: ca.SX
    height_m: Any  # above the target's ground
    reach: Range

    @property
    def radius_m(self) -> Any:
        return self.reach.radius_at(self.height_m)

    @property
    def error_m(self) -> ca.SX:
        """The horizontal distance; signed in 1D, where that keeps it smooth."""
        if self.offset_m.numel() == 1:
            return self.offset_m
        return distance_m(tuple(ca.vertsplit(self.offset_m)), ERROR_ROUNDING_M2)

    def clearances_m(self) -> list[ca.SX]:
        """All non-negative in range."""
        return edges_m(self.reach, self.height_m, tuple(ca.vertsplit(self.offset_m)), EDGE_ROUNDING_M2)


class ExtraVariable(NamedTuple):
    """A decision variable in each step, besides the states and inputs."""

    symbol: ca.SX
    low: float
    high: float
    guess: float


class Terms:
    """Parameters, cost and constraints, gathered for a step or for the plan's end."""

    def __init__(self) -> None:
        self.parameters: dict[str, ca.SX] = {}
        self.cost = ca.SX(0)
        self.constraints: list[ca.SX] = []
        self.equality: list[bool] = []

    def parameter(self, name: str, size: int = 1) -> Any:
        """A value given at each solve, for all steps or one a step."""
        return self.parameters.setdefault(name, ca.SX.sym(name, size))

    def symbols(self, kind: type[Record], **sizes: int) -> Record:
        """A record of weights, with a parameter for each. `sizes` names those that are vectors."""
        return kind(
            **{each.name: self.parameter(each.name, sizes.get(each.name, 1)) for each in fields(kind)}
        )

    def require(self, *margins: Any, zero: bool = False) -> None:
        """Each must be non-negative, or zero."""
        varying = [margin for margin in margins if isinstance(margin, ca.SX)]
        self.constraints += varying
        self.equality += [zero] * len(varying)

    def require_if(self, switch: ca.SX, margin: Any) -> None:
        """Non-negative where a parameter is 1, and free where it is 0."""
        self.require(switch * margin + 1 - switch)


class Step(Terms):
    """`views[target][sample][tracker]` are sightings, evenly spaced through the step; the last is at its end.

    `sightings` is the first target's view. `present[target]` is 1 while that target counts, and else 0.
    """

    def __init__(self, mission: Scenario, samples: int, rough: bool = False, adaptive: bool = False) -> None:
        """A rough model takes one RK4 step to each sample: quick, but not for flying open loop.

        An adaptive one takes the wind, and factors on mass and energy use, as parameters.
        """
        super().__init__()
        vehicle = mission.vehicle
        count = len(mission.trackers)
        dimensions = mission.dimensions
        self.mission = mission
        self.length_s = self.parameter("length_s")
        self.states = [ca.SX.sym("state", len(vehicle.state_names)) for _ in range(count)]
        self.inputs = [ca.SX.sym("inputs", len(vehicle.input_names)) for _ in range(count)]
        self.extras: list[ExtraVariable] = []
        self.present = ca.vertsplit(self.parameter("present", len(mission.targets)))
        targets_m: ca.SX = self.parameter("target_m", len(mission.targets) * samples * dimensions)
        wind_mps: Any = (
            ca.vertsplit(self.parameter("wind_mps", dimensions)) if adaptive else mission.forecast_wind_mps
        )
        wind = Wind(*wind_mps)

        paths = []
        for index, tracker in enumerate(mission.trackers):
            model: Any = tracker
            if adaptive:
                model = SimpleNamespace(**{name: getattr(tracker, name) for name in parameter_names(tracker)})
                model.mass_kg *= self.parameter("mass_factor", count)[index]
                model.energy_factor *= self.parameter("energy_factor", count)[index]
            rates = partial(_rates, type(tracker), model, self.inputs[index], wind)
            paths.append(self._path(self.states[index], rates, samples, rough))
        self.ends = [path[-1] for path in paths]
        #: [tracker][instant]: where it is at the step's start, and then at each sample.
        self.positions_m = [
            [state[: vehicle.axes] for state in (start, *path)]
            for start, path in zip(self.states, paths, strict=True)
        ]
        places_m = ca.vertsplit(targets_m, dimensions)
        feet_m = [0.0] * len(places_m)
        if not mission.ground.is_flat:
            feet_m = ca.vertsplit(self.parameter("target_ground_m", len(places_m)))
        sightings = [
            self._sightings([path[index % samples] for path in paths], places_m[index], feet_m[index])
            for index in range(len(places_m))
        ]
        self.views = [sightings[first : first + samples] for first in range(0, len(sightings), samples)]
        self.sightings = self.views[0]

    def variable(self, low: float = 0.0, high: float = np.inf, guess: float = 0.0) -> ca.SX:
        """A further decision variable in each step."""
        self.extras.append(ExtraVariable(ca.SX.sym("extra"), low, high, guess))
        return self.extras[-1].symbol

    def priced_variable(self, price: Any, first_cost: float = 0.0) -> ca.SX:
        """A non-negative amount that costs this much a unit.

        The solver's variable is the cost itself: it would take ten iterations to learn a steep price.
        """
        cost = self.variable(guess=first_cost)
        self.cost += cost
        return cost / price

    def add_rate(self, cost_per_s: Any) -> None:
        """Add the running cost at one of the samples."""
        self.cost += cost_per_s * self.length_s / len(self.sightings)

    def add_target_rate(self, target: int, cost_per_s: Any) -> None:
        """Likewise for one target, while it is present. Targets are averaged, as they are in the score."""
        self.add_rate(cost_per_s * self.present[target] / len(self.views))

    def effort(self, about: ca.SX | None = None) -> ca.SX:
        """The inputs' squared departure from `about`, or from steady flight, in half-spans."""
        trackers = self.mission.trackers
        low, high = np.concatenate([tracker.input_bounds() for tracker in trackers], axis=1)
        centre = np.concatenate([steady_inputs(tracker) for tracker in trackers]) if about is None else about
        return ca.sumsqr(2 * (ca.vertcat(*self.inputs) - centre) / (high - low))

    def departure(self) -> ca.SX:
        """The squared distance from the solver's first guess, in inputs and in position."""
        positions_m = ca.vertcat(*(path_m[0] for path_m in self.positions_m))
        moved_m = positions_m - self.parameter("guess_positions_m", positions_m.numel())
        guess_inputs = self.parameter("guess_inputs", ca.vertcat(*self.inputs).numel())
        return self.effort(guess_inputs) + ca.sumsqr(moved_m / ANCHOR_RADII / self.mission.range.radius_m)

    def _path(self, start: ca.SX, rates: Rates, samples: int, rough: bool) -> list[ca.SX]:
        if not rough:
            return _integrate(self.mission.vehicle.method, start, rates, self.length_s, samples)
        path = [start]
        for _ in range(samples):
            path += _integrate(RK4, path[-1], rates, self.length_s / samples, 1)
        return path[1:]

    def _sightings(self, states: list[ca.SX], target_m: ca.SX, foot_m: Any) -> list[Sighting]:
        """Each tracker's, of one target at one instant."""
        has_height = self.mission.vehicle.axes == 3
        return [
            Sighting(
                state[: target_m.numel()] - target_m, state[HEIGHT] - foot_m if has_height else 0.0, reach
            )
            for state, reach in zip(states, self.mission.ranges, strict=True)
        ]


def _rates(kind: type[Vehicle], model: Any, inputs: ca.SX, wind: Wind, state: ca.SX) -> ca.SX:
    return ca.vertcat(*kind.rates(model, ca.vertsplit(state), ca.vertsplit(inputs), wind))


def _integrate(method: Method, start: ca.SX, rates: Rates, length_s: ca.SX, samples: int) -> list[ca.SX]:
    """The states at evenly spaced samples of one Runge-Kutta step."""
    slopes: list[ca.SX] = []

    def advanced(weights: np.ndarray) -> ca.SX:
        terms = [float(w) * slope for w, slope in zip(weights, slopes, strict=False) if abs(w) > 1e-12]
        return start + length_s * sum(terms)

    for weights in method.a:
        slopes.append(rates(advanced(weights)))
    return [*(advanced(method.weights_at(k / samples)) for k in range(1, samples)), advanced(method.b)]


def steady_inputs(tracker: Vehicle) -> np.ndarray:
    """What holds the start's steady flight."""
    idle = tracker.command(np.zeros(len(tracker.command_names)))
    return np.array(tracker.autopilot(tracker.start_state(), idle, CALM))


class Objective(Protocol):
    """Anything that adds costs and constraints to a step."""

    def apply(self, step: Step) -> None: ...
