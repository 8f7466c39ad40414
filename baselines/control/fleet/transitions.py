"""The moves that a drone can make from each station: to stay with its group of targets, or to change."""

from typing import NamedTuple, Self

import numpy as np

from baselines.control.bits import count_bits
from irt_gym.compiling import cached_njit

# So that the search grows only linearly with the stations, each has so many transitions. First come the
# nearest stations of the next interval, and then the soonest that have a target which none has reached yet.
NEAR_TRANSITIONS = 6
MOST_TRANSITIONS = 10
SWERVE_COST = 0.02  # seconds in range, for a second's flight across the group: it settles ties for staying


class Transitions(NamedTuple):
    """(time, station, transition), of which the first `counts[time, station]` are used."""

    counts: np.ndarray
    time: np.ndarray  # of the arrival
    station: np.ndarray
    price_s: np.ndarray  # the time in range that is lost on the way
    extra_pct: np.ndarray  # the battery that it takes, beyond as long on station

    @classmethod
    def staying(cls, times: int) -> Self:
        """For one station, which can always be kept."""
        then = np.minimum(np.arange(1, times + 1), times - 1).reshape(-1, 1, 1)
        free = np.zeros(then.shape)
        return cls(np.ones((times, 1), np.int64), then, np.zeros_like(then), free, free)


class StationMap(NamedTuple):
    """(time, station), for one drone. Places are complex, and in seconds of flight at its top speed."""

    groups: np.ndarray  # a bit for each target seen; 0 where there is no such station
    places_s: np.ndarray  # in the moving air
    drifts_s: np.ndarray  # where its group goes in one interval, likewise
    slacks_s: np.ndarray  # how far it may stray, and still see the group


@cached_njit
def find_transitions(stations: StationMap, step_s: float, most_steps: int) -> Transitions:
    """Those that take at most `most_steps` intervals of `step_s`. Their batteries are left to the caller."""
    groups = stations.groups
    places_s = stations.places_s
    shape = (*groups.shape, MOST_TRANSITIONS)
    counts = np.zeros(groups.shape, np.int64)
    found = Transitions(
        counts, np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape)
    )
    for time, here in np.argwhere(groups[:-1]):
        own = groups[time, here]
        reached = 0
        for then in range(time + 1, min(time + most_steps + 1, len(counts))):
            if counts[time, here] == MOST_TRANSITIONS or not (groups[then] & ~reached).any():
                continue
            followed_s = places_s[time, here] + (then - time) * stations.drifts_s[time, here]
            swerves_s = np.abs(places_s[then] - followed_s)
            for there in np.argsort(swerves_s):
                slot = counts[time, here]
                group = groups[then, there]
                is_wanted = group & ~reached or (group and then == time + 1 and slot < NEAR_TRANSITIONS)
                flight_s = abs(places_s[then, there] - places_s[time, here])
                if is_wanted and slot < MOST_TRANSITIONS and flight_s <= (then - time) * step_s:
                    # Between the two ranges it sees neither the targets that it leaves nor those it takes.
                    blind_s = (
                        swerves_s[there] - stations.slacks_s[time, here] - stations.slacks_s[then, there]
                    )
                    blind_s = max(blind_s - (then - time - 1) * step_s, 0)
                    lost_s = blind_s * min(count_bits(own & ~group), count_bits(group & ~own))
                    found.time[time, here, slot] = then
                    found.station[time, here, slot] = there
                    found.price_s[time, here, slot] = lost_s + SWERVE_COST * swerves_s[there]
                    counts[time, here] += 1
                    reached |= group
    return found
