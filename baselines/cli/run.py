"""`irt-gym run`."""

from typing import Annotated

import typer

from baselines.cli import flags
from baselines.cli.terminal import progress_bar
from baselines.cli.track import with_track_options
from irt_gym.tracks import TrackOptions


@with_track_options
def run(
    task: flags.TaskName,
    out: flags.Out,
    agent: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="An agent's name, a training folder, a model.zip, or module:attribute."
        ),
    ] = "ocp",
    seed: flags.Seed = 0,
    target: flags.TargetFile = None,
    course: flags.CourseFile = None,
    course_speed: flags.CourseSpeed = None,
    terrain: flags.Terrain = None,
    option: flags.Options = None,
    preview: flags.Preview = None,
    disturbance: flags.Disturbance = None,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    allow_pickle: flags.AllowPickle = False,
    video: flags.Video = False,
    no_baseline: Annotated[
        bool, typer.Option("--no-baseline", help="With --target, do not also fly ocp-setpoint.")
    ] = False,
    force: flags.Force = False,
    *,
    track_options: TrackOptions,
) -> None:
    """Fly one agent on one mission, and save the result, the trajectory and a plot."""
    from baselines.cli.flying import print_run
    from baselines.evaluation.running import one_mission as running

    options = flags.mission_options(
        option,
        target=target,
        terrain=terrain,
        course=course,
        course_speed=course_speed,
        track_options=track_options,
        preview=preview,
        disturbance=disturbance,
    )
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
