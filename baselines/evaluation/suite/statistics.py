"""Scores as shares of the oracle's, over tasks, conditions, training runs and missions."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.statistics import (
    CONFIDENCE,
    FEWEST_FOR_INTERVAL,
    Estimate,
    interquartile_mean,
)

RESAMPLES = 2000
#: The shares of the oracle at which the performance profile is given. An agent may pass a local optimum.
PROFILE_SHARES = np.arange(0, 111) / 100
AXES = ("task", "condition", "run", "seed")

#: From arrays of shape (..., task, condition, run, mission) to one of shape (..., anything).
Statistic = Callable[..., np.ndarray]


class ScoreGrid:
    """Each episode's score, and the oracle's, as arrays (task, condition, run, mission)."""

    def __init__(self, episodes: Sequence[Record]) -> None:
        labels = [list(dict.fromkeys(episode[axis] for episode in episodes)) for axis in AXES]
        self.tasks, self.conditions, self.runs, self.seeds = labels
        by_place = {tuple(episode[axis] for axis in AXES): episode for episode in episodes}
        ordered = [by_place[place] for place in product(*labels)]
        self.scores_s, self.oracle_s = (
            np.reshape([episode[key] for episode in ordered], [*map(len, labels)])
            for key in ("score_s", "oracle_s")
        )

    def shares(self) -> np.ndarray:
        """Estimates (task, condition): the median run's mean score, over the oracle's."""
        return self._estimates(_shares)

    def task_shares(self, condition: str | None = None) -> np.ndarray:
        """Estimates (task,) of `shares`: in one condition, or their mean over all."""
        chosen = self._chosen(condition)
        return self._estimates(lambda *arrays: _shares(*arrays)[..., chosen].mean(-1))

    def mean(self, condition: str | None = None) -> Estimate:
        """Of `task_shares`, so that every task weighs alike, however badly it went."""
        chosen = self._chosen(condition)
        return self._estimates(lambda *arrays: _shares(*arrays)[..., chosen].mean((-2, -1))).item()

    def run_shares(self) -> np.ndarray:
        """(task, condition, run)"""
        return self.scores_s.mean(-1) / self.oracle_s.mean(-1)

    def interquartile_mean(self, condition: str | None = None) -> Estimate:
        """Of every episode's share of the oracle, in one condition or in all."""
        chosen = self._chosen(condition)

        def statistic(scores_s: np.ndarray, oracle_s: np.ndarray) -> np.ndarray:
            return interquartile_mean(_pooled((scores_s / oracle_s)[..., chosen, :, :]))

        return self._estimates(statistic).item()

    def profile(self) -> np.ndarray:
        """Estimates (condition, share): the fraction of episodes with more than each of PROFILE_SHARES."""

        def statistic(scores_s: np.ndarray, oracle_s: np.ndarray) -> np.ndarray:
            shares = np.moveaxis(scores_s / oracle_s, -3, -4)
            shares = shares.reshape(*shares.shape[:-3], -1)
            return np.stack([(shares > least).mean(-1) for least in PROFILE_SHARES], axis=-1)

        return self._estimates(statistic)

    def leads_s(self, other: "ScoreGrid") -> np.ndarray:
        """Estimates (task, condition) of the lead over a grid of the same missions, paired by mission."""
        value = _median_run(self.scores_s) - _median_run(other.scores_s)
        theirs_s = other.scores_s[other._draws(runs_seed=2)]
        return self._intervals(value, _median_run(self._resampled[0]) - _median_run(theirs_s))

    def _chosen(self, condition: str | None) -> slice | list[int]:
        return slice(None) if condition is None else [self.conditions.index(condition)]

    def _estimates(self, statistic: Statistic) -> np.ndarray:
        return self._intervals(statistic(self.scores_s, self.oracle_s), statistic(*self._resampled))

    def _intervals(self, value: np.ndarray, resampled: np.ndarray) -> np.ndarray:
        ends = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0)
        parts = (value, *ends) if len(self.seeds) >= FEWEST_FOR_INTERVAL else (value,)
        return np.vectorize(lambda *numbers: Estimate(*map(float, numbers)), otypes=[object])(*parts)

    @cached_property
    def _resampled(self) -> tuple[np.ndarray, np.ndarray]:
        draws = self._draws(runs_seed=1)
        return self.scores_s[draws], self.oracle_s[draws]

    def _draws(self, runs_seed: int) -> tuple[np.ndarray, ...]:
        """Indices of a stratified bootstrap: each task draws its runs and its missions anew.

        A mission is drawn for every condition and run at once, and alike in every grid of the same missions.
        """
        tasks, conditions, runs, missions = self.scores_s.shape
        return (
            np.arange(tasks)[:, None, None, None],
            np.arange(conditions)[:, None, None],
            np.random.default_rng(runs_seed).integers(runs, size=(RESAMPLES, tasks, 1, runs, 1)),
            np.random.default_rng(0).integers(missions, size=(RESAMPLES, tasks, 1, 1, missions)),
        )


def _shares(scores_s: np.ndarray, oracle_s: np.ndarray) -> np.ndarray:
    return _median_run(scores_s) / _median_run(oracle_s)


def _median_run(scores_s: np.ndarray) -> np.ndarray:
    return np.median(scores_s.mean(-1), axis=-1)


def _pooled(values: np.ndarray) -> np.ndarray:
    return values.reshape(*values.shape[: -len(AXES)], -1)
