"""A flight, cut into sorties: each tracker's spells between launch and landing."""

from dataclasses import dataclass

import numpy as np

from irt_gym.scenario import Scenario


@dataclass(frozen=True)
class Sortie:
    tracker: int  # from 0
    launch_s: float
    landing_s: float  # or the flight's end
    rows: slice  # of the flight's times and states, from launch to landing inclusive


def find_sorties(mission: Scenario, times_s: np.ndarray, states: np.ndarray) -> list[Sortie]:
    """In order of launch. A tracker without a dock makes one sortie, of the whole flight."""
    sorties = [
        Sortie(tracker, float(times_s[first]), float(times_s[last]), slice(first, last + 1))
        for tracker, is_flying in enumerate(~mission.is_docked(states[1:]).T)
        for first, last in true_runs(is_flying)
    ]
    return sorted(sorties, key=lambda sortie: (sortie.launch_s, sortie.tracker))


def true_runs(holds: np.ndarray) -> list[list[int]]:
    """Each run of True, as its first index and the one after its last."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2).tolist()
