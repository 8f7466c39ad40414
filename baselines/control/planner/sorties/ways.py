"""The ways on from each post: to stay with a group, or to change to another."""

from typing import NamedTuple, Self

import numpy as np

from baselines.control.bits import count_bits
from irt_gym.compiling import cached_njit

# So that the search grows only linearly with the posts, each has so many ways on. First come the nearest
# posts of the next interval, and then the soonest that have a target which no way has yet.
NEAR_WAYS, MOST_WAYS = 6, 10
SWERVE_COST = 0.02  # seconds in range, for a second's flight across the group: it settles ties for staying


class Ways(NamedTuple):
    """(time, post, way), of which the first `counts[time, post]` are used."""

    counts: np.ndarray
    time: np.ndarray
    post: np.ndarray
    price_s: np.ndarray

    @classmethod
    def staying(cls, times: int) -> Self:
        """For one post, which can always be kept."""
        then = np.minimum(np.arange(1, times + 1), times - 1).reshape(-1, 1, 1)
        return cls(np.ones((times, 1), np.int64), then, np.zeros_like(then), np.zeros(then.shape))


class Spots(NamedTuple):
    """The posts, (time, post), in the terms of one drone. Places are complex, and in seconds of flight."""

    groups: np.ndarray  # a bit for each target seen; 0 where there is no such post
    places_s: np.ndarray  # in the moving air
    drifts_s: np.ndarray  # where its group goes in one interval, likewise
    slacks_s: np.ndarray  # how far it may stray


@cached_njit
def find_ways(spots: Spots, step_s: float, most_steps: int) -> Ways:
    shape = (*spots.groups.shape, MOST_WAYS)
    counts = np.zeros(spots.groups.shape, np.int64)
    ways = Ways(counts, np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape))
    for time, post in np.argwhere(spots.groups[:-1]):
        reached = 0
        for then in range(time + 1, min(time + most_steps + 1, len(counts))):
            if counts[time, post] == MOST_WAYS or not (spots.groups[then] & ~reached).any():
                continue
            followed_s = spots.places_s[time, post] + (then - time) * spots.drifts_s[time, post]
            swerves_s = np.abs(spots.places_s[then] - followed_s)
            for onward in np.argsort(swerves_s):
                way, group = counts[time, post], spots.groups[then, onward]
                is_wanted = group & ~reached or (group and then == time + 1 and way < NEAR_WAYS)
                flight_s = abs(spots.places_s[then, onward] - spots.places_s[time, post])
                if is_wanted and way < MOST_WAYS and flight_s <= (then - time) * step_s:
                    # Between the two ranges it sees neither the targets that it leaves nor those it takes.
                    blind_s = swerves_s[onward] - spots.slacks_s[time, post] - spots.slacks_s[then, onward]
                    blind_s = max(blind_s - (then - time - 1) * step_s, 0)
                    own = spots.groups[time, post]
                    lost_s = blind_s * min(count_bits(own & ~group), count_bits(group & ~own))
                    ways.time[time, post, way], ways.post[time, post, way] = then, onward
                    ways.price_s[time, post, way] = lost_s + SWERVE_COST * swerves_s[onward]
                    counts[time, post], reached = way + 1, reached | group
    return ways
