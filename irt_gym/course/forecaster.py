"""The forecast: on along the course, at a pace that fades from the present one into the mean so far."""

import math
from typing import Any

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.course.matching import PROGRESS, see
from irt_gym.course.profile import PROFILE, as_complex, place_at, profile_of
from irt_gym.ops import COMPILER_OPTIONS, equation
from irt_gym.targets import Target

PRESENT_PACE_LASTS_S = 20.0
RECENT_PACE_LASTS_S = 200.0
STOP_LASTS = 2.0  # a stop is expected to go on for so many times as long as it has
# Dead reckoning gives way to the course within seconds, or later for a target that has left the course.
REJOINING_S = 4.0
DETOUR_LASTS = 0.5  # of the time that it has taken so far
HEADING_LASTS_S = 120.0  # in dead reckoning


class CourseForecaster:
    """Follows a batch of targets, one a row. It is told only where each is now, so it can leak nothing.

    With `courses`, there are only so many courses, and row r follows course r modulo that.
    """

    def __init__(self, rows: int, courses: int | None = None) -> None:
        self.progress = np.zeros(rows, PROGRESS)
        self._profiles = np.zeros(courses or rows, PROFILE)
        self._nodes_m = np.zeros((courses or rows, 0), complex)

    def start(self, row: int, course: Target) -> None:
        """Give a row its course, and forget its target."""
        self._profiles[row], nodes_m = profile_of(course.times_s, course.points_m)
        if (missing := len(nodes_m) - self._nodes_m.shape[1]) > 0:
            self._nodes_m = np.pad(self._nodes_m, [(0, 0), (0, missing)])
        self._nodes_m[row, : len(nodes_m)] = nodes_m
        self.progress[row] = 0

    @property
    def moving_s(self) -> np.ndarray:
        """How long each course took, without its stops."""
        return (self._profiles["nodes"] - 1) * self._profiles["step_s"]

    def see(self, times_s: np.ndarray | float, places_m: np.ndarray, velocities_mps: np.ndarray) -> None:
        """A fix for each row: places and velocities are (row, 1 or 2). One that is not newer is ignored."""
        times_s = np.full(len(self.progress), times_s, float)
        fixes = (times_s, as_complex(places_m), as_complex(velocities_mps))
        _see_all(self._profiles, self._nodes_m, self.progress, *fixes)

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        """Where each target is expected so long after its last fix: (row, time, 2)."""
        places_m = np.empty((len(self.progress), len(times_s)), complex)
        _forecast_all(self._profiles, self._nodes_m, self.progress, np.array(times_s, float), places_m)
        return places_m[..., None].view(float)


@equation
def _forecast_m(profile: Any, nodes_m: np.ndarray, state: Any, ahead_s: float) -> complex:
    present_lasts_s = PRESENT_PACE_LASTS_S + STOP_LASTS * state.stopped_s
    recent_lasts_s = RECENT_PACE_LASTS_S + STOP_LASTS * state.stopped_s
    gained_s = state.mean_pace * ahead_s
    gained_s += (state.recent_pace - state.mean_pace) * _faded_s(ahead_s, recent_lasts_s)
    gained_s += (state.present_pace - state.recent_pace) * _faded_s(ahead_s, present_lasts_s)
    on_course_m = place_at(profile, nodes_m, state.progress_s + gained_s)

    reckoned_m = state.place_m + state.velocity_mps * _faded_s(ahead_s, HEADING_LASTS_S)
    aside_m = abs(state.place_m - place_at(profile, nodes_m, state.progress_s))
    rejoining_s = REJOINING_S + aside_m / profile.speed_mps + DETOUR_LASTS * state.astray_s + state.stopped_s
    return on_course_m + (reckoned_m - on_course_m) * (1 / (1 + (ahead_s / rejoining_s) ** 3))


@equation
def _faded_s(time_s: float, memory_s: float) -> float:
    """The integral of exp(-t / memory)."""
    return memory_s * (1 - math.exp(-time_s / memory_s))


def _see_rows(
    profiles: Any, nodes_m: Any, progress: Any, times_s: Any, places_m: Any, velocities_mps: Any
) -> None:
    for row in range(len(progress)):
        course = row % len(profiles)
        see(
            profiles[course], nodes_m[course], progress[row], times_s[row], places_m[row], velocities_mps[row]
        )


def _forecast_rows(profiles: Any, nodes_m: Any, progress: Any, times_s: Any, out_m: Any) -> None:
    for row in range(len(progress)):
        course = row % len(profiles)
        for point in range(len(times_s)):
            out_m[row, point] = _forecast_m(profiles[course], nodes_m[course], progress[row], times_s[point])


_see_all = cached_njit(_see_rows, also=("course/*.py",), **COMPILER_OPTIONS)
_forecast_all = cached_njit(_forecast_rows, also=("course/*.py",), **COMPILER_OPTIONS)
