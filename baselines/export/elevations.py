"""A plan that took the ground as flat, set against the track's own elevations."""

from dataclasses import replace

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.sensing import team_clearances_m
from irt_gym.site import Ground
from irt_gym.site.terrain import ground_from_track
from irt_gym.tracks import Track
from irt_gym.tracks.heights import ground_elevation_m

LEAST_CLEARANCE_M = 10.0
LEVEL_M = 1.0  # Ground that is no higher than this above home puts nothing at risk.
NOTABLE_FALL_M = 15.0  # A logger's elevations are no better than this.
MOST_SUMMIT_M = 25.0  # Smoothing takes no more off a hill. A fix that stands out further is noise.
SITE_MARGIN_M = 200.0  # for missions, which stray from their plan


def unplanned_ground(mission: Scenario, states: np.ndarray) -> Ground | None:
    """From the tracks' smoothed elevations, if they have any, and if nobody has said what the ground is."""
    is_stated = mission.ground.source or not mission.ground.is_flat
    if is_stated or not _surveyed(mission) or mission.vehicle.axes != 3:
        return None
    return ground_from_track(mission.tracks, states[..., :2].reshape(-1, 2), SITE_MARGIN_M)


def true_in_range_s(mission: Scenario, ground: Ground, times_s: np.ndarray, states: np.ndarray) -> float:
    """The flight's time in range over that ground, to about a second for each gap."""
    places_m = _above_sea_m(mission, ground, states)
    inside_m = team_clearances_m(
        mission.ranges, mission.stand_off_m, ground, places_m, mission.targets_m(times_s)
    )
    sees = (inside_m >= 0) & ~mission.is_docked(states)[..., None]
    is_seen = sees.any(axis=1) & mission.presence(times_s)
    return float(np.trapezoid(is_seen.mean(axis=1), times_s))


def collision_risk(mission: Scenario, ground: Ground, times_s: np.ndarray, states: np.ndarray) -> str | None:
    """Where rising ground brings the flight too near to it, if anywhere, and what to do."""
    places_m = _above_sea_m(mission, ground, states)
    clearances_m, _ = ground.heights_along_m(places_m[:-1], places_m[1:])
    planned_m = np.minimum(states[:-1, :, 2], states[1:, :, 2])
    # A take-off from open ground needs only half of the height that it has gained.
    is_taking_off = np.maximum.accumulate(planned_m, axis=0) < 2 * LEAST_CLEARANCE_M
    is_taking_off &= ~is_taking_off[-1]
    clearances_m = clearances_m - ~is_taking_off * _summits_m(mission, ground, places_m[1:])
    for index, dock in enumerate(mission.docks):
        clearances_m[dock.is_in_column(places_m[1:, index]), index] = np.inf
    needed_m = np.where(is_taking_off, planned_m / 2, LEAST_CLEARANCE_M)
    is_low = (clearances_m < needed_m) & (clearances_m < planned_m - LEVEL_M)
    if not is_low.any():
        return None
    row, tracker = np.unravel_index(np.where(is_low, clearances_m, np.inf).argmin(), is_low.shape)
    lowest_m = clearances_m[row, tracker]
    where = (
        f"{-lowest_m:.0f} m under the ground" if lowest_m < 0 else f"only {lowest_m:.0f} m above the ground"
    )
    remedy = "Raise the aircraft's floor_m and ceiling_m, or launch from higher ground"
    if mission.vehicle.keeps_site_rules:
        remedy = "Plan over the ground with --terrain FILE (an elevation model) or --terrain track"
    return (
        f"by the track's own elevations, tracker {tracker + 1} would be {where} after {times_s[row]:.0f} s. "
        f"{remedy}. If the elevations are wrong and the ground is flat, say --terrain flat"
    )


def ceiling_warnings(mission: Scenario, ground: Ground, states: np.ndarray) -> list[str]:
    places_m = _above_sea_m(mission, ground, states)
    heights_m = places_m[..., 2] - ground.height_m(places_m)
    if (heights_m - [each.top_height_m() for each in mission.trackers]).max() <= NOTABLE_FALL_M:
        return []
    return [
        "The ground falls away, but the plan takes it as flat. By the track's elevations, a mission "
        f"flies up to {heights_m.max():.0f} m above the ground, which may pass a legal ceiling."
    ]


def _surveyed(mission: Scenario) -> list[Track]:
    return [track for track in mission.tracks if track.elevations_m is not None]


def _summits_m(mission: Scenario, ground: Ground, places_m: np.ndarray) -> np.ndarray:
    """How far the nearest recorded elevations stand above the smoothed ground, which rounds summits off."""
    tracks = _surveyed(mission)
    points_m = np.vstack([track.points_m for track in tracks])
    lost_m = np.hstack([np.asarray(track.elevations_m) for track in tracks]) - ground.height_m(points_m)
    lost_m[(lost_m < 0) | (lost_m > MOST_SUMMIT_M)] = 0
    losses = replace(tracks[0], points_m=points_m, elevations_m=lost_m)
    return np.asarray(ground_elevation_m(losses, places_m[..., :2]))


def _above_sea_m(mission: Scenario, ground: Ground, states: np.ndarray) -> np.ndarray:
    """An autopilot holds its height above its home, whatever the ground does."""
    places_m = states[..., :3].copy()
    places_m[..., 2] += ground.height_m(mission.starts_m)
    return places_m
