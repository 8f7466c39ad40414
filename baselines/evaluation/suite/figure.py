"""A score's performance profile, beside each task's share of the oracle."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from baselines.evaluation.reporting.figures.style import INK, colour, legend_below, literal, new_figure, tidy
from baselines.evaluation.suite.result import Score
from baselines.evaluation.suite.statistics import PROFILE_SHARES

CONDITION_GAP = 0.3  # between a task's marks, in rows


def profile_figure(score: Score) -> Figure:
    figure = new_figure(10, 4.2)
    profile, shares = figure.subplots(1, 2, width_ratios=[3, 2])
    _profile(profile, score)
    _shares(shares, score)
    for axes in (profile, shares):
        axes.axvline(100, color=INK, lw=1, ls="--", label="oracle")
    legend_below(figure)
    return figure


def _profile(axes: Any, score: Score) -> None:
    for index, (condition, points) in enumerate(
        zip(score.grid.conditions, score.grid.profile(), strict=True)
    ):
        values, lows, highs = 100 * np.array([(p.value, p.low, p.high) for p in points], float).T
        axes.plot(100 * PROFILE_SHARES, values, color=colour(index), lw=1.8, label=condition)
        axes.fill_between(100 * PROFILE_SHARES, lows, highs, color=colour(index), alpha=0.2, lw=0)
    axes.set(xlim=100 * PROFILE_SHARES[[0, -1]], ylim=(-2, 102))
    tidy(axes, "share of the oracle (%)", "episodes above that share (%)", literal(score.title))


def _shares(axes: Any, score: Score) -> None:
    tasks = score.grid.tasks
    conditions = score.grid.conditions
    for each in score.tasks.values():
        index = conditions.index(each.condition)
        share = each.share
        row = tasks.index(each.task) + CONDITION_GAP * (index - (len(conditions) - 1) / 2)
        axes.plot(100 * np.array([share.low, share.high], float), [row, row], color=colour(index), lw=2)
        axes.plot(100 * share.value, row, "o", color=colour(index), ms=6)
        if len(each.run_shares) > 1:
            runs = 100 * np.array(each.run_shares)
            axes.plot(runs, np.full_like(runs, row), "|", color=INK, ms=9, label="a training run")
    axes.set_yticks(range(len(tasks)), tasks)
    axes.set_ylim(len(tasks) - 0.5, -0.5)
    tidy(axes, "share of the oracle (%)", title="Each task")
