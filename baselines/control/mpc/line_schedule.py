"""The long-horizon layer for trackers with a base: the planner's schedule search, on the forecast."""

from dataclasses import replace

import numpy as np

from baselines.control.estimation.trends import RevertingForecast
from baselines.control.feasibility import longest_flight_s
from baselines.control.planner.line.grid import TargetTimeline
from baselines.control.planner.line.scales import BRISK_SHARE, Scales, hover_s, rails_of
from baselines.control.planner.line.schedule import SHIFT_SHARES, Schedule, ScheduleSearch
from baselines.control.solver.interrupts import Deadline
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Vehicle

MOST_SHIFTS = 3  # how far ahead it plans
LEAST_PLANS_A_SHIFT = 16
PLENTY = 2  # battery to hover so many times over,
PLENTY_SPARE_SHIFTS = 0.3  # and then some
HOVERING_SHARE = 0.95  # of the battery, on a mission that runs to the reserve; the rest is for moving
TRADE_GAIN_STEPS = 0.3  # one trade is tried each replan; taking smaller gains makes the trackers dither
# Past the preview a target is taken to be this share of the radius farther from the bases, in a
# range that much narrower, and worth a little less. Otherwise battery is saved for chances that never come.
UNKNOWN_FARTHER = 0.5
UNKNOWN_NARROWER = 0.4
UNKNOWN_DISCOUNT = 0.05
ROAMING_RADII = 2  # a target's place fades from the forecast in the time that it takes to move this far


class LineScheduler:
    """Who has which target and where everyone should be, until the mission ends."""

    def __init__(self, scenario: Scenario, forecast: RevertingForecast) -> None:
        self._forecast = forecast
        self._scenario = scenario
        self._rng = np.random.default_rng(0)
        self.due_s = 0.0  # when to plan again
        self.has_plenty = False  # of battery: enough to dash without counting the cost
        self._brisk_mps = 0.0  # the targets' speed, at the most that has been seen
        self._times_s = np.zeros(0)
        self._schedule = Schedule([], 0.0)

    def replan(self, time_s: float, models: list[Vehicle], states: np.ndarray) -> None:
        """`models` hold each tracker's estimated energy use and battery, and the reserve to plan for."""
        scenario = self._scenario
        scales = self._scales()
        span_s = min(scenario.duration_s - time_s, MOST_SHIFTS * scales.shift_s)
        if scenario.until_reserve:
            span_s = min(span_s, HOVERING_SHARE * min(map(longest_flight_s, models)))
        self.has_plenty = sum(map(hover_s, models)) > PLENTY * span_s + PLENTY_SPARE_SHIFTS * scales.shift_s
        timeline = self._timeline(scales.times_s(time_s, time_s + max(span_s, 1)))
        search = ScheduleSearch(models, states, timeline, scales, not scenario.until_reserve)
        if self._schedule.routes:
            duties = np.array([self.advice(index, timeline.times_s)[1] for index in range(len(models))])
            schedule = search.from_duties(duties, self._rng.permutation(len(models)).tolist())
        else:
            schedule = search.rosters(Deadline(), SHIFT_SHARES[:2])[0]
        self._schedule = search.improve(schedule, 1, self._rng, Deadline(), TRADE_GAIN_STEPS * scales.step_s)
        period_s = min(scenario.vehicle.decision_period_s, scales.shift_s / LEAST_PLANS_A_SHIFT)
        self._times_s = timeline.times_s
        self.due_s = time_s + scales.step_s * max(period_s // scales.step_s, 1)

    def advice(self, tracker: int, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where to be at these times, and how surely it has each target: (time,) and (time, target)."""
        route = self._schedule.routes[tracker]
        cover = np.transpose([np.interp(times_s, self._times_s, each) for each in route.cover.T])
        return np.interp(times_s, self._times_s, route.positions_m), cover

    @property
    def _present(self) -> np.ndarray:
        return self._forecast.presence(np.zeros(1))[0]

    def _scales(self) -> Scales:
        """With a step of whole seconds, so that one plan's times are the next one's too."""
        scenario = self._scenario
        targets_m = self._forecast.long_run(np.arange(scenario.vehicle.default_preview_s))[0][
            :, self._present
        ]
        if targets_m.size:
            self._brisk_mps = max(
                self._brisk_mps, np.quantile(np.abs(np.diff(targets_m, axis=0)), BRISK_SHARE)
            )
        scales = Scales.for_targets(
            scenario, self._brisk_mps, np.ptp(np.append(targets_m, scenario.starts_m))
        )
        return replace(scales, step_s=scales.seconds(1))

    def _timeline(self, times_s: np.ndarray) -> TargetTimeline:
        """A target is expected to stay if it is there, and to stay away if it is not."""
        scenario = self._scenario
        radius_m = self._scenario.range.radius_m
        roaming_s = ROAMING_RADII * radius_m / max(self._brisk_mps, 1e-9)
        targets_m, unknown = self._forecast.long_run(times_s - times_s[0], roaming_s)
        unknown = unknown[:, None]
        bases_m = np.array([[rail.base_m] for rail in rails_of(scenario.trackers)])
        outwards = np.sign(targets_m[-1] - bases_m).mean(axis=0) * (not scenario.until_reserve)
        worth_s = (times_s[1] - times_s[0]) * self._present / len(self._present)
        return TargetTimeline(
            times_s,
            targets_m + UNKNOWN_FARTHER * radius_m * unknown * outwards,
            radius_m * (1 - UNKNOWN_NARROWER * unknown),
            worth_s * (1 - UNKNOWN_DISCOUNT * unknown),
        )
