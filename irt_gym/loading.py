"""From a task's name or a scenario file, and a user's changes to it, to a scenario."""

from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from irt_gym.disturbance import Disturbance, as_disturbance
from irt_gym.errors import InputError, check_whole
from irt_gym.lead_time import with_lead_time
from irt_gym.limits import MAX_DURATION_S, MAX_TRACKERS
from irt_gym.placing import clear_of, in_a_row
from irt_gym.scenario import DRAWN_BEYOND_S, Scenario, shared_camera
from irt_gym.site import Airspace, Ground
from irt_gym.targets import FAMILIES, FIXED_TARGETS, RandomTarget, Target, named_target
from irt_gym.tasks import task, task_name
from irt_gym.vehicles import Vehicle

if TYPE_CHECKING:
    from irt_gym.tracks import Projection, TrackOptions

#: A task's name, a scenario file or a scenario.
Task = str | PathLike[str] | Scenario


def load_scenario(
    source: Task,
    *,
    target: Any = None,
    track_options: "TrackOptions | None" = None,
    course: Any = None,
    radius: float | None = None,
    duration: int | None = None,
    trackers: Any = None,
    disturbance: Disturbance | float | str | None = None,
    wind: float | None = None,
    gust: float | None = None,
    sensor_noise: float | None = None,
    model_error: float | None = None,
    separation: float | None = None,
    keep_out: Any = None,
    forecast_wind: Any = None,
    terrain: Any = None,
    stand_off: float | None = None,
    lead_time: int | None = None,
    radio_m: float | None = None,
    own_cameras: bool | None = None,
) -> Scenario:
    """A task or a scenario file, with the given changes. `duration` leaves out the lead time."""
    opened = _open(source)
    airspace = opened.airspace if separation is None else replace(opened.airspace, separation_m=separation)
    # The rules of the air and the ground come last, when the trackers' places are final.
    scenario = replace(opened, airspace=Airspace(separation_m=0), forecast_wind_mps=(0, 0), ground=Ground())
    if target is not None or duration is not None:
        scenario = with_lead_time(scenario, 0)
    if duration is not None:
        duration = check_whole("duration", duration, at_least=1, at_most=MAX_DURATION_S)
    if trackers is not None:
        scenario = _with_trackers(scenario, trackers, airspace)
    if target is not None:
        stated = scenario.trackers if _has_stated_docks(trackers) else None
        scenario = _with_target(scenario, target, track_options, duration or scenario.duration_s)
        scenario = replace(scenario, trackers=stated or scenario.trackers)
        _check_same_map(opened, scenario, zones=keep_out is None, docks=stated is None)
    if course is not None:
        from irt_gym.scenario_file.course import with_course

        scenario = with_course(scenario, course)
    if duration is not None:
        scenario = replace(scenario, duration_s=duration)
    scenario = with_lead_time(scenario, opened.lead_time_s if lead_time is None else lead_time)
    scenario = _with_sight(scenario, radius, stand_off, own_cameras)
    if radio_m is not None:
        scenario = _with_radio(scenario, radio_m)
    if keep_out is not None:
        airspace = Airspace(airspace.separation_m)
    if airspace.separation_m and _share_a_start(scenario):
        scenario = replace(scenario, trackers=in_a_row(scenario.trackers, airspace.separation_m))
    scenario = _with_final_ground(scenario, opened, source, terrain)
    levels = {"wind_mps": wind, "gust_mps": gust, "sensor_noise": sensor_noise, "model_error": model_error}
    preset = scenario.disturbance if disturbance is None else as_disturbance(disturbance)
    changed = {name: level for name, level in levels.items() if level is not None}
    scenario = replace(
        scenario,
        airspace=airspace,
        forecast_wind_mps=opened.forecast_wind_mps if forecast_wind is None else forecast_wind,
        disturbance=replace(preset, **changed),
    )
    return _with_final_zones(scenario, opened, source, keep_out)


def _with_sight(
    scenario: Scenario, radius_m: float | None, stand_off_m: float | None, own_cameras: bool | None
) -> Scenario:
    if own_cameras is not None:
        scenario = replace(scenario, own_cameras=own_cameras)
    if stand_off_m is not None:
        scenario = replace(scenario, stand_off_m=stand_off_m)
    if radius_m is None:
        return scenario
    if scenario.own_cameras:
        raise InputError("radius gives every tracker one range, so it needs own_cameras=False.")
    return replace(scenario, range=replace(scenario.range, radius_m=radius_m))


def _with_radio(scenario: Scenario, radio_m: float) -> Scenario:
    if not scenario.vehicle.keeps_site_rules:
        raise InputError(f"radio_m is for multirotors, not a {scenario.vehicle.kind}.")
    change: dict[str, Any] = {"radio_m": radio_m}
    return replace(scenario, trackers=tuple(replace(each, **change) for each in scenario.trackers))


def _with_final_ground(scenario: Scenario, opened: Scenario, source: Task, terrain: Any) -> Scenario:
    """Only a window of a model is read, so a site that has moved needs it read again."""
    if terrain is None and opened.ground.is_flat:
        # That one track's ground is flat says nothing of another's.
        return replace(scenario, ground=opened.ground) if scenario.track is opened.track else scenario

    from irt_gym.scenario_file.reading import with_terrain_of
    from irt_gym.scenario_file.terrain import site_m, with_terrain

    if terrain is not None:
        return with_terrain(scenario, terrain, Path())
    kept = replace(scenario, ground=opened.ground)
    is_same_site = scenario.track is opened.track and np.array_equal(site_m(scenario), site_m(opened))
    if is_same_site:
        return kept
    if not isinstance(source, Scenario):
        return with_terrain_of(Path(source), scenario)
    if _map_of(scenario) != _map_of(opened) or not opened.ground.covers(site_m(scenario)).all():
        raise InputError(f"The terrain of {opened.name} does not cover the new site. Give terrain again.")
    return kept


def _map_of(scenario: Scenario) -> "Projection | None":
    return scenario.track.projection if scenario.track else None


def _with_final_zones(scenario: Scenario, opened: Scenario, source: Task, keep_out: Any) -> Scenario:
    """Which of a file's zones apply depends on where the trackers can fly."""
    if keep_out is not None:
        from irt_gym.scenario_file.zones import with_zones

        return with_zones(scenario, keep_out, Path())
    if isinstance(source, Scenario) or not (opened.track and scenario.track and _has_zones(opened)):
        return scenario
    is_changed = any(
        getattr(scenario, name) != getattr(opened, name) for name in ("trackers", "ground", "track")
    )
    if not is_changed or scenario.track.projection != opened.track.projection:
        return scenario
    from irt_gym.scenario_file.reading import with_zones_of

    return with_zones_of(Path(source), scenario)


def _has_zones(scenario: Scenario) -> bool:
    return bool(scenario.airspace.keep_out or scenario.airspace.notes)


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


def _with_trackers(scenario: Scenario, trackers: Any, airspace: Airspace) -> Scenario:
    if isinstance(trackers, Real):
        count = check_whole("trackers", trackers, at_least=1, at_most=MAX_TRACKERS)
        present = scenario.trackers
        team = list(present[:count])
        for index in range(len(present), count):
            team.append(clear_of(team, present[index % len(present)], _spacing_m(scenario, airspace)))
        return replace(scenario, trackers=tuple(team))
    if not isinstance(trackers, Vehicle | list | tuple):
        raise InputError(f"trackers must be a count, a vehicle such as Line(), or a list, not {trackers!r}.")
    changed = replace(scenario, trackers=(trackers,) if isinstance(trackers, Vehicle) else tuple(trackers))
    if changed.vehicle.has_dock and not _has_stated_docks(trackers):
        changed = replace(changed, trackers=in_a_row(changed.trackers, _spacing_m(changed, airspace)))
    if shared_camera(scenario.trackers) in (None, scenario.range):  # the range was not the user's own choice
        changed = replace(changed, range=shared_camera(changed.trackers) or changed.range)
    return changed


def _spacing_m(scenario: Scenario, airspace: Airspace) -> float:
    """Docks take up room even where no separation is asked for."""
    return max(airspace.separation_m or 0, scenario.vehicle.default_separation_m)


def _has_stated_docks(trackers: Any) -> bool:
    """Whether the `trackers` option holds a dock that is not at its default, the origin."""
    given = trackers if isinstance(trackers, list | tuple) else [trackers]
    return any(isinstance(each, Vehicle) and each.has_dock and each.start_state()[:2].any() for each in given)


def _share_a_start(scenario: Scenario) -> bool:
    """Aircraft do where they were copied, or moved to a track. Docks are never moved for this."""
    return not scenario.vehicle.has_dock and len(np.unique(scenario.starts_m, axis=0)) < len(
        scenario.trackers
    )


def _check_same_map(old: Scenario, new: Scenario, zones: bool, docks: bool) -> None:
    """Places are kept in metres from the track's start, so a new track would move them on the map."""
    old_map = _map_of(old)
    new_map = _map_of(new)
    has_places = (zones and _has_zones(old)) or (docks and _has_stated_docks(old.vehicle))
    if has_places and old_map and new_map and old_map != new_map:
        raise InputError(
            f"{old.name} places its docks or zones on the map beside its own track, and another track would "
            "move them. Name the new track in the scenario file."
        )


def _with_target(
    scenario: Scenario, target: Any, reading: "TrackOptions | None", duration_s: int
) -> Scenario:
    is_several = isinstance(target, list | tuple) and target
    motions = [_motion(each, duration_s) for each in (target if is_several else [target])]
    if all(isinstance(motion, Target | RandomTarget) for motion in motions):
        return replace(scenario, target=tuple(motions), track=None)

    from irt_gym.scenario_file import with_track
    from irt_gym.tracks import Track, TrackOptions, on_one_map, read_tracks

    if not isinstance(reading, TrackOptions | None):
        raise InputError(f"track_options must be an irt_gym.tracks.TrackOptions, not {reading!r}.")
    tracks: list[Track] = []
    for motion in motions:
        if isinstance(motion, str | PathLike):
            tracks += read_tracks(Path(motion), reading or TrackOptions())
        elif isinstance(motion, Track):
            tracks.append(motion)
        else:
            raise InputError(
                f"target must be a Target, a function of time, a name or a track file, not {target!r}."
                + (" Several must all be tracks, or none." if is_several else "")
            )
    return with_track(scenario, *(on_one_map(tracks) if len(motions) > 1 else tracks))


def _motion(target: Any, duration_s: int) -> Any:
    """The target for a name or a function of time. Anything else is passed on."""
    if isinstance(target, str | PathLike):
        is_built_in = isinstance(target, str) and target in FAMILIES | FIXED_TARGETS
        return named_target(str(target)) if is_built_in or not _names_a_file(Path(target)) else target
    return Target.from_function(target, duration_s + DRAWN_BEYOND_S) if callable(target) else target
