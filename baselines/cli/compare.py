"""`irt-gym compare`."""

from pathlib import Path
from typing import Annotated

import typer

from baselines.cli import flags
from baselines.cli.terminal import say
from baselines.cli.track import with_track_options
from irt_gym.errors import PlanningError
from irt_gym.tracks import TrackOptions


@with_track_options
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
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
    *,
    track_options: TrackOptions,
) -> None:
    """Fly several agents on the same seeds, and report on them. A rerun resumes."""
    from baselines.evaluation.comparing import comparison
    from baselines.evaluation.episodes.records import NO_PLAN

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
