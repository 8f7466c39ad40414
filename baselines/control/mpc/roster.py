"""The long-horizon layer for trackers with a base: the planner's schedule search, on a coarser grid."""

import numpy as np

from baselines.control.feasibility import longest_flight_s
from baselines.control.grid import Grid
from baselines.control.interrupts import Deadline
from baselines.control.mpc.forecast import Forecast
from baselines.control.schedule import Schedule, ScheduleSearch, round_robin_orders
from baselines.control.transcription import usual_drain
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Vehicle

CELLS = 8
MOST_STEPS = 300
TRADES = 2  # a replan; they add up over the mission
LEFTOVER_WORTH_S = 25.0  # the forecast is unsure, so battery in hand is worth keeping


class Roster:
    """Who is on duty and where everyone should be, until the mission ends."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rng = scenario, np.random.default_rng(0)
        self.step_s = int(np.clip(1.25 * scenario.range.radius_m, 3, 10))
        self._times_s, self._schedule = np.zeros(0), Schedule([], 0.0)

    def replan(self, time_s: float, models: list[Vehicle], states: np.ndarray, forecast: Forecast) -> None:
        """`models` hold each tracker's estimated energy use, battery and the reserve to plan for."""
        spans_s = [min(self._scenario.duration_s - time_s, MOST_STEPS * self.step_s)]
        if self._scenario.until_reserve:  # how long to last is a choice
            longest_s = min(*map(longest_flight_s, models), spans_s[0])
            spans_s = [share * longest_s for share in (0.98, 0.95, 0.85)]
        options = [self._plan(time_s, max(span_s, 1), models, states, forecast) for span_s in spans_s]
        self._times_s, self._schedule = max(options, key=lambda option: option[1].score_s)

    def advice(self, tracker: int, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where to be at these times, and how surely on duty."""
        route = self._schedule.routes[tracker]
        return np.interp(times_s, self._times_s, route.positions_m), np.interp(
            times_s, self._times_s, route.cover
        )

    def _plan(
        self, time_s: float, span_s: float, models: list[Vehicle], states: np.ndarray, forecast: Forecast
    ) -> tuple[np.ndarray, Schedule]:
        radius_m, count = self._scenario.range.radius_m, len(models)
        ahead_s = np.linspace(0, span_s, max(round(span_s / self.step_s), 1) + 1)
        target_m, must_return = forecast.far(ahead_s)[:, 0], not self._scenario.until_reserve
        grids = [
            Grid(
                rail,
                ahead_s,
                target_m,
                radius_m,
                (state[0], state[-1]),
                model.reserve_pct,
                must_return,
                radius_m / CELLS,
            )
            for model, state in zip(models, states, strict=True)
            if (rail := model.rail())
        ]
        search = ScheduleSearch(grids, np.full(len(ahead_s), ahead_s[1]), LEFTOVER_WORTH_S * must_return)
        if self._schedule.routes:
            duties = np.array([self.advice(index, time_s + ahead_s)[1] for index in range(count)])
            schedule = search.from_duties(duties, [int(index) for index in self._rng.permutation(count)])
        else:
            sortie_s = np.mean(
                [(model.battery_pct - model.reserve_pct) / usual_drain(model) for model in models]
            )
            shift_steps = min(span_s / count, 0.8 * sortie_s) / ahead_s[1]
            orders = round_robin_orders(tuple(models))[:2]
            schedule = search.rosters([shift_steps, 0.8 * shift_steps], orders, Deadline())[0]
        return time_s + ahead_s, search.improve(schedule, TRADES, self._rng, Deadline())
