"""The paper's figures of stage costs, from the expressions that the planners minimise."""

import numpy as np
from matplotlib.figure import Figure

from baselines.evaluation.episodes.runner import Result
from baselines.evaluation.reporting.figures.style import BAND, INK, colour, new_figure, tidy

TARGET_M = 1.5
RADIUS_M = 1.5
ALPHA = -2.0
POSITIONS_M = np.linspace(-3, 6, 901)
#: k1, k2 and rho. The paper's own k2, 1e5 and up, would leave the regulariser too small to see.
STAGES = ((1, 10, 1), (3, 30, 3), (10, 100, 10), (40, 1000, 40))


def cost_curves() -> Result:
    """Each panel's curves, by label."""
    from baselines.control.smoothing import REGULARISERS, indicator_cost

    error_m = POSITIONS_M - TARGET_M

    def cost(k1: float, k2: float = np.inf, rho: float = 10) -> np.ndarray:
        return (
            indicator_cost(error_m, RADIUS_M, k1, ALPHA)
            + REGULARISERS["hinge"](error_m, RADIUS_M, k1, rho) / k2
        )

    return {
        "Three formulations": {
            "set-point": error_m**2,
            "always in range, soft": np.maximum(error_m**2 - RADIUS_M**2, 0),
        },
        "Smoothing": {f"$k_1$ = {k1}": cost(k1) for k1 in (1, 3, 10, 100)},
        "Regularising, at $k_1$ = 100": {f"$k_2$ = {k2}": cost(100, k2) for k2 in (5, 10, 30, 1000)},
        "Continuation": {
            rf"$k_1$, $k_2$, $\rho$ = {k1}, {k2}, {rho}": cost(k1, k2, rho) for k1, k2, rho in STAGES
        },
    }


def costs_figure(curves: Result) -> Figure:
    figure = new_figure(10, 6.4)
    exact = np.where(np.abs(POSITIONS_M - TARGET_M) <= RADIUS_M, ALPHA, 0)
    grid = figure.subplots(2, 2)
    for axes, (title, panel) in zip(grid.flat, curves.items(), strict=True):
        axes.axvspan(TARGET_M - RADIUS_M, TARGET_M + RADIUS_M, color=BAND, alpha=0.2, lw=0)
        for index, (label, values) in enumerate(panel.items()):
            axes.plot(POSITIONS_M, values, color=colour(index), lw=1.5, label=label)
        axes.plot(POSITIONS_M, exact, color=INK, lw=1, ls="--", label="exact indicator")
        axes.set(xlim=POSITIONS_M[[0, -1]], ylim=(-2.3, 3.5))
        place = "lower left" if axes is grid[0, 0] else "upper center"
        axes.legend(loc=place, fontsize=8, frameon=False, handlelength=1.2, borderaxespad=0.2)
        tidy(axes, "position (m)", "stage cost", title)
    return figure
