"""A run of a formulation as its user states it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from baselines.control.agents import FormulationAgent
from baselines.control.formulation import Formulation
from baselines.control.solve import solve
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.running.one_mission import Built, Run, Show, quiet, run_built
from baselines.evaluation.running.run_folder import claim_run_folder
from irt_gym.options import Task


def run_formulation(
    task: Task,
    formulation: Formulation,
    kind: str,
    out: Path,
    *,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    time_limit_s: float | None = None,
    video: bool = False,
    force: bool = False,
    progress: Show = quiet,
) -> Run:
    """Solve it, fly it and save the run. `kind` names the objective in the record."""
    setup = Setup.of(task, options)
    stated = {"kind": kind, **asdict(formulation), "time_limit_s": time_limit_s}
    if formulation.free_duration and not setup.scenario.until_reserve:  # the environment must know the end
        claim_run_folder(out, "", force)
        found = solve(setup.mission(seed), formulation, None, time_limit_s, lambda text: progress(0, 1, text))
        setup = Setup.of(task, {**(options or {}), "duration": found.require_plan().mission.duration_s})
        formulation = replace(formulation, free_duration=False)
    built = Built(FormulationAgent(formulation, time_limit_s), f"solve-{kind}", stated)
    return run_built(
        setup, built, seed=seed, out=out, video=video, baseline=False, force=force, progress=progress
    )
