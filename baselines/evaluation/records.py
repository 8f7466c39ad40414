"""An episode's record: the content of result.json, and of each entry in a comparison."""

import platform
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.evaluation.rollout import Flight
from baselines.evaluation.serial import FORMAT, plain
from baselines.evaluation.setup import Setup
from irt_gym.envs import TrackingEnv
from irt_gym.errors import PlanningError
from irt_gym.scenario import Scenario

Record = dict[str, Any]

NO_PLAN = "no_plan"
#: Each outcome as the end of a sentence.
OUTCOMES = {
    "success": "the mission succeeded",
    "below_reserve": "a battery reached its reserve",
    "limit_passed": "a tracker passed a limit",
    "end_condition_unmet": "a tracker did not end where it must",
    NO_PLAN: "no plan was found",
}


def describe(
    setup: Setup, env: TrackingEnv, agent: Agent, name: str, agent_options: dict[str, Any], seed: int
) -> Record:
    """The part of a record that says what was run, and how to repeat it."""
    blind = agent.knowledge == "preview" and env.settings.preview == 0
    return {
        "format": FORMAT,
        "task": setup.scenario.name,
        "agent": name,
        "seed": seed,
        "knowledge": "present" if blind else agent.knowledge,
        "settings": plain(
            {**setup.given, "agent_options": agent_options, "environment": asdict(env.settings)}
        ),
        "versions": versions(),
    }


def scores(flight: Flight, agent: Agent) -> Record:
    joules = flight.energy_used_j
    return plain(
        {
            "success": flight.success,
            "outcome": flight.outcome,
            "duration_s": flight.duration_s,
            "in_range_s": flight.in_range_s,
            "battery_left": flight.battery_left_pct,
            "energy_used_pct": flight.energy_used_pct,
            **({} if joules is None else {"energy_used_j": joules}),
            "return": flight.total_reward,
            "failsafe_s": flight.failsafe_s,
            "solve_s": flight.planning_s + flight.decision_s.sum(),
            "planning_s": flight.planning_s,
            "decision_median_s": np.median(flight.decision_s),
            "decision_p99_s": np.percentile(flight.decision_s, 99),
            "details": agent.details(),
        }
    )


def scores_without_plan(mission: Scenario, error: PlanningError, spent_s: float) -> Record:
    """The same keys for an episode that was not flown."""
    return {
        "success": False,
        "outcome": NO_PLAN,
        "duration_s": 0.0,
        "in_range_s": 0.0,
        "battery_left": [tracker.battery_pct for tracker in mission.trackers],
        "energy_used_pct": 0.0,
        **({} if mission.vehicle.joules_per_pct() is None else {"energy_used_j": 0.0}),
        "return": None,
        "failsafe_s": 0.0,
        "solve_s": spent_s,
        "planning_s": spent_s,
        "decision_median_s": None,
        "decision_p99_s": None,
        "details": {"error": str(error)},
    }


def bound(mission: Scenario) -> Record:
    """`upper_bound_s`, where one is known."""
    from baselines.control.bound import upper_bound_s  # loads CasADi

    bound_s = upper_bound_s(mission)
    return {} if bound_s is None else {"upper_bound_s": float(bound_s)}


@cache
def versions() -> dict[str, str]:
    packages = ("irt-gym", "gymnasium", "numpy", "scipy", "numba", "casadi")
    return {"python": platform.python_version()} | {package: version(package) for package in packages}
