"""The last word on an aircraft's inputs: its failsafe's budget, and its limits whatever its mass may be."""

from itertools import product

import numpy as np

from baselines.control.estimation.kalman import Estimator
from irt_gym.vehicles import BATTERY, Vehicle, Wind

# A failsafe gives up on a battery that is too low. That may be the estimate's fault, so these are tried too.
HIGHER_PCT = (0.0, 0.1, 0.2, 0.4, 0.8)
COASTING_S = 0.5  # stopping within the next second takes as much room as this long at full speed
SHARES = (0.05, 0.1, 0.17, 0.25, 0.35, 0.5, 0.75, 1.0)  # of the way from the wanted inputs to others


def is_pressed(model: Vehicle, state: np.ndarray, time_left_s: float, wind: Wind) -> bool:
    """Whether the failsafe would forbid level flight for the sake of the battery or of the end condition."""
    command = model.command([0.5] + [0.0] * (len(model.command_names) - 1))
    before = state[:BATTERY].tolist()
    unhurried = model.protect([*before, 100.0], command, np.inf, wind)
    return any(
        model.protect([*before, state[BATTERY] + more_pct], command, time_left_s, wind) != unhurried
        for more_pct in HIGHER_PCT
    )


def within_limits(model: Vehicle, estimator: Estimator, wanted: np.ndarray, wind: Wind) -> np.ndarray:
    """The wanted inputs, changed as little as keeps the limits for the next second; or else the safest.

    They are moved towards what the autopilot does for each guided action at an end of its span.
    """
    extremes = estimator.extremes()

    def least_margin(inputs: np.ndarray) -> float:
        margins = []
        for start in extremes:
            end = estimator.predict(start, inputs, wind)
            coasted = end.copy()
            coasted[:3] += COASTING_S * np.array(model.rates(end.tolist(), inputs, wind)[:3])
            margins += [*model.margins(end.tolist(), 1.0), *model.margins(coasted.tolist(), 1.0)]
        return min(margins)

    safest = wanted
    most = least_margin(wanted)
    if most >= 0:
        return wanted
    axes = np.eye(len(model.command_names))
    others = [model.autopilot(estimator.state, model.command(action), wind) for action in (*axes, *-axes)]
    for share, other in product(SHARES, others):
        inputs = wanted + share * (other - wanted)
        if (margin := least_margin(inputs)) > most:
            safest = inputs
            most = margin
        if most >= 0:
            break
    return safest
