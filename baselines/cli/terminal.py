"""What the commands print. Results go to standard output; progress and warnings to standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from baselines.evaluation.reporting.tables import Table, printable

LOG_PERIOD_S = 5.0


def say(*items: str | Table) -> None:
    for item in items:
        if isinstance(item, Table):
            Console().print(item)
        else:
            typer.echo(printable(item))


def warn(message: str) -> None:
    typer.echo(printable(message), err=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, float, str], None]]:
    """Yield `show(done, total, message)`: a bar on a terminal, and a line now and then in a log."""
    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
    columns = (BarColumn(24), TaskProgressColumn(), TimeElapsedColumn(), text)
    live = console.is_interactive
    with Progress(*columns, console=console, transient=True, expand=True, disable=not live) as bar:
        task = bar.add_task("starting", total=None)
        logged_at = time.monotonic()

        def show(done: float, total: float, message: str) -> None:
            nonlocal logged_at
            bar.update(task, completed=done, total=total, description=printable(message))
            if not live and time.monotonic() - logged_at > LOG_PERIOD_S:
                logged_at = time.monotonic()
                warn(f"[{done:.0f}/{total:.0f}] {message}")

        yield show
