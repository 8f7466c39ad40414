"""The files that a run's folder gets for a mission on the map."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from baselines.export.items import DECIMALS, WaypointMission, mission_items
from baselines.export.kml import kml_text, recorded_paths
from baselines.export.mission_files import fence_of, plan_text, waypoints_text
from baselines.export.missions import NotExportedError, checked_missions
from baselines.sorties import find_sorties
from irt_gym.files import write_text
from irt_gym.scenario import Scenario
from irt_gym.tracks import Projection, Track, write_geojson, write_gpx
from irt_gym.tracks.export import utc_stamps
from irt_gym.tracks.heights import ground_elevation_m
from irt_gym.vehicles import FixedWing

MISSIONS_FOLDER = "missions"
EXPORT_FILES = ("plan.gpx", "plan.geojson", "plan.kml", MISSIONS_FOLDER)
NOTABLE_SLOPE_M = 15.0  # A logger's elevations are no better than this.


@dataclass(frozen=True)
class MissionFiles:
    sortie: int  # from 1, as are the trackers
    tracker: int
    launch_s: float
    launch_utc: str | None  # by the track's own clock, if it has a date
    items: int
    plan: str
    waypoints: str


@dataclass(frozen=True)
class Export:
    files: list[str] = field(default_factory=list)  # relative to the folder
    missions: list[MissionFiles] = field(default_factory=list)
    in_range_s: float | None = None  # when a waypoint follower flies the missions
    summary: str = ""
    warnings: list[str] = field(default_factory=list)


def export_plan(
    out: str | os.PathLike[str],
    mission: Scenario,
    times_s: np.ndarray,
    states: np.ndarray,
    planned_in_range_s: float | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Export:
    """Write a flight's maps and autopilot missions, in place of earlier ones. Off the map, write nothing."""
    out, track = Path(out), mission.track
    if track is None or track.projection is None:
        return Export()
    projection, targets = track.projection, {}
    if len(mission.targets) > 1:
        track = replace(track, name=f"{track.name} and {len(mission.targets) - 1} more")
        targets = recorded_paths(mission, times_s)
    write_gpx(out / "plan.gpx", track, times_s, states[..., :3])
    write_geojson(out / "plan.geojson", track, times_s, states[..., :3], targets)
    write_text(out / "plan.kml", kml_text(mission, track, projection, times_s, states))
    files, warnings = ["plan.gpx", "plan.geojson", "plan.kml"], _ground_warnings(mission, track)
    try:
        missions, flight = checked_missions(mission, projection, times_s, states, progress)
    except NotExportedError as reason:
        remove_missions(out)
        return Export(files, warnings=[*warnings, f"No autopilot missions were written: {reason}."])
    remove_missions(out)
    sorties = [(sortie.tracker, sortie.launch_s) for sortie in find_sorties(mission, times_s, states)]
    numbers = [sorties.index((each.tracker, each.launch_s)) + 1 for each in missions]
    rows = [
        _write_mission(out, number, each, mission, track, projection)
        for number, each in zip(numbers, missions, strict=True)
    ]
    if len(rows) < len(sorties):
        warnings.append(f"{len(sorties) - len(rows)} sortie(s) stay low over the dock, and have no mission.")
    if not mission.vehicle.has_dock:
        warnings.append("The mission's take-off and landing were not simulated. Set them for your site.")
    summary = f"Flown as waypoints: {flight.in_range_s:.1f} s in range"
    if planned_in_range_s:
        summary += f", {flight.in_range_s / planned_in_range_s:.1%} of the plan's {planned_in_range_s:.1f} s"
    summary += ". No real autopilot has flown these files."
    return Export([*files, MISSIONS_FOLDER], rows, flight.in_range_s, summary, warnings)


def remove_missions(out: Path) -> None:
    """Remove the missions of an earlier plan, and leave any file of the user's."""
    for suffix in ("plan", "waypoints"):
        for path in (out / MISSIONS_FOLDER).glob(f"sortie_[0-9]*_tracker_*[0-9].{suffix}"):
            path.unlink()
    with suppress(OSError):
        (out / MISSIONS_FOLDER).rmdir()


def _write_mission(
    out: Path, number: int, flown: WaypointMission, mission: Scenario, track: Track, projection: Projection
) -> MissionFiles:
    is_fixed_wing = isinstance(mission.vehicle, FixedWing)
    items = mission_items(flown, projection, is_fixed_wing)
    elevation_m = ground_elevation_m(track, np.array(flown.start_m[:2]))
    home = (*items[0].place[:2], 0.0 if elevation_m is None else round(float(elevation_m), DECIMALS))
    stem = f"{MISSIONS_FOLDER}/sortie_{number:02}_tracker_{flown.tracker + 1}"
    fence = fence_of(mission.airspace.keep_out, projection)
    write_text(out / f"{stem}.plan", plan_text(items, home, fence, is_fixed_wing))
    write_text(out / f"{stem}.waypoints", waypoints_text(items, home))
    launch_utc = utc_stamps(track, np.array([flown.launch_s]))[0] if track.start_time else None
    return MissionFiles(
        number, flown.tracker + 1, flown.launch_s, launch_utc, len(items), f"{stem}.plan", f"{stem}.waypoints"
    )


def _ground_warnings(mission: Scenario, track: Track) -> list[str]:
    """An autopilot holds its height above its home, whatever the ground does."""
    homes_m = ground_elevation_m(track, mission.starts_m[:, :2])
    if homes_m is None or track.elevations_m is None:
        return []
    followed_m = track.elevations_m[track.times_s <= max(mission.duration_s, track.times_s[0])]
    rise_m, fall_m = followed_m.max() - homes_m.min(), homes_m.max() - followed_m.min()
    warnings = []
    if rise_m > NOTABLE_SLOPE_M:
        warnings.append(
            f"The ground rises {rise_m:.0f} m above the launch point, but the plan takes it as flat. There a "
            "mission flies that much nearer to the ground, or into it, and sees less. Check the terrain."
        )
    if fall_m > NOTABLE_SLOPE_M:
        warnings.append(
            f"The ground falls {fall_m:.0f} m below the launch point, but the plan takes it as flat. There a "
            "mission flies that much higher above the ground, which may pass a legal ceiling."
        )
    return warnings
