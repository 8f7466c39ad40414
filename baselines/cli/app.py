"""The commands. Each imports its heavy libraries itself, so that --help is quick."""

from typing import Annotated

import typer

import irt_gym
from baselines.cli.compare import compare
from baselines.cli.dataset import dataset
from baselines.cli.fly import fly
from baselines.cli.reproduce import reproduce
from baselines.cli.run import run
from baselines.cli.score import score
from baselines.cli.size import size
from baselines.cli.solve import solve
from baselines.cli.sweep import sweep, train_sweep
from baselines.cli.tasks import export, list_all
from baselines.cli.track import track
from baselines.cli.train import train

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command("list")(list_all)
for command in (
    run,
    fly,
    size,
    solve,
    train,
    compare,
    score,
    dataset,
    sweep,
    train_sweep,
    reproduce,
    track,
    export,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"irt-gym {irt_gym.__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Keep a moving target in range: plan, train and compare trackers."""
