"""The planner for vehicles that move freely: hold the target on least energy, or else see the most of it."""

from typing import Any

import numpy as np

from baselines.control.feasibility import take_off_s, why_not_always_in_range
from baselines.control.planner.plan import first_guess
from baselines.control.planner.search import Search
from baselines.control.planner.windows import Windows
from baselines.control.solver.smoothing import in_range_flag
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario

ROUGH, EXACT = (2, True), (4, False)  # samples a step, and whether the model is the rough one
COLD = SolverOptions(tolerance=3e-3, max_iterations=120, barrier=1e-2)
WARM = SolverOptions(tolerance=3e-3, max_iterations=120, barrier=1e-3)
FINAL = SolverOptions(tolerance=3e-3, max_iterations=200, barrier=1e-4)
MARGIN = 1e-3  # of the radius
SHARPNESS = (0.25, 0.5, 1, 2, 4, 8)  # k1 times the radius
ENERGY_WEIGHT = 0.05  # seconds in view, for the energy of a second's flight


def plan_in_air(search: Search) -> None:
    mission = search.mission
    trajectory, best_seen = first_guess(mission, pattern=0), 0.0
    # Plain pursuit is the second choice: it holds the target best, but in many tight loops.
    for pursuing in () if why_not_always_in_range(mission) else (False, True):
        holding = hold_target(search, pursuing)
        seen = _seen(mission, holding)
        if seen.all() and _hold_exactly(search, holding):
            return
        if (share := seen.sum() / max(len(seen), 1)) >= best_seen:
            trajectory, best_seen = holding, share
    for sharpness in SHARPNESS[-3:] if best_seen > 0.8 else SHARPNESS:
        trajectory = _widen(search, trajectory, sharpness / mission.range.radius_m)
    for free_s in (4, 2):
        trajectory = _polish(search, trajectory, free_s)


def _seen(mission: Scenario, trajectory: Trajectory) -> np.ndarray:
    return Windows.of(mission, trajectory, ROUGH[0]).owner[take_off_s(mission) :] >= 0


def _singles(search: Search) -> list[list[int]]:
    return [[index] for index in range(len(search.mission.trackers))]


def _holding(search: Search, effort: float, anchor: float, margin: float = MARGIN) -> Any:
    """The first tracker keeps the target; any others just save energy."""
    radius_m = search.mission.range.radius_m
    values = {"reward": 0, "k1": 1, "miss_cost": 12 / radius_m, "margin_m": margin * radius_m}
    return lambda _, group: (
        values | {"held": group == [0], "battery_weight": 1, "effort": effort, "anchor": anchor}
    )


def hold_target(search: Search, pursuing: bool = False) -> Trajectory:
    """As near to always in range as can be found, on the least energy, by the rough model."""
    mission, singles, tried = search.mission, _singles(search), []
    for pattern in [None] if pursuing else range(len(mission.vehicle.flight_patterns())):
        guess = first_guess(mission, pattern)
        tried.append(search.refine_each(guess, singles, ROUGH, COLD, _holding(search, 0.01, 1e-3)))
        search.record("always in range, from a flight pattern", tried[-1][1])
    best = min(tried, key=lambda each: each[1].objective)
    for effort, anchor in [(1e-3, 3e-4), (1e-4, 1e-4), (1e-4, 5e-5)]:
        trial = search.refine_each(best[0], singles, ROUGH, WARM, _holding(search, effort, anchor))
        search.record("always in range", trial[1])
        if trial[1].objective > best[1].objective:  # the solver is lost, and a weaker anchor will not help
            break
        best = trial
    return best[0]


def _hold_exactly(search: Search, trajectory: Trajectory) -> bool:
    for margin in (MARGIN, 5 * MARGIN):
        values_for = _holding(search, 1e-4, 0.03, margin)
        trajectory, outcome = search.refine_each(trajectory, _singles(search), EXACT, FINAL, values_for)
        plan = search.fly("always in range, exact model", trajectory, outcome)
        if plan.success and plan.always_in_range:
            return True
    return False


def _widen(search: Search, trajectory: Trajectory, k1: float) -> Trajectory:
    """One stage of the smoothed problem: each tracker in turn is paid for what the others miss."""
    mission = search.mission

    def values_for(whole: Trajectory, group: list[int]) -> dict[str, Any]:
        states = np.delete(whole.states[1:], group, axis=1)
        radius_m = mission.radius_m(states)
        # Judged by the near-exact indicator, or a wide edge would hide what the others really miss.
        error_m = radius_m - mission.clearance_m(whole.times_s[1:], states)
        unseen = np.prod(1 - in_range_flag(error_m, radius_m, max(k1, 2 / mission.range.radius_m)), axis=1)
        # A wide edge lowers the flag's peak; this restores it.
        reward = unseen[:, None] / np.tanh(k1 * mission.range.radius_m)
        values = {"held": 0, "miss_cost": 1, "margin_m": 0, "effort": 3e-3, "anchor": 1e-4}
        return values | {"reward": reward, "k1": k1, "battery_weight": ENERGY_WEIGHT}

    trajectory, outcome = search.refine_each(trajectory, _singles(search), ROUGH, COLD, values_for)
    search.record(f"not always in range, k1 = {k1:.3g}", outcome)
    return trajectory


def _polish(search: Search, trajectory: Trajectory, free_s: float) -> Trajectory:
    radius_m, windows = search.mission.range.radius_m, Windows.of(search.mission, trajectory, EXACT[0])
    values = {"miss_cost": 40 / radius_m, "margin_m": 2 * MARGIN * radius_m, "effort": 1e-3, "anchor": 3e-3}
    values["battery_weight"] = 5 * ENERGY_WEIGHT
    trajectory, outcome = search.refine_each(
        trajectory,
        _singles(search),
        EXACT,
        FINAL,
        lambda _, group: values | windows.loosened(group, free_s, 160 / free_s / radius_m),
    )
    search.fly("polish", trajectory, outcome)
    return trajectory
