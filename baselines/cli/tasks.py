"""`irt-gym list` and `irt-gym export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.mission import with_mission_flags
from baselines.cli.terminal import say, warn
from baselines.evaluation.reporting.tables import Table
from irt_gym.errors import InputError


def list_all() -> None:
    """List the tasks, and the agents with what each knows."""
    from baselines.evaluation.reporting.score_tables import KNOWLEDGE
    from baselines.registry import AGENTS, make_agent
    from irt_gym.tasks import TASKS

    tasks = []
    for name, build in TASKS.items():
        scenario = build()
        trackers = f"{len(scenario.trackers)} {scenario.vehicle.kind}"
        tasks.append([name, trackers, build.__doc__ or "", str(scenario.duration_s)])
    agents = [[name, make_agent(name).knowledge, about] for name, (_, _, about) in AGENTS.items()]
    others = "An agent may also be a training folder, a model.zip, or module:attribute."
    say(
        Table(
            "Tasks",
            ["Name", "Trackers", "Mission", "Seconds"],
            tasks,
            ["A task may also be a scenario file."],
            3,
        ),
        Table("Agents", ["Name", "Knows", "Method"], agents, [KNOWLEDGE, others], 3),
    )


@with_mission_flags(without=("preview",))
def export(
    task: flags.TaskName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario file to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
    *,
    options: dict[str, Any],
) -> None:
    """Write a task out as a scenario file to edit."""
    from baselines.evaluation.episodes.setup import Setup
    from irt_gym.scenario_file import write_scenario

    setup = Setup.of(task, options)
    if setup.settings:
        raise InputError(
            f"A scenario file does not hold {', '.join(setup.settings)}. Give that when you run it."
        )
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file, such as {out / 'mission.toml'}.")
    if out.exists() and not force:
        raise InputError(f"{out} exists. Choose another name, or replace it with --force.")
    for warning in setup.scenario.warnings:
        warn(f"Warning: {warning}")
    write_scenario(setup.scenario, out)
    say(f"Wrote {out}")
