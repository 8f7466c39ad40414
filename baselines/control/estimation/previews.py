"""`mpc`'s forecasts for a fleet, which get more from what it is told than the preview's few points."""

import math
from collections.abc import Sequence

import numpy as np

from baselines.control.estimation.forecasts import Arc, Forecast, Preview, on_the_log
from irt_gym.course import CourseForecaster
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.targets import Target

NO_STOP_S = 300.0  # within this long, a new stop is less likely than none


class RememberedPreview(Preview):
    """Each point of a true preview slides along the target's path, and so traces what lies before it.

    The spline serves until they have done so. It needs a view every second.
    """

    def __init__(self, preview_times_s: np.ndarray, scenario: Scenario) -> None:
        super().__init__(preview_times_s)
        self._knots_s = np.append(0, preview_times_s)
        seconds = min(math.ceil(np.diff(self._knots_s).max()), scenario.duration_s) + 2
        # A ring of the latest views: (second, point, target, dimension).
        self._views_m = np.zeros((seconds, len(self._knots_s), len(scenario.targets), scenario.dimensions))
        self._count = 0
        self._last_s = -math.inf

    def see(self, view: View) -> None:
        super().see(view)
        if view.time_s != self._last_s + 1:  # a second was missed
            self._count = 0
        self._last_s = view.time_s
        self._views_m[self._count % len(self._views_m)] = view.targets_m.swapaxes(0, 1)
        self._count += 1

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        point = self._knots_s[:-1].searchsorted(times_s)  # the last to have passed each time
        seen_at = self._count - 1 - (self._knots_s[point] - times_s)
        before = np.floor(seen_at).astype(int)
        earlier_m = self._views_m[before % len(self._views_m), point]
        later_m = self._views_m[(before + 1) % len(self._views_m), point]
        places_m = earlier_m + (seen_at - before)[:, None, None] * (later_m - earlier_m)
        is_untraced = (before < 0) | (times_s > self.useful_s)
        if is_untraced.any():
            places_m[is_untraced] = super().ahead_m(times_s[is_untraced])
        return places_m


class DeadReckoning(Arc):
    """Trusted only briefly: farther on, each bend of the road would upset the sortie search."""

    useful_s = 70.0


class CourseForecast(Forecast):
    """The forecast from which a course's preview is written, as far ahead as the mission goes.

    That one goes on at the pace of moving. Far ahead, this also allows for stops: they take the share of the
    time that they took of the earlier run and of the day so far, together. It needs a view every second.
    """

    doubt_per_s = 0.005

    def __init__(self, courses: Sequence[Target], scenario: Scenario) -> None:
        self.useful_s = scenario.duration_s
        self._forecaster = CourseForecaster(len(courses))
        for row, course in enumerate(courses):
            self._forecaster.start(row, course)
        self._timed_s = sum(np.ptp(course.times_s) for course in courses)
        self._stopped_s = max(self._timed_s - self._forecaster.moving_s.sum(), 0)

    def see(self, view: View) -> None:
        super().see(view)
        if view.time_s <= self.counted_s[0]:  # waiting for the start is no stop
            self._forecaster.progress[:] = 0
        self._forecaster.see(view.time_s, view.targets_m[:, 0], view.targets_mps)
        if view.time_s > self.counted_s[0]:
            self._timed_s += view.present.sum()
            self._stopped_s += (view.present & (self._forecaster.progress["stopped_s"] > 0)).sum()

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        waiting_s = max(self.counted_s[0] - self._view.time_s, 0)
        under_way_s = np.maximum(times_s - waiting_s, 0)
        stops_s = self._stopped_s / self._timed_s * np.maximum(under_way_s - NO_STOP_S, 0)
        return self._forecaster.ahead_m(under_way_s - stops_s).swapaxes(0, 1)


def fleet_forecast(scenario: Scenario, preview_times_s: np.ndarray, courses: Sequence[Target]) -> Forecast:
    if courses:
        return on_the_log(scenario, CourseForecast(courses, scenario))
    if len(preview_times_s):
        return on_the_log(scenario, RememberedPreview(preview_times_s, scenario))
    return on_the_log(scenario, DeadReckoning(len(scenario.targets)))
