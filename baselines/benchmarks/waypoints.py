"""An outside check: exported missions, flown from their files by ArduCopter in its own simulator."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from baselines.benchmarks.ground_station import MissionStation
from baselines.export import export_plan
from baselines.export.folder import MissionFiles
from baselines.flight import Flight, rollout
from baselines.registry import make_agent
from baselines.sorties import find_sorties
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.scenario import Scenario
from irt_gym.sensing import team_clearances_m
from irt_gym.tracks import Projection

TASK = "Relay3D"
STEP_S = 0.1  # at which the range is sampled
AIRBORNE_M = 0.3
OVERTIME_S = 600


def run(addresses: Sequence[str] | None, logs: Path | None) -> Iterator[str]:
    """`ocp`'s missions for each track in the folder, over flat ground and in calm air."""
    tracks = sorted(path for path in logs.glob("[!.]*") if path.is_file()) if logs else []
    port = re.fullmatch(r"tcp:(\d{1,5})", addresses[0]) if addresses else None
    if not port or not tracks:
        raise InputError("Name a simulator on loopback and some GPS tracks: --drone tcp:5760 --logs FOLDER.")
    with closing(MissionStation(int(port[1]))) as station:
        station.check_simulator()
        for track in tracks:
            agent = make_agent("ocp")
            plan = rollout(TrackingEnv(TASK, target=track, terrain="flat", **agent.env_options()), agent)
            with tempfile.TemporaryDirectory() as folder:
                yield from (f"{track.name}, {line}" for line in _compared(station, plan, Path(folder)))


def _compared(station: MissionStation, plan: Flight, folder: Path) -> Iterator[str]:
    scenario = plan.mission
    export = export_plan(folder, scenario, plan.times_s, plan.states, plan.in_range_s)
    if export.in_range_s is None:
        yield " ".join(export.warnings) or "has no latitudes and longitudes, so no missions"
        return
    sorties = find_sorties(scenario, plan.times_s, plan.states)
    seen = []
    for row in export.missions:
        times_s, places_m = flown_path(station, scenario, folder, row)
        seen.append(sightings(scenario, row.tracker - 1, times_s, places_m))
        rows = sorties[row.sortie - 1].rows
        planned = sightings(scenario, row.tracker - 1, plan.times_s[rows], plan.states[rows, row.tracker - 1])
        flown_s = in_range_s(seen[-1:])
        planned_s = in_range_s([planned])
        late_s = times_s[places_m[:, 2] > AIRBORNE_M][-1] - (row.landing_s or 0)
        yield (
            f"sortie {row.sortie}: {flown_s:.0f} s in range, {flown_s / max(planned_s, STEP_S):.1%} of the "
            f"plan's {planned_s:.0f} s (goal 80 %); it lands {late_s:+.0f} s from the time in sorties.csv"
        )
    yield (
        f"in all: {in_range_s(seen) / plan.in_range_s:.1%} of the plan's {plan.in_range_s:.0f} s is flown, "
        f"and {export.in_range_s / plan.in_range_s:.1%} printed (goal: within 10 points)"
    )


def flown_path(
    station: MissionStation, scenario: Scenario, folder: Path, row: MissionFiles
) -> tuple[np.ndarray, np.ndarray]:
    """Times and places in the scenario. The mission is moved, to start where the simulator stands."""
    from pymavlink import mavparm, mavwp

    parameters = mavparm.MAVParmDict()
    with redirect_stdout(None):  # It reports how many it has read.
        parameters.load(str(folder / str(row.parameters)))
    station.set_parameters(parameters)

    loader = mavwp.MAVWPLoader()
    loader.load(str(folder / row.waypoints))
    written = Projection(loader.wpoints[0].x, loader.wpoints[0].y)
    here = Projection(*station.place_degrees().tolist())
    for item in loader.wpoints:
        if item.x or item.y:
            item.x, item.y = here.to_degrees(written.to_metres(np.array([item.x, item.y])))
    station.upload(loader.wpoints)

    log = station.fly((row.landing_s or 0) - row.launch_s + OVERTIME_S)
    track: Any = scenario.track
    points_m = track.projection.to_metres(written.to_degrees(here.to_metres(log.degrees)))
    return row.launch_s + log.times_s, np.column_stack([points_m, log.heights_m])


def sightings(scenario: Scenario, tracker: int, times_s: np.ndarray, places_m: np.ndarray) -> np.ndarray:
    """Whether a tracker on that path sees each target, at each step of the mission: (step, target)."""
    steps_s = np.arange(STEP_S / 2, scenario.duration_s, STEP_S)
    at_m = np.column_stack([np.interp(steps_s, times_s, axis) for axis in places_m[:, :3].T])
    inside_m = team_clearances_m(
        [scenario.ranges[tracker]],
        scenario.stand_off_m,
        scenario.ground,
        at_m[:, None],
        scenario.targets_m(steps_s),
    )
    is_out = (times_s[0] <= steps_s) & (steps_s <= times_s[-1])
    return (inside_m[:, 0] >= 0) & scenario.presence(steps_s) & is_out[:, None]


def in_range_s(seen: Sequence[np.ndarray]) -> float:
    return float(np.any(seen, axis=0).mean(axis=1).sum() * STEP_S)
