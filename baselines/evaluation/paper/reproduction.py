"""Fly the paper's experiments, and write their folder."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from baselines.evaluation.episodes.entrants import Entrant
from baselines.evaluation.episodes.flying import bound_jobs, episode_jobs, trace_of
from baselines.evaluation.episodes.records import OUTCOMES
from baselines.evaluation.episodes.runner import Job, Runner
from baselines.evaluation.episodes.setup import FINGERPRINT_SALT, Setup
from baselines.evaluation.paper.costs import cost_curves, costs_figure
from baselines.evaluation.paper.experiments import PARTS, Experiment, Flown, table_rows
from baselines.evaluation.paper.figures import FIGURES, solution_figures
from baselines.evaluation.paper.stated import solve_and_fly
from baselines.evaluation.reporting.page import REPORT_FILE, write_report
from baselines.evaluation.reporting.tables import Table
from baselines.evaluation.running.run_folder import save_run
from baselines.evaluation.storing.serial import FORMAT, digest, write_json
from baselines.registry import make_agent
from irt_gym.errors import InputError, check_number, unknown
from irt_gym.loading import load_scenario

COSTS_FILE = "costs.png"
RUNS_FOLDER = "runs"
HEADERS = ("Task", "Result", "Paper", "Authors", "Ours")
NOTES = (
    "Paper: its text. Authors: their stored solutions, scored with the exact indicator.",
    "Ours: flown through the simulator, by ocp unless the row says otherwise.",
)


class Reproduction(NamedTuple):
    tables: list[Table]
    failures: list[str]


def reproduce(
    out: Path,
    parts: Sequence[str] | None = None,
    *,
    time_limit_s: float | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> Reproduction:
    parts = _checked(parts)
    if time_limit_s is not None:
        check_number("The time limit", time_limit_s, above=0)
    planned = {name: _jobs(each, time_limit_s) for part in parts for name, each in PARTS[part].items()}
    costs = [Job(digest("costs", FINGERPRINT_SALT), "the cost shapes", cost_curves)] * ("costs" in parts)
    jobs = costs + [job for own_jobs in planned.values() for job in own_jobs]
    results = (runner or Runner()).run(jobs, out, (REPORT_FILE, COSTS_FILE, RUNS_FOLDER, *FIGURES), force)

    runs: dict[str, Flown | None] = {}
    episodes = []
    failures = []
    for name, own_jobs in planned.items():
        flight, *bounds = (results[job.key] for job in own_jobs)
        record = flight["record"] | (bounds[0] if bounds else {})
        episodes.append(record)
        trace = trace_of(flight, load_scenario(record["task"], **record["settings"]["options"]))
        if trace:
            save_run(out / RUNS_FOLDER / name, trace, record)
        runs[name] = Flown(record, trace) if trace and record["success"] else None
        if not record["success"]:
            failures.append(f"{name} failed: {record['details'].get('error', OUTCOMES[record['outcome']])}")

    rows = table_rows(runs)
    notes = (*NOTES, *results.notes)
    tables = [Table("The paper, its authors' solutions, and ours", HEADERS, rows, notes, 2)] if rows else []
    table = [dict(zip(map(str.lower, HEADERS), row, strict=True)) for row in rows]
    write_json(out / "results.json", {"format": FORMAT, "table": table, "episodes": episodes})
    figures = solution_figures(runs)
    if costs:
        caption = "Stage costs about a target at 1.5 m, with a radius of 1.5 m (shaded)."
        figures = {COSTS_FILE: (caption, costs_figure(results[costs[0].key]))} | figures
    write_report(
        out,
        title="Tracking-in-range formulations, reproduced",
        tables=tables,
        remarks=failures,
        figures=figures,
        episodes=[episode | {"agent": name} for name, episode in zip(planned, episodes, strict=True)],
    )
    return Reproduction(tables, failures)


def _checked(parts: Sequence[str] | None) -> list[str]:
    asked = list(PARTS) if parts is None else [part.lower() for part in parts]
    if not asked:
        raise InputError(f"Name at least one part. Choose from: {', '.join(PARTS)}.")
    for part in asked:
        if part not in PARTS:
            raise unknown("part", part, PARTS)
    return [part for part in PARTS if part in asked]


def _jobs(experiment: Experiment, time_limit_s: float | None) -> list[Job]:
    """The flight, and then any bound on it."""
    task = experiment.task
    name = experiment.agent
    setup = Setup.of(task, experiment.options)
    if (formulation := experiment.formulation) is not None:
        key = digest("stated", setup.fingerprint, repr(formulation), time_limit_s)
        work = partial(solve_and_fly, task, experiment.options, name, formulation, time_limit_s)
        return [Job(key, f"{name} on {task}", work)]
    limited = time_limit_s is not None and make_agent(name).knowledge == "future"
    entrant = Entrant(name, name, {"time_limit_s": time_limit_s} if limited else {})
    return [episode_jobs(setup, entrant, range(1))[0], bound_jobs(setup, range(1))[0]]
