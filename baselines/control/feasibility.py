"""Proofs that a mission is impossible, each with what to try. Finding none proves nothing."""

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.vehicles import Vehicle

# Level flight is not quite the cheapest there is: diving, and pulsing the thrust, save a little.
LEVEL_POWER_SHARE = 0.97
TAKE_OFF_S = 4


def longest_flight_s(tracker: Vehicle) -> float:
    """How long the battery lasts at the very best; infinite where that is not known."""
    spare_pct = tracker.battery_pct - tracker.reserve_pct
    if rail := tracker.rail():
        least = rail.least_drain
        return spare_pct / least if least > 0 else np.inf
    level_power, joules_per_pct = tracker.level_power_w(), tracker.joules_per_pct()
    if level_power is None or joules_per_pct is None:
        return np.inf
    gliding_s = tracker.start_state()[2]  # no aircraft here sinks slower than about 1 m/s unpowered
    return spare_pct * joules_per_pct / (LEVEL_POWER_SHARE * level_power[1].min()) + gliding_s


def why_battery_cannot_last(mission: Scenario) -> str | None:
    for number, tracker in enumerate(() if mission.until_reserve else mission.trackers, 1):
        if (longest_s := longest_flight_s(tracker)) < mission.duration_s:
            return (
                f"The battery ends first: tracker {number} reaches its reserve after {longest_s:.0f} s "
                f"at best, and the mission lasts {mission.duration_s} s. "
                "Shorten the mission, or give it more battery" + (" or a charger." if tracker.rail() else ".")
            )
    return None


def why_not_always_in_range(mission: Scenario) -> str | None:
    starts = np.array([tracker.start_state() for tracker in mission.trackers])
    if (clearance_m := mission.clearance_m(np.zeros(1), starts[None]).max()) < 0:
        return f"the target starts {-clearance_m:.1f} m outside the range"
    if mission.until_reserve:  # it may end before the target gets away
        return None
    times_s = np.arange(mission.duration_s + 1.0)
    target_m = mission.path.position(times_s)
    speed_mps = max(tracker.top_speed_mps() for tracker in mission.trackers)
    radius_m = max(mission.range.radius_at(tracker.top_height_m()) for tracker in mission.trackers)
    nearest_m = np.linalg.norm(target_m[:, None] - starts[:, : mission.dimensions], axis=2).min(axis=1)
    if len(escapes := np.flatnonzero(nearest_m > speed_mps * times_s + radius_m)):
        return f"by {escapes[0]} s the target is farther away than any tracker can fly"
    for span_s in (5, 10, 20, 40, 80, 160) if len(starts) == 1 else ():
        moved_m = np.linalg.norm(target_m[span_s:] - target_m[:-span_s], axis=1)
        if len(escapes := np.flatnonzero(moved_m > speed_mps * span_s + 2 * radius_m)):
            return f"from {escapes[0]} s the target outruns the tracker"
    return None


def take_off_s(mission: Scenario) -> int:
    """A camera on the ground sees nothing, so "always in range" then starts this much later."""
    starts = np.array([tracker.start_state() for tracker in mission.trackers])
    return TAKE_OFF_S if mission.radius_m(starts).max() == 0 else 0
