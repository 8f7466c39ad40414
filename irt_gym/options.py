"""Keyword arguments, turned into a scenario and the settings of an environment."""

import inspect
from dataclasses import dataclass, fields, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from irt_gym.disturbance import Disturbance, as_disturbance
from irt_gym.errors import InputError, check_number, check_whole, unknown
from irt_gym.limits import MAX_DURATION_S, MAX_TRACKERS
from irt_gym.scenario import DRAWN_BEYOND_S, Scenario
from irt_gym.targets import FAMILIES, FIXED_TARGETS, RandomTarget, Target
from irt_gym.tasks import task, task_name
from irt_gym.vehicles import Vehicle

if TYPE_CHECKING:
    from irt_gym.tracks import TrackOptions

#: A task's name, a scenario file or a scenario.
Task = str | PathLike[str] | Scenario

CRUISE_COST_PER_S = 0.25


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How an environment is controlled, observed and rewarded. None of it changes the physics."""

    control: str
    failsafe: bool
    preview: float
    alpha: float
    beta: float
    energy_weight: float
    failure_penalty: float
    shaping: float

    def __post_init__(self) -> None:
        if not isinstance(self.control, str) or self.control not in ("guided", "direct"):
            raise unknown("control mode", self.control, ["guided", "direct"])
        if np.ndim(self.failsafe) or self.failsafe not in (True, False):
            raise InputError(f"failsafe must be True or False, not {self.failsafe!r}.")
        if self.failsafe and self.control == "direct":
            raise InputError('Direct control has no failsafe: use control="guided", or drop failsafe=True.')
        check_number("preview", self.preview, at_least=0, at_most=MAX_DURATION_S)
        check_number("beta", self.beta, above=check_number("alpha", self.alpha))
        check_number("energy_weight", self.energy_weight, at_least=0)
        check_number("failure_penalty", self.failure_penalty, at_least=0)
        check_number("shaping", self.shaping, at_least=0, at_most=1)


def configure(source: Task, **options: Any) -> tuple[Scenario, Settings]:
    """Apply an environment's keyword arguments. None stands for an option's default."""
    setting_names = [field.name for field in fields(Settings)]
    scenario_names = list(inspect.signature(load_scenario).parameters)[1:]
    for name in options:
        if name not in setting_names + scenario_names:
            raise unknown("option", name, setting_names + scenario_names)
    given = {name: value for name, value in options.items() if value is not None}
    scenario = load_scenario(source, **{name: given[name] for name in scenario_names if name in given})
    defaults = {
        "control": "guided",
        "failsafe": str(given.get("control")) != "direct",
        "preview": scenario.vehicle.default_preview_s,
        "alpha": -1.0,
        "beta": 0.0,
        "energy_weight": _default_energy_weight(scenario.trackers),
        "failure_penalty": float(scenario.duration_s),
        "shaping": 0.0,
    }
    chosen: dict[str, Any] = {name: given.get(name, default) for name, default in defaults.items()}
    return scenario, Settings(**chosen)


def _default_energy_weight(trackers: tuple[Vehicle, ...]) -> float:
    """The price of a joule at which an average tracker's cheapest level flight costs CRUISE_COST_PER_S."""
    curves = [curve for tracker in trackers if (curve := tracker.level_power_w()) is not None]
    return CRUISE_COST_PER_S / fmean(powers_w.min() for _, powers_w in curves) if curves else 0.0


def load_scenario(
    source: Task,
    *,
    target: Any = None,
    track_options: "TrackOptions | None" = None,
    radius: float | None = None,
    duration: int | None = None,
    trackers: Any = None,
    disturbance: Disturbance | float | str | None = None,
    wind: float | None = None,
    gust: float | None = None,
    sensor_noise: float | None = None,
    model_error: float | None = None,
) -> Scenario:
    """A task or a scenario file, with the given changes."""
    scenario = _open(source)
    if duration is not None:
        duration = check_whole("duration", duration, at_least=1, at_most=MAX_DURATION_S)
    if trackers is not None:
        scenario = _with_trackers(scenario, trackers)
    if target is not None:
        scenario = _with_target(scenario, target, track_options, duration or scenario.duration_s)
    if duration is not None:
        scenario = replace(scenario, duration_s=duration)
    if radius is not None:
        scenario = replace(scenario, range=replace(scenario.range, radius_m=radius))
    levels = {"wind_mps": wind, "gust_mps": gust, "sensor_noise": sensor_noise, "model_error": model_error}
    preset = scenario.disturbance if disturbance is None else as_disturbance(disturbance)
    changed = {name: level for name, level in levels.items() if level is not None}
    return replace(scenario, disturbance=replace(preset, **changed))


def _open(source: Task) -> Scenario:
    if isinstance(source, Scenario):
        return source
    if not isinstance(source, str | PathLike):
        raise InputError(f"scenario must be a task's name, a scenario file or a Scenario, not {source!r}.")
    path = Path(source)
    if task_name(str(source)) or not _names_a_file(path):
        return task(str(source))
    from irt_gym.scenario_file import read_scenario

    return read_scenario(path)


def _names_a_file(path: Path) -> bool:
    try:
        return bool(path.suffix) or path.is_file()
    except OSError:  # too long to be a file's name
        return False


def _with_trackers(scenario: Scenario, trackers: Any) -> Scenario:
    if isinstance(trackers, Vehicle):
        return replace(scenario, trackers=(trackers,))
    if isinstance(trackers, list | tuple):
        return replace(scenario, trackers=tuple(trackers))
    if not isinstance(trackers, Real):
        raise InputError(f"trackers must be a count, a vehicle such as Line(), or a list, not {trackers!r}.")
    count, present = check_whole("trackers", trackers, at_least=1, at_most=MAX_TRACKERS), scenario.trackers
    return replace(scenario, trackers=tuple(present[index % len(present)] for index in range(count)))


def _with_target(
    scenario: Scenario, target: Any, reading: "TrackOptions | None", duration_s: int
) -> Scenario:
    if isinstance(target, str) and target in FAMILIES | FIXED_TARGETS:
        target = FAMILIES[target] if target in FAMILIES else FIXED_TARGETS[target]()
    elif callable(target):
        target = Target.from_function(target, duration_s + DRAWN_BEYOND_S)
    if isinstance(target, Target | RandomTarget):
        return replace(scenario, target=target, track=None)

    from irt_gym.scenario_file import with_track
    from irt_gym.tracks import Track, TrackOptions, read_track

    if not isinstance(reading, TrackOptions | None):
        raise InputError(f"track_options must be an irt_gym.tracks.TrackOptions, not {reading!r}.")
    if isinstance(target, str | PathLike):
        if not _names_a_file(Path(target)):
            raise unknown("target", str(target), [*FIXED_TARGETS, *FAMILIES])
        target = read_track(Path(target), reading or TrackOptions())
    if not isinstance(target, Track):
        raise InputError(
            f"target must be a Target, a function of time, a name or a track file, not {target!r}."
        )
    return with_track(scenario, target)
