"""What lies past the horizon in the air, as weights for the horizon problem.

Costs are in seconds in range, and lengths in radii of the range.
"""

from dataclasses import replace

import numpy as np
import shapely

from baselines.control.feasibility import take_off_s
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.guides import LEAST_MISS_COST, SHARP, Advice
from baselines.control.mpc.horizon import HorizonWeights
from baselines.control.solver.smoothing import in_range_flag
from baselines.control.solver.trajectory import Trajectory
from irt_gym.airspace.detours import Detours
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

# The cost of a second a radius outside, the worth of one inside, and k1 times the radius. Where a
# chase is hopeless, a wide indicator chooses the moments that can be had.
CHASING, AMBUSHING = (12, 0.02, 2), (0.8, 1.0, 1)
AIR_MARGIN, AIR_EFFORT = 0.025, 0.02
TRUST_IN_OTHERS = 0.9  # their plans may change, so what they cover keeps some worth
DETOUR_SPEED_SHARE = 0.6  # of the top speed
WEIGHING_S, SLACK_PER_MASS_DOUBT = 5, -60  # limits are kept at a distance until the mass is known


class AirGuide:
    """Each aircraft covers what the others' plans miss, and keeps its height until the end is in sight."""

    mesh_s = np.arange(23.0)

    def __init__(self, scenario: Scenario, belief: Belief, forecast: Forecast) -> None:
        self._scenario, self._belief, self._forecast = scenario, belief, forecast
        self._detours = Detours(scenario.airspace)
        self._zones = shapely.union_all([zone.shape() for zone in scenario.airspace.keep_out])

    def update(self, view: View) -> None:
        """Nothing is planned past the horizon."""

    def advise(self, index: int, view: View, plans: dict[int, Trajectory]) -> Advice:
        scenario, radius_m, state = self._scenario, self._scenario.range.radius_m, view.states[index]
        time_left_s = np.inf if scenario.until_reserve else scenario.duration_s - view.time_s
        ahead_s = np.minimum(self.mesh_s, time_left_s)
        offset_m = view.target_m[0] - scenario.vehicle.position_of(state)
        pursuit = (offset_m, view.target_mps, float(scenario.radius_m(state)))
        if view.time_s == 0 and take_off_s(scenario):  # the floor leaves no room to err: lift off gently
            return Advice(ahead_s, None, pursuit)

        outrun = np.linalg.norm(view.target_mps) > scenario.vehicle.top_speed_mps()
        miss_cost, reward, sharpness = AMBUSHING if outrun else CHASING
        unseen = self._unseen(view.time_s, ahead_s[1:], [plans[other] for other in plans if other != index])
        is_last = (ahead_s[1:] == time_left_s)[:, None]
        mass_doubt = self._belief.estimators[index].deviations[-2] if view.time_s < WEIGHING_S else 0.0
        weights = HorizonWeights(
            held=1.0,
            miss_cost=miss_cost / radius_m * unseen * np.diff(ahead_s)[:, None] + LEAST_MISS_COST,
            margin_m=AIR_MARGIN * radius_m,
            reward=reward * unseen,
            k1=sharpness / radius_m,
            slack=SLACK_PER_MASS_DOUBT * mass_doubt,
            is_last=is_last,
            height_worth=float(not is_last.any()),
            battery_weight=1.0,
            effort=AIR_EFFORT,
        )
        return Advice(ahead_s, weights, pursuit)

    def _unseen(self, time_s: float, ahead_s: np.ndarray, others: list[Trajectory]) -> np.ndarray:
        """For each step, 0 to 1: how surely the others' plans miss the target."""
        scenario, target_m = self._scenario, self._forecast.near(ahead_s)
        unseen, k1 = np.ones((len(ahead_s), 1)), SHARP / scenario.range.radius_m
        for plan in others:
            states = plan.states_at(time_s + ahead_s)
            error_m = np.linalg.norm(scenario.vehicle.position_of(states) - target_m[:, None], axis=2)
            unseen *= 1 - TRUST_IN_OTHERS * in_range_flag(error_m, scenario.radius_m(states), k1)
        return unseen

    def first_guess(
        self, index: int, state: np.ndarray, times_s: np.ndarray, target_m: np.ndarray, radii: float = 1.0
    ) -> Trajectory:
        """The vehicle's pursuit of the forecast, to within that share of its range, by Euler steps."""
        model, wind, states, inputs = self._belief.model(index), self._belief.wind, [state], []
        for length_s, now_m, next_m in zip(np.diff(times_s), target_m, target_m[1:], strict=False):
            radius_m = radii * float(self._scenario.radius_m(state))
            command = model.pursue(state, now_m - model.position_of(state), next_m - now_m, radius_m)
            inputs.append(model.autopilot(state, command, wind))
            for _ in range(3):
                state = state + length_s / 3 * np.array(model.rates(state, inputs[-1], wind))
            states.append(state)
        return Trajectory(times_s, np.array(states)[:, None], np.array(inputs)[:, None])

    def around_zones(self, index: int, state: np.ndarray, guess: Trajectory, end_m: np.ndarray) -> Trajectory:
        """A guess clear of the zones, as a solve cannot change sides. The target ends at `end_m`."""
        scenario, vehicle, times_s = self._scenario, self._scenario.vehicle, guess.times_s
        if not scenario.airspace.keep_out:
            return guess
        last = self._stopped_short(guess).states[-1, 0]
        if np.linalg.norm(vehicle.position_of(last) - end_m) > scenario.radius_m(last):
            route_m = self._detours.routes_m(vehicle.position_of(state)[None], end_m)[0]
            if route_m is not None and len(route_m) > 2:
                along_m = DETOUR_SPEED_SHARE * vehicle.top_speed_mps() * (times_s - times_s[0])
                path_m = shapely.get_coordinates(shapely.LineString(route_m).interpolate(along_m))
                guess = self.first_guess(index, state, times_s, path_m, radii=0.0)
        return self._stopped_short(guess)

    def _stopped_short(self, guess: Trajectory) -> Trajectory:
        """It holds its last clear state from the first step that meets a zone."""
        path_m = self._scenario.vehicle.position_of(guess.states[:, 0])
        legs = shapely.linestrings(np.stack([path_m[:-1], path_m[1:]], axis=1))
        clear_steps = np.append(shapely.intersects(self._zones, legs), True).argmax()
        return replace(guess, states=guess.states[np.minimum(np.arange(len(path_m)), clear_steps)])
