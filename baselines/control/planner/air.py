"""The route search for aircraft that stay aloft: hold the target on least energy, or see the most of it.

Costs are in seconds in range. Lengths are in radii of the range, so that the numbers suit any mission.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from baselines.control.feasibility import take_off_s, why_not_always_in_range
from baselines.control.planner.plan import first_guess, follow_rule
from baselines.control.planner.refine import Refiner
from baselines.control.planner.route import Pass, Piece, Route, each_alone
from baselines.control.planner.search import Search
from baselines.control.planner.windows import Windows, WindowWeights
from baselines.control.solver.smoothing import in_range_flag
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario

ROUGH, EXACT = (2, True), (4, False)  # samples a step, and whether the model is the rough one
# The better the guess, the smaller the barrier that keeps it from being lost.
COLD = SolverOptions(tolerance=3e-3, max_iterations=120, barrier=1e-2)
WARM = SolverOptions(tolerance=3e-3, max_iterations=120, barrier=1e-3)
FINAL = SolverOptions(tolerance=3e-3, max_iterations=200, barrier=1e-4)
MARGIN = 1e-3  # radii inside the range, for the path between samples

# Holding the target. Each pair is the weights on effort and on the anchor: firm enough to converge
# from a flight pattern, then weaker so that energy decides, then anchored so that the exact model
# only corrects the rough one.
FIRST_HOLD, FREER_HOLDS, EXACT_HOLD = (0.01, 1e-3), [(1e-3, 3e-4), (1e-4, 1e-4), (1e-4, 5e-5)], (1e-4, 0.03)
HOLD_MISS_COST = 12  # a radius outside the range, in each step: more than any energy it could save

# Seeing the most of it.
SHARPNESS = (0.25, 0.5, 1, 2, 4, 8)  # k1 times the radius: a wide edge draws an aircraft from afar
MOSTLY_SEEN, SHARP = 0.8, 2  # a route that sees this share skips the edges softer than this
ENERGY_WEIGHT = 0.05  # seconds in view, for the energy of a second's flight
WIDENING = WindowWeights(miss_cost=1, effort=3e-3, anchor=1e-4, battery_weight=ENERGY_WEIGHT)
POLISHING = WindowWeights(effort=1e-3, anchor=3e-3, battery_weight=5 * ENERGY_WEIGHT)
POLISH_MISS_COST = 40  # a radius outside the range, in each step
POLISH_STAGES = [(40, 4), (80, 2)]  # k1 times the radius, and the seconds by which a window's ends may move


def air_routes(search: Search) -> Iterator[Route]:
    mission = search.mission
    if mission.separation_m or mission.airspace.keep_out:  # the rules' flights may not keep these
        search.offer("pursuit", follow_rule(mission))
    free_to_meet = replace(mission, airspace=replace(mission.airspace, separation_m=0))  # until later passes
    guess, best_share = first_guess(free_to_meet, pattern=0), 0.0
    # Plain pursuit is the second choice: it holds the target best, but in many tight loops.
    for pursuing in () if why_not_always_in_range(mission) else (False, True):
        holding = exact = hold_target(search, pursuing)
        seen = Windows.of(mission, holding, ROUGH[0]).owner[take_off_s(mission) :] >= 0
        for margin in (MARGIN, 5 * MARGIN) if seen.all() else ():
            yield Route(exact, [_hold(mission, "exact model", FINAL, EXACT_HOLD, EXACT, margin)])
            exact, plan = search.attempts[-1].route, search.attempts[-1].plan
            if plan.success and plan.always_in_range:
                return
        if (share := seen.sum() / max(len(seen), 1)) >= best_share:
            guess, best_share = holding, share

    edges = [each for each in SHARPNESS if each >= SHARP or best_share <= MOSTLY_SEEN]
    widening = [_widen(mission, edge, tracker) for edge in edges for tracker in range(len(mission.trackers))]
    yield Route(guess, widening + [_polish(mission, *stage) for stage in POLISH_STAGES])


def hold_target(search: Search, pursuing: bool = False) -> Trajectory:
    """As near to always in range as can be found, on the least energy, by the rough model."""
    mission, refiner = search.mission, Refiner(search.mission, search.deadline)

    def refined(guess: Trajectory, pass_: Pass) -> tuple[float, Trajectory]:
        trajectory, outcome = refiner.refine(guess, pass_)
        search.record(pass_.name, outcome)
        return outcome.objective, trajectory

    patterns = [None] if pursuing else range(len(mission.vehicle.flight_patterns()))
    first = _hold(mission, "from a flight pattern", COLD, FIRST_HOLD)
    tried = [refined(first_guess(mission, pattern), first) for pattern in patterns]
    least_cost, best = min(tried, key=lambda each: each[0])
    for firmness in FREER_HOLDS:
        cost, trial = refined(best, _hold(mission, "rough model", WARM, firmness))
        if cost > least_cost:  # the solver is lost, and a weaker anchor will not help
            break
        least_cost, best = cost, trial
    return best


def _hold(
    mission: Scenario,
    name: str,
    options: SolverOptions,
    firmness: tuple[float, float],
    model: tuple[int, bool] = ROUGH,
    margin: float = MARGIN,
) -> Pass:
    """The first tracker keeps the target; any others just save energy."""
    radius_m, (effort, anchor) = mission.range.radius_m, firmness
    weights = WindowWeights(effort=effort, anchor=anchor, battery_weight=1)
    weights = replace(weights, miss_cost=HOLD_MISS_COST / radius_m, margin_m=margin * radius_m)

    def pieces(route: Trajectory) -> list[Piece]:
        return [Piece(group, replace(weights, held=group == [0])) for group in each_alone(route)]

    return Pass(f"always in range, {name}", pieces, options, *model)


def _widen(mission: Scenario, sharpness: float, tracker: int) -> Pass:
    """The smoothed problem for one tracker, which is paid for what the others miss."""
    k1 = sharpness / mission.range.radius_m

    def pieces(route: Trajectory) -> list[Piece]:
        others = np.delete(route.states[1:], tracker, axis=1)
        radii_m = mission.radius_m(others)
        errors_m = radii_m - mission.clearance_m(route.times_s[1:], others)
        # Judged by a sharp edge, as a wide one would hide what the others really miss.
        flags = in_range_flag(errors_m, radii_m, max(sharpness, SHARP) / mission.range.radius_m)
        unseen = np.prod(1 - flags, axis=1, keepdims=True)
        peak = np.tanh(sharpness)  # a wide edge lowers the flag to this
        return [Piece([tracker], replace(WIDENING, reward=unseen / peak, k1=k1))]

    name = f"not always in range, k1 = {k1:.3g}, tracker {tracker + 1}"
    return Pass(name, pieces, COLD, *ROUGH, flown=False, keeps_apart=sharpness > SHARP)


def _polish(mission: Scenario, sharpness: float, free_s: float) -> Pass:
    radius_m = mission.range.radius_m
    weights = replace(POLISHING, miss_cost=POLISH_MISS_COST / radius_m, margin_m=2 * MARGIN * radius_m)

    def pieces(route: Trajectory) -> Iterator[Piece]:
        windows = Windows.of(mission, route, EXACT[0])
        for group in each_alone(route):
            yield Piece(group, windows.loosened(weights, group, free_s, sharpness / radius_m))

    return Pass("polish", pieces, FINAL, *EXACT)
