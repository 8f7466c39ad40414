"""How many trackers a mission needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from baselines.evaluation.episodes.entrants import AnyAgent, Entrant, entrants
from baselines.evaluation.episodes.flying import bound_jobs, episode_jobs, episode_key, trace_of
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.runner import Job, Result, Runner
from baselines.evaluation.episodes.seeds import MAX_SEED
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.reporting.figures.sizing import sizing_figure
from baselines.evaluation.reporting.page import REPORT_FILE, write_report
from baselines.evaluation.running.run_folder import RUN_FILES, clear_run_folder, save_run
from baselines.evaluation.sizing.choices import FleetChoice, choices_of, is_exhaustive
from baselines.evaluation.sizing.result import Sizing
from baselines.evaluation.storing.folders import (
    JOBS_FOLDER,
    RESULT_FILES,
    JobStore,
    check_writable,
    read_json,
    refuse_if_any,
)
from baselines.evaluation.storing.serial import FORMAT, digest, write_json
from irt_gym.disturbance import Disturbance
from irt_gym.errors import InputError, check_number, check_whole
from irt_gym.limits import MAX_TRACKERS
from irt_gym.options import Task
from irt_gym.scenario import Scenario

if TYPE_CHECKING:
    from baselines.evaluation.sizing.placing import DockPlacer

DEFAULT_MAX_TRACKERS = 8
FIGURE_FILE = "size.png"
MAX_FLOWN = 3  # choices of one size, with the highest bounds first


def size(
    task: Task,
    cover_pct: float,
    agent: AnyAgent = "ocp",
    *,
    max_trackers: int = DEFAULT_MAX_TRACKERS,
    place: bool = False,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> Sizing:
    """Fly one tracker, then two, and so on, until the targets are in range for `cover_pct` of their time.

    Each fleet is chosen among the mission's own trackers. With `place`, their docks are put near the course.
    """
    cover_pct = check_number("The cover", cover_pct, above=0, at_most=100)
    max_trackers = check_whole("max_trackers", max_trackers, at_least=1, at_most=MAX_TRACKERS)
    seed = check_whole("seed", seed, at_most=MAX_SEED)
    options = dict(options or {})
    if isinstance(options.get("trackers"), int | float):
        raise InputError("size sets the number of trackers itself. Give the most with --max-trackers.")
    base = Setup.of(task, options)
    folder = None if out is None else Path(out)
    (entrant,) = entrants([agent], agent_options)
    if place and not base.scenario.docks:
        raise InputError(f"--place proposes docks, but a {base.scenario.vehicle.kind} tracker has none.")
    fingerprint = digest("size", base.fingerprint, entrant.identity, seed, *["placed"] * place)
    is_ours = folder is None or _claim(folder, fingerprint, force)

    mission = base.mission(seed)
    notes = [f"Warning: {warning}" for warning in mission.warnings]
    present_s = float(mission.time_present_s().mean())
    if not present_s:
        raise InputError("No target is present during the mission, so there is nothing to cover.")
    if present_s < mission.duration_s:
        notes.append(f"Cover is a share of {present_s:.0f} s, the mean time for which a target is present.")
    result = Sizing(cover_pct, present_s, [], notes, len(mission.trackers), place)
    trials = _Trials(entrant, seed, result.needed_s, runner or Runner(), result.notes)

    placer = _placer(mission, trials.runner) if place else None
    choices: list[FleetChoice] = []
    for count in range(1, max_trackers + 1):
        if placer:
            trials.runner.progress(0, 1, f"placing the docks of a fleet of {count}")
            fleet, picks = placer.grow()
            choices = [FleetChoice(base.with_trackers(fleet), picks)]
        else:
            choices = choices_of(base, count, choices)
        own_folder = None if folder is None else folder / fleet_folder(count)
        if own_folder and not is_ours:  # an interrupted sizing is known by its finished jobs
            JobStore(own_folder).claim(trials.keys(choices), RUN_FILES, force=False)
        record, choices = trials.best_of(choices, own_folder)
        record["is_exhaustive"] = not place and is_exhaustive(len(mission.trackers), count)
        result.fleets.append({"trackers": count} | record)
        is_ours = True
        if result.fewest or result.is_stalled:
            break
    result.notes.extend(f"Warning: {each}" for each in result.best.get("export", {}).get("warnings", ()))
    if folder is not None:
        _save(result, folder, fingerprint, mission.duration_s)
    return result


def fleet_folder(trackers: int) -> str:
    return f"trackers-{trackers}"


def _placer(mission: Scenario, runner: Runner) -> "DockPlacer":
    from baselines.evaluation.sizing.placing import DockPlacer  # loads the planner

    runner.progress(0, 1, "surveying places for docks")
    return DockPlacer(mission)


def _claim(out: Path, fingerprint: str, force: bool) -> bool:
    """Refuse a folder with other results. Return whether all that it still holds is known to be ours."""
    check_writable(out)
    if force:  # no larger fleet of another mission may pass for one of this
        for count in range(1, MAX_TRACKERS + 1):
            clear_run_folder(out / fleet_folder(count))
        (out / "results.json").unlink(missing_ok=True)
        return True
    if (read_json(out / "results.json") or {}).get("fingerprint") == fingerprint:
        return True
    refuse_if_any(out, [*RESULT_FILES, REPORT_FILE, FIGURE_FILE, JOBS_FOLDER])
    return False


@dataclass(frozen=True)
class _Trials:
    """Bounds every choice of one size, and flies the likeliest."""

    entrant: Entrant
    seed: int
    needed_s: float
    runner: Runner
    notes: list[str]  # gains what there is to say of the flights

    def keys(self, choices: list[FleetChoice]) -> list[str]:
        bounds = [self._bound_job(each).key for each in choices]
        return bounds + [episode_key(each.setup, self.entrant, self.seed, True) for each in choices]

    def best_of(self, choices: list[FleetChoice], out: Path | None) -> tuple[Record, list[FleetChoice]]:
        """The best flight's record, which is saved as a run; and the choices, with the likeliest first."""
        store = None if out is None else JobStore(out)
        jobs = [self._bound_job(each) for each in choices]
        results = self.runner.resume(jobs, store)
        bounds_s = [results[job.key].get("upper_bound_s", math.inf) for job in jobs]
        flown: dict[int, Result] = {}
        for index in self._worth_flying(choices, bounds_s):
            flown[index] = self._fly(choices[index], store)
            if flown[index]["record"]["score_s"] >= self.needed_s:
                break
        best = max(flown, key=lambda index: flown[index]["record"]["score_s"])

        setup = choices[best].setup
        mission = setup.mission(self.seed)
        is_bounded = math.isfinite(max(bounds_s)) and not mission.disturbance.changes_physics
        record = flown[best]["record"] | {"fingerprint": setup.fingerprint}
        if is_bounded:
            record["upper_bound_s"] = bounds_s[best]
        if out is not None and (trace := trace_of(flown[best], mission)):
            save_run(out, trace, record)
        if error := record["details"].get("error"):
            self.notes.append(f"For a fleet of {len(mission.trackers)}: {error}")
        if is_bounded:
            record["upper_bound_s"] = max(bounds_s)
        record |= {
            "choices": len(choices),
            "chosen": [index + 1 for index in choices[best].picks],
            "docks": _docks(mission),
        }
        ranked = sorted(range(len(choices)), key=lambda index: (index != best, -bounds_s[index]))
        return record, [choices[index] for index in ranked]

    def _bound_job(self, choice: FleetChoice) -> Job:
        """In calm air. Under a disturbance it proves nothing, but still ranks the choices."""
        setup = choice.setup
        if setup.scenario.disturbance.changes_physics:
            setup = replace(setup, scenario=replace(setup.scenario, disturbance=Disturbance()))
        return bound_jobs(setup, range(self.seed, self.seed + 1))[self.seed]

    def _worth_flying(self, choices: list[FleetChoice], bounds_s: list[float]) -> list[int]:
        """One of each layout that might reach the cover, or else one of the layout that comes nearest."""
        hopeful = [index for index, bound_s in enumerate(bounds_s) if bound_s >= self.needed_s]
        by_layout: dict[tuple[int, ...], list[int]] = {}
        for index in hopeful or range(len(choices)):
            by_layout.setdefault(choices[index].layout, []).append(index)
        layouts = sorted(by_layout.values(), key=lambda alike: -max(bounds_s[index] for index in alike))
        return [alike[0] for alike in layouts[: MAX_FLOWN if hopeful else 1]]

    def _fly(self, choice: FleetChoice, store: JobStore | None) -> Result:
        job = episode_jobs(choice.setup, self.entrant, range(self.seed, self.seed + 1))[self.seed]
        results = self.runner.resume([replace(job, label=f"a fleet of {len(choice.picks)}")], store)
        self.notes.extend(note for note in results.notes if note not in self.notes)
        return results[job.key]


def _docks(mission: Scenario) -> list[Record]:
    """East, north and the ground's height; and on the map, latitude and longitude."""
    docks: list[Record] = [{"place_m": list(dock.place_m)} for dock in mission.docks]
    if mission.track and mission.track.projection:
        for dock in docks:
            dock["lat_lon"] = mission.track.projection.to_degrees(np.array(dock["place_m"][:2])).tolist()
    return docks


def _save(result: Sizing, out: Path, fingerprint: str, duration_s: int) -> None:
    content = {
        "format": FORMAT,
        "fingerprint": fingerprint,
        "cover_pct": result.cover_pct,
        "duration_s": duration_s,
        "present_s": result.present_s,
        "is_placed": result.is_placed,
        "fewest": result.fewest,
        "proved_too_few": result.proved_too_few,
        "fleets": result.fleets,
    }
    write_json(out / "results.json", content)
    figure = sizing_figure(result.fleets, result.present_s, result.cover_pct)
    write_report(
        out,
        title=f"{result.fleets[0]['task']}: how many trackers",
        tables=result.tables(),
        remarks=result.remarks(),
        figures={FIGURE_FILE: ("Cover against the number of trackers.", figure)},
        episodes=[fleet | {"agent": fleet_folder(fleet["trackers"])} for fleet in result.fleets],
    )
