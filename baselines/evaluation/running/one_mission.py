"""One agent on one mission: `run`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from baselines.agent import OWN_CHOICES, Agent
from baselines.evaluation.episodes import records
from baselines.evaluation.episodes.entrants import AnyAgent, entrants
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.seeds import MAX_SEED
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.operations import SortieRow, sortie_rows, sortie_table
from baselines.evaluation.reporting.run_summary import summary
from baselines.evaluation.reporting.tables import Table
from baselines.evaluation.reporting.video import write_video
from baselines.evaluation.running.run_folder import VIDEO_FILE, claim_run_folder, save_run
from baselines.evaluation.storing.serial import digest, write_json
from baselines.flight import Flight, rollout
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError, IrtGymError, check_whole
from irt_gym.options import Task

BASELINE = "ocp-setpoint"
#: Hears how much is done, of how much, and a word on what is happening.
Show = Callable[[float, float, str], None]


@dataclass(frozen=True)
class Run:
    record: Record  # as in result.json
    flight: Flight
    trace: Trace
    files: tuple[str, ...] = ()  # written to the run's folder

    @property
    def warnings(self) -> tuple[str, ...]:
        """From reading the mission's files, and from writing missions for an autopilot."""
        return (*self.flight.mission.warnings, *self.record.get("export", {}).get("warnings", ()))

    @property
    def sorties(self) -> list[SortieRow]:
        return sortie_rows(self.trace)

    def shown(self) -> list[str | Table]:
        """What the command prints."""
        sorties: list[str | Table] = ["", sortie_table(self.trace)] if self.flight.mission.docks else []
        return [*summary(self.record, self.flight.mission), *sorties]

    def __str__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(map(str, [*warnings, *self.shown()]))


def quiet(done: float, total: float, message: str) -> None:
    """Show no progress."""


def run(
    task: Task,
    agent: AnyAgent = "ocp",
    *,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    video: bool = False,
    baseline: bool = True,
    force: bool = False,
    progress: Show = quiet,
) -> Run:
    """Fly one episode and, with `out`, write its folder. `options` are the environment's.

    With `baseline`, a mission on one recorded track is also flown by sitting above the target.
    """
    (entrant,) = entrants([agent], agent_options)
    return run_built(
        Setup.of(task, options),
        Built(entrant.build(), entrant.name, entrant.options, entrant.fingerprint),
        seed=seed,
        out=None if out is None else Path(out),
        video=video,
        baseline=baseline,
        force=force,
        progress=progress,
    )


@dataclass(frozen=True)
class Built:
    """An agent, and what its record says of how it was built."""

    agent: Agent
    name: str
    options: dict[str, Any]
    fingerprint: str = ""


def run_built(
    setup: Setup,
    built: Built,
    *,
    seed: int,
    out: Path | None,
    video: bool,
    baseline: bool,
    force: bool,
    progress: Show,
) -> Run:
    if video and out is None:
        raise InputError("A video needs a folder: give out as well.")
    seed = check_whole("seed", seed, at_most=MAX_SEED)
    agent = built.agent
    name = built.name
    env = setup.env_for(agent, name)
    fingerprint = digest(setup.fingerprint, name, built.options, built.fingerprint, seed)
    if out is not None:
        claim_run_folder(out, fingerprint, force)

    flight = _fly(env, agent, name, seed, progress)
    progress(1, 1, "finding the upper bound")
    record = records.describe(setup, env, agent, name, built.options, seed) | records.scores(flight, agent)
    record |= records.bound(flight.mission) | {"fingerprint": fingerprint}
    trace = Trace(flight.mission, flight.times_s, flight.states, flight.inputs)
    progress(1, 1, "saving")
    # Saved now, so that Ctrl-C cannot lose it.
    written = [] if out is None else save_run(out, trace, record, lambda message: progress(1, 1, message))

    follows_one_track = setup.scenario.track is not None and len(setup.scenario.targets) == 1
    may_sit_above = follows_one_track and not setup.scenario.stand_off_m
    if baseline and flight.success and may_sit_above and name != BASELINE:
        record["baseline"] = _fly_baseline(setup, seed, built.options.get("time_limit_s"), progress)
        if out is not None:
            write_json(out / "result.json", record)
    if video and out is not None:
        write_video(
            out / VIDEO_FILE, trace, flight.in_range_s, lambda n, of: progress(n, of, "drawing the video")
        )
        written.append(VIDEO_FILE)
    return Run(record, flight, trace, tuple(written))


def _fly(env: TrackingEnv, agent: Agent, name: str, seed: int, show: Show) -> Flight:
    duration_s = env.scenario.duration_s
    show(0, duration_s, f"{name}: preparing")
    if show is not quiet:  # or the agent keeps the listener that its user gave it
        agent.progress = lambda message: show(0, duration_s, f"{name}: {message}")
    return rollout(env, agent, seed, lambda time_s: show(time_s, duration_s, f"{name}: flying"))


def _fly_baseline(setup: Setup, seed: int, time_limit_s: float | None, show: Show) -> Record:
    rewards = {key: value for key, value in setup.settings.items() if key not in OWN_CHOICES}
    try:
        agent = make_agent(BASELINE, **({} if time_limit_s is None else {"time_limit_s": time_limit_s}))
        env = replace(setup, settings=rewards).env_for(agent, BASELINE)
        return {"agent": BASELINE} | records.scores(_fly(env, agent, BASELINE, seed, show), agent)
    except IrtGymError as error:
        failure = {"success": False, "outcome": records.NO_PLAN, "details": {"error": str(error)}}
        return {"agent": BASELINE} | failure
