"""An episode's record: the content of result.json, and of each entry in a comparison."""

from typing import Any

import numpy as np

from baselines.agent import OWN_CHOICES, Agent
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.episodes.site_measures import SiteMeasures, measure_site
from baselines.evaluation.storing.provenance import versions
from baselines.evaluation.storing.serial import FORMAT, plain
from baselines.flight import Flight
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
    "too_close": "two trackers came closer than the separation",
    "in_keep_out_zone": "a tracker entered a keep-out zone",
    "stopped": "it was stopped",
    "agent_failed": "the agent failed in flight",
    "drone_lost": "the link to a drone was lost",
    "taken_over": "a pilot, or a drone's own failsafe, took over",
    NO_PLAN: "no plan was found",
}


def asked(setup: Setup, name: str, agent_options: dict[str, Any], seed: int) -> Record:
    """The part of a record that the user's request alone decides."""
    settings = plain({**setup.given, "agent_options": agent_options})
    return {"format": FORMAT, "task": setup.scenario.name, "agent": name, "seed": seed, "settings": settings}


def describe(
    setup: Setup, env: TrackingEnv, agent: Agent, name: str, agent_options: dict[str, Any], seed: int
) -> Record:
    """The part of a record that says what was run, and how to repeat it."""
    record = asked(setup, name, agent_options, seed)
    record["settings"]["environment"] = plain(env.settings)
    return record | {
        "knowledge": _knowledge(env, agent),
        "terms": _terms(setup, env, agent),
        "versions": versions(),
    }


def _knowledge(env: TrackingEnv, agent: Agent) -> str:
    if agent.knowledge == "future":
        return "future"
    if not env.preview_times_s.any():
        return "present"
    return "course" if env.scenario.has_course else "preview"


def _terms(setup: Setup, env: TrackingEnv, agent: Agent) -> list[str]:
    """Where the agent's terms differ from the others', or from those it asked for. Each follows its name."""
    own = env.settings
    common = setup.common_settings
    terms = []
    if own.preview not in (0, common.preview) and agent.knowledge != "future":
        terms.append(f"chose a preview of {own.preview:g} s, where the mission's is {common.preview:g} s.")
    if own.control != "direct" and common.failsafe and not own.failsafe:
        terms.append("chose to fly without the failsafe.")
    if refused := [key for key in agent.env_options() if key not in OWN_CHOICES]:
        terms.append(f"asked for its own {', '.join(refused)}, but was scored on the common terms.")
    return terms


def scores(flight: Flight, agent: Agent) -> Record:
    mission = flight.mission
    joules = flight.energy_used_j
    return plain(
        {
            "success": flight.success,
            "outcome": flight.outcome,
            "duration_s": flight.duration_s,
            "score_s": flight.score_s,
            "in_range_s": flight.in_range_s,
            "in_range_by_target_s": flight.in_range_by_target_s,
            "present_by_target_s": mission.time_present_s(flight.duration_s),
            "closest_m": flight.closest_m,
            **(measure_site(mission, flight.times_s, flight.states)._asdict() if mission.docks else {}),
            "battery_left": flight.battery_left_pct,
            "energy_used_pct": flight.energy_used_pct,
            **({} if joules is None else {"energy_used_j": joules}),
            "return": flight.total_reward,
            "failsafe_s": flight.failsafe_s,
            "takeover_s": flight.takeover_s,
            "solve_s": flight.planning_s + flight.decision_s.sum(),
            "planning_s": flight.planning_s,
            "decision_median_s": np.median(flight.decision_s),
            "decision_p99_s": np.percentile(flight.decision_s, 99),
            "details": agent.details(),
            **({"knowledge": "future", "declared": agent.knowledge} if flight.read_future else {}),
        }
    )


def scores_without_plan(mission: Scenario, error: PlanningError, spent_s: float) -> Record:
    """The same keys for an episode that was not flown."""
    return {
        "success": False,
        "outcome": NO_PLAN,
        "duration_s": 0.0,
        "score_s": 0.0,
        "in_range_s": 0.0,
        "in_range_by_target_s": [0.0] * len(mission.targets),
        "present_by_target_s": [0.0] * len(mission.targets),
        "closest_m": None,
        **(SiteMeasures()._asdict() if mission.docks else {}),
        "battery_left": [tracker.battery_pct for tracker in mission.trackers],
        "energy_used_pct": 0.0,
        **({} if mission.vehicle.joules_per_pct() is None else {"energy_used_j": 0.0}),
        "return": None,
        "failsafe_s": 0.0,
        "takeover_s": 0.0,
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


def score_s(record: Record) -> float:
    """The time in range, or 0 for a failed mission. The first records did not store it."""
    return record["in_range_s"] if record["success"] else 0.0
