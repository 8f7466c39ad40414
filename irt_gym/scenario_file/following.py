"""Fitting a mission to its target's start and length."""

import math
from collections.abc import Sequence
from dataclasses import replace

from irt_gym.errors import InputError
from irt_gym.placing import at_start_of as at_start_of
from irt_gym.placing import in_a_row, team_at_start_of
from irt_gym.scenario import Scenario
from irt_gym.targets import Target
from irt_gym.tracks import Track


def with_track(scenario: Scenario, track: Track, *others: Track) -> Scenario:
    """The same trackers and range, following `track` from its first point for as long as it lasts.

    Any others are further targets, on the same map and clock.
    """
    targets = recorded_targets((track, *others))
    if targets[0].dimensions != scenario.dimensions:
        has = "x alone"
        advice = "Use a 1D task, or a file with y or with latitude and longitude"
        if targets[0].dimensions == 2:
            has = "two dimensions"
            advice = "Use a 3D task, or read x alone with --y-column none"
        raise InputError(f"Track {track.name!r} has {has}, which {scenario.name} cannot follow. {advice}.")
    trackers = in_a_row(team_at_start_of(targets[0], scenario.trackers), scenario.separation_m)
    duration_s = max(map(whole_seconds, targets))
    track = replace(track, others=others) if others else track
    return replace(scenario, trackers=trackers, target=targets, duration_s=duration_s, track=track)


def recorded_targets(tracks: Sequence[Track]) -> tuple[Target, ...]:
    """Each of several counts only while it is recorded. One alone stands still if the mission outlasts it."""
    return tuple(
        Target(track.times_s, track.points_m, track.times_s[[0, -1]].tolist() if len(tracks) > 1 else None)
        for track in tracks
    )


def whole_seconds(target: Target) -> int:
    """The longest mission that stays within the target's record."""
    return max(math.floor(target.times_s[-1] + 1e-6), 1)
