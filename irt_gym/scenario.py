"""A mission: who tracks what, for how long, and what counts as in range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from irt_gym.disturbance import Disturbance
from irt_gym.errors import InputError, check_number, check_pair, check_whole
from irt_gym.limits import MAX_DURATION_S, MAX_TARGETS, MAX_TRACKERS
from irt_gym.placing import check_starts
from irt_gym.sensing import Range as Range
from irt_gym.sensing import Ranges, radius_m, team_clearances_m
from irt_gym.site import Airspace, Dock, Ground
from irt_gym.site.air import thin_air_factor
from irt_gym.targets import RandomTarget, Target
from irt_gym.targets.draws import between
from irt_gym.targets.target import draw_targets
from irt_gym.vehicles import Vehicle
from irt_gym.vehicles.aircraft import Flier

if TYPE_CHECKING:
    from irt_gym.tracks import Track

# Random targets run this far past the end, so that one seed gives one mission whatever the preview.
DRAWN_BEYOND_S = 300
CLASS_ATTRIBUTES = ("kind", "axes", "state_names", "input_names", "command_names")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    trackers: tuple[Vehicle, ...]
    target: Target | RandomTarget | tuple[Target | RandomTarget, ...]
    range: Range  # every tracker's, unless they have `own_cameras`; and the scale of lengths
    duration_s: int
    name: str = "Scenario"
    until_reserve: bool = False  # a battery reaching its reserve is the normal end; no end condition
    battery_span_pct: tuple[float, float] | None = None  # each episode draws every battery from this
    disturbance: Disturbance = field(default_factory=Disturbance)
    track: "Track | None" = None  # the recording that the target came from
    airspace: Airspace = field(default_factory=Airspace)
    forecast_wind_mps: tuple[float, float] = (0.0, 0.0)  # east and north: steady, and known to every agent
    own_cameras: bool = False  # each tracker that has a camera sees with that
    ground: Ground = field(default_factory=Ground)
    stand_off_m: float = 0.0  # a tracker nearer than this to a target, horizontally, does not see it
    lead_time_s: int = 0  # the part of the duration, at each end, that lies outside the targets' log

    def __post_init__(self) -> None:
        duration_s = check_whole("duration", self.duration_s, at_least=1, at_most=MAX_DURATION_S)
        object.__setattr__(self, "duration_s", duration_s)
        for name, kind in [
            ("trackers", Sequence),
            ("range", Range),
            ("disturbance", Disturbance),
            ("airspace", Airspace),
            ("name", str),
            ("own_cameras", bool),
            ("ground", Ground),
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
        self._check_targets()
        if self.vehicle.axes == 1 and self.range.at_height_m is not None:
            raise InputError(f"A {self.vehicle.kind} tracker has no height, so its range cannot be a cone.")
        if self.battery_span_pct is not None:
            if np.shape(self.battery_span_pct) != (2,):
                raise InputError(f"battery_span_pct must be (low, high), not {self.battery_span_pct!r}.")
            low, high = self.battery_span_pct
            check_number("The lowest random battery", low, above=max(t.reserve_pct for t in self.trackers))
            check_number("The highest random battery", high, at_least=low, at_most=100)
        object.__setattr__(self, "forecast_wind_mps", check_pair("forecast_wind", self.forecast_wind_mps))
        self._check_site()
        self._stand_on_ground()
        self._check_air()

    def _check_site(self) -> None:
        stand_off_m = check_number("stand_off", self.stand_off_m, at_least=0, at_most=1e6)
        lead_time_s = check_whole("lead_time", self.lead_time_s, at_most=MAX_DURATION_S)
        object.__setattr__(self, "stand_off_m", stand_off_m)
        object.__setattr__(self, "lead_time_s", lead_time_s)
        if self.log_duration_s < 1:
            raise InputError(f"The duration, {self.duration_s} s, must include the lead_time at both ends.")
        asked = {"terrain": not self.ground.is_flat, "stand_off": stand_off_m, "lead_time": lead_time_s}
        asked["own_cameras"] = self.own_cameras
        for name, is_asked in asked.items():
            if is_asked and not self.vehicle.keeps_site_rules:
                raise InputError(f"{name} is for multirotors, not a {self.vehicle.kind}.")

    def _stand_on_ground(self) -> None:
        """Tell each tracker its dock's height, and how thin the air is at the targets' highest ground."""
        if self.ground.is_flat:
            highest_m = 0.0
        elif any(isinstance(each, RandomTarget) for each in self.targets):
            highest_m = self.ground.heights_m.max()
        else:
            highest_m = self.targets_ground_m(np.arange(self.duration_s + 1)).max()
        thin_air = thin_air_factor(highest_m)
        trackers = tuple(tracker.at_site(self.ground, thin_air) for tracker in self.trackers)
        object.__setattr__(self, "trackers", trackers)

    def _check_air(self) -> None:
        kind = self.vehicle.kind
        has_rules = self.separation_m or self.airspace.keep_out
        if self.vehicle.axes == 1 and (has_rules or any(self.forecast_wind_mps)):
            raise InputError(f"separation, keep_out and forecast_wind are for 3D vehicles, not a {kind}.")
        if self.vehicle.has_dock and self.until_reserve:
            raise InputError(f"A {kind} ends on its dock, so until_reserve does not apply to it.")
        if has_rules:
            check_starts(self.trackers, self.separation_m, self.airspace)
        self._check_wind()

    def _check_targets(self) -> None:
        if isinstance(self.target, list | tuple):
            if not 1 <= len(self.target) <= MAX_TARGETS:  # every reset comes here, and the full check is slow
                check_whole("The number of targets", len(self.target), at_least=1, at_most=MAX_TARGETS)
            object.__setattr__(self, "target", tuple(self.target) if self.target[1:] else self.target[0])
        for target in self.targets:
            if not isinstance(target, Target | RandomTarget):
                raise InputError(f"target must be a Target or a RandomTarget, not {target!r}.")
            if target.dimensions != self.dimensions:
                needs = "x alone" if self.dimensions == 1 else "x and y, or latitude and longitude"
                raise InputError(f"A {self.vehicle.kind} tracker needs a target with {needs}.")
        if len({target.has_course for target in self.targets}) > 1:
            raise InputError(
                "Give every target a course, or none: the others' previews would be their future."
            )

    def _check_wind(self) -> None:
        # An aircraft may drift with a disturbance, but a tracker with a dock must be able to get back to it.
        wind_mps = math.hypot(*self.forecast_wind_mps) + self.vehicle.has_dock * self.disturbance.wind_mps
        for number, tracker in enumerate(self.trackers, start=1):
            top_mps = tracker.max_speed_mps if isinstance(tracker, Flier) else tracker.top_speed_mps()
            if wind_mps and wind_mps >= top_mps:
                raise InputError(
                    f"The wind, {wind_mps:.3g} m/s, is too fast for tracker {number}, whose top speed is "
                    f"{top_mps:g} m/s. Lower forecast_wind or the disturbance, or use a faster drone."
                )

    @property
    def targets(self) -> tuple[Target | RandomTarget, ...]:
        return self.target if isinstance(self.target, tuple) else (self.target,)

    @property
    def tracks(self) -> tuple["Track", ...]:
        """Each target's recording, on the log's clock: `lead_time_s` behind the mission's. Empty if none."""
        return (self.track, *self.track.others) if self.track else ()

    @property
    def target_names(self) -> tuple[str, ...]:
        """What each target's recording calls it, or else its number. A shared name gets the number too."""
        names = [track.name for track in self.tracks]
        if len(names) != len(self.targets):
            names = ["target"] * len(self.targets)
        return tuple(name if names.count(name) == 1 else f"{name} {n}" for n, name in enumerate(names, 1))

    @property
    def log_duration_s(self) -> int:
        """The duration without the lead time: the part that counts."""
        return self.duration_s - 2 * self.lead_time_s

    @property
    def warnings(self) -> tuple[str, ...]:
        """What its files' readers had to say."""
        return (*(self.track.warnings if self.track else ()), *self.ground.warnings, *self.airspace.notes)

    @property
    def separation_m(self) -> float:
        """How far apart airborne trackers must stay; 0 where there is no such rule."""
        stated_m = self.airspace.separation_m
        return float(self.vehicle.default_separation_m if stated_m is None else stated_m)

    @property
    def starts_m(self) -> np.ndarray:
        """Where each tracker starts, which is its dock if it has one: (tracker, axis)."""
        return np.array([tracker.start_state()[: tracker.axes] for tracker in self.trackers], dtype=float)

    @property
    def docks(self) -> tuple[Dock, ...]:
        """One for each tracker; none for vehicles that have no dock."""
        return tuple(dock for tracker in self.trackers if (dock := tracker.home()))

    @property
    def ranges(self) -> tuple[Range, ...]:
        """Each tracker's range."""
        if not self.own_cameras:
            return (self.range,) * len(self.trackers)
        return tuple(tracker.camera() or self.range for tracker in self.trackers)

    def narrowed(self, by_m: float) -> Self:
        """This mission with every range's radius shorter by a margin."""
        trackers = self.trackers
        if self.own_cameras:
            pairs = zip(trackers, self.ranges, strict=True)
            trackers = tuple(tracker.with_camera(reach.narrowed(by_m)) for tracker, reach in pairs)
        return replace(self, trackers=trackers, range=self.range.narrowed(by_m))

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
        return self.battery_span_pct is not None or any(
            isinstance(each, RandomTarget) for each in self.targets
        )

    @property
    def paths(self) -> tuple[Target, ...]:
        """The targets of a scenario that is not random."""
        paths = tuple(target for target in self.targets if isinstance(target, Target))
        if len(paths) < len(self.targets):
            raise InputError(
                f"{self.name} is random: use scenario.draw(rng), or a reset environment's mission."
            )
        return paths

    @property
    def has_course(self) -> bool:
        """Whether the preview is a forecast from an earlier run, and not the targets' true future."""
        return self.targets[0].has_course

    @property
    def courses(self) -> tuple[Target, ...]:
        """Each target's earlier run, in a scenario that is not random. Empty if they have none."""
        return tuple(path.course for path in self.paths if path.course)

    @property
    def path(self) -> Target:
        """The target of a scenario that has one, and is not random."""
        if len(self.targets) > 1:
            raise InputError(
                f"{self.name} has {len(self.targets)} targets, and this takes one. Use its paths."
            )
        return self.paths[0]

    def draw(self, rng: np.random.Generator) -> Self:
        """One mission, with nothing left to chance but the disturbance."""
        if not self.is_random:
            return self
        targets = draw_targets(self.targets, rng, self.log_duration_s + DRAWN_BEYOND_S)
        if self.lead_time_s:
            targets = tuple(map(self._after_lead_time, self.targets, targets))
        trackers = self.trackers
        span_pct = self.battery_span_pct
        if span_pct is not None:
            trackers = tuple(
                _unchecked(each, battery_pct=between(span_pct, rng.random())) for each in trackers
            )
        mission = _unchecked(self, target=targets, trackers=trackers, battery_span_pct=None)
        mission._check_targets()
        if mission.has_course != self.has_course:
            raise InputError(
                "A RandomTarget must say has_course=True if, and only if, what it draws has a course."
            )
        if not self.ground.is_flat:
            mission._stand_on_ground()
        return mission

    def _after_lead_time(self, stated: Target | RandomTarget, drawn: Target) -> Target:
        if isinstance(stated, Target):
            return stated
        return drawn.present_within(0, self.log_duration_s).delayed(self.lead_time_s)

    def heights_m(self, states: np.ndarray) -> np.ndarray:
        """Each tracker's height above the ground, or its dock in its column, for (..., tracker, state)."""
        if self.ground.is_flat:
            return self.vehicle.height_of(states)
        heights_m = [dock.height_m(states[..., i, :], self.ground) for i, dock in enumerate(self.docks)]
        return np.stack(heights_m, axis=-1)

    def radii_m(self, states: np.ndarray, ground_m: ArrayLike | None = None) -> np.ndarray:
        """Each tracker's radius for states (..., tracker, state), on the ground under it or at `ground_m`."""
        ground_m = self.ground.height_m(states) if ground_m is None else ground_m
        return radius_m(Ranges.of(self.ranges), self.vehicle.height_of(states) - np.asarray(ground_m))

    def footprints_m(self, times_s: ArrayLike, states: np.ndarray) -> np.ndarray:
        """For drawing: each tracker's radius on its nearest target's ground, and 0 on its dock."""
        targets_m = self.targets_m(times_s)
        apart_m = np.linalg.norm(states[..., None, :2] - targets_m[..., None, :, :], axis=-1)
        nearest = np.where(self.presence(times_s)[..., None, :], apart_m, np.inf).argmin(axis=-1)
        ground_m = np.take_along_axis(self.ground.height_m(targets_m), nearest, axis=-1)
        return np.where(self.is_docked(states), 0.0, np.maximum(self.radii_m(states, ground_m), 0.0))

    def radius_m(self, states: np.ndarray) -> np.ndarray:
        """The radius of the shared `range` on the ground under states of shape (..., state)."""
        heights_m = self.vehicle.height_of(states) - self.ground.height_m(states)
        return np.broadcast_to(self.range.radius_at(heights_m), states.shape[:-1])

    def targets_ground_m(self, times_s: ArrayLike) -> np.ndarray:
        """The ground's height under every target: (..., target)."""
        return self.ground.height_m(self.targets_m(times_s))

    def targets_m(self, times_s: ArrayLike) -> np.ndarray:
        """Where every target is, present or not: (..., target, dimension)."""
        return np.stack([path.position(times_s) for path in self.paths], axis=-2)

    def presence(self, times_s: ArrayLike) -> np.ndarray:
        """Which targets count at those times: (..., target)."""
        return np.stack([path.is_present(times_s) for path in self.paths], axis=-1)

    def shown_m(self, times_s: ArrayLike) -> np.ndarray:
        """`targets_m` for drawing: NaN while a target is absent."""
        return np.where(self.presence(times_s)[..., None], self.targets_m(times_s), np.nan)

    def time_present_s(self, until_s: float | None = None) -> np.ndarray:
        """For how long each target counts, in the mission or up to a time: the most it can be in range."""
        spans_s = [path.present_s or (0, math.inf) for path in self.paths]
        return np.diff(np.clip(spans_s, 0, self.duration_s if until_s is None else until_s))[:, 0]

    def sees(self, times_s: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Whether each tracker sees each target, and that target counts: (time, tracker, target)."""
        return (self.clearances_m(times_s, states) >= 0) & self.presence(times_s)[:, None]

    def clearances_m(self, times_s: np.ndarray, states: np.ndarray) -> np.ndarray:
        """How far each target, present or not, is from leaving each sight: (time, tracker, target)."""
        return self._clearances_m(self.targets_m(times_s), states)

    def clearance_m(self, times_s: np.ndarray, states: np.ndarray) -> np.ndarray:
        """`clearances_m` for the one target: (time, tracker)."""
        return self._clearances_m(self.path.position(times_s)[:, None], states)[..., 0]

    def _clearances_m(self, targets_m: np.ndarray, states: np.ndarray) -> np.ndarray:
        # With one range for all, the states may be those of any part of the team.
        ranges = self.ranges if self.own_cameras else [self.range]
        if len(ranges) not in (1, states.shape[-2]):
            raise ValueError(f"With own cameras, give the states of all {len(ranges)} trackers.")
        places_m = states[..., : self.vehicle.axes]
        inside_m = team_clearances_m(ranges, self.stand_off_m, self.ground, places_m, targets_m)
        is_docked = self.is_docked(states)[..., None]
        return np.where(is_docked, np.minimum(inside_m, -self.range.radius_m), inside_m)

    def is_docked(self, states: np.ndarray) -> np.ndarray:
        """For states of shape (..., state): whether the tracker spent the second before on its dock."""
        return np.broadcast_to(self.vehicle.is_docked(np.moveaxis(states, -1, 0)), states.shape[:-1])


def _unchecked(record: Any, **changes: Any) -> Any:
    """`replace`, for changes known to be valid. Checking all the rest again would slow every reset."""
    changed = object.__new__(type(record))
    vars(changed).update(vars(record), **changes)
    return changed


def shared_camera(trackers: Sequence[Vehicle]) -> Range | None:
    """The narrowest of the trackers' cameras, which a team shares unless it has `own_cameras`."""
    cameras = [camera for tracker in trackers if (camera := tracker.camera())]
    if not cameras:
        return None
    top_m = max(camera.at_height_m or 0 for camera in cameras)
    return min(cameras, key=lambda camera: camera.radius_at(top_m))
