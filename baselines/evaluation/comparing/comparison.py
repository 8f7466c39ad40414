"""Several agents on the same missions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from baselines.evaluation.episodes.entrants import Agents, Entrant, entrants
from baselines.evaluation.episodes.flying import bound_jobs, episode_jobs, episode_key, record_of, trace_of
from baselines.evaluation.episodes.records import Record, score_s
from baselines.evaluation.episodes.runner import Runner
from baselines.evaluation.episodes.seeds import seed_range
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.episodes.statistics import FEWEST_FOR_INTERVAL, Summary, summarise
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting import score_tables
from baselines.evaluation.reporting.disclosure import disclosures
from baselines.evaluation.reporting.figures.comparison import flights_figure, scores_figure
from baselines.evaluation.reporting.page import REPORT_FILE, write_report
from baselines.evaluation.reporting.tables import Table
from baselines.evaluation.storing.folders import read_json
from baselines.evaluation.storing.serial import FORMAT, write_json
from baselines.registry import make_agent
from irt_gym.errors import InputError
from irt_gym.options import Task

OUTPUTS = (REPORT_FILE, "scores.png", "flights.png")
USUAL_AGENTS = ("ocp", "mpc", "ppo", "sac", "heuristic", "random")


@dataclass(frozen=True)
class Comparison:
    """`episodes` holds a record for each agent and seed; `traces`, each agent's flight on the first seed."""

    episodes: list[Record]
    traces: dict[str, Trace | None]
    warnings: tuple[str, ...] = ()  # from reading the mission's files
    notes: tuple[str, ...] = ()  # on finished episodes that were flown again

    @property
    def reference(self) -> str:
        """The agent that the others are measured against: ocp-feedback, or else ocp, or else the first."""
        return next(name for name in ("ocp-feedback", "ocp", *self.traces) if name in self.traces)

    @cached_property
    def summaries(self) -> dict[str, Summary]:
        by_agent = {agent: [e for e in self.episodes if e["agent"] == agent] for agent in self.traces}
        return {agent: summarise(episodes, by_agent[self.reference]) for agent, episodes in by_agent.items()}

    def tables(self) -> list[Table]:
        summaries = list(self.summaries.values())
        first = self.episodes[0]
        last = self.episodes[-1]
        count = summaries[0].episodes
        seeds = (
            f"means over seeds {first['seed']} to {last['seed']}" if count > 1 else f"seed {first['seed']}"
        )
        scores = score_tables.score_table(f"{first['task']}, {seeds}", summaries, self.reference)
        tables = [scores.with_notes(disclosures(self.episodes))]
        if count >= FEWEST_FOR_INTERVAL:
            tables.append(score_tables.interval_table(summaries, self.reference))
        return [*tables, score_tables.effort_table(summaries)]

    def remarks(self) -> list[str]:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return [*warnings, *self.notes, *score_tables.remarks(self.episodes)]

    def __str__(self) -> str:
        return "".join(map(str, self.tables())) + "\n".join(self.remarks())


def compare(
    task: Task,
    agents: Agents | None = None,
    *,
    episodes: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> Comparison:
    """Fly every agent on the seeds from `seed` on. `options` are the environment's keyword arguments.

    With `out`, write the comparison's folder, reusing the episodes there that are known to be current.
    """
    setup = Setup.of(task, options)
    folder = None if out is None else Path(out)
    seeds = seed_range(seed, episodes, setup.is_stochastic)
    field = entrants(default_agents(setup) if agents is None else agents, agent_options)
    flights = {entrant.name: episode_jobs(setup, entrant, seeds) for entrant in field}
    bounds = bound_jobs(setup, seeds)

    jobs = [by_seed[seed] for seed in seeds for by_seed in (*flights.values(), bounds)]
    # The default agents change with the policies that are shipped.
    absent = [Entrant(name, name) for name in USUAL_AGENTS if agents is None and name not in flights]
    withdrawn = [episode_key(setup, entrant, seed, seed == seeds[0]) for entrant in absent for seed in seeds]
    results = (runner or Runner()).run(jobs, folder, OUTPUTS, force, withdrawn)

    mission = setup.mission(seeds[0])
    comparison = Comparison(
        episodes=[
            record_of(results[job.key], seed) | results[bounds[seed].key]
            for by_seed in flights.values()
            for seed, job in by_seed.items()
        ],
        traces={name: trace_of(results[by_seed[seeds[0]].key], mission) for name, by_seed in flights.items()},
        warnings=mission.warnings,
        notes=tuple(results.notes),
    )
    if folder is not None:
        _save(comparison, folder)
    return comparison


def load_comparison(folder: str | PathLike[str]) -> Comparison:
    """The scores in a comparison's folder, as they were when flown. The traces are left out."""
    path = Path(folder) / "results.json"
    content = read_json(path) or {}
    if "summary" not in content or not content.get("episodes"):
        raise InputError(f"{path} is missing or damaged, or is not from a comparison.")
    episodes = [{"score_s": score_s(episode)} | episode for episode in content["episodes"]]
    return Comparison(episodes, dict.fromkeys(episode["agent"] for episode in episodes))


def default_agents(setup: Setup) -> list[str]:
    """The usual field, less the agents that do not fit this task with these options."""
    return [name for name in USUAL_AGENTS if _fits(name, setup)]


def _fits(name: str, setup: Setup) -> bool:
    make_agent(name)  # an agent that cannot even be loaded is an error, not a misfit
    try:
        episode_jobs(setup, Entrant(name, name), range(1))
    except InputError:
        return False
    return True


def _save(comparison: Comparison, out: Path) -> None:
    episodes = comparison.episodes
    summaries = list(comparison.summaries.values())
    content = {
        "format": FORMAT,
        "reference": comparison.reference,
        "summary": summaries,
        "episodes": episodes,
    }
    write_json(out / "results.json", content)
    first = episodes[0]
    write_report(
        out,
        title=f"{first['task']}: {len(summaries)} agents compared" if len(summaries) > 1 else first["task"],
        tables=comparison.tables(),
        remarks=comparison.remarks(),
        figures={
            "scores.png": ("Scores. Each mark is an episode.", scores_figure(summaries, episodes)),
            "flights.png": (
                f"Each agent's flight on seed {first['seed']}.",
                flights_figure(comparison.traces, episodes),
            ),
        },
        episodes=episodes,
    )
