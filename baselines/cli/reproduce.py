"""`irt-gym reproduce`."""

from typing import Annotated

import typer

from baselines.cli import flags
from baselines.cli.terminal import say
from irt_gym.errors import PlanningError


def reproduce(
    out: flags.Out,
    only: Annotated[
        str | None, typer.Option(metavar="PART,...", help="Of costs, endurance, two-trackers, 3d and race.")
    ] = None,
    time_limit: flags.TimeLimit = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
) -> None:
    """Recompute the paper's experiments, and set our results beside the authors'. A rerun resumes."""
    from baselines.evaluation.paper import reproduction

    with flags.job_runner(workers, scheduler) as runner:
        result = reproduction.reproduce(
            out,
            None if only is None else flags.split(only),
            time_limit_s=time_limit,
            force=force,
            runner=runner,
        )
    say(*result.tables, *result.failures, f"Wrote {out / 'report.html'}")
    if result.failures:
        raise PlanningError("Some experiments failed, so their results are missing.")
