"""What lies past the horizon on a line, as weights for the horizon problem.

Costs are in seconds in range, and lengths in radii of the range.
"""

import numpy as np

from baselines.control.estimation.belief import Belief
from baselines.control.estimation.trends import RevertingForecast
from baselines.control.mpc.guides import LEAST_MISS_COST, SHARP, Advice, Guide
from baselines.control.mpc.horizon import HorizonWeights
from baselines.control.mpc.line_schedule import LineScheduler
from baselines.control.planner.line.scales import VELOCITY
from baselines.control.solver.step import steady_inputs
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import EAST

# The cost of a second spent a radius off the route.
PULL_ON_DUTY = 0.3
PULL_OFF_DUTY = 3.0
DUTY = 8.0  # on duty: the cost of a second a radius outside,
DUTY_REWARD = 0.1  # and the worth of one inside
MARGIN = 0.01  # kept inside the range
ENERGY_WEIGHT = 0.8
ENERGY_WEIGHT_IN_PLENTY = 0.1
RESERVE_PCT_PER_MPS = 0.3  # of wind, as the failsafe keeps
PURSUIT_STEP = 4  # of the mesh: what it steers for without a solve,
PURSUIT_SHARE = 0.6  # and how near it keeps
# A plan that moves so little, and ends so far from the route, starts again on the route.
STUCK = 0.1
LEFT_BEHIND = 0.5


class RailGuide(Guide):
    """Trackers with a base follow a schedule, replanned every few seconds to the end of the mission."""

    mesh_s = np.array([0, 1, 2, 4, 7, 11, 17, 24, 33, 44, 58.0])
    renewal_s = 2

    def __init__(self, scenario: Scenario, belief: Belief, forecast: RevertingForecast) -> None:
        super().__init__(scenario, belief, forecast)
        self._scheduler = LineScheduler(scenario, forecast)

    def update(self, view: View, plans: dict[int, Trajectory]) -> None:
        if view.time_s >= self._scheduler.due_s:
            extra_reserve_pct = RESERVE_PCT_PER_MPS * self.belief.wind.rms_mps
            models = [self.belief.model(index, extra_reserve_pct) for index in range(len(view.states))]
            self._scheduler.replan(view.time_s, models, view.states)

    def advise(self, index: int, view: View, plans: dict[int, Trajectory]) -> Advice:
        radius_m = self._scenario.range.radius_m
        route_m, cover = self._scheduler.advice(index, view.time_s + self.mesh_s[1:])
        position_m = self._scenario.vehicle.position_of(view.states[index])
        pursuit = (route_m[PURSUIT_STEP] - position_m, np.zeros(1), 0.0)
        if cover[PURSUIT_STEP].any():
            target = cover[PURSUIT_STEP].argmax()
            pursuit = (
                view.targets_m[target, 0] - position_m,
                view.targets_mps[target],
                PURSUIT_SHARE * radius_m,
            )
        if not cover.any() and (route_m == route_m[0]).all():
            return Advice(self.mesh_s, None, pursuit)
        duties = np.minimum(2 * cover, 1)  # each of the roster's times stands for half a step either side
        duty = duties.max(axis=1, keepdims=True)
        weights = HorizonWeights(
            route_m=route_m[:, None],
            pull=(PULL_ON_DUTY + PULL_OFF_DUTY * (1 - duty) ** 2) / radius_m**2,
            held=(duties == duty) & (duty > 0),  # a step has one miss, so only its surest targets are held
            miss_cost=DUTY / radius_m * duty**2 * np.diff(self.mesh_s)[:, None] + LEAST_MISS_COST,
            margin_m=MARGIN * radius_m,
            reward=DUTY_REWARD * duties,
            k1=SHARP / radius_m,
            battery_weight=ENERGY_WEIGHT_IN_PLENTY if self._scheduler.has_plenty else ENERGY_WEIGHT,
        )
        return Advice(self.mesh_s, weights, pursuit)

    def guess(
        self, index: int, state: np.ndarray, times_s: np.ndarray, last: Trajectory | None
    ) -> Trajectory:
        """The last plan, or at first standing still. One that stays on a charger can stick there, though."""
        inputs = np.tile(steady_inputs(self._scenario.trackers[index]), (len(times_s) - 1, 1, 1))
        guess = (
            last.on(times_s) if last else Trajectory(times_s, np.tile(state, (len(times_s), 1, 1)), inputs)
        )
        route_m = self._scheduler.advice(index, times_s)[0]
        radius_m = self._scenario.range.radius_m
        places_m = guess.states[:, 0, EAST]
        if np.ptp(places_m) < STUCK * radius_m and abs(route_m[-1] - places_m[-1]) > LEFT_BEHIND * radius_m:
            guess.states[1:, 0, EAST] = route_m[1:]
            guess.states[1:, 0, VELOCITY] = np.gradient(route_m, times_s)[1:]
        return guess
