"""This checkout beside another. Each pair is measured at once, a core each, so both meet the same load."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from baselines.benchmarks.checkouts import THIS_CHECKOUT, measure
from baselines.benchmarks.environments import GOALS, PILOTS
from baselines.benchmarks.mpc import TASKS

MOST_SLOWING = 1.1
FLEET_TASKS = ("Relay3D", "Pack3D")
RANDOM_FLEET_TASKS = ("Relay3DRandom", "Pack3DRandom")
RESET_BATCH = 256
COMMAND = "run Relay3D --agent ocp"


def run(other: Path, logs: Path | None = None) -> Iterator[str]:
    """A fixed wing is also planned over each file in the folder `logs`."""
    for num_envs, tasks in GOALS.items():
        for task in (*tasks, FLEET_TASKS[0]):
            for pilot in PILOTS:
                here, there = _both(other, "throughput", task, num_envs, pilot)
                # As ratios to Gymnasium's own rate, which takes out any difference between the cores.
                slowing = there["ratio"] / here["ratio"]
                yield verdict(f"A step of {task}, {num_envs} at once, {pilot}", slowing)
    for task in TASKS:
        steps = _both(other, "mpc_steps", task)
        yield _timed_line(f"mpc's median step on {task}", "median_s", *steps)
        yield _timed_line(f"mpc's mean step on {task}", "mean_s", *steps)
        yield _timed_line(f"ocp on {task}", "seconds", *_both(other, "planning", task))
    for task in FLEET_TASKS:
        yield _timed_line(f"ocp on {task}", "seconds", *_both(other, "planning", task))
    for log in sorted(logs.iterdir()) if logs else ():
        both = _both(other, "planning", "FixedWing3D", "ocp", str(log.resolve()))
        yield _timed_line(f"ocp over {log.name}", "seconds", *both)


def run_command(other: Path) -> Iterator[str]:
    """A whole command, with its imports and its files: first with nothing compiled, then again."""
    here, there = _both(other, "command", COMMAND)
    for cache in ("cold", "warm"):
        yield _timed_line(f"irt-gym {COMMAND}, {cache}", f"{cache}_s", here, there)


def run_resets(other: Path) -> Iterator[str]:
    for task in RANDOM_FLEET_TASKS:
        here, there = _both(other, "resets", task, RESET_BATCH)
        episodes = "the same" if here["episodes"] == there["episodes"] else "OTHER"
        yield (
            f"Resetting {RESET_BATCH} of {task}: {there['seconds'] / here['seconds']:.1f} times as quick, "
            f"at {1e6 * here['seconds'] / RESET_BATCH:.0f} us each, with {episodes} episodes"
        )


def verdict(what: str, slowing: float) -> str:
    return f"{what}: {slowing:.2f} of the other's time" + (" (SLOWER)" if slowing > MOST_SLOWING else "")


def _both(other: Path, *probe: Any) -> list[dict[str, Any]]:
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(lambda each: measure(*probe, checkout=each), [THIS_CHECKOUT, other]))


def _timed_line(what: str, key: str, here: dict[str, Any], there: dict[str, Any]) -> str:
    return (
        f"{verdict(what, here[key] / there[key])}; {here[key]:.3g} s against {there[key]:.3g} s, "
        f"for {here['in_range_s']:.1f} s in range against {there['in_range_s']:.1f} s"
    )
