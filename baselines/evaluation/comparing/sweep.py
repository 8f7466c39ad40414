"""Preview length by disturbance strength: what foresight and feedback are worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from baselines.evaluation.episodes.entrants import Agents, entrants
from baselines.evaluation.episodes.flying import episode_jobs, record_of
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.runner import Runner
from baselines.evaluation.episodes.seeds import seed_range
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.episodes.statistics import Cell, summarise
from baselines.evaluation.reporting.disclosure import disclosures
from baselines.evaluation.reporting.figures.sweep import sweep_figure
from baselines.evaluation.reporting.page import REPORT_FILE, write_report
from baselines.evaluation.reporting.score_tables import SCORE, interval, remarks
from baselines.evaluation.reporting.tables import MISSING, Table, number, watt_hours
from baselines.evaluation.storing.serial import FORMAT, write_json
from irt_gym.errors import InputError, check_number
from irt_gym.options import Task

DEFAULT_AGENTS = ("mpc", "ocp", "heuristic")
DEFAULT_STRENGTHS = (0.0, 1.0, 2.0)
DEFAULT_PREVIEW_SHARES = (0.0, 0.25, 1.0)  # of the vehicle's default preview
MAX_LEVELS = 20
FIGURE_FILE = "sweep.png"


@dataclass(frozen=True)
class Sweep:
    cells: list[Cell]
    episodes: list[Record]
    notes: Sequence[str] = ()  # on the mission's files, and on finished work that was done again

    def table(self) -> Table:
        in_joules = "energy_used_j" in self.episodes[0]
        headers = ["Agent", "Disturbance", "Preview\ns", "Success", "Score\ns", "Interquartile mean\ns"]
        rows = [
            [
                *(score.agent, f"{strength:g}", MISSING if preview_s is None else f"{preview_s:g}"),
                *(f"{score.successes}/{score.episodes}", number(score.score_mean_s)),
                interval(score.score_iqm_s),
                watt_hours(score.energy_used_j) if in_joules else number(score.energy_used_pct),
            ]
            for strength, preview_s, score in self.cells
        ]
        notes = [SCORE, "Disturbance: a multiple of the moderate one. In brackets: a 95% bootstrap interval."]
        notes += disclosures(self.episodes)
        title = f"{self.episodes[0]['task']}, by disturbance and preview"
        return Table(title, [*headers, "Energy\nWh" if in_joules else "Energy\n%"], rows, notes)


def sweep(
    task: Task,
    agents: Agents | None = None,
    *,
    previews: Sequence[float] | None = None,
    strengths: Sequence[float] | None = None,
    episodes: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> Sweep:
    """Like `compare`, at each level. Agents that do not use the preview fly once for each strength."""
    options = dict(options or {})
    folder = None if out is None else Path(out)
    for swept, flag in {"preview": "--previews", "disturbance": "--strengths"}.items():
        if swept in options:
            raise InputError(f"A sweep sets {swept} itself. Give its levels with {flag}.")
    base = Setup.of(task, options)
    if previews is None:
        previews = [share * base.scenario.vehicle.default_preview_s for share in DEFAULT_PREVIEW_SHARES]
    previews = _levels("previews", previews)
    field = entrants(DEFAULT_AGENTS if agents is None else agents, agent_options)

    grid = []
    for strength in _levels("strengths", DEFAULT_STRENGTHS if strengths is None else strengths):
        for entrant in field:
            for preview_s in previews if entrant.build().knowledge == "preview" else [None]:
                setup = Setup.of(task, options | {"disturbance": strength, "preview": preview_s})
                seeds = seed_range(seed, episodes, setup.is_stochastic)
                grid.append((strength, preview_s, episode_jobs(setup, entrant, seeds)))
    jobs = [job for *_, by_seed in grid for job in by_seed.values()]
    results = (runner or Runner()).run(jobs, folder, (REPORT_FILE, FIGURE_FILE), force)

    result = Sweep([], [], [*(f"Warning: {each}" for each in base.scenario.warnings), *results.notes])
    for strength, preview_s, by_seed in grid:
        levels = {"disturbance": strength, "preview_s": preview_s}
        flown = [record_of(results[job.key], seed) | levels for seed, job in by_seed.items()]
        result.cells.append(Cell(strength, preview_s, summarise(flown)))
        result.episodes.extend(flown)
    if folder is not None:
        _save(result, folder)
    return result


def _levels(name: str, values: Sequence[float]) -> list[float]:
    if not 1 <= len(values) <= MAX_LEVELS:
        raise InputError(f"Give from 1 to {MAX_LEVELS} {name}, not {len(values)}.")
    return sorted({check_number(f"Each of the {name}", value, at_least=0) for value in values})


def _save(result: Sweep, out: Path) -> None:
    cells = [cell._asdict() for cell in result.cells]
    write_json(out / "results.json", {"format": FORMAT, "cells": cells, "episodes": result.episodes})
    labelled = [episode | {"agent": f"{episode['agent']} ({_where(episode)})"} for episode in result.episodes]
    write_report(
        out,
        title=f"{result.episodes[0]['task']}: what foresight and feedback are worth",
        tables=[result.table()],
        remarks=[*result.notes, *remarks(labelled)],
        figures={FIGURE_FILE: ("Means over seeds.", sweep_figure(result.cells))},
        episodes=labelled,
    )


def _where(episode: Record) -> str:
    preview = "" if episode["preview_s"] is None else f", preview {episode['preview_s']:g} s"
    return f"disturbance {episode['disturbance']:g}{preview}"
