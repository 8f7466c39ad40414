"""One drone's best flybys at a target that outruns it, by forward dynamic programming.

A label is a flight so far that ends in range: its worth, its place and its velocity. As in hybrid A*, each
cell of a grid round the target keeps its best label at each time. A label is extended by a step at full
acceleration in one of some directions, or by a transit to the start of a later flyby.

Vectors are complex numbers, east + i north, in the moving air.
"""

import math
from typing import NamedTuple

import numpy as np

from irt_gym.compiling import cached_njit

CELLS_ACROSS = 6
ACCELS = np.append(0, np.exp(1j * math.tau * np.arange(8) / 8))  # in shares of the limit
ENTRIES = 0.97 * np.exp(1j * math.tau * np.arange(12) / 12)  # where a flyby may start, in radii
ACCEL_SHARE = 0.9  # of the limit
LEAD_STEPS = 3  # between labels of equal worth, the one wins that would then be nearer to the target
TIE_BREAK = 1e-3  # of a step's worth, for each radius nearer
TRANSIT_COST = 1e-2  # likewise, so that a drone which can follow does so

LABEL = np.dtype(
    [("worth", "f8"), ("rank", "f8"), ("place_m", "c16"), ("velocity_mps", "c16"), ("parent", "i8")],
    align=True,
)


class Quarry(NamedTuple):
    targets_m: np.ndarray  # (step, target)
    chased: int
    radii_m: np.ndarray  # the range at each step
    stand_off_m: float
    step_s: float


def best_flybys(
    quarry: Quarry, worth: np.ndarray, top_mps: float, accel_mps2: float
) -> tuple[np.ndarray, np.ndarray]:
    """The steps that the best flight spends in range, and its places then. `worth` is (step, target)."""
    labels = np.zeros((len(worth), CELLS_ACROSS**2), LABEL)
    labels["worth"] = labels["rank"] = -np.inf
    _fill(labels, quarry, worth, float(top_mps), ACCEL_SHARE * accel_mps2)
    chain = [labels["worth"].argmax()]
    parents = labels["parent"].ravel()
    while parents[chain[-1]] >= 0:
        chain.append(parents[chain[-1]])
    indices = np.array(chain[::-1])
    return indices // CELLS_ACROSS**2, labels["place_m"].ravel()[indices]


@cached_njit
def _fill(labels: np.ndarray, quarry: Quarry, worth: np.ndarray, top_mps: float, accel_mps2: float) -> None:
    steps, cells = labels.shape
    centres_m = quarry.targets_m[:, quarry.chased]
    most_by = np.zeros(steps)  # the best worth of any label up to each step
    for step in range(steps):
        ahead_m = centres_m[min(step + LEAD_STEPS, steps - 1)]
        for entry in ENTRIES:
            place_m = centres_m[step] + quarry.radii_m[step] * entry
            velocity_mps = _capped((ahead_m - centres_m[step]) / (LEAD_STEPS * quarry.step_s), top_mps)
            best = 0.0
            parent = -1
            for before in range(step - 2, -1, -1):
                if most_by[before] - TRANSIT_COST <= best:
                    break
                spare_s = (step - before) * quarry.step_s
                if abs(place_m - centres_m[before]) - quarry.radii_m[before] > top_mps * spare_s:
                    continue
                for cell in range(cells):
                    left = labels[before, cell]
                    if left.worth - TRANSIT_COST > best and spare_s >= _transit_s(
                        place_m - left.place_m, left.velocity_mps, velocity_mps, top_mps, accel_mps2
                    ):
                        best = left.worth - TRANSIT_COST
                        parent = before * cells + cell
            _offer(labels, quarry, worth, step, place_m, velocity_mps, best, parent)

        for cell in range(cells if step else 0):
            last = labels[step - 1, cell]
            if last.worth >= 0:
                for accel in ACCELS:
                    velocity_mps = _capped(last.velocity_mps + accel * accel_mps2 * quarry.step_s, top_mps)
                    place_m = last.place_m + (last.velocity_mps + velocity_mps) / 2 * quarry.step_s
                    _offer(
                        labels,
                        quarry,
                        worth,
                        step,
                        place_m,
                        velocity_mps,
                        last.worth,
                        (step - 1) * cells + cell,
                    )
        most_by[step] = most_by[max(step - 1, 0)]
        for cell in range(cells):
            most_by[step] = max(most_by[step], labels[step, cell].worth)


@cached_njit
def _offer(
    labels: np.ndarray,
    quarry: Quarry,
    worth: np.ndarray,
    step: int,
    place_m: complex,
    velocity_mps: complex,
    so_far: float,
    parent: int,
) -> None:
    """Keep a label, if it is in range and the best in its cell."""
    radius_m = quarry.radii_m[step] + 1e-9
    offset = (place_m - quarry.targets_m[step, quarry.chased]) / radius_m
    if abs(offset) >= 1:
        return
    for target in range(worth.shape[1]):
        if quarry.stand_off_m <= abs(place_m - quarry.targets_m[step, target]) <= radius_m:
            so_far += worth[step, target]
    ahead_m = quarry.targets_m[min(step + LEAD_STEPS, len(labels) - 1), quarry.chased]
    rank = so_far - TIE_BREAK * abs(place_m + LEAD_STEPS * quarry.step_s * velocity_mps - ahead_m) / radius_m
    column = int((offset.real + 1) / 2 * CELLS_ACROSS)
    row = int((offset.imag + 1) / 2 * CELLS_ACROSS)
    label = labels[step, row * CELLS_ACROSS + column]
    if rank > label.rank:
        label.worth = so_far
        label.rank = rank
        label.place_m = place_m
        label.velocity_mps = velocity_mps
        label.parent = parent


@cached_njit
def _transit_s(
    offset_m: complex, first_mps: complex, last_mps: complex, top_mps: float, accel_mps2: float
) -> float:
    """A turn on to the straight line at top speed, and one off it. Each loses half of what it lacks."""
    cruise_mps = top_mps * offset_m / (abs(offset_m) + 1e-9)
    time_s = abs(offset_m) / top_mps
    for end_mps in (first_mps, last_mps):
        turn_s = abs(cruise_mps - end_mps) / accel_mps2
        time_s += turn_s / 2 * (1 - (end_mps * cruise_mps.conjugate()).real / top_mps**2)
    return time_s


@cached_njit
def _capped(velocity_mps: complex, top_mps: float) -> complex:
    return velocity_mps * top_mps / max(abs(velocity_mps), top_mps)
