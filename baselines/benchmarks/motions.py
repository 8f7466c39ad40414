"""Targets for generated missions: smooth paths, paths like a receiver's log, and stretches of real logs."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from irt_gym import InputError, Target, read_track

KNOTS = 24  # of a smooth path
LOGGED_SHARE = 0.3  # of the paths
FIX_S = (1, 5)  # between a log's fixes
NOISE_MEMORY = 0.8  # the share of one fix's error that the next keeps
MOST_STOPS = 3
MOST_GAPS = 2
LONGEST_SHARE = 0.12  # of a log, for one stop or gap
SEVERAL_SHARE = 0.25  # of the missions, which have companions
PASSING_SHARE = 0.4  # of the companions, which are there for only a while
COMPANION_KNOTS = 5
COMPANION_RADII = (0.3, 3)  # how far a companion strays


def spread(rng: np.random.Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def read_logs(folder: Path) -> list[Target]:
    """Every file in the folder, each a track of one object on the ground."""
    files = sorted(path for path in folder.glob("[!.]*") if path.is_file())
    if not files:
        raise InputError(f"{folder} is not a folder with track files in it.")
    logs = [Target(track.times_s, track.points_m) for track in map(read_track, files)]
    for path, log in zip(files, logs, strict=True):
        if log.dimensions == 1:
            raise InputError(f"{path} has x alone. Give logs with x and y, or latitude and longitude.")
    return logs


def ground_path(
    rng: np.random.Generator, duration_s: int, speed_mps: float, logs: Sequence[Target] = ()
) -> Target:
    """From the origin, at up to that speed. A stretch of one of the `logs` keeps its own speed."""
    if rng.random() > LOGGED_SHARE:
        return _smooth(rng, duration_s, speed_mps)
    if logs:
        return _stretch(rng, duration_s, logs[int(rng.integers(len(logs)))])
    return _as_logged(rng, _smooth(rng, duration_s, speed_mps), speed_mps)


def line_path(
    rng: np.random.Generator, duration_s: int, speed_mps: float, far_m: float, logs: Sequence[Target] = ()
) -> Target:
    """A path on the ground seen from the south, at that mean speed. It turns back at 0 and at `far_m`."""
    ground = ground_path(rng, duration_s, speed_mps, logs)
    east_m = ground.points_m[:, 0]
    if length_m := np.abs(np.diff(east_m)).sum():
        east_m = east_m * speed_mps * ground.times_s[-1] / length_m
    return Target(ground.times_s, far_m - np.abs((rng.uniform(0, far_m) + east_m) % (2 * far_m) - far_m))


def with_companions(
    rng: np.random.Generator, leader: Target, duration_s: int, radius_m: float, most_targets: int
) -> tuple[Target, ...]:
    """Mostly the leader alone. Otherwise others too, which stray from it by about the range's radius."""
    if most_targets == 1 or rng.random() > SEVERAL_SHARE:
        return (leader,)
    targets = [leader]
    stray_m = radius_m * spread(rng, *COMPANION_RADII)
    for _ in range(rng.integers(1, most_targets)):
        offsets_m = rng.normal(0, stray_m, (COMPANION_KNOTS, leader.dimensions))
        astray_m = Target(np.linspace(0, duration_s, COMPANION_KNOTS), offsets_m).position(leader.times_s)
        arrives_s, leaves_s = (duration_s * rng.uniform([0, 0.6], [0.4, 1])).tolist()
        present_s = (arrives_s, leaves_s) if rng.random() < PASSING_SHARE else None
        targets.append(Target(leader.times_s, leader.points_m + astray_m, present_s))
    return tuple(targets)


def _smooth(rng: np.random.Generator, duration_s: int, speed_mps: float) -> Target:
    times_s = np.linspace(0, duration_s, KNOTS)
    headings = rng.uniform(0, math.tau) + rng.normal(0, 0.7, KNOTS).cumsum()
    strides_m = speed_mps * times_s[1] * rng.uniform(0.3, 1, KNOTS)
    moves_m = strides_m[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    return Target(times_s, moves_m.cumsum(axis=0) - moves_m[0])


def _as_logged(rng: np.random.Generator, path: Target, speed_mps: float) -> Target:
    """With stops, gaps in reception, and an error that drifts by up to half a second's travel."""
    times_s = np.arange(0, path.times_s[-1] + FIX_S[1], rng.integers(*FIX_S, endpoint=True), dtype=float)
    moving_s = np.cumsum(np.diff(times_s, prepend=0) * ~_in_intervals(rng, len(times_s), MOST_STOPS))
    errors_m = rng.normal(0, speed_mps * spread(rng, 0.03, 0.3), (len(times_s), 2))
    for fix in range(1, len(times_s)):
        errors_m[fix] += NOISE_MEMORY * errors_m[fix - 1]
    received = ~_in_intervals(rng, len(times_s), MOST_GAPS)
    received[[0, -1]] = True
    return Target(times_s[received], (path.position(moving_s) + errors_m - errors_m[0])[received])


def _in_intervals(rng: np.random.Generator, count: int, most: int) -> np.ndarray:
    intervals = rng.integers(1, most, endpoint=True)
    since = np.arange(count)[:, None] - rng.uniform(0, count, intervals)
    is_within = (since >= 0) & (since < count * rng.uniform(0, LONGEST_SHARE, intervals))
    return np.asarray(is_within.any(axis=1))


def _stretch(rng: np.random.Generator, duration_s: int, log: Target) -> Target:
    since_s = log.times_s - rng.uniform(0, max(log.times_s[-1] - duration_s, 0))
    times_s = np.r_[0, since_s[(since_s > 0.1) & (since_s < duration_s - 0.1)], duration_s]
    points_m = log.position(times_s - since_s[0])
    return Target(times_s, points_m - points_m[0])
