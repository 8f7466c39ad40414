"""Not always in range: search for routes, widen what they see on the smoothed problem, and polish that.

The solves are cut short, as nearly all that they gain comes in the first iterations. Each result is
tracked in the simulator, and the next solve starts from the best flight so far.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from baselines.control.planner.air.stretches import COARSE_STEP_S, by_the_second, coarsened, stretches
from baselines.control.planner.air.tracking import track
from baselines.control.planner.air_search import mission_guess
from baselines.control.planner.plan import Plan
from baselines.control.planner.route import Pass, Piece, Route
from baselines.control.planner.search import Attempt, Search
from baselines.control.planner.windows import Windows, WindowWeights
from baselines.control.solver.smoothing import in_range_flag
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation import Status
from irt_gym.vehicles import BATTERY

BRIEF = SolverOptions(tolerance=1e-2, max_iterations=25, barrier=1e-3)
ENERGY_WEIGHT = 0.05  # seconds in view, for the energy of a second's flight
ENERGY_PRICES = (0.01, 0.2, 0.7, 1.4, 3.0)  # likewise in the route search: each in turn, until batteries last
OVERRUNS_SPARED = 1.5  # after a flight that ran out, this many times its overrun is kept in hand

WIDENING = WindowWeights(miss_cost=1, effort=3e-3, anchor=1e-2, battery_weight=ENERGY_WEIGHT, buffer_m=1.5)
SHARPNESS = 8  # k1 times the radius,
EDGE_S = 0.25  # unless the edge is then crossed sooner than this, at top speed

POLISHING = WindowWeights(effort=1e-3, anchor=3e-2, battery_weight=ENERGY_WEIGHT)
POLISH_SAMPLES = 2
MOST_POLISHES = 4
WORTHWHILE_GAIN = 0.005  # it is polished again while that adds this share of the score
POLISH_MISS_COST = 10  # for a second a radius outside
POLISH_MARGIN = 4e-3  # radii kept inside
POLISH_SHARPNESS = 200  # k1 times the radius, at most
POLISH_FREE_S = 4  # how far a window's ends may move


def seeing_routes(search: Search) -> Iterator[Route]:
    mission = search.mission
    tracked = partial(track, mission)
    for price in ENERGY_PRICES:
        route = mission_guess(mission, price)
        flight = search.offer("route search", tracked(route))
        if flight.status != Status.BELOW_RESERVE:
            break
    route = _next_start(search, route, flight)
    passes = [_widen(mission, tracker) for tracker in range(len(mission.trackers))]
    yield Route(coarsened(route), [*passes[:-1], replace(passes[-1], flown=True)], tracked)
    spare_pct = 0.0
    for _ in range(MOST_POLISHES):
        last = search.attempts[-1]
        before = search.best
        if last.plan.status == Status.BELOW_RESERVE:
            spare_pct = max(spare_pct, OVERRUNS_SPARED * _overrun_pct(last))
        pieces = partial(_polishing_pieces, mission, spare_pct)
        polish = Pass("polish", pieces, BRIEF, POLISH_SAMPLES, rough=True)
        yield Route(by_the_second(_next_start(search, last.route, last.plan)), [polish], tracked)
        flight = search.attempts[-1].plan
        if flight.success and before and flight.in_range_s <= (1 + WORTHWHILE_GAIN) * before.in_range_s:
            return
    if flight.status == Status.BELOW_RESERVE:
        search.offer("under the failsafe", track(mission, search.attempts[-1].route, saves_battery=True))


def _next_start(search: Search, route: Trajectory, flight: Plan) -> Trajectory:
    """The best flight so far; but a route that failed, say by passing too close, is left to be mended."""
    if flight.success and search.best and search.best.duration_s == search.mission.duration_s:
        return search.best.trajectory
    return route


def _overrun_pct(attempt: Attempt) -> float:
    """How much more battery the flight had used than its route, when it ended."""
    flown = attempt.plan.trajectory
    planned = attempt.route.on(flown.times_s)
    return float((planned.states[-1, :, BATTERY] - flown.states[-1, :, BATTERY]).max())


def _widen(mission: Scenario, tracker: int) -> Pass:
    """The smoothed problem for one tracker, which is paid for what the others miss."""
    radius_m = mission.range.radius_m
    k1 = min(SHARPNESS / radius_m, 1 / (EDGE_S * mission.trackers[tracker].top_speed_mps()))

    def pieces(route: Trajectory) -> Iterator[Piece]:
        others = np.delete(route.states[1:], tracker, axis=1)
        radii_m = mission.radius_m(others)[..., None]
        errors_m = radii_m - mission.clearances_m(route.times_s[1:], others)
        unseen = np.prod(1 - in_range_flag(errors_m, radii_m, SHARPNESS / radius_m), axis=1)
        peak = np.tanh(k1 * radius_m)  # a wide edge lowers the flag to this
        weights = replace(WIDENING, reward=unseen / peak, k1=k1)
        return stretches(mission, route, tracker, weights)

    name = f"not always in range, tracker {tracker + 1}"
    return Pass(name, pieces, BRIEF, COARSE_STEP_S, rough=True, flown=False)


def _polishing_pieces(mission: Scenario, spare_pct: float, route: Trajectory) -> Iterator[Piece]:
    radius_m = mission.range.radius_m
    windows = Windows.of(mission, route, POLISH_SAMPLES)
    weights = replace(POLISHING, miss_cost=POLISH_MISS_COST / radius_m, margin_m=POLISH_MARGIN * radius_m)
    for tracker in range(len(mission.trackers)):
        loosened = windows.loosened(weights, [tracker], POLISH_FREE_S, POLISH_SHARPNESS / radius_m)
        yield from stretches(mission, route, tracker, replace(loosened, spare_pct=spare_pct))
