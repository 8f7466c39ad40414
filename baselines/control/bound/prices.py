"""Subgradient descent on the Lagrangian dual. Any prices give a valid bound, so it need not be exact."""

from collections.abc import Callable

import numpy as np

ROUNDS = 250
FIRST_STEP = 0.1  # of a price's range
LAST_STEP = 0.002
MOMENTUM = 0.9  # best responses jump about, and their running mean is the slope that matters
SCALE_MEMORY = 0.98
AVERAGED_SHARE = 0.25  # of the rounds, at the end


def lowest_prices(slopes_at: Callable[[np.ndarray], np.ndarray], prices: np.ndarray) -> np.ndarray:
    """Minimise a convex function of prices from 0 to 1, by steps against its subgradient (as in Adam)."""
    slope = np.zeros(len(prices))
    mean_square = np.ones(len(prices))
    history = []
    for step in np.geomspace(FIRST_STEP, LAST_STEP, ROUNDS):
        newest = slopes_at(prices)
        slope += (1 - MOMENTUM) * (newest - slope)
        mean_square += (1 - SCALE_MEMORY) * (newest**2 - mean_square)
        prices = np.clip(prices - step * slope / np.sqrt(mean_square), 0, 1)
        history.append(prices)
    return np.mean(history[-int(AVERAGED_SHARE * ROUNDS) :], axis=0)
