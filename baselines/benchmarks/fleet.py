"""How fast fleets step, how long `ocp` plans for one, and how that grows with the mission."""

from collections.abc import Iterator
from pathlib import Path

from baselines.benchmarks.checkouts import THIS_CHECKOUT, measure
from baselines.benchmarks.environments import BATCH, throughput_line
from baselines.benchmarks.planning import growth_line, planned_afresh, summary
from irt_gym.options import load_scenario

TASK, THROUGHPUT_GOAL = "Relay3D", 1 / 10
GROWTH_DRONES, SHORT_S, LONG_S = 8, 8640, 86_400


def run(other: Path | None = None) -> Iterator[str]:
    """The yardstick is Race3D's plan, in the `other` checkout if there is one."""
    for pilot in ("heuristic", "random"):
        yield throughput_line(TASK, BATCH, pilot, THROUGHPUT_GOAL)
    fleet, race = measure("planning", TASK), measure("planning", "Race3D", checkout=other or THIS_CHECKOUT)
    yield (
        f"{TASK}: ocp takes {summary(fleet)}: {fleet['seconds'] / race['seconds']:.2f} of the "
        f"{race['seconds']:.1f} s that Race3D takes in {'the other' if other else 'this'} checkout (goal 1)"
    )


def run_growth() -> Iterator[str]:
    seconds = []
    for duration_s in (SHORT_S, LONG_S):
        planned = planned_afresh(load_scenario(TASK, trackers=GROWTH_DRONES, duration=duration_s))
        seconds.append(planned["seconds"])
        yield growth_line(f"{GROWTH_DRONES} drones", duration_s, planned)
    yield (
        f"{LONG_S // SHORT_S} times the mission takes {seconds[1] / seconds[0]:.1f} times as long "
        "(goal 12, in under 2,000 MB)"
    )
