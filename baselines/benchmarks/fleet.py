"""How fast fleets step, how long `ocp` plans for one, and how that grows with the mission and the targets."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from baselines.benchmarks.checkouts import THIS_CHECKOUT, measure
from baselines.benchmarks.environments import BATCH, throughput_line
from baselines.benchmarks.planning import growth_line, planned_afresh, summary
from irt_gym.options import load_scenario
from irt_gym.scenario import Scenario
from irt_gym.targets import Target

TASK = "Relay3D"
THROUGHPUT_GOAL = 1 / 10
GROWTH_DRONES = 8
SHORT_S = 8640
LONG_S = 86_400
PACK = "Pack3D"
TARGET_COUNTS = (6, 16, 32)
PACK_S = 1200  # in which it goes from its closest to its widest
STRAYING_M = 60.0  # a further target wanders about one of the pack's own
STRAYING_KNOTS = 4


def run(other: Path | None = None) -> Iterator[str]:
    """The yardstick is Race3D's plan, in the `other` checkout if there is one."""
    for pilot in ("heuristic", "random"):
        yield throughput_line(TASK, BATCH, pilot, THROUGHPUT_GOAL)
    fleet = measure("planning", TASK)
    race = measure("planning", "Race3D", checkout=other or THIS_CHECKOUT)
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


def run_targets() -> Iterator[str]:
    seconds = []
    for count in TARGET_COUNTS:
        mission = _larger_pack(count)
        planned = planned_afresh(mission)
        seconds.append(planned["seconds"])
        yield growth_line(f"{count} targets", mission.duration_s, planned)
    more = TARGET_COUNTS[-1] / TARGET_COUNTS[0]
    longer = seconds[-1] / seconds[0]
    yield (
        f"{more:.1f} times the targets take {longer:.1f} times as long "
        "(goal: about as many, in under 2,000 MB)"
    )


def _larger_pack(count: int) -> Scenario:
    pack = load_scenario(PACK, duration=PACK_S)
    rng = np.random.default_rng(0)
    knots_s = np.linspace(0, pack.duration_s, STRAYING_KNOTS)
    targets = list(pack.paths)
    for index in range(len(targets), count):
        leader = pack.paths[index % len(pack.paths)]
        straying = Target(knots_s, rng.normal(0, STRAYING_M, (STRAYING_KNOTS, 2)))
        targets.append(Target(leader.times_s, leader.points_m + straying.position(leader.times_s)))
    return load_scenario(pack, target=targets)
