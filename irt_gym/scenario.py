"""A mission: who tracks what, for how long, and what counts as in range."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from irt_gym.disturbance import Disturbance
from irt_gym.errors import InputError, check_number, check_whole
from irt_gym.geometry import Range as Range
from irt_gym.geometry import clearance_m
from irt_gym.limits import MAX_DURATION_S, MAX_TRACKERS
from irt_gym.targets import RandomTarget, Target
from irt_gym.vehicles import Vehicle

if TYPE_CHECKING:
    from irt_gym.tracks import Track

# Random targets run this far past the end, so that one seed gives one mission whatever the preview.
DRAWN_BEYOND_S = 300
CLASS_ATTRIBUTES = ("kind", "axes", "state_names", "input_names", "command_names")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    trackers: tuple[Vehicle, ...]
    target: Target | RandomTarget
    range: Range
    duration_s: int
    name: str = "Scenario"
    until_reserve: bool = False  # a battery reaching its reserve is the normal end; no end condition
    battery_span_pct: tuple[float, float] | None = None  # each episode draws every battery from this
    disturbance: Disturbance = field(default_factory=Disturbance)
    track: "Track | None" = None  # the recording that the target came from

    def __post_init__(self) -> None:
        duration_s = check_whole("duration", self.duration_s, at_least=1, at_most=MAX_DURATION_S)
        object.__setattr__(self, "duration_s", duration_s)
        for name, kind in [
            ("trackers", Sequence),
            ("range", Range),
            ("disturbance", Disturbance),
            ("name", str),
        ]:
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} must be a {kind.__name__}, not {getattr(self, name)!r}.")
        object.__setattr__(self, "trackers", tuple(self.trackers))
        check_whole("The number of trackers", len(self.trackers), at_least=1, at_most=MAX_TRACKERS)
        if len({type(tracker) for tracker in self.trackers}) > 1 or not isinstance(self.vehicle, Vehicle):
            raise InputError("All trackers must be vehicles of one kind.")
        missing = [name for name in CLASS_ATTRIBUTES if not hasattr(self.vehicle, name)]
        if missing:
            raise InputError(f"{type(self.vehicle).__name__} must set {', '.join(missing)} on its class.")
        if not isinstance(self.target, Target | RandomTarget):
            raise InputError(f"target must be a Target or a RandomTarget, not {self.target!r}.")
        if self.target.dimensions != self.dimensions:
            needs = "x alone" if self.dimensions == 1 else "x and y, or latitude and longitude"
            raise InputError(f"A {self.vehicle.kind} tracker needs a target with {needs}.")
        if self.vehicle.axes == 1 and self.range.at_height_m is not None:
            raise InputError(f"A {self.vehicle.kind} tracker has no height, so its range cannot be a cone.")
        if self.battery_span_pct is not None:
            if np.shape(self.battery_span_pct) != (2,):
                raise InputError(f"battery_span_pct must be (low, high), not {self.battery_span_pct!r}.")
            low, high = self.battery_span_pct
            check_number("The lowest random battery", low, above=max(t.reserve_pct for t in self.trackers))
            check_number("The highest random battery", high, at_least=low, at_most=100)

    @property
    def vehicle(self) -> Vehicle:
        """The first tracker, for facts that all of them share."""
        return self.trackers[0]

    @property
    def dimensions(self) -> int:
        """Horizontal dimensions: 1 or 2."""
        return min(self.vehicle.axes, 2)

    @property
    def is_random(self) -> bool:
        return isinstance(self.target, RandomTarget) or self.battery_span_pct is not None

    @property
    def path(self) -> Target:
        """The target of a scenario that is not random."""
        if isinstance(self.target, RandomTarget):
            raise InputError(
                f"{self.name} is random: use scenario.draw(rng), or a reset environment's mission."
            )
        return self.target

    def draw(self, rng: np.random.Generator) -> Self:
        """One mission, with nothing left to chance but the disturbance."""
        if not self.is_random:
            return self
        target, trackers = self.target, self.trackers
        if isinstance(target, RandomTarget):
            target = target.draw(rng, self.duration_s + DRAWN_BEYOND_S)
        if self.battery_span_pct is not None:
            trackers = tuple(replace(t, battery_pct=rng.uniform(*self.battery_span_pct)) for t in trackers)
        return replace(self, target=target, trackers=trackers, battery_span_pct=None)

    def radius_m(self, states: np.ndarray) -> np.ndarray:
        """The range's radius for tracker states of shape (..., state)."""
        return np.broadcast_to(self.range.radius_at(self.vehicle.height_of(states)), states.shape[:-1])

    def clearance_m(self, times_s: np.ndarray, states: np.ndarray) -> np.ndarray:
        """How far inside its range each tracker has the target, for states (time, tracker, state)."""
        offsets_m = self.vehicle.position_of(states) - self.path.position(times_s)[:, None]
        return clearance_m(self.range, self.vehicle.height_of(states), tuple(np.moveaxis(offsets_m, -1, 0)))
