"""Fly an agent, then save and print the run."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from baselines.agent import Agent
from baselines.cli.terminal import progress_bar, say, warn
from baselines.evaluation import records
from baselines.evaluation.comparison import MAX_SEED
from baselines.evaluation.records import OUTCOMES, Record
from baselines.evaluation.rollout import Flight, rollout
from baselines.evaluation.runs import VIDEO_FILE, claim_run_folder, save_run
from baselines.evaluation.serial import digest, write_json
from baselines.evaluation.setup import Setup
from baselines.evaluation.trace import Trace
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
from irt_gym.errors import IrtGymError, check_whole
from irt_gym.options import Task
from irt_gym.scenario import Scenario

BASELINE = "ocp-setpoint"
Show = Callable[[float, float, str], None]


def fly_and_save(
    task: Task,
    agent: Agent,
    name: str,
    out: Path,
    *,
    seed: int = 0,
    options: dict[str, Any] | None = None,
    agent_options: dict[str, Any] | None = None,
    video: bool = False,
    baseline: bool = True,
    force: bool = False,
    agent_fingerprint: str = "",
) -> Record:
    """`options` are the environment's. `agent_options` records how the agent was built.

    With `baseline`, a mission on a recorded track is also flown by sitting above the target.
    """
    seed, agent_options = check_whole("seed", seed, at_most=MAX_SEED), agent_options or {}
    setup = Setup.of(task, options)
    env = setup.env_for(agent, name)
    fingerprint = digest(setup.fingerprint, name, agent_options, agent_fingerprint, seed)
    claim_run_folder(out, fingerprint, force)
    for warning in setup.scenario.track.warnings if setup.scenario.track else ():
        warn(f"Warning: {warning}")

    with progress_bar() as show:
        flight = _fly(env, agent, name, seed, show)
        record = records.describe(setup, env, agent, name, agent_options, seed) | records.scores(
            flight, agent
        )
        record |= records.bound(flight.mission) | {"fingerprint": fingerprint}
        trace = Trace(flight.mission, flight.times_s, flight.states, flight.inputs)
        written = save_run(out, trace, record)
    say(*_summary(record, flight.mission))

    if baseline and flight.success and setup.scenario.track is not None and name != BASELINE:
        with progress_bar() as show:
            record["baseline"] = _fly_baseline(setup, seed, agent_options.get("time_limit_s"), show)
        write_json(out / "result.json", record)
        say(_row("Baseline", _saving(record, record["baseline"])))
    if video:
        from baselines.evaluation.video import write_video

        with progress_bar() as show:
            write_video(
                out / VIDEO_FILE,
                trace,
                flight.in_range_s,
                lambda done, total: show(done, total, "drawing the video"),
            )
        written.append(VIDEO_FILE)
    say(f"Wrote {', '.join(written)} to {out}")
    return record


def _fly(env: TrackingEnv, agent: Agent, name: str, seed: int, show: Show) -> Flight:
    duration_s = env.scenario.duration_s
    show(0, duration_s, f"{name}: preparing")
    agent.progress = lambda message: show(0, duration_s, f"{name}: {message}")
    return rollout(env, agent, seed, lambda time_s: show(time_s, duration_s, f"{name}: flying"))


def _fly_baseline(setup: Setup, seed: int, time_limit_s: float | None, show: Show) -> Record:
    try:
        agent = make_agent(BASELINE, **({} if time_limit_s is None else {"time_limit_s": time_limit_s}))
        env = TrackingEnv(setup.scenario, **agent.env_options())
        return {"agent": BASELINE} | records.scores(_fly(env, agent, BASELINE, seed, show), agent)
    except IrtGymError as error:
        return {
            "agent": BASELINE,
            "success": False,
            "outcome": records.NO_PLAN,
            "details": {"error": str(error)},
        }


def _summary(record: Record, mission: Scenario) -> list[str]:
    duration_s, details = record["duration_s"], record["details"]
    verdict = OUTCOMES[record["outcome"]]
    if not record["success"]:
        verdict = f"the mission failed: {verdict}, at {duration_s:.1f} s of {mission.duration_s} s"
    in_range = f"{record['in_range_s']:.1f} s of {duration_s:.1f} s ({record['in_range_s'] / duration_s:.1%})"
    if "upper_bound_s" in record:
        in_range += f"; upper bound {record['upper_bound_s']:.1f} s"
    left = ", ".join(f"{level:.1f} %" for level in record["battery_left"])
    step_ms = 1000 * record["decision_median_s"]
    rows = {
        "In range": in_range,
        "Energy": f"{_energy(record)}; battery left {left}",
        "Solving": f"{record['planning_s']:.1f} s ahead, then {step_ms:.2f} ms a step",
        "Failsafe": record["failsafe_s"] and f"acted for {record['failsafe_s']:.0f} s",
        "Fallbacks": details.get("fallbacks") and f"{details['fallbacks']} steps",
        "Note": details.get("note"),
    }
    heading = f"{record['agent']} on {record['task']}, seed {record['seed']}: {verdict}."
    return [heading, *(_row(label, text) for label, text in rows.items() if text)]


def _saving(record: Record, baseline: Record) -> str:
    sitting = f"Sitting above the target ({BASELINE})"
    if baseline["outcome"] == records.NO_PLAN:
        return (
            f"{sitting} could not be planned, so there is no saving to show. {baseline['details']['error']}"
        )
    if not baseline["success"]:
        return f"{sitting} fails at {baseline['duration_s']:.0f} s: {OUTCOMES[baseline['outcome']]}."
    text = f"{sitting} has {baseline['in_range_s']:.1f} s in range on {_energy(baseline)}"
    if abs(baseline["duration_s"] - record["duration_s"]) > 1:
        text += f", and lasts {baseline['duration_s']:.0f} s"
    gain_s, ours_pct, theirs_pct = (
        record["in_range_s"] - baseline["in_range_s"],
        record["energy_used_pct"],
        baseline["energy_used_pct"],
    )
    text += f".\nThis flight has {abs(gain_s):.1f} s {'more' if gain_s > -0.05 else 'less'} in range"
    if theirs_pct > 0:
        saved = 1 - ours_pct / theirs_pct
        text += f", and saves {saved:.1%} of that energy" if saved >= 0 else f", on {-saved:.1%} more energy"
    return f"{text}."


def _energy(record: Record) -> str:
    joules = record.get("energy_used_j")
    return f"{record['energy_used_pct']:.1f} % of a battery" if joules is None else f"{joules:,.0f} J"


def _row(label: str, text: object) -> str:
    return f"  {label:<10} " + str(text).replace("\n", "\n" + " " * 13)
