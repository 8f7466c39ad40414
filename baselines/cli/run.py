"""`irt-gym run`."""

from typing import Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.mission import with_mission_flags
from baselines.cli.terminal import progress_bar


@with_mission_flags()
def run(
    task: flags.TaskName,
    out: flags.Out,
    agent: flags.AgentName = "ocp",
    seed: flags.Seed = 0,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    allow_pickle: flags.AllowPickle = False,
    video: flags.Video = False,
    no_baseline: Annotated[
        bool, typer.Option("--no-baseline", help="With --target, do not also fly ocp-setpoint.")
    ] = False,
    force: flags.Force = False,
    *,
    options: dict[str, Any],
) -> None:
    """Fly one agent on one mission, and save the result, the trajectory and a plot."""
    from baselines.cli.flying import print_run
    from baselines.evaluation.running import one_mission as running

    with progress_bar() as show:
        flown = running.run(
            task,
            agent,
            seed=seed,
            options=options,
            agent_options=flags.agent_arguments(agent_option, time_limit, allow_pickle),
            out=out,
            video=video,
            baseline=not no_baseline,
            force=force,
            progress=show,
        )
    print_run(flown, out)
