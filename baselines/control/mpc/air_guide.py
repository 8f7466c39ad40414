"""What lies past the horizon in the air, as weights for the horizon problem.

An aircraft that can stay with its targets chases them. Any other follows a route, searched every few seconds.
Costs are in seconds in range, and lengths in radii of the range.
"""

from dataclasses import dataclass, replace

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.estimation.belief import Belief
from baselines.control.mpc.guides import LEAST_MISS_COST, Advice, Guide, time_left_s
from baselines.control.mpc.horizon import HorizonWeights
from baselines.control.mpc.router import Router
from baselines.control.planner.air_search.envelope import follow, pursuit_along
from baselines.control.planner.air_search.routes import AirRoute, unseen_by
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

# A target is held this far inside the range; and farther by so long a drift with a gust, up to a limit.
MARGIN = 0.025
GUST_DRIFT_S = 4.0
MOST_MARGIN = 0.25
SLACK = -0.4  # under a disturbance, limits are kept at this distance, in their own slacks
# In a chase: the cost of a second a radius outside, the worth of one inside, and k1 times the radius.
CHASING = (12, 0.02, 2)
CHASING_EFFORT = 0.02
LAST_PULL_S = 2  # the end of a horizon stands in for the rest of the route, so it is pulled harder
OFF_ROUTE = 0.6  # a horizon that is this far from the route is no guess for following it
STANDOFF = 4  # separations between the orbits of aircraft that are not needed


@dataclass(frozen=True)
class Passing:
    """How a route is followed. The defaults leave room to better it, as the search's model is rough."""

    wanted_within: float = -0.5  # with no more clearance than this on the route, there is nothing to solve
    held_within: float = 0.1  # with more than this, a target is held,
    miss_cost: float = 2.0  # at this cost for a second a radius outside
    sharpness: float = 5.0  # k1 times the radius
    pull: float = 0.05  # the cost of a second a radius off the route,
    last_pull: float = 1.0  # and at the horizon's end
    effort: float = 0.02
    anchor: float = 0.0  # to the guess, where the solver's own is too weak


class AirGuide(Guide):
    """Each aircraft covers what the others miss, and keeps its height until the end is in sight."""

    mesh_s = np.arange(19.0)
    renewal_s = 3
    passing = Passing()

    def __init__(
        self, scenario: Scenario, belief: Belief, forecast: Forecast, router: Router | None = None
    ) -> None:
        super().__init__(scenario, belief, forecast)
        self._router = router or Router(scenario, belief, forecast)
        self._targets_m = self._centres_m = np.zeros(0)  # at each second of the mesh
        radius_m = scenario.range.radius_m
        drift_m = GUST_DRIFT_S * scenario.disturbance.gust_mps
        self._margin_m = min(MARGIN * radius_m + drift_m, MOST_MARGIN * radius_m)

    def update(self, view: View, plans: dict[int, Trajectory]) -> None:
        self._targets_m = self.forecast.ahead_m(self.mesh_s)
        present = view.present
        self._centres_m = self._targets_m[:, present | ~present.any()].mean(axis=1)
        self._router.update(view, plans)

    def targets_m(self, ahead_s: np.ndarray) -> np.ndarray:
        return self._targets_m[ahead_s.astype(int)]

    def advise(self, index: int, view: View, plans: dict[int, Trajectory]) -> Advice:
        scenario = self._scenario
        state = view.states[index]
        route = self._router.routes.get(index)
        left_s = time_left_s(scenario, view.time_s)
        ahead_s = np.minimum(self.mesh_s, left_s)
        others = self._router.others(index, plans)
        if route:
            weights = self._passing(index, route, others, view.time_s, ahead_s[1:])
            pursuit = pursuit_along(route.places_m, round(view.time_s - route.start_s), state[:2])
        else:
            weights = self._chasing(others, view.time_s, ahead_s[1:])
            standoff_m = STANDOFF * scenario.separation_m * (index + 1) * (weights is None)
            radius_m = float(scenario.radius_m(state)) + standoff_m
            pursuit = (self._centres_m[0] - state[:2], self._centres_m[1] - self._centres_m[0], radius_m)
        if weights:
            is_last = (ahead_s[1:] == left_s)[:, None]
            weights = replace(
                weights,
                miss_cost=weights.miss_cost * np.diff(ahead_s)[:, None] + LEAST_MISS_COST,
                margin_m=self._margin_m,
                slack=SLACK * bool(scenario.disturbance),
                is_last=is_last,
                height_worth=float(not is_last.any()),
            )
        return Advice(ahead_s, weights, pursuit)

    def _chasing(self, others: list[AirRoute], now_s: float, ahead_s: np.ndarray) -> HorizonWeights | None:
        """Every target is held, on the least energy; None where the others hold them all."""
        radius_m = self._scenario.range.radius_m
        (miss_cost, reward, sharpness) = CHASING
        is_missed = self.forecast.presence(ahead_s)
        for other in others:
            is_missed &= other.clearances_m(now_s + ahead_s, self.targets_m(ahead_s)) < 0
        if not is_missed[: -self.renewal_s].any():  # the others' horizons end that much sooner
            return None
        return HorizonWeights(
            held=1.0,
            miss_cost=miss_cost / radius_m,
            reward=reward,
            k1=sharpness / radius_m,
            battery_weight=1.0,
            effort=CHASING_EFFORT,
        )

    def _passing(
        self, index: int, route: AirRoute, others: list[AirRoute], now_s: float, ahead_s: np.ndarray
    ) -> HorizonWeights | None:
        """The route's windows are held and widened; None where it has none that the others lack."""
        radius_m = self._scenario.range.radius_m
        passing = self.passing
        times_s = now_s + ahead_s
        targets_m = self.targets_m(ahead_s)
        unseen = self.forecast.presence(ahead_s) * unseen_by(others, times_s, targets_m)
        inside = route.clearances_m(times_s, targets_m) / radius_m
        is_needed = unseen > 0.5
        if not (is_needed & (inside > passing.wanted_within)).any():
            return None
        pull = np.where(ahead_s > self.mesh_s[-1] - LAST_PULL_S, passing.last_pull, passing.pull)[:, None]
        return HorizonWeights(
            held=is_needed & (inside > passing.held_within),
            miss_cost=passing.miss_cost / radius_m,
            reward=unseen,
            k1=passing.sharpness / radius_m,
            route_m=route.at(times_s)[0],
            pull=pull / radius_m**2,
            battery_weight=self._router.energy_price(index, now_s),
            effort=passing.effort,
            anchor=passing.anchor,
        )

    def guess(
        self, index: int, state: np.ndarray, times_s: np.ndarray, last: Trajectory | None
    ) -> Trajectory:
        """The last horizon while it keeps to the route, if any; and from its end, the vehicle's pursuit."""
        route = self._router.routes.get(index)
        kept = 0
        places_m = route.at(times_s)[0] if route else self._centres_m[(times_s - times_s[0]).astype(int)]
        guess = Trajectory(times_s, np.tile(state, (len(times_s), 1, 1)), np.zeros((len(times_s) - 1, 1, 0)))
        if last:
            guess = last.on(times_s)
            kept = min(round(last.times_s[-1] - times_s[0]), len(times_s) - 1)
            apart_m = np.linalg.norm(guess.states[:kept, 0, :2] - places_m[:kept], axis=1)
            if route and (apart_m > OFF_ROUTE * self._scenario.range.radius_m).any():
                return self.guess(index, state, times_s, None)
            if kept == len(times_s) - 1:
                return guess
        start = guess.states[kept, 0]
        radius_m = 0.0 if route else float(self._scenario.radius_m(state))
        tail = follow(
            self.belief.model(index), start, times_s[kept], places_m[kept:], self.belief.wind, radius_m
        )
        if route:  # the pursuit cuts corners, where the route is clear of the zones
            tail.states[1:, 0, :2] = places_m[kept + 1 :]
        inputs = np.vstack([guess.inputs[:kept], tail.inputs]) if kept else tail.inputs
        return Trajectory(times_s, np.vstack([guess.states[:kept], tail.states]), inputs)
