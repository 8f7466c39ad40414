"""Always in range, on the least energy: the first tracker keeps the targets, and any others save energy."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from baselines.control.feasibility import take_off_s, why_not_always_in_range
from baselines.control.planner.air.stretches import COARSE_STEP_S, by_the_second, coarsened, stretches
from baselines.control.planner.air.tracking import track
from baselines.control.planner.plan import first_guess
from baselines.control.planner.refine import Refiner
from baselines.control.planner.route import Pass, Piece, Route
from baselines.control.planner.search import Search
from baselines.control.planner.windows import NOBODY, Windows, WindowWeights
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario

NEARLY_HELD = 0.9  # holding is tried only where a rule already has this share of the time
NEARLY_IN = 0.05  # radii by which the rough route may miss, and still go on to the exact model
ROUGH_SAMPLES = COARSE_STEP_S
EXACT_SAMPLES = 4
# The better the guess, the smaller the barrier that keeps it from being lost.
COLD = SolverOptions(tolerance=1e-2, max_iterations=150, barrier=1e-2)
WARM = SolverOptions(tolerance=1e-2, max_iterations=80, barrier=1e-3)
MARGINS = (1e-3, 5e-3)  # radii inside the range, for the path between samples: the second if that fails
MISS_COST = 12  # for a second a radius outside the range: more than any energy it could save

# The weights on effort and on the anchor: firm enough to converge from a flight pattern, then weaker so
# that energy decides, then anchored so that the exact model only corrects the rough one.
FIRST = (1e-2, 1e-3)
FREER = [(1e-3, 3e-4), (1e-4, 1e-4)]
FINAL = (1e-4, 3e-3)


def holding_routes(search: Search) -> Iterator[Route]:
    """Plain pursuit is the second choice: it holds a target best, but in many tight loops."""
    mission = search.mission
    for pursuing in (False, True) if _could_hold(search) else ():
        route = hold_target(search, pursuing)
        owners = Windows.of(mission, route, 1, NEARLY_IN).owners[take_off_s(mission) :]
        for margin in () if (owners == NOBODY).any() else MARGINS:
            pieces = partial(_pieces, mission, FINAL, margin)
            exact = Pass("always in range, exact model", pieces, WARM, EXACT_SAMPLES)
            yield Route(route, [exact], repair=partial(track, mission))
            route = search.attempts[-1].route


def hold_target(search: Search, pursuing: bool = False) -> Trajectory:
    """As near to always in range as can be found, on the least energy, by the rough model."""
    mission = search.mission
    refiner = Refiner(search.mission, search.deadline)
    route = coarsened(first_guess(mission, None if pursuing else 0))
    for firmness in (FIRST, *FREER):
        pieces = partial(_pieces, mission, firmness, MARGINS[0])
        options = COLD if firmness == FIRST else WARM
        rough = Pass("always in range, rough model", pieces, options, ROUGH_SAMPLES, rough=True)
        trial, outcome = refiner.refine(route, rough)
        search.record(rough.name, outcome)
        if outcome.converged or firmness == FIRST:
            route = trial
        if not outcome.converged:  # the solver is lost, and a weaker anchor will not help
            break
    return by_the_second(route)


def _could_hold(search: Search) -> bool:
    mission = search.mission
    best = search.best
    if why_not_always_in_range(mission):
        return False
    return best is None or not best.success or best.in_range_s > NEARLY_HELD * best.possible_s.sum()


def _pieces(
    mission: Scenario, firmness: tuple[float, float], margin: float, route: Trajectory
) -> Iterator[Piece]:
    radius_m = mission.range.radius_m
    step_s = route.times_s[1]
    (effort, anchor) = firmness
    weights = WindowWeights(effort=effort, anchor=anchor * step_s, battery_weight=1)
    weights = replace(weights, miss_cost=MISS_COST * step_s / radius_m, margin_m=margin * radius_m)
    for tracker in range(len(mission.trackers)):
        yield from stretches(mission, route, tracker, replace(weights, held=tracker == 0))
