"""How many trackers a mission needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from baselines.evaluation.episodes.entrants import AnyAgent, Entrant, entrants
from baselines.evaluation.episodes.flying import bound_jobs, episode_jobs, trace_of
from baselines.evaluation.episodes.records import OUTCOMES, Record
from baselines.evaluation.episodes.runner import Runner
from baselines.evaluation.episodes.seeds import MAX_SEED
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.reporting.figures.sizing import sizing_figure
from baselines.evaluation.reporting.page import REPORT_FILE, write_report
from baselines.evaluation.reporting.tables import Table, number
from baselines.evaluation.running.run_folder import RUN_FILES, clear_run_folder, save_run
from baselines.evaluation.storing.folders import (
    JOBS_FOLDER,
    RESULT_FILES,
    check_writable,
    read_json,
    refuse_if_any,
)
from baselines.evaluation.storing.serial import FORMAT, digest, write_json
from irt_gym.errors import InputError, check_number, check_whole
from irt_gym.limits import MAX_TRACKERS
from irt_gym.options import Task

DEFAULT_MAX_TRACKERS = 8
FIGURE_FILE = "size.png"
ROUNDING_S = 1e-6  # a sum of whole seconds in range may fall this far short of the duration
STALLED_S = 0.5  # a bound that more trackers raise by less is set by their reach, not their number


@dataclass(frozen=True)
class Sizing:
    """`fleets` holds a run's record for each size tried, from one up, with its number of `trackers`."""

    cover_pct: float
    present_s: float  # of which the cover is a share: the mean time for which a target is present
    fleets: list[Record]
    notes: list[str]
    stated_trackers: int = 1  # the mission's own, which a larger fleet repeats in turn

    @property
    def needed_s(self) -> float:
        return self.cover_pct / 100 * self.present_s - ROUNDING_S

    @property
    def fewest(self) -> int | None:
        """The smallest fleet that was flown to the cover."""
        return next((fleet["trackers"] for fleet in self.fleets if fleet["score_s"] >= self.needed_s), None)

    @property
    def proved_too_few(self) -> list[int]:
        """The fleets whose upper bound is below the cover, so that no plan could reach it."""
        bounded = [fleet for fleet in self.fleets if "upper_bound_s" in fleet]
        return [fleet["trackers"] for fleet in bounded if fleet["upper_bound_s"] < self.needed_s]

    @property
    def is_stalled(self) -> bool:
        """Whether one more of each of the mission's trackers left the bound where it was, below the cover."""
        bounds_s = [fleet.get("upper_bound_s", self.present_s) for fleet in self.fleets]
        if len(bounds_s) <= self.stated_trackers:
            return False
        return bounds_s[-1] < min(self.needed_s, bounds_s[-1 - self.stated_trackers] + STALLED_S)

    def table(self) -> Table:
        per_s = 100 / self.present_s
        first = self.fleets[0]
        rows = [
            [
                *(str(fleet["trackers"]), self._verdict(fleet)),
                *(number(fleet["score_s"]), number(fleet["score_s"], scale=per_s)),
                *(number(fleet.get("upper_bound_s")), number(fleet.get("upper_bound_s"), scale=per_s)),
            ]
            for fleet in self.fleets
        ]
        headers = ["Trackers", f"For {self.cover_pct:g} %", "Score\ns", "Cover\n%", "Bound\ns", "Bound\n%"]
        return Table(
            f"{first['task']}, flown by {first['agent']}, seed {first['seed']}", headers, rows, (), 2
        )

    def remarks(self) -> list[str]:
        cover = f"{self.cover_pct:g} %"
        tried = len(self.fleets)
        if self.fewest:
            lines = [f"The fewest trackers found to cover {cover}: {self.fewest}."]
        else:
            why = "More did not raise the bound" if self.is_stalled else "Raise --max-trackers to go on"
            lines = [f"No fleet of up to {tried} was found to cover {cover}. {why}."]
        proved = self.proved_too_few
        if proved:
            lines.append(f"Proved too few, for any plan: {', '.join(map(str, proved))}.")
        if unsettled := [size for size in range(1, self.fewest or tried + 1) if size not in proved]:
            lines.append(f"Fell short, but not ruled out: {', '.join(map(str, unsettled))}.")
        return lines + self.notes

    def __str__(self) -> str:
        return str(self.table()) + "\n".join(self.remarks())

    def _verdict(self, fleet: Record) -> str:
        if fleet["trackers"] in self.proved_too_few:
            return "proved too few"
        if not fleet["success"]:
            return OUTCOMES[fleet["outcome"]]
        return "enough" if fleet["trackers"] == self.fewest else "fell short"


def size(
    task: Task,
    cover_pct: float,
    agent: AnyAgent = "ocp",
    *,
    max_trackers: int = DEFAULT_MAX_TRACKERS,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> Sizing:
    """Fly one tracker, then two, and so on, until the targets are in range for `cover_pct` of their time."""
    cover_pct = check_number("The cover", cover_pct, above=0, at_most=100)
    max_trackers = check_whole("max_trackers", max_trackers, at_least=1, at_most=MAX_TRACKERS)
    seed = check_whole("seed", seed, at_most=MAX_SEED)
    options = dict(options or {})
    if isinstance(options.get("trackers"), int | float):
        raise InputError("size sets the number of trackers itself. Give the most with --max-trackers.")
    base = Setup.of(task, options)
    folder = None if out is None else Path(out)
    (entrant,) = entrants([agent], agent_options)
    fingerprint = digest("size", base.fingerprint, entrant.identity, seed)
    if folder is not None:
        _claim(folder, fingerprint, force)

    track = base.scenario.track
    notes = [f"Warning: {warning}" for warning in (track.warnings if track else ())]
    present_s = float(base.mission(seed).time_present_s().mean())
    if not present_s:
        raise InputError("No target is present during the mission, so there is nothing to cover.")
    if present_s < base.scenario.duration_s:
        notes.append(f"Cover is a share of {present_s:.0f} s, the mean time for which a target is present.")
    result = Sizing(cover_pct, present_s, [], notes, len(base.scenario.trackers))
    for count in range(1, max_trackers + 1):
        own_folder = None if folder is None else folder / fleet_folder(count)
        record, notes = _fly(base.with_trackers(count), entrant, seed, own_folder, runner or Runner())
        result.fleets.append({"trackers": count} | record)
        result.notes.extend(notes)
        if result.fewest or result.is_stalled:
            break
    result.notes.extend(f"Warning: {each}" for each in record.get("export", {}).get("warnings", ()))
    if folder is not None:
        _save(result, folder, fingerprint, base.scenario.duration_s)
    return result


def fleet_folder(trackers: int) -> str:
    return f"trackers-{trackers}"


def _claim(out: Path, fingerprint: str, force: bool) -> None:
    check_writable(out)
    if force:  # no larger fleet of another mission may pass for one of this
        for count in range(1, MAX_TRACKERS + 1):
            clear_run_folder(out / fleet_folder(count))
    elif (read_json(out / "results.json") or {}).get("fingerprint") != fingerprint:
        refuse_if_any(out, [*RESULT_FILES, REPORT_FILE, FIGURE_FILE, JOBS_FOLDER])


def _fly(
    setup: Setup, entrant: Entrant, seed: int, out: Path | None, runner: Runner
) -> tuple[Record, list[str]]:
    seeds = range(seed, seed + 1)
    episode = episode_jobs(setup, entrant, seeds)[seed]
    bound = bound_jobs(setup, seeds)[seed]
    episode = replace(episode, label=f"a fleet of {len(setup.scenario.trackers)}")
    results = runner.run([bound, episode], out, RUN_FILES)
    record = results[episode.key]["record"] | results[bound.key]
    trace = trace_of(results[episode.key], setup.mission(seed))
    if out is not None and trace is not None:
        save_run(out, trace, record)
    error = record["details"].get("error")
    return record, [*results.notes, *([f"For {episode.label}: {error}"] if error else [])]


def _save(result: Sizing, out: Path, fingerprint: str, duration_s: int) -> None:
    content = {
        "format": FORMAT,
        "fingerprint": fingerprint,
        "cover_pct": result.cover_pct,
        "duration_s": duration_s,
        "present_s": result.present_s,
        "fewest": result.fewest,
        "proved_too_few": result.proved_too_few,
        "fleets": result.fleets,
    }
    write_json(out / "results.json", content)
    figure = sizing_figure(result.fleets, result.present_s, result.cover_pct)
    write_report(
        out,
        title=f"{result.fleets[0]['task']}: how many trackers",
        tables=[result.table()],
        remarks=result.remarks(),
        figures={FIGURE_FILE: ("Cover against the number of trackers.", figure)},
        episodes=[fleet | {"agent": fleet_folder(fleet["trackers"])} for fleet in result.fleets],
    )
