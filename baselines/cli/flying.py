"""Printing a run."""

from pathlib import Path
from typing import Any

from baselines.agent import Agent
from baselines.cli.terminal import progress_bar, say, warn
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.running.one_mission import BASELINE, Built, Run, Show, run_built
from irt_gym.options import Task

__all__ = ["BASELINE", "Show", "fly_and_save", "print_run"]


def print_run(flown: Run, out: Path) -> None:
    for warning in flown.warnings:
        warn(f"Warning: {warning}")
    say(*flown.shown(), f"Wrote {', '.join(flown.files)} to {out}")


def fly_and_save(
    task: Task,
    agent: Agent,
    name: str,
    out: Path,
    *,
    seed: int = 0,
    options: dict[str, Any] | None = None,
    agent_options: dict[str, Any] | None = None,
    video: bool = False,
    baseline: bool = True,
    force: bool = False,
    agent_fingerprint: str = "",
) -> Record:
    """`baselines.run` for an agent that is already built, with a progress bar and a printed summary."""
    setup = Setup.of(task, options)
    built = Built(agent, name, agent_options or {}, agent_fingerprint)
    with progress_bar() as show:
        flown = run_built(
            setup, built, seed=seed, out=out, video=video, baseline=baseline, force=force, progress=show
        )
    print_run(flown, out)
    return flown.record
