"""`irt-gym fly`."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.mission import with_mission_flags
from baselines.cli.terminal import progress_bar, warn
from baselines.evaluation.reporting.tables import printable
from irt_gym.errors import InputError

WORD = "arm"
PANEL = "Drones and targets"


@with_mission_flags(without=("disturbance",))
def fly(
    task: flags.TaskName,
    out: flags.Out,
    agent: flags.AgentName = "mpc",
    drone: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ADDRESS",
            help="One for each dock, in order: udp:PORT, udpout:PORT, tcp:PORT or serial:DEVICE. "
            "HOST: before a port leaves loopback, and @SYSTEM after an address names the system.",
            rich_help_panel=PANEL,
        ),
    ] = None,
    feed: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SOURCE",
            help="One for each target: mavlink:ADDRESS, nmea:ADDRESS, or a track file to replay.",
            rich_help_panel=PANEL,
        ),
    ] = None,
    rehearse: Annotated[
        bool, typer.Option("--rehearse", help="Fly simulated drones over MAVLink.", rich_help_panel=PANEL)
    ] = False,
    arm: Annotated[
        bool, typer.Option("--arm", help="Arm real drones without asking first.", rich_help_panel=PANEL)
    ] = False,
    seed: flags.Seed = 0,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    allow_pickle: flags.AllowPickle = False,
    force: flags.Force = False,
    *,
    options: dict[str, Any],
) -> None:
    """Fly an agent on ArduCopter drones after a live target, or rehearse that."""
    from baselines.cli.flying import print_run
    from baselines.evaluation.running import live_mission

    if drone and not (rehearse or arm or sys.stdin.isatty()):
        raise InputError(
            "Nothing is armed without your word, and there is no terminal to ask at. Give --arm."
        )
    with ExitStack() as bars:
        show: Callable[[float, float, str], None] = bars.enter_context(progress_bar())
        stderr = sys.stderr  # kept, since a solver that is running hides the real one from the station

        def ask() -> bool:
            nonlocal show, stderr
            bars.close()  # a bar would draw over the question
            warn(f"Every drone is ready. Type {WORD} to start the mission, or anything else to leave.")
            is_given = sys.stdin.readline().strip().lower() == WORD
            show = bars.enter_context(progress_bar())
            stderr = sys.stderr
            return is_given

        flown = live_mission.fly(
            task,
            agent,
            drones=drone or (),
            feeds=feed or (),
            arm=arm or ask,
            rehearse=rehearse,
            seed=seed,
            options=options,
            agent_options=flags.agent_arguments(agent_option, time_limit, allow_pickle),
            out=out,
            force=force,
            progress=lambda *news: show(*news),
            on_event=lambda event: print(printable(event), file=stderr, flush=True),
        )
    print_run(flown, out)
    if flown.flight.outcome == live_mission.STOPPED:
        raise KeyboardInterrupt
