"""The features of a multirotor with a dock. They are times of flight, so no bearing is special."""

from typing import NamedTuple

import numpy as np

from irt_gym.aids.drones import DroneStates, drone_limits
from irt_gym.aids.features.base import Features, Named, soft_clip
from irt_gym.aids.orders import DOCK, GROUP_RADII, intercepts_s
from irt_gym.aids.reading import Reading, of_target
from irt_gym.scenario import Scenario
from irt_gym.wind_triangle import travel_time_s

# Times are given on two scales: that of a sortie, and that of a handover.
SORTIE_S = 600.0
HANDOVER_S = 100.0
LANDING_S = 40.0  # roughly what a return takes beyond its level flight
GLIMPSES = [0, 3, 5, 8]  # among now and the preview times
GROUP_GLIMPSES = [0, 2]  # now, and far enough ahead to see a group part
NEARLY_FULL_PCT = 5.0


class Opportunity(NamedTuple):
    """What each tracker could do for the targets' mean if it set out now. Times are from now."""

    endurance_s: np.ndarray
    home_s: np.ndarray  # from where it is
    back_s: np.ndarray  # (episode, tracker, time): home from the targets, at each preview time
    arrives_s: np.ndarray
    leaves_s: np.ndarray  # when the battery, the clock or the radio ends its watch


class FleetFeatures(Features):
    """Targets are listed from the nearest to the farthest, and absent ones last."""

    def __init__(self, scenario: Scenario, ahead_s: np.ndarray) -> None:
        super().__init__(scenario, ahead_s)
        self._limits = drone_limits(scenario)

    def named(self, reading: Reading, orders: np.ndarray | None) -> Named:
        drones = DroneStates.of(reading)
        steering: Named = {}
        if orders is None:  # guided: a tracker in the air is taken to be after the nearest target
            orders = np.where(drones.is_docked, DOCK, reading.distances_m.argmin(axis=-1))
            steering = self._steering(reading, drones)
        is_out = orders != DOCK
        opportunity = self._opportunity(reading, drones)
        own = self._own(reading, drones, opportunity, is_out)
        return own | self._mates(drones, opportunity, is_out) | self._targets(reading, orders) | steering

    def _opportunity(self, reading: Reading, drones: DroneStates) -> Opportunity:
        limits = self._limits
        shares = reading.present / np.maximum(reading.present.sum(axis=1, keepdims=True), 1)
        path_m = (shares[:, None, :, None] * reading.offsets_m).sum(axis=2)
        endurance_s = (drones.battery_pct - limits["reserve_pct"]) * limits["flight_s_per_pct"]
        to_dock_m = -drones.from_dock_m[..., None]
        back_s = self._flight_s(to_dock_m - path_m, reading.wind_mps)
        flying_s = np.minimum(endurance_s, reading.left_s) - LANDING_S
        spare_s = flying_s[..., None] - self.ahead_s - back_s
        arrives_s = intercepts_s(path_m, drones.from_dock_m, reading.wind_mps, limits, self.ahead_s)
        # Once it has met the targets, it loses them where they leave its radio's range.
        within_radio_m = (limits["radio_m"] + limits["radius_m"])[:, None] - np.abs(to_dock_m - path_m)
        within_radio_s = within_radio_m / limits["top_mps"][:, None]
        spare_s = np.where(self.ahead_s < arrives_s[..., None], spare_s, np.minimum(spare_s, within_radio_s))
        # Nothing counts in the lead time, at either end.
        log_ends_s = reading.left_s - self.scenario.lead_time_s
        log_begins_s = log_ends_s - self.scenario.log_duration_s
        return Opportunity(
            endurance_s=endurance_s,
            home_s=self._flight_s(to_dock_m, reading.wind_mps)[..., 0],
            back_s=back_s,
            arrives_s=np.maximum(arrives_s, log_begins_s),
            leaves_s=np.minimum(_first_zero_s(spare_s, self.ahead_s), log_ends_s),
        )

    def _flight_s(self, legs_m: np.ndarray, wind_mps: np.ndarray) -> np.ndarray:
        """For straight legs (episode, tracker, leg), at top airspeed."""
        wind_mps = wind_mps[..., None]
        airspeed_mps = np.maximum(self._limits["top_mps"][:, None], np.abs(wind_mps) + 1)
        return travel_time_s((legs_m.real, legs_m.imag), airspeed_mps, (wind_mps.real, wind_mps.imag))

    def _own(
        self, reading: Reading, drones: DroneStates, opportunity: Opportunity, is_out: np.ndarray
    ) -> Named:
        watch_s = opportunity.leaves_s - opportunity.arrives_s
        return {
            "time_left": reading.left_s / self.scenario.duration_s,
            "outlasts_mission": soft_clip((opportunity.endurance_s - reading.left_s) / SORTIE_S, 2),
            "ordered_out": 2 * is_out - 1,
            "docked": 2 * drones.is_docked - 1,
            "turned_around": drones.turned_around,
            "endurance": soft_clip(opportunity.endurance_s / SORTIE_S, 4) - 1,
            "full": 1 - soft_clip((100 - drones.battery_pct) / NEARLY_FULL_PCT),
            "home": soft_clip(opportunity.home_s / HANDOVER_S, 4) - 1,
            "spare": soft_clip((opportunity.endurance_s - opportunity.home_s) / HANDOVER_S, 3) - 2,
            "arrives": soft_clip(opportunity.arrives_s / HANDOVER_S, 4) - 1,
            "watch": soft_clip(watch_s / SORTIE_S, 3),
            "watch_short": soft_clip(watch_s / HANDOVER_S),
            "targets_from_dock": soft_clip(opportunity.back_s[..., GLIMPSES] / HANDOVER_S, 6) / 1.5 - 1.5,
        }

    def _mates(self, drones: DroneStates, opportunity: Opportunity, is_out: np.ndarray) -> Named:
        watch_s = np.maximum(opportunity.leaves_s - opportunity.arrives_s, 0)
        is_useful = is_out & (watch_s > 0)
        covered_s = self.most_of_mates(is_useful * opportunity.leaves_s)
        relief_s = -self.most_of_mates(np.where(is_useful, -opportunity.arrives_s, -SORTIE_S), -SORTIE_S)
        offer_s = np.where(is_out, -1, watch_s)
        later_back_s = opportunity.back_s[..., GLIMPSES[2]]
        next_dock_s = -self.most_of_mates(-later_back_s, -2 * SORTIE_S)
        mates = max(len(self.is_mate) - 1, 1)
        mates_endurance_s = opportunity.endurance_s @ self.is_mate.astype(np.float32) / mates
        return {
            "mates_out": 2 * (is_useful.sum(axis=1, keepdims=True) - is_useful) / mates - 1,
            "mates_endurance": soft_clip(mates_endurance_s / SORTIE_S, 4) - 1,
            "mate_leaves": soft_clip(covered_s / SORTIE_S, 3),
            "mate_arrives": soft_clip(relief_s / HANDOVER_S, 3) - 1.5,
            "handover_margin": soft_clip((covered_s - opportunity.arrives_s) / HANDOVER_S, 3),
            "outlasts_mates": soft_clip((opportunity.leaves_s - covered_s) / (2 * HANDOVER_S), 2),
            "docked_mate_watch": soft_clip(self.most_of_mates(offer_s) / SORTIE_S, 3),
            "next_in_line": 1 - 2 * self.mates_ahead(offer_s).clip(max=1),
            "mate_dock_nearer": soft_clip((later_back_s - next_dock_s) / HANDOVER_S, 2),
        }

    def _targets(self, reading: Reading, orders: np.ndarray) -> Named:
        """For each target: how far it is, and the share of all targets that watching it would add."""
        if reading.present.shape[1] == 1:
            airspeed_mps = np.abs(reading.targets_mps[..., 0] - reading.wind_mps)
            return {"target_speed": 3 * airspeed_mps / self._limits["top_mps"] - 2}
        limits = self._limits
        radii = np.abs(reading.offsets_m[..., 0]) / limits["radius_m"][:, None]
        places_m = reading.offsets_m[:, 0].take(GROUP_GLIMPSES, axis=-1).transpose(0, 2, 1)
        gaps = np.abs(places_m[..., None] - places_m[..., None, :]) / (GROUP_RADII * limits["radius_m"].min())
        # (episode, glimpse, target, other target): a smooth step, from 1 in one group to 0 apart
        together = reading.present[:, None, None] / (1 + np.square(np.square(np.square(gaps.clip(max=10)))))
        claims = together[np.arange(len(orders))[:, None], 0, orders] * (orders != DOCK)[..., None]
        # Of two trackers after one group, the nearer keeps it.
        ordered_radii = of_target(radii, orders)
        own_radii = np.take_along_axis(radii, orders[:, None] % radii.shape[-1], axis=-1)
        yields = self.is_mate & (ordered_radii[:, None] < own_radii)  # (episode, tracker, mate)
        free = 1 - (yields[..., None] * claims[:, None]).max(axis=2)
        # (episode, glimpse, tracker, target)
        gains = free[:, None] @ together.swapaxes(-1, -2) / radii.shape[-1]
        beyond = radii - radii.min(axis=-1, keepdims=True)
        by_target = {
            "target_beyond_nearest": soft_clip(beyond / 3, 3) - 1,
            "target_gain": 4 * gains[:, 0] - 1,
            "target_gain_soon": 4 * gains[:, 1] - 1,
            "target_ordered": 2 * claims - 0.5,
        }
        listed = nearest_first(reading)
        return {name: np.take_along_axis(values, listed, axis=-1) for name, values in by_target.items()}

    def _steering(self, reading: Reading, drones: DroneStates) -> Named:
        """The vectors that a policy needs if it commands velocities itself: east and north."""
        limits = self._limits
        nearest = reading.distances_m.argmin(axis=-1)
        offset_m = of_target(reading.offsets_m[..., 0], nearest)
        return {
            "height": 2 * drones.height_m / limits["ceiling_m"] - 1,
            "velocity": drones.velocity_mps / limits["top_mps"],
            "wind": reading.wind_mps / limits["top_mps"],
            "nearest_offset": soft_clip(offset_m / limits["radius_m"], 2),
            "nearest_velocity": of_target(reading.targets_mps, nearest) / limits["top_mps"],
        }


def nearest_first(reading: Reading) -> np.ndarray:
    """(episode, tracker, place in its list): the targets' numbers."""
    absence_m = 1e9 * (1 - reading.present[:, None].astype(float))
    return (np.abs(reading.offsets_m[..., 0]) + absence_m).argsort(axis=-1, kind="stable")


def _first_zero_s(spare_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """When spare time (..., time), linear between the times, runs out. After the last it just ticks away."""
    before_s = spare_s[..., :-1]
    shares = (before_s / np.maximum(before_s - spare_s[..., 1:], 1e-3)).clip(0, 1)
    lasts = np.logical_and.accumulate(spare_s > 0, axis=-1)
    return (lasts[..., :-1] * shares) @ np.diff(times_s) + lasts[..., -1] * spare_s[..., -1]
