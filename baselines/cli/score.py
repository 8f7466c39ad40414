"""`irt-gym score`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.terminal import say
from irt_gym.errors import InputError


def _part(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="A part, which is not the suite's score")


def score(
    agent: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="An agent as for compare, or a folder with a policy for each task and training seed.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the report. Without it, only tables are printed."),
    ] = None,
    suite: Annotated[int, typer.Option(help="The suite's version. Cite 2, whose mean hides no task.")] = 1,
    against: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also print the lead over the score in this folder.")
    ] = None,
    algo: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a folder's policies, only this algorithm's.")
    ] = None,
    tasks: Annotated[str | None, _part("Only these of the suite's tasks.", "A,B,...")] = None,
    conditions: Annotated[str | None, _part("Only calm, or only moderate.", "NAME")] = None,
    episodes: Annotated[int | None, _part("Only the first so many of the 50 seeds.", "N")] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(
            "--option",
            metavar="KEY=VALUE",
            help="An option that the policy was trained with, such as control=direct. Repeatable.",
        ),
    ] = None,
    preview: flags.Preview = None,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    allow_pickle: flags.AllowPickle = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
) -> None:
    """Score an agent on the standard suite, as a share of the oracle. A rerun resumes."""
    from baselines.evaluation.suite import scoring

    rival = None if against is None else scoring.load_score(against)
    if rival and rival.version != suite:
        raise InputError(f"{against} is a score on suite {rival.version}. Add --suite {rival.version}.")
    with flags.job_runner(workers, scheduler) as runner:
        result = scoring.score(
            agent,
            suite=suite,
            tasks=None if tasks is None else flags.split(tasks),
            conditions=None if conditions is None else flags.split(conditions),
            episodes=episodes,
            algo=algo,
            options=flags.mission_options(option, preview=preview),
            agent_options=flags.agent_arguments(agent_option, time_limit, allow_pickle),
            out=out,
            force=force,
            runner=runner,
        )
    say(*result.tables(), *result.remarks())
    say("Add --out DIR for a report with figures." if out is None else f"Wrote {out / 'report.html'}")
    if rival:
        say("", result.lead_table(rival))
