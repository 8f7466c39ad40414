"""What it will take a drone to get to its group and back, and what each further drone would add there."""

from typing import Any

import numpy as np

from baselines.control.fleet.guidance import AimPoints
from baselines.control.fleet.timetable import Timetable
from baselines.control.fleet.trips import leg_s
from baselines.control.groups import best_groups
from irt_gym.scenario import Scenario
from irt_gym.site.detours import Detours
from irt_gym.vehicles import Multirotor

# Past the preview, a trip to the target tends over about this long to this multiple of the mean so far.
# A plan that expects just the mean spends its batteries on short sorties, and is then caught out.
REVERTING_S, FARTHER = 900.0, 1.4
SPLIT_LASTS_S = 300.0  # past the preview, what a drone adds tends to its mean so far over about this long
STARTING_S = 8.0  # to leave the column and gain speed, beyond the climb to the floor
LANDING_S = 10.0  # to slow down and settle, beyond the descent from the floor
FAILSAFE_S = 40.0  # of hovering: what the failsafe keeps in hand on the way home
STATION_POWER_SHARE = 1.04  # of the least in level flight: circling and weaving are not free


class Outlook:
    """One drone's timetable, on the forecast."""

    def __init__(self, scenario: Scenario, drone: Multirotor, detours: Detours) -> None:
        self._scenario, self._drone, self._detours = scenario, drone, detours
        self._dock_m, self._powers_w = drone.position_of(drone.start_state()), drone.level_power_w()[1]
        self.radius_m = scenario.range.radius_at(drone.ceiling_m)
        self._edge_s = self.radius_m / drone.max_speed_mps
        self._landing_s = drone.floor_m / drone.max_descent_mps + LANDING_S
        self._past_trips_s, self._past_count = np.zeros(2), 0
        self.wind_mps, self.energy_factor = np.zeros(2), 1.0  # as estimated

    def _flight_s(self, start_m: np.ndarray, places_m: np.ndarray) -> np.ndarray:
        """The times to some places, and back from them, at top speed and round the zones: (2, place)."""
        legs_m, top_mps = places_m - start_m, self._drone.max_speed_mps
        times_s = leg_s(np.array([legs_m, -legs_m]), top_mps, self.wind_mps)
        if self._scenario.airspace.keep_out:
            for index, route_m in enumerate(self._detours.routes_m(places_m, start_m)):
                if route_m is not None:
                    legs_m = np.diff([-route_m, route_m], axis=1)
                    times_s[:, index] = leg_s(legs_m, top_mps, self.wind_mps).sum(axis=1)
        return times_s

    def timetable(self, times_s: np.ndarray, aims: AimPoints) -> Timetable:
        """`times_s` count from now, and the aims are for the first of them."""
        drone, known = self._drone, len(aims.places_m)
        trips_s = self._flight_s(self._dock_m, aims.places_m)
        self._past_trips_s, self._past_count = self._past_trips_s + trips_s[:, 0], self._past_count + 1
        usual_s = FARTHER * (self._past_trips_s + trips_s.sum(axis=1)) / (self._past_count + known)
        lasting = np.exp((times_s[known - 1] - times_s[known:]) / REVERTING_S)
        trips_s = np.hstack([trips_s, usual_s[:, None] + np.outer(trips_s[:, -1] - usual_s, lasting)])

        out_s, back_s = np.maximum(trips_s - self._edge_s, 0)
        out_s += drone.floor_m / drone.max_climb_mps + STARTING_S
        back_s += self._edge_s + self._landing_s
        launch_s = np.minimum.accumulate((times_s - out_s)[::-1])[::-1]
        landing_s = np.maximum.accumulate(times_s + back_s)
        is_seen = np.append(aims.is_seen, np.ones(len(times_s) - known))
        hover_pct, least_pct = self._pct_per_j() * np.array([self._powers_w[0], self._powers_w.min()])
        return Timetable(
            drone=drone,
            times_s=times_s,
            launch_s=launch_s,
            out_pct=self.travel_pct(times_s - launch_s),
            landing_s=landing_s,
            back_pct=self.travel_pct(landing_s - times_s) + hover_pct * FAILSAFE_S,
            station_pct=STATION_POWER_SHARE * least_pct * times_s,
            seen_s=np.append(0, np.cumsum(np.diff(times_s) * is_seen[:-1])),
        )

    def arrival_s(self, state: np.ndarray, times_s: np.ndarray, aims: AimPoints) -> float:
        """How soon it can have the target in range."""
        there_s = self._flight_s(self._drone.position_of(state), aims.places_m)[0]
        edge_s = np.maximum(there_s - self._edge_s, 0)
        return edge_s[np.maximum(edge_s - times_s[: len(edge_s)], 0).argmin()]

    def home_s(self, state: np.ndarray) -> float:
        if self._drone.is_docked(state):
            return 0.0
        return self._flight_s(self._dock_m, self._drone.position_of(state)[None])[1, 0] + self._landing_s

    def travel_pct(self, time_s: Any) -> Any:
        return self._pct_per_j() * self._powers_w[-1] * time_s

    def _pct_per_j(self) -> float:
        return self.energy_factor / self._drone.joules_per_pct()


class Gains:
    """The share of the targets that the first drone on station holds, that the second adds, and so on."""

    def __init__(self, scenario: Scenario, radius_m: float) -> None:
        self._radius_m, self._targets = radius_m, len(scenario.targets)
        self._past, self._past_count = np.zeros(len(scenario.trackers) + 1), 0

    def ahead(self, times_s: np.ndarray, targets_m: np.ndarray, presence: np.ndarray) -> np.ndarray:
        """(drones already on station, time). The forecast is for the first of the times."""
        known, present = len(targets_m), presence.sum(axis=1)
        held = np.tile(present, (len(self._past) + 1, 1)).astype(float)
        held[0] = 0
        for cameras in range(1, min(len(held), self._targets)):
            if (held[cameras - 1] == present).all():
                break
            held[cameras] = best_groups(targets_m, presence, self._radius_m, cameras).worth.sum(axis=1)
        gains = np.diff(held, axis=0) / self._targets
        self._past, self._past_count = self._past + gains[:, 0], self._past_count + 1
        usual = (self._past + gains.sum(axis=1)) / (self._past_count + known)
        lasting = np.exp((times_s[known - 1] - times_s[known:]) / SPLIT_LASTS_S)
        return np.hstack([gains, usual[:, None] + np.outer(gains[:, -1] - usual, lasting)])
