"""The long-horizon layer for trackers with a base: the planner's schedule search, on the forecast."""

from dataclasses import replace

import numpy as np

from baselines.control.feasibility import longest_flight_s
from baselines.control.mpc.forecast import Forecast
from baselines.control.planner.line.grid import DASH, Grid
from baselines.control.planner.line.schedule import (
    CELLS_PER_RADIUS,
    SHIFT_SHARES,
    STEP_SPAN_S,
    Schedule,
    ScheduleSearch,
    round_robin_orders,
    shift_length_s,
)
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.transcription import usual_drain
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, EAST, Vehicle

MOST_STEPS, STEP_S_PER_M = 300, 1.75  # a wider range, in metres of radius, allows longer steps
LEFTOVER_WORTH_S = 6.0  # half the planner's: a forecast's dashes are less sure to pay
PLENTY, PLENTY_SPARE_S, DASH_IN_PLENTY = 2, 200, 2.6  # battery to hover so many times over, and then some
HOVERING_SHARE = 0.97  # of the battery, on a mission that runs to the reserve; the rest is for moving
TRADE_GAIN_S = 3.0  # one trade is tried each replan; taking smaller gains makes the trackers dither
# Past the preview the target is taken to be this share of the radius farther from the bases, in a
# range that much narrower, and worth a little less. Otherwise battery is saved for chances that never come.
UNKNOWN_FARTHER, UNKNOWN_NARROWER, UNKNOWN_DISCOUNT = 0.5, 0.4, 0.05
SPEED_REBATE = 0.85  # the horizon problem smooths out the grid's stairs


class Roster:
    """Who is on duty and where everyone should be, until the mission ends."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rng = scenario, np.random.default_rng(0)
        self.step_s = int(np.clip(STEP_S_PER_M * scenario.range.radius_m, *STEP_SPAN_S))
        self.has_plenty = False  # of battery: enough to dash without counting the cost
        self._times_s, self._schedule = np.zeros(0), Schedule([], 0.0)

    def replan(self, time_s: float, models: list[Vehicle], states: np.ndarray, forecast: Forecast) -> None:
        """`models` hold each tracker's estimated energy use and battery, and the reserve to plan for."""
        span_s = min(self._scenario.duration_s - time_s, MOST_STEPS * self.step_s)
        if self._scenario.until_reserve:
            span_s = min(span_s, HOVERING_SHARE * min(map(longest_flight_s, models)))
        hover_s = sum((each.battery_pct - each.reserve_pct) / usual_drain(each) for each in models)
        self.has_plenty = hover_s > PLENTY * span_s + PLENTY_SPARE_S
        self._times_s, self._schedule = self._plan(time_s, max(span_s, 1), models, states, forecast)

    def advice(self, tracker: int, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where to be at these times, and how surely on duty."""
        route = self._schedule.routes[tracker]
        position_m = np.interp(times_s, self._times_s, route.positions_m)
        return position_m, np.interp(times_s, self._times_s, route.cover)

    def _plan(
        self, time_s: float, span_s: float, models: list[Vehicle], states: np.ndarray, forecast: Forecast
    ) -> tuple[np.ndarray, Schedule]:
        radius_m, must_return = self._scenario.range.radius_m, not self._scenario.until_reserve
        ahead_s = np.linspace(0, span_s, max(round(span_s / self.step_s), 1) + 1)
        target_m, unknown = forecast.far(ahead_s)
        target_m = target_m[:, 0]
        rails = [rail for model in models if (rail := model.rail())]
        outwards = np.mean([np.sign(target_m[-1] - rail.base_m) for rail in rails]) * must_return
        target_m = target_m + UNKNOWN_FARTHER * radius_m * unknown * outwards
        radii_m = radius_m * (1 - UNKNOWN_NARROWER * unknown)
        grids = [
            Grid(
                replace(rail, speed_drain=SPEED_REBATE * rail.speed_drain),
                ahead_s,
                target_m,
                radii_m,
                (state[EAST], state[BATTERY]),
                model.reserve_pct,
                must_return,
                radius_m / CELLS_PER_RADIUS,
                dash=DASH_IN_PLENTY if self.has_plenty else DASH,
            )
            for rail, model, state in zip(rails, models, states, strict=True)
        ]
        worth_s = ahead_s[1] * (1 - UNKNOWN_DISCOUNT * unknown)
        search = ScheduleSearch(grids, worth_s, LEFTOVER_WORTH_S * must_return)
        if self._schedule.routes:
            duties = np.array([self.advice(index, time_s + ahead_s)[1] for index in range(len(models))])
            schedule = search.from_duties(duties, self._rng.permutation(len(models)).tolist())
        else:
            steps = shift_length_s(tuple(models), span_s) / ahead_s[1]
            shifts, orders = [share * steps for share in SHIFT_SHARES], round_robin_orders(tuple(models))
            schedule = search.rosters(shifts[:2], orders[:2], Deadline())[0]
        return time_s + ahead_s, search.improve(schedule, 1, self._rng, Deadline(), TRADE_GAIN_S)
