"""The long-horizon layer in the air: the planner's route search, on the forecast."""

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.estimation.belief import Belief
from baselines.control.planner.air_search.routes import ENERGY_PRICE, AirRoute, RouteFinder, Start
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import usual_drain
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY, HEIGHT

KEPT_ARCS = 2  # of a route, before the next is searched
HOLDING_S = 20  # how far ahead a chase must be able to last
HOLDING_SHARE = 0.9  # of the radius and of the top speed: beyond it, a chase would lose the targets
# The price of energy rises as the battery falls towards what thrifty flight to the end would take.
PLENTY = (1.0, 1.3, 2.5)
PRICES = (0.5, 0.15, ENERGY_PRICE)


class Router:
    """`routes` has one for each aircraft that cannot simply stay with the targets."""

    def __init__(self, scenario: Scenario, belief: Belief, forecast: Forecast) -> None:
        self._scenario = scenario
        self._belief = belief
        self._forecast = forecast
        self._finders = [RouteFinder(scenario, tracker) for tracker in scenario.trackers]
        self._drains = [usual_drain(tracker) for tracker in scenario.trackers]
        self.routes: dict[int, AirRoute] = {}

    def update(self, view: View, plans: dict[int, Trajectory]) -> None:
        for index, finder in enumerate(self._finders):
            if view.time_s % (KEPT_ARCS * finder.step_s) == 0:
                self.routes.pop(index, None)
                if route := self.route(index, view, plans):
                    self.routes[index] = route

    def others(self, index: int, plans: dict[int, Trajectory]) -> list[AirRoute]:
        """Where the other aircraft mean to be."""
        chases = {
            each: AirRoute.of(self._scenario, plans[each]) for each in plans.keys() - self.routes.keys()
        }
        return [route for other, route in (chases | self.routes).items() if other != index]

    def energy_price(self, index: int, now_s: float) -> float:
        scenario = self._scenario
        estimator = self._belief.estimators[index]
        need_pct = self._drains[index] * estimator.energy_factor * (scenario.duration_s - now_s)
        spare_pct = estimator.state[BATTERY] - scenario.trackers[index].reserve_pct
        return float(np.interp(spare_pct / need_pct, PLENTY, PRICES))

    def route(self, index: int, view: View, plans: dict[int, Trajectory]) -> AirRoute | None:
        finder = self._finders[index]
        state = view.states[index]
        time_left_s = self._scenario.duration_s - view.time_s
        ahead_s = finder.ahead_s(time_left_s)
        targets_m = self._forecast.to_intercept_m(ahead_s, finder.envelope.speeds_mps[-1])
        worth = self._forecast.presence(ahead_s) / len(view.present)
        if self._can_hold(index, state, targets_m[: HOLDING_S + 1, worth[: HOLDING_S + 1].any(axis=0)]):
            return None
        return finder.best(
            view.time_s + ahead_s,
            Start.of(self._scenario.trackers[index], state, self._belief.wind),
            complex(*self._belief.wind_ahead_mps(ahead_s).mean(axis=0)),
            targets_m,
            worth * (ahead_s <= time_left_s)[:, None],
            self.others(index, plans),
            self.energy_price(index, view.time_s),
        )

    def _can_hold(self, index: int, state: np.ndarray, targets_m: np.ndarray) -> bool:
        """Whether the targets fit its range, are slow enough, and are not near a zone."""
        if not targets_m.size:
            return True
        scenario = self._scenario
        envelope = self._finders[index].envelope
        centres_m = targets_m.mean(axis=1)
        least_mps, most_mps = envelope.speeds_mps[[0, -1]]
        radius_m = scenario.range.radius_at(envelope.heights_m(state[HEIGHT], np.array(scenario.duration_s)))
        airspeeds_mps = np.linalg.norm(np.diff(centres_m, axis=0) - self._belief.wind[:2], axis=1)
        circling_m = least_mps**2 / envelope.accel_mps2 * (airspeeds_mps.min() < least_mps)
        spread_m = np.linalg.norm(targets_m - centres_m[:, None], axis=2).max()
        room_m = scenario.airspace.nearest_zone(centres_m)[0].min() - np.linalg.norm(state[:2] - centres_m[0])
        fits = spread_m + circling_m < HOLDING_SHARE * radius_m
        return bool(fits and airspeeds_mps.max() < HOLDING_SHARE * most_mps and room_m > radius_m)
