"""With a course, observations are written from a table of forecasts, which holds nothing of the future."""

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.course import CourseForecaster
from irt_gym.ops import COMPILER_OPTIONS
from irt_gym.scenario import Scenario
from irt_gym.simulation.target_table import PIECE, TargetTable, target_at, target_of, targets_of


class CourseTable:
    """A row for each target of each episode, with one piece for the present and one for each preview time."""

    def __init__(self, scenario: Scenario, episodes: int, span_s: float) -> None:
        self._targets = len(scenario.targets)
        rows = episodes * self._targets
        self._forecaster = CourseForecaster(rows, rows if scenario.is_random else self._targets)
        self._table = TargetTable(rows, span_s)
        self._fixes = np.zeros((rows, 4))  # east, north, and their rates

    def store(self, episode: int, mission: Scenario) -> None:
        for row, course in enumerate(mission.courses, start=episode * self._targets):
            self._forecaster.start(row, course)

    def forget(self, episodes: np.ndarray | None) -> None:
        """The progress of these episodes' targets, or of all."""
        self._forecaster.progress.reshape(-1, self._targets)[... if episodes is None else episodes] = 0

    def arrays(self, truth: TargetTable, times_s: np.ndarray, preview_times_s: np.ndarray) -> tuple:
        """In place of `truth.arrays`, for episodes at these times."""
        table = self._table
        times_s = np.repeat(times_s, self._targets)
        ahead_s = np.append(0, preview_times_s)
        if table.pieces.shape[1] != len(ahead_s) + 1:
            table.pieces = np.zeros((len(times_s), len(ahead_s) + 1), PIECE)
            table.pieces["start_s"] = np.inf  # the last is a sentinel
        _read_fixes(truth.arrays, self._targets, times_s, self._fixes)
        self._forecaster.see(times_s, self._fixes[:, :2], self._fixes[:, 2:])
        _write_pieces(times_s, ahead_s, self._fixes, self._forecaster.ahead_m(ahead_s), table.pieces)
        table.present_s.reshape(-1, *truth.present_s.shape)[:] = truth.present_s
        return table.arrays


def _fixes_now(truth: tuple, targets: int, times_s: np.ndarray, fixes: np.ndarray) -> None:
    for row in range(len(fixes)):
        target = target_of(targets_of(truth, row // targets, targets), row % targets)
        for index, value in enumerate(target_at(target, times_s[row])):
            fixes[row, index] = value


def _pieces_from(
    times_s: np.ndarray, ahead_s: np.ndarray, fixes: np.ndarray, places_m: np.ndarray, pieces: np.ndarray
) -> None:
    """Each piece starts at its forecast place, with the present velocity."""
    for row in range(len(times_s)):
        for point in range(len(ahead_s)):
            piece = pieces[row, point]
            piece.start_s = times_s[row] + ahead_s[point]
            piece.east[2] = fixes[row, 2]
            piece.east[3] = places_m[row, point, 0]
            piece.north[2] = fixes[row, 3]
            piece.north[3] = places_m[row, point, 1]


_read_fixes = cached_njit(_fixes_now, **COMPILER_OPTIONS)
_write_pieces = cached_njit(_pieces_from, **COMPILER_OPTIONS)
