"""`irt-gym train`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from baselines.cli.options import parse_options


def train(
    task: Annotated[str, typer.Argument(help="A task's name or a scenario file.")],
    out: Annotated[Path, typer.Option(help="A new folder for the policy, checkpoint, logs and curve.")],
    algo: Annotated[str, typer.Option(help="ppo, sac or td3.")] = "ppo",
    steps: Annotated[
        int | None, typer.Option(help="Environment steps in all. The default is tuned for each task.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same policy.")] = 0,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the run in --out.")] = False,
    imitate: Annotated[
        str | None, typer.Option(metavar="AGENT", help="Start by cloning this agent, such as ocp or mpc.")
    ] = None,
    baseline: Annotated[
        str, typer.Option(metavar="AGENT", help="The agent drawn on the learning curve, or none.")
    ] = "ocp",
    option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="An environment option. Repeatable.")
    ] = None,
    tuned: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A hyperparameter. Repeatable.")
    ] = None,
) -> None:
    """Train a policy with Stable-Baselines3."""
    from baselines.learning import train as training
    from baselines.learning.storage import CARD_FILE

    console = Console(stderr=True)
    status = TextColumn("{task.description}", markup=False)
    columns = status, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        bar, shown = progress.add_task("Loading", total=None), set()

        def show(done: int, budget: int, message: str) -> None:
            progress.update(bar, completed=done, total=budget, description=message)
            tenth = 10 * done // budget
            stage = tenth or message.partition(",")[0].partition(";")[0]
            if not console.is_terminal and stage not in shown:  # a log file gets a few plain lines
                shown.add(stage)
                typer.echo(f"{10 * tenth:3}%  {message}", err=True)

        try:
            summary = training.train(
                *(task, algo, out, steps, seed, resume, imitate, parse_options(option)),
                baseline=None if baseline.lower() == "none" else baseline,
                hyperparameters=parse_options(tuned),
                on_progress=show,
            )
        except KeyboardInterrupt:
            if (out / CARD_FILE).exists():
                typer.echo("To go on from the last checkpoint, repeat the command with --resume.", err=True)
            raise
    typer.echo(_description(summary, out))
    typer.echo(f"Fly it with: {shlex.join(['irt-gym', 'run', task, '--agent', str(out), '--out', 'DIR'])}")


def _description(summary: dict[str, Any], out: Path) -> str:
    best, baseline = summary["best"], summary["baseline"]
    lines = [
        f"Trained {summary['algo']} on {summary['task']}: {summary['steps']:,} steps in {summary['wall_s']:.0f} s.",
        f"Kept the policy of step {best['steps']:,}: {best['in_range_s']:.1f} s in range and "
        f"{best['success_rate']:.0%} success on the selection seeds.",
    ]
    if baseline and "error" in baseline:
        lines.append(f"The baseline, {baseline['agent']}, has no score: {baseline['error']}")
    elif baseline:
        lines.append(
            f"On {baseline['episodes']} of those episodes, {baseline['agent']} has {baseline['in_range_s']:.1f} s "
            f"and the policy {best['paired_in_range_s']:.1f} s."
        )
    return "\n".join([*lines, f"The policy, logs and learning curve are in {out}."])
