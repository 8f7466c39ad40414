"""An upper bound on any policy's score. docs/bound.md gives the argument."""

import numpy as np

from baselines.control.bound.cameras import Shares
from baselines.control.bound.line import CELL_BUDGET, line_bound_s
from baselines.control.bound.reach import SLICES, reachable
from baselines.control.bound.sorties import fleet_bound_s
from baselines.control.families import family_of
from baselines.control.feasibility import checked_rail, has_equations_of
from baselines.control.feasibility.premises import FAR_M
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Multirotor

__all__ = ["CELL_BUDGET", "FAR_M", "SLICES", "upper_bound_s"]


def upper_bound_s(mission: Scenario) -> float | None:
    """No flight has the targets in range for longer; with docks, no flight that completes the mission.

    None under a disturbance's wind or model error, and for a vehicle whose `rail()` is not its equations.
    """
    if mission.disturbance.changes_physics:
        return None
    return family_of(mission.vehicle).bound(mission)


def docked_bound_s(mission: Scenario) -> float | None:
    """By sorties, unless a subclass has changed the equations that this rests on."""
    drones = [tracker for tracker in mission.trackers if has_equations_of(tracker, Multirotor)]
    return fleet_bound_s(mission, drones) if drones else aloft_bound_s(mission)


def aloft_bound_s(mission: Scenario) -> float | None:
    """By what the trackers can reach; on a rail, by their batteries too."""
    rails = [rail for tracker in mission.trackers if (rail := checked_rail(tracker))]
    if len(rails) < len(mission.trackers) and any(tracker.rail() for tracker in mission.trackers):
        return None
    within_reach = reachable(mission)
    shares = Shares.of(mission, within_reach > 0)
    seen_s = np.minimum(within_reach.mean(axis=1), shares.of_all).sum()
    if rails:
        return float(min(seen_s, line_bound_s(mission, rails, shares)))
    # In the air, a limit ends the mission only at the end of the second in which it is passed.
    return float(min(seen_s + 1, mission.duration_s))
