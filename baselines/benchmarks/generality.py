"""The failsafe on generated missions."""

from collections.abc import Iterator

import numpy as np

from baselines.benchmarks.missions import KINDS, draw_mission
from baselines.benchmarks.safety import POLICIES
from irt_gym import Scenario
from irt_gym.options import configure
from irt_gym.simulation import Simulator, Status

SEEDS = range(50)  # for each vehicle
FLIGHTS = 4  # of each careless policy, on each mission


def run_failsafe() -> Iterator[str]:
    for kind in KINDS:
        failed = [seed for seed in SEEDS if careless_failures(draw_mission(kind, seed))]
        line = (
            f"{kind}: every careless flight finishes on {len(SEEDS) - len(failed)} of {len(SEEDS)} missions"
        )
        yield line + (f"; not on seeds {failed}" if failed else "")


def careless_failures(mission: Scenario) -> list[Status]:
    """How each flight that failed under the failsafe ended."""
    simulator, statuses = Simulator(*configure(mission), FLIGHTS), list[Status]()
    shape = (FLIGHTS, len(mission.trackers), len(mission.vehicle.command_names))
    for policy in POLICIES.values():
        simulator.reset([np.random.default_rng(flight) for flight in range(FLIGHTS)])
        actions = policy(np.random.default_rng(0), shape)
        while (simulator.episodes["status"] == Status.RUNNING.value).any():
            simulator.step(next(actions).reshape(FLIGHTS, -1))
        statuses += map(Status, simulator.episodes["status"])
    return [status for status in statuses if status != Status.SUCCESS]
