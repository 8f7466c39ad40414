"""`irt-gym sweep` and `irt-gym train-sweep`."""

from typing import Annotated

import typer

from baselines.cli import flags
from baselines.cli.options import parse_options
from baselines.cli.terminal import say


def sweep(
    task: flags.TaskName,
    out: flags.Out,
    agents: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="By default mpc, ocp and heuristic.")
    ] = None,
    previews: Annotated[
        str | None,
        typer.Option(
            metavar="S,S,...", help="In seconds. By default none, a quarter and all of the task's own."
        ),
    ] = None,
    strengths: Annotated[
        str | None,
        typer.Option(metavar="X,X,...", help="Multiples of the moderate disturbance. By default 0,1,2."),
    ] = None,
    episodes: flags.Episodes = None,
    seed: flags.Seed = 0,
    terrain: flags.Terrain = None,
    option: flags.Options = None,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    allow_pickle: flags.AllowPickle = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
) -> None:
    """Vary the preview and the disturbance, to show what foresight and feedback are worth."""
    from baselines.evaluation.comparing import sweep as sweeping

    with flags.job_runner(workers, scheduler) as runner:
        result = sweeping.sweep(
            task,
            None if agents is None else flags.split(agents),
            previews=flags.numbers("--previews", previews),
            strengths=flags.numbers("--strengths", strengths),
            episodes=episodes,
            seed=seed,
            options=flags.mission_options(option, terrain=terrain),
            agent_options=flags.agent_arguments(agent_option, time_limit, allow_pickle),
            out=out,
            force=force,
            runner=runner,
        )
    say(result.table(), *result.notes, f"Wrote {out / 'report.html'}")


def train_sweep(
    tasks: Annotated[str, typer.Argument(metavar="TASK,TASK,...", help="Tasks' names or scenario files.")],
    out: flags.Out,
    algos: Annotated[str, typer.Option(metavar="A,B,...", help="Of ppo, sac and td3.")] = "ppo",
    seeds: Annotated[str, typer.Option(metavar="N,N,...", help="The training seeds.")] = "0,1,2",
    steps: Annotated[
        int | None, typer.Option(help="Steps for each run. The default is tuned for each task.")
    ] = None,
    imitate: Annotated[str | None, typer.Option(metavar="AGENT", help="Start by cloning this agent.")] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="AGENT", help="Draw this agent on each learning curve.")
    ] = None,
    episodes: flags.Episodes = None,
    terrain: flags.Terrain = None,
    option: flags.Options = None,
    tuned: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A hyperparameter. Repeatable.")
    ] = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace another sweep's summary. Training folders are kept.")
    ] = False,
) -> None:
    """Train every combination of tasks, algorithms and seeds. A rerun resumes."""
    from baselines.evaluation.comparing import train_sweep as sweeping
    from baselines.evaluation.storing.folders import read_json

    with flags.job_runner(workers, scheduler) as runner:
        runs = sweeping.train_sweep(
            flags.split(tasks),
            flags.split(algos),
            flags.numbers("--seeds", seeds) or [],
            out,
            steps=steps,
            imitate=imitate,
            baseline=None if baseline is None or baseline.lower() == "none" else baseline,
            episodes=episodes,
            options=flags.mission_options(option, terrain=terrain),
            hyperparameters=parse_options(tuned),
            force=force,
            runner=runner,
        )
    notes = (read_json(out / "results.json") or {}).get("notes", ())
    say(sweeping.training_table(runs), *notes, f"Wrote results.json and a folder for each run to {out}")
