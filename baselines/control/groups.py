"""Which groups of targets some cameras should hold, and from where.

Positions are (..., target, dimension), on a line or on the ground. The leading axes, such as time, are
solved one by one. Inside, a position is a complex number, and a group has a bit for each target.
"""

from typing import NamedTuple

import numpy as np

from irt_gym.compiling import cached_njit

STARTS = 8  # the greedy choice is made again from each of so many of the richest groups
ROUNDING = 1 + 1e-9  # a target on a disc's edge is inside it


class Groups(NamedTuple):
    """One for each camera. No target is in two, and a camera that could add nothing has an empty one."""

    members: np.ndarray  # (..., camera, target), bool
    worth: np.ndarray  # (..., camera)
    centres_m: np.ndarray  # (..., camera, dimension), as `enclosing` gives them
    spreads_m: np.ndarray  # (..., camera): a camera may stray from the centre by its radius less this


def best_groups(
    targets_m: np.ndarray, worth: np.ndarray | float, radius_m: float, cameras: int = 1
) -> Groups:
    """The groups that so many discs can hold for the most worth in all.

    `worth` broadcasts to (..., target), and is 0 or False for a target that does not count. The choice is
    exact for one camera. For more it is the best of several greedy ones.
    """
    points_m = _as_complex(targets_m)
    worth = np.broadcast_to(worth, points_m.shape).astype(float)
    count = points_m.shape[-1]
    bits = _choose_all(points_m.reshape(-1, count), worth.reshape(-1, count), float(radius_m), cameras)
    members = (bits.reshape(*points_m.shape[:-1], cameras, 1) >> np.arange(count) & 1).astype(bool)
    circles = enclosing(np.expand_dims(targets_m, -3), members)
    return Groups(members, (members * worth[..., None, :]).sum(axis=-1), *circles)


def enclosing(targets_m: np.ndarray, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre (..., dimension) and radius (...) of the least circle round the members (..., target).

    The two arguments broadcast. A group with no members gets the circle round all the targets.
    """
    if np.shape(targets_m)[-2] == 1:  # which spares a mission with one target the compiler
        shape = np.broadcast_shapes(np.shape(targets_m)[:-2], np.shape(members)[:-1])
        centres_m = np.broadcast_to(targets_m[..., 0, :], (*shape, np.shape(targets_m)[-1]))
        return centres_m.astype(float), np.zeros(shape)
    members = np.logical_or(members, ~np.any(members, axis=-1, keepdims=True))
    points_m = np.where(members, _as_complex(targets_m), np.nan)
    centres_m, radii_m = _enclose_all(points_m.reshape(-1, points_m.shape[-1]))
    shape = points_m.shape[:-1]
    dimensions = np.shape(targets_m)[-1]
    return centres_m.view(float).reshape(*shape, 2)[..., :dimensions], radii_m.reshape(shape)


def largest_groups_at(targets_m: np.ndarray, counts: np.ndarray, radius_m: np.ndarray | float) -> np.ndarray:
    """`largest_groups` of the targets that count at each moment: (moment, group), padded with 0."""
    points_m = _as_complex(targets_m)
    worth = np.broadcast_to(counts, points_m.shape).astype(float)
    radii_m = np.full(len(points_m), radius_m, float)
    found = [largest_groups(*moment) for moment in zip(points_m, worth, radii_m, strict=True)]
    groups = np.zeros((len(found), max(map(len, found), default=1)), np.int64)
    for row, each in zip(groups, found, strict=True):
        row[: len(each)] = each
    return groups


def _as_complex(targets_m: np.ndarray) -> np.ndarray:
    return targets_m @ np.array([1, 1j])[: np.shape(targets_m)[-1]]


@cached_njit
def _choose_all(points_m: np.ndarray, worth: np.ndarray, radius_m: float, cameras: int) -> np.ndarray:
    chosen = np.zeros((len(points_m), cameras), np.int64)
    trial = np.zeros(cameras, np.int64)
    for moment in range(len(points_m)):
        groups = largest_groups(points_m[moment], worth[moment], radius_m)
        untried = groups.copy()
        most = 0.0
        for _ in range(min(STARTS, len(groups)) if cameras > 1 else 1):
            first = _richest(untried, 0, worth[moment])
            held = trial[0] = untried[first]
            untried[first] = 0
            for camera in range(1, cameras):
                trial[camera] = groups[_richest(groups, held, worth[moment])] & ~held
                held |= trial[camera]
            if _worth_of(held, worth[moment]) > most:
                most = _worth_of(held, worth[moment])
                for camera in range(cameras):
                    chosen[moment, camera] = trial[camera]
    return chosen


@cached_njit
def largest_groups(points_m: np.ndarray, worth: np.ndarray, radius_m: float) -> np.ndarray:
    """Each group that a disc can hold and that is no part of another.

    A disc can be moved until two of its targets are on its edge, unless they are all at one place.
    """
    groups = np.zeros(len(points_m) ** 2 + 1, np.int64)
    count = 1
    for one in range(len(points_m)):
        for other in range(len(points_m)):
            half_m = (points_m[other] - points_m[one]) / 2
            if min(worth[one], worth[other]) <= 0 or _squared(half_m) > ROUNDING * radius_m**2:
                continue
            aside = np.sqrt(max(radius_m**2 / _squared(half_m) - 1, 0)) if _squared(half_m) else 0.0
            centre_m = points_m[one] + half_m * complex(1, aside)
            group = 0
            for target in range(len(points_m)):
                if worth[target] > 0 and _squared(points_m[target] - centre_m) <= ROUNDING * radius_m**2:
                    group |= 1 << target
            count = _add(groups, count, group)
    return groups[:count].copy()


@cached_njit
def _add(groups: np.ndarray, count: int, group: int) -> int:
    """Put a group among the first `count`, in place of its parts. Gives the new count."""
    kept = 0
    for index in range(count):
        if not group & ~groups[index]:
            return count
        if groups[index] & ~group:
            groups[kept] = groups[index]
            kept += 1
    groups[kept] = group
    return kept + 1


@cached_njit
def _richest(groups: np.ndarray, held: int, worth: np.ndarray) -> int:
    best = 0
    most = 0.0
    for index in range(len(groups)):
        added = _worth_of(groups[index] & ~held, worth)
        if added > most:
            best = index
            most = added
    return best


@cached_njit
def _worth_of(group: int, worth: np.ndarray) -> float:
    total = 0.0
    for target in range(len(worth)):
        total += worth[target] * (group >> target & 1)
    return total


@cached_njit
def _enclose_all(points_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A point outside the least circle round those before it is on the edge of the next. NaN is no point."""
    centres_m = np.empty(len(points_m), np.complex128)
    radii_m = np.empty(len(points_m))
    for row, points in enumerate(points_m):
        centre = 0j
        squared = -1.0
        for i, a in enumerate(points):
            if _squared(a - centre) > ROUNDING * squared:
                centre = a
                squared = 0.0
                for j, b in enumerate(points[:i]):
                    if _squared(b - centre) > ROUNDING * squared:
                        centre = (a + b) / 2
                        squared = _squared(a - b) / 4
                        for c in points[:j]:
                            twice_area = ((b - a).conjugate() * (c - a)).imag
                            if twice_area and _squared(c - centre) > ROUNDING * squared:
                                out = ((c - a) * _squared(b - a) - (b - a) * _squared(c - a)) / (
                                    2j * twice_area
                                )
                                centre = a + out
                                squared = _squared(out)
        centres_m[row] = centre
        radii_m[row] = np.sqrt(squared)
    return centres_m, radii_m


@cached_njit
def _squared(offset: complex) -> float:
    return offset.real**2 + offset.imag**2
