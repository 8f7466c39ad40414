"""One drone's most valuable sorties, by dynamic programming over slots of time and levels of battery."""

from typing import NamedTuple

import numpy as np

from irt_gym.compiling import cached_njit


class SortieGrid(NamedTuple):
    """The arrays have an entry for each slot. Energy is in levels above the reserve."""

    can_see: np.ndarray  # whether a watch may begin or end in it
    launch: np.ndarray  # the last slot in which to launch for a watch that begins in it; not later than it
    ready: np.ndarray  # the first later slot in which to charge or launch, after a watch that ends in it
    out: np.ndarray  # the energy to get there
    back: np.ndarray  # and home
    drain: np.ndarray  # to watch on into the next slot
    charge: np.ndarray  # gained on the dock
    start: int
    full: int
    levels: int  # room for a full battery less any `out`


def best_value(grid: SortieGrid, prices: np.ndarray) -> float:
    """The most that the drone can earn, at that price for each slot that it watches."""
    # Only the rows that trips span are kept, so memory does not grow with the mission.
    slots = np.flatnonzero(grid.can_see)
    before = slots - grid.launch[slots]
    after = np.minimum(grid.ready[slots], len(prices)) - slots
    docked = np.zeros((before.max(initial=0) + after.max(initial=0) + 2, grid.full + 1))
    _fill_tables(grid, prices, docked, np.empty((2, grid.levels)))
    return docked[0, grid.start]


def best_watch(grid: SortieGrid, prices: np.ndarray) -> np.ndarray:
    """1 for each slot that the drone watches when it earns that most."""
    docked = np.zeros((len(prices) + 1, grid.full + 1), np.float32)
    watching = np.empty((len(prices) + 1, grid.levels), np.float32)
    _fill_tables(grid, prices.astype(np.float32), docked, watching)
    return _trace(grid, docked, watching)


@cached_njit
def _raise_to(values: np.ndarray, others: np.ndarray, shift: int) -> None:
    """Raise values[level] to others[level + shift]. Past the last level it spills; below zero it fails."""
    first = min(max(-shift, 0), len(values))
    last = max(min(len(others) - shift, len(values)), first)
    inside = values[first:last]
    sources = others[first + shift :]
    spilt = values[last:]
    for level in range(len(inside)):
        inside[level] = max(inside[level], sources[level])
    for level in range(len(spilt)):
        spilt[level] = max(spilt[level], others[-1])


@cached_njit
def _fill_tables(grid: SortieGrid, prices: np.ndarray, docked: np.ndarray, watching: np.ndarray) -> None:
    """What can be earned from each slot and level on, docked and watching. Rows are used in rings."""
    slots = len(prices)
    rows = len(docked)
    watching[slots % len(watching)] = -np.inf
    cleared = slots  # `docked` rows from here on hold this ring's values
    for slot in range(slots - 1, -1, -1):
        while cleared > (grid.launch[slot] if grid.can_see[slot] else slot):
            cleared -= 1
            docked[cleared % rows] = 0
        now = watching[slot % len(watching)]
        now[:] = -np.inf
        _raise_to(now, watching[(slot + 1) % len(watching)], -grid.drain[slot])
        if grid.can_see[slot]:
            _raise_to(now, docked[min(grid.ready[slot], slots) % rows], -grid.back[slot])
            now += prices[slot]
            _raise_to(docked[grid.launch[slot] % rows], now, -grid.out[slot])
        _raise_to(docked[slot % rows], docked[(slot + 1) % rows], grid.charge[slot])


@cached_njit
def _trace(grid: SortieGrid, docked: np.ndarray, watching: np.ndarray) -> np.ndarray:
    """Follow the best choices forward through whole tables."""
    slots = len(grid.can_see)
    watched = np.zeros(slots)
    slot = 0
    level = grid.start
    while slot < slots:
        charged = min(level + grid.charge[slot], grid.full)
        if docked[slot + 1, charged] >= docked[slot, level]:
            slot += 1
            level = charged
            continue
        launch = slot
        while not (
            grid.can_see[slot]
            and grid.launch[slot] == launch
            and level >= grid.out[slot]
            and watching[slot, level - grid.out[slot]] == docked[launch, level]
        ):
            slot += 1
        level -= grid.out[slot]
        while True:
            watched[slot] = 1
            ready = min(grid.ready[slot], slots)
            landed = min(level - grid.back[slot], grid.full)
            onward = level - grid.drain[slot]
            staying = watching[slot + 1, onward] if onward >= 0 else -np.inf
            if grid.can_see[slot] and landed >= 0 and docked[ready, landed] >= staying:
                slot = ready
                level = landed
                break
            slot += 1
            level = onward
    return watched
