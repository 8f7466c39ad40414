"""The files that a run's folder gets for a mission on the map."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from baselines.export import elevations
from baselines.export.copter import CopterModel
from baselines.export.findings import missions_summary, missions_warnings
from baselines.export.items import DECIMALS, mission_items
from baselines.export.kml import kml_text, paths_above_ground_m, recorded_paths
from baselines.export.mission_files import fence_of, fence_text, plan_text, waypoints_text
from baselines.export.missions import CheckedMissions, NotExportedError, checked_missions
from baselines.export.parameters import parameter_files
from baselines.sorties import Sortie, find_sorties
from irt_gym.files import write_text
from irt_gym.scenario import Scenario
from irt_gym.site import Ground
from irt_gym.tracks import Projection, Track, write_geojson, write_gpx
from irt_gym.tracks.export import utc_stamps
from irt_gym.tracks.values.clocks import later
from irt_gym.vehicles import BATTERY

MISSIONS_FOLDER = "missions"
MAP_FILES = ("plan.gpx", "plan.geojson", "plan.kml")
EXPORT_FILES = (*MAP_FILES, MISSIONS_FOLDER)
MISSION_SUFFIXES = ("plan", "waypoints", "param", "px4.params")
FENCE_FILE = "keep_out_fence.txt"


@dataclass(frozen=True)
class MissionFiles:
    sortie: int  # from 1, as are the trackers
    tracker: int
    launch_s: float  # when to arm, and start the mission
    launch_utc: str | None  # by the track's own clock, if it has a date
    items: int
    plan: str
    waypoints: str
    parameters: str | None = None  # ArduCopter's
    landing_s: float | None = None  # when the follower flies it; None without a dock
    battery_end_pct: float = 0.0


@dataclass(frozen=True)
class Export:
    files: list[str] = field(default_factory=list)  # relative to the folder
    missions: list[MissionFiles] = field(default_factory=list)
    in_range_s: float | None = None  # when a waypoint follower flies the missions
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    true_heights_in_range_s: float | None = None  # of a plan for flat ground, over the track's elevations


def export_plan(
    out: str | os.PathLike[str],
    mission: Scenario,
    times_s: np.ndarray,
    states: np.ndarray,
    planned_in_range_s: float | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Export:
    """Write a flight's maps and autopilot missions, in place of earlier ones. Off the map, write nothing."""
    out = Path(out)
    track = mission.track
    unplanned = elevations.unplanned_ground(mission, states)
    export = Export()
    if track and track.projection:
        remove_missions(out)
        site = _Site(
            mission, _on_mission_clock(mission, track), track.projection, unplanned or mission.ground
        )
        site.write_maps(out, times_s, states)
        try:
            checked = checked_missions(mission, track.projection, times_s, states, progress)
            ground_warnings = _check_heights(checked, unplanned) if unplanned else []
        except NotExportedError as reason:
            export = Export(list(MAP_FILES), warnings=[f"No autopilot missions were written: {reason}."])
        else:
            sorties = find_sorties(mission, times_s, states)
            warnings = missions_warnings(checked, planned_in_range_s) + ground_warnings
            if hops := len(sorties) - len(checked.missions):
                warnings.append(f"{hops} sortie(s) stay low over the dock, and have no mission.")
            export = Export(
                files=list(EXPORT_FILES),
                missions=site.write_missions(out, checked, sorties),
                in_range_s=checked.flight.in_range_s,
                summary=missions_summary(checked, planned_in_range_s),
                warnings=warnings,
            )
    return _with_true_heights(export, mission, unplanned, times_s, states) if unplanned else export


def remove_missions(out: Path) -> None:
    """Remove the missions of an earlier plan, and leave any file of the user's."""
    folder = out / MISSIONS_FOLDER
    for pattern in (FENCE_FILE, *(f"sortie_[0-9]*_tracker_*[0-9].{suffix}" for suffix in MISSION_SUFFIXES)):
        for path in folder.glob(pattern):
            path.unlink()
    with suppress(OSError):
        folder.rmdir()


def _on_mission_clock(mission: Scenario, track: Track) -> Track:
    """The mission starts before the log does, by its lead time."""
    return replace(track, start_time=later(track.start_time, -mission.lead_time_s))


def _check_heights(checked: CheckedMissions, ground: Ground) -> list[str]:
    """Refuse missions that the ground would put at risk. Returns any warnings."""
    flight = checked.flight
    if risk := elevations.collision_risk(flight.mission, ground, flight.times_s, flight.states):
        raise NotExportedError(risk)
    return elevations.ceiling_warnings(flight.mission, ground, flight.states)


def _with_true_heights(
    export: Export, mission: Scenario, ground: Ground, times_s: np.ndarray, states: np.ndarray
) -> Export:
    in_range_s = elevations.true_in_range_s(mission, ground, times_s, states)
    share = in_range_s / max(mission.time_present_s(times_s[-1]).mean(), 1e-9)
    line = (
        f"The plan takes the ground as flat. With true heights, from the track's elevations, it has "
        f"{in_range_s:.0f} s in range ({share:.0%})."
    )
    return replace(export, summary=f"{export.summary}\n{line}".strip(), true_heights_in_range_s=in_range_s)


@dataclass(frozen=True)
class _Site:
    """What puts a mission on the map."""

    mission: Scenario
    track: Track
    projection: Projection
    ground: Ground  # above the sea, as well as it is known

    def write_maps(self, out: Path, times_s: np.ndarray, states: np.ndarray) -> None:
        mission = self.mission
        track = replace(self.track, elevations_m=None)  # `ground` speaks for them
        targets = {}
        if len(mission.targets) > 1:
            track = replace(track, name=f"{track.name} and {len(mission.targets) - 1} more")
            targets = recorded_paths(mission, times_s)
        paths_m = paths_above_ground_m(mission, states)
        ground_m = None if self.ground.is_flat else self.ground.height_m
        write_gpx(out / "plan.gpx", track, times_s, paths_m, ground_m)
        write_geojson(out / "plan.geojson", track, times_s, paths_m, targets, ground_m)
        write_text(out / "plan.kml", kml_text(mission, track, self.projection, times_s, states))

    def write_missions(
        self, out: Path, checked: CheckedMissions, planned: list[Sortie]
    ) -> list[MissionFiles]:
        flight = checked.flight
        fence = fence_of(self.mission.airspace.keep_out, self.projection)
        if self.mission.airspace.keep_out:
            write_text(out / MISSIONS_FOLDER / FENCE_FILE, fence_text(fence))
        launches = [(sortie.tracker, sortie.launch_s) for sortie in planned]
        flown = find_sorties(flight.mission, flight.times_s, flight.states)
        rows = []
        for mission in checked.missions:
            model = checked.models[mission.tracker]
            number = launches.index((mission.tracker, mission.launch_s)) + 1
            stem = f"{MISSIONS_FOLDER}/sortie_{number:02}_tracker_{mission.tracker + 1}"
            home_z_m = float(self.mission.ground.height_m(mission.start_m))
            items = mission_items(mission, self.projection, model.is_fixed_wing, home_z_m)
            home = (*items[0].place[:2], round(float(self.ground.height_m(mission.start_m)), DECIMALS))
            texts = {
                "plan": plan_text(items, home, fence, model.is_fixed_wing),
                "waypoints": waypoints_text(items, home),
                **(parameter_files(model, mission) if isinstance(model, CopterModel) else {}),
            }
            for suffix, text in texts.items():
                write_text(out / f"{stem}.{suffix}", text)
            sortie = next(s for s in flown if s.tracker == mission.tracker and s.launch_s >= mission.launch_s)
            rows.append(
                MissionFiles(
                    sortie=number,
                    tracker=mission.tracker + 1,
                    launch_s=mission.launch_s,
                    launch_utc=self._utc(mission.launch_s),
                    items=len(items),
                    plan=f"{stem}.plan",
                    waypoints=f"{stem}.waypoints",
                    parameters=f"{stem}.param" if "param" in texts else None,
                    landing_s=sortie.landing_s if self.mission.docks else None,
                    battery_end_pct=float(flight.states[sortie.rows, mission.tracker, BATTERY][-1]),
                )
            )
        return rows

    def _utc(self, time_s: float) -> str | None:
        return utc_stamps(self.track, np.array([time_s]))[0] if self.track.start_time else None
