"""With docks: one drone circles the target, and the next launches in time to relieve it."""

import math
from dataclasses import dataclass

import numpy as np

from baselines.control.rules.forecasts import Forecast
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import Multirotor, Wind
from irt_gym.vehicles.multirotor.homing import trip_home
from irt_gym.vehicles.multirotor.physics import dock_m, is_turning_around
from irt_gym.vehicles.multirotor.steering import HEIGHT_BUFFER_M

HORIZON_POINTS = 300  # over a full battery's flight
FULL_PCT = 99.0
CLIMB_S, LANDING_S = 15.0, 40.0  # beyond a trip at top speed
OVERLAP_S = 30.0  # a relief aims to arrive this early
LEAST_SHIFT_S = 30.0  # a launch must add this much
SHIFT_PER_TRIP = 3.0  # a drone that is not full launches only for a watch this many times its travel
ORBIT_SHARE = 0.6  # of the radius
CLOSING_S = 8.0  # a drone takes out its distance from the orbit over a little more than one decision
CHASE_RADII = 1.5  # farther than this, it flies to meet the forecast
TURN_PER_DECISION_RAD = 1.0  # a tighter orbit cannot be flown with held velocities
RETURN_AND_LAND = (0.0, 0.0, -1.0)  # an action


@dataclass(frozen=True)
class Shift:
    """What a drone could do if it made for the target now. Times are from now."""

    arrives_s: float
    leaves_s: float
    travel_s: float  # there and back
    ends_mission: bool  # it is the clock that sends it home, and not the battery
    velocity_mps: np.ndarray  # to get there


class FleetRule:
    """It follows the first target, and leaves separation and zones to the failsafe."""

    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        self._scenario, self._forecast = scenario, forecast
        self._drones = [drone for drone in scenario.trackers if isinstance(drone, Multirotor)]
        self._curves = [drone.level_power_w() for drone in self._drones]
        longest_s = max(
            drone.capacity_j / curve[1].min() for drone, curve in zip(self._drones, self._curves, strict=True)
        )
        self._times_s = np.linspace(0, min(longest_s, scenario.duration_s), HORIZON_POINTS)
        self._out: list[int] = []  # in order of launch

    def commands(self, view: View) -> list[tuple]:
        target_m = self._forecast.ahead_m(view, np.minimum(self._times_s, self._forecast.useful_s))
        shifts = [self._shift(index, view, target_m) for index in range(len(self._drones))]
        self._recall(view, shifts)
        self._launch(view, shifts)
        commands = []
        for index, (drone, state) in enumerate(zip(self._drones, view.states, strict=True)):
            if index in self._out:
                below_m = drone.ceiling_m - HEIGHT_BUFFER_M - drone.height_of(state)
                climb_mps = np.clip(below_m / drone.decision_period_s, 0, drone.max_climb_mps)
                commands.append((*self._velocity_mps(index, view, shifts[index]), climb_mps))
            else:
                commands.append(drone.command(RETURN_AND_LAND))
        return commands

    def _shift(self, index: int, view: View, target_m: np.ndarray) -> Shift:
        drone, state, times_s = self._drones[index], view.states[index], self._times_s
        radius_m, speed_mps = self._scenario.range.radius_at(drone.ceiling_m), drone.max_speed_mps
        through_air_m = target_m - drone.position_of(state) - np.outer(times_s, view.wind_mps)
        distance_m = np.linalg.norm(through_air_m, axis=1)
        late_s = (distance_m - radius_m) / speed_mps + CLIMB_S * drone.is_docked(state) - times_s
        meets = int(np.argmax(late_s <= 0)) if late_s.min() <= 0 else len(times_s) - 1
        arrives_s = max(times_s[meets] + late_s[meets], 0)

        back_s = (
            flight_s(drone.position_of(drone.start_state()) - target_m, speed_mps, view.wind_mps) + LANDING_S
        )
        powers_w = self._curves[index][1]
        used_j = powers_w[-1] * (arrives_s + back_s) + powers_w.min() * np.maximum(times_s - arrives_s, 0)
        spent = used_j > (drone.battery_of(state) - drone.reserve_pct) * drone.joules_per_pct()
        overdue = times_s + back_s > self._scenario.duration_s - view.time_s
        leaves = meets + int(np.argmax(np.append((spent | overdue)[meets:-1], True)))
        velocity_mps = view.wind_mps + speed_mps * through_air_m[meets] / max(distance_m[meets], 1)
        return Shift(arrives_s, times_s[leaves], arrives_s + back_s[leaves], overdue[leaves], velocity_mps)

    def _recall(self, view: View, shifts: list[Shift]) -> None:
        """Send home whoever is spent, and whoever is relieved."""
        offsets_m = view.target_m[0] - self._scenario.vehicle.position_of(view.states)
        sees = np.linalg.norm(offsets_m, axis=1) < self._scenario.radius_m(view.states)
        for index in list(self._out):
            drone, state = self._drones[index], view.states[index]
            needed_s, needed_pct = trip_home(
                drone, state, (dock_m(drone), 0.0), drone.floor_m, 0.0, Wind(*view.wind_mps)
            )
            is_spent = needed_pct >= drone.battery_of(state) - drone.reserve_pct
            is_overdue = needed_s >= self._scenario.duration_s - view.time_s
            shift = shifts[index]
            is_futile = shift.arrives_s > 0 and shift.leaves_s < shift.arrives_s + self._times_s[1]
            is_relieved = sees[self._out[self._out.index(index) + 1 :]].any()
            if is_spent or is_overdue or is_futile or is_relieved:
                self._out.remove(index)

    def _launch(self, view: View, shifts: list[Shift]) -> None:
        """Of the drones that are needed and charged enough, the one that can stay longest."""
        covered_s = max((shifts[index].leaves_s for index in self._out), default=0.0)
        candidates = []
        for index, (drone, state, shift) in enumerate(zip(self._drones, view.states, shifts, strict=True)):
            if index in self._out or not drone.is_docked(state) or is_turning_around(drone, state):
                continue
            added_s = shift.leaves_s - max(shift.arrives_s, covered_s)
            is_full = drone.battery_of(state) >= FULL_PCT or drone.charge_w == 0
            is_charged = is_full or shift.ends_mission or added_s > SHIFT_PER_TRIP * shift.travel_s
            is_needed = shift.arrives_s + OVERLAP_S >= covered_s
            if is_needed and is_charged and added_s > LEAST_SHIFT_S:
                candidates.append((added_s, index))
        if candidates:
            self._out.append(max(candidates)[1])

    def _velocity_mps(self, index: int, view: View, shift: Shift) -> np.ndarray:
        """Circle the target at the airspeed that takes least power, or fly to meet it."""
        drone, state, (speeds_mps, powers_w) = self._drones[index], view.states[index], self._curves[index]
        radius_m = max(float(self._scenario.radius_m(state)), 1)
        offset_m = view.target_m[0] - drone.position_of(state)
        distance_m = max(math.hypot(*offset_m), 1e-6)
        if distance_m > CHASE_RADII * self._scenario.range.radius_at(drone.ceiling_m):
            return shift.velocity_mps
        inward, orbit_m = offset_m / distance_m, ORBIT_SHARE * radius_m
        around = np.array([inward[1], -inward[0]])
        air_mps = view.target_mps - view.wind_mps + (distance_m - orbit_m) / CLOSING_S * inward
        best_mps = speeds_mps[powers_w.argmin()]
        if (spare := best_mps**2 - air_mps @ air_mps) > 0:
            circling_mps = math.sqrt((air_mps @ around) ** 2 + spare) - air_mps @ around
            circling_mps = min(circling_mps, TURN_PER_DECISION_RAD * orbit_m / drone.decision_period_s)
            half_turn = circling_mps * drone.decision_period_s / (2 * orbit_m)
            air_mps = air_mps + circling_mps * (math.cos(half_turn) * around + math.sin(half_turn) * inward)
        return view.wind_mps + air_mps * min(drone.max_speed_mps / max(math.hypot(*air_mps), 1e-6), 1)


def flight_s(offsets_m: np.ndarray, airspeed_mps: float, wind_mps: np.ndarray) -> np.ndarray:
    """The time to cover each offset over the ground."""
    headroom, carried = max(airspeed_mps**2 - wind_mps @ wind_mps, 1e-6), offsets_m @ wind_mps
    return (np.sqrt(headroom * (offsets_m**2).sum(axis=-1) + carried**2) - carried) / headroom
