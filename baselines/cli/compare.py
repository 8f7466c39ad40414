"""`irt-gym compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.mission import with_mission_flags
from baselines.cli.terminal import say
from irt_gym.errors import PlanningError


@with_mission_flags()
def compare(
    task: flags.TaskName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the report. Without it, only the table is printed."),
    ] = None,
    agents: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...", help="By default ocp, mpc, the shipped policies, heuristic and random."
        ),
    ] = None,
    episodes: flags.Episodes = None,
    seed: flags.Seed = 0,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    allow_pickle: flags.AllowPickle = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
    *,
    options: dict[str, Any],
) -> None:
    """Fly several agents on the same seeds, and report on them. A rerun resumes."""
    from baselines.evaluation.comparing import comparison
    from baselines.evaluation.episodes.records import NO_PLAN

    with flags.job_runner(workers, scheduler) as runner:
        result = comparison.compare(
            task,
            None if agents is None else flags.split(agents),
            episodes=episodes,
            seed=seed,
            options=options,
            agent_options=flags.agent_arguments(agent_option, time_limit, allow_pickle),
            out=out,
            force=force,
            runner=runner,
        )
    say(*result.tables(), *result.remarks())
    say("Add --out DIR for a report with figures." if out is None else f"Wrote {out / 'report.html'}")
    if all(episode["outcome"] == NO_PLAN for episode in result.episodes):
        raise PlanningError("No agent found a plan.")
