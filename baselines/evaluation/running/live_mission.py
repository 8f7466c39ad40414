"""One agent on one mission, with real or rehearsed drones: `fly`."""

import signal
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, cast

from baselines.evaluation.episodes import records
from baselines.evaluation.episodes.entrants import AnyAgent, entrants
from baselines.evaluation.episodes.seeds import MAX_SEED
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.operations import sorties_csv
from baselines.evaluation.reporting.page import REPORT_FILE
from baselines.evaluation.reporting.run_page.page import write_run_page
from baselines.evaluation.running.live_agents import PlanFollower, Supervised
from baselines.evaluation.running.live_log import LiveLog
from baselines.evaluation.running.one_mission import Run, Show, quiet
from baselines.evaluation.running.run_folder import EVENTS_FILE, SORTIES_FILE, claim_run_folder, save_flight
from baselines.flight import rollout
from irt_gym.errors import InputError, check_whole
from irt_gym.files import write_text
from irt_gym.live import LiveEnv
from irt_gym.live.rehearsal import Script
from irt_gym.live.station import AGENT_FAILED, STOPPED, Snapshot
from irt_gym.options import Task
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY


def fly(
    task: Task,
    agent: AnyAgent = "mpc",
    *,
    drones: Sequence[str] = (),
    feeds: Sequence[str | PathLike[str]] = (),
    arm: bool | Callable[[], bool] = False,
    rehearse: bool = False,
    script: Script | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    progress: Show = quiet,
    on_event: Callable[[str], None] = lambda event: None,
) -> Run:
    """`run`, on a `LiveEnv`. Ctrl-C calls the drones home; a second one leaves them to their failsafes."""
    seed = check_whole("seed", seed, at_most=MAX_SEED)
    setup = Setup.of(task, options)
    (entrant,) = entrants([agent], agent_options)
    flier = entrant.build()
    if flier.knowledge == "future" and flier.control == "direct":
        flier = PlanFollower(flier)
    make = partial(LiveEnv, drones=drones, feeds=feeds, arm=arm, rehearse=rehearse, script=script)
    env = cast(LiveEnv, setup.env_for(flier, entrant.name, make))
    flier.check(env)
    record = records.describe(setup, env, flier, entrant.name, entrant.options, seed)
    record["live"] = {"rehearsal": rehearse, "drones": list(drones), "feeds": list(map(str, feeds))}
    record["fingerprint"] = uuid.uuid4().hex  # no flight can be had again
    folder = None if out is None else Path(out)
    if folder:
        claim_run_folder(folder, record["fingerprint"], force)

    duration_s = env.scenario.duration_s
    env.on_waiting = flier.progress = lambda message: progress(0, duration_s, message)
    log = LiveLog(folder, env.scenario, record) if folder else None
    env.on_second = _Reporter(env, log, progress, on_event)
    with _landing_on_interrupt(env):
        flight = rollout(env, Supervised(flier, partial(env.recall, AGENT_FAILED)), seed)

    record |= records.scores(flight, flier)
    trace = Trace(flight.mission, flight.times_s, flight.states, flight.inputs)
    if folder is None:
        return Run(record, flight, trace)
    written = save_flight(folder, trace, record)
    write_text(folder / SORTIES_FILE, sorties_csv(trace, ()))
    write_run_page(folder, trace, record)
    return Run(record, flight, trace, (*written, SORTIES_FILE, EVENTS_FILE, REPORT_FILE))


class _Reporter:
    """Writes and shows each second. A full disk or a closed terminal must not cost the link."""

    def __init__(
        self, env: LiveEnv, log: LiveLog | None, progress: Show, on_event: Callable[[str], None]
    ) -> None:
        self._env = env
        self._log = log
        self._progress = progress
        self._on_event = on_event

    def __call__(self, snapshot: Snapshot) -> None:
        scenario = self._env.scenario
        try:
            if self._log:
                self._log.add(snapshot)
        except (OSError, InputError) as error:
            self._log = None
            self._env.recall(STOPPED, f"The flight cannot be recorded: {error}")
        try:
            for event in snapshot.events:
                self._on_event(f"{snapshot.time_s:5d} s  {event}")
            self._progress(snapshot.time_s, scenario.duration_s, _status(scenario, snapshot))
        except OSError:
            self._env.recall(STOPPED, "The terminal has closed.")


def _status(scenario: Scenario, snapshot: Snapshot) -> str:
    rows = zip(snapshot.phases, scenario.heights_m(snapshot.states), snapshot.states[:, BATTERY], strict=True)
    drones = [
        f"{number} {phase} {height_m:z.0f} m {battery_pct:.0f} %"
        for number, (phase, height_m, battery_pct) in enumerate(rows, start=1)
    ]
    return " | ".join([*drones, f"in range {snapshot.score.in_range_s:.0f} s"])


@contextmanager
def _landing_on_interrupt(env: LiveEnv) -> Iterator[None]:
    """Close the environment, after the landings unless Ctrl-C is pressed again."""
    presses = 0

    def interrupt(*_: object) -> None:
        nonlocal presses
        presses += 1
        if presses > 1 or not env.has_begun:
            raise KeyboardInterrupt
        env.recall(STOPPED, "Ctrl-C. Another one hangs up, and leaves the drones to their own failsafes.")

    is_main = threading.current_thread() is threading.main_thread()
    handlers = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, signal.SIGTERM) if is_main}
    try:
        yield
    finally:
        try:
            env.close(wait=presses < 2)
        finally:
            for each, handler in handlers.items():
                signal.signal(each, handler)
