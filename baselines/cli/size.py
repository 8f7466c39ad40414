"""`irt-gym size`."""

from typing import Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.mission import with_mission_flags
from baselines.cli.terminal import say
from irt_gym.errors import PlanningError


@with_mission_flags(without=("preview", "disturbance"))
def size(
    task: flags.TaskName,
    cover: Annotated[float, typer.Option(metavar="PERCENT", help="The share of the mission to be seen.")],
    out: flags.Out,
    max_trackers: Annotated[int, typer.Option(help="The largest fleet to try.")] = 8,
    agent: Annotated[str, typer.Option(metavar="NAME", help="The agent that flies each fleet.")] = "ocp",
    place: Annotated[
        bool, typer.Option("--place", help="Propose where the docks should stand, near the course.")
    ] = False,
    seed: flags.Seed = 0,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    force: flags.Force = False,
    *,
    options: dict[str, Any],
) -> None:
    """Find the fewest trackers that reach a cover, and which fleets are proved too few. A rerun resumes."""
    from baselines.evaluation.episodes.records import NO_PLAN
    from baselines.evaluation.sizing import search as sizing

    with flags.job_runner(1, None) as runner:
        result = sizing.size(
            *(task, cover, agent),
            max_trackers=max_trackers,
            place=place,
            seed=seed,
            options=options,
            agent_options=flags.agent_arguments(agent_option, time_limit),
            out=out,
            force=force,
            runner=runner,
        )
    say(*result.tables(), *result.remarks(), f"Wrote {out / 'report.html'}")
    if result.fewest:
        say(f"That fleet's plan is in {out / sizing.fleet_folder(result.fewest)}")
    if all(fleet["outcome"] == NO_PLAN for fleet in result.fleets):
        raise PlanningError("No plan was found for any fleet.")
