"""A waypoint follower. Like an autopilot, it knows its mission and its own state, and nothing of the plan."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from baselines.agent import Agent
from baselines.export.items import Waypoint, WaypointMission
from baselines.export.steering import RotorSteering, Velocity, steering_for
from baselines.flight import Flight, rollout
from irt_gym.envs import TrackingEnv
from irt_gym.scenario import Scenario

ARRIVED_M = 0.8  # over a waypoint that it must stop at, and in height at any
STILL: Velocity = (0.0, 0.0, 0.0)

#: Hears (mission, index of the waypoint, time, state) as each leg begins. False skips the waypoint.
OnLeg = Callable[[WaypointMission, int, float, Sequence[float]], bool]


class Pilot:
    """One tracker's autopilot. `commands` yields a velocity for each second, and reads `state` in between."""

    def __init__(
        self, steering: RotorSteering, missions: list[WaypointMission], on_leg: OnLeg | None
    ) -> None:
        self.steering, self._vehicle, self._on_leg = steering, steering.vehicle, on_leg
        self.time_s = 0.0
        self.state: Sequence[float] = ()
        self.commands = self._commands(missions)

    def _commands(self, missions: list[WaypointMission]) -> Iterator[Velocity]:
        for mission in missions:
            if self._vehicle.has_dock:
                yield from self._take_off(mission)
            last_m = mission.start_m
            for index, waypoint in enumerate(mission.waypoints):
                if self._on_leg and not self._on_leg(mission, index, self.time_s, self.state):
                    continue
                lands = self._vehicle.has_dock and waypoint is mission.waypoints[-1]
                yield from self._leg(last_m, waypoint, stops=lands or waypoint.hold_s > 0)
                for _ in range(round(waypoint.hold_s)):
                    yield self._towards(waypoint, stops=True)
                last_m = waypoint.place_m
            while self._vehicle.has_dock and not self._vehicle.is_docked(self.state):
                yield (*self._towards(waypoint, stops=True)[:2], -self.steering.max_descent_mps)
        while True:  # Without a dock the mission outlasts the plan, and waits at its end.
            yield STILL if self._vehicle.has_dock else self._towards(waypoint, stops=True)

    def _take_off(self, mission: WaypointMission) -> Iterator[Velocity]:
        while self.time_s < mission.launch_s:
            yield STILL
        while self.state[2] < mission.start_m[2] - ARRIVED_M:
            yield (0.0, 0.0, self.steering.max_climb_mps)

    def _leg(self, start_m: Sequence[float], waypoint: Waypoint, stops: bool) -> Iterator[Velocity]:
        end_m = waypoint.place_m
        while True:
            east_m, north_m, up_m = (end - now for end, now in zip(end_m, self.state, strict=False))
            distance_m = math.hypot(east_m, north_m)
            has_passed = east_m * (end_m[0] - start_m[0]) + north_m * (end_m[1] - start_m[1]) < 0
            is_over = distance_m < ARRIVED_M if stops else distance_m < waypoint.radius_m or has_passed
            if is_over and (abs(up_m) < waypoint.radius_m + ARRIVED_M or not self.steering.can_hold):
                return
            yield self._towards(waypoint, stops or is_over)

    def _towards(self, waypoint: Waypoint, stops: bool) -> Velocity:
        """Straight at the waypoint at the leg's speed, or slower if the climb or a stop needs it."""
        steering, state = self.steering, self.state
        east_m, north_m, up_m = (end - now for end, now in zip(waypoint.place_m, state, strict=False))
        if not steering.can_hold:
            seconds = max(math.hypot(east_m, north_m), 1e-9) / waypoint.speed_mps
            return (east_m / seconds, north_m / seconds, up_m / max(seconds, 2.0))
        if stops:  # A command takes a second to reach, in which it covers half a second at today's velocity.
            east_m, north_m = east_m - state[3] / 2, north_m - state[4] / 2
        up_m -= state[5] / 2
        distance_m = math.hypot(east_m, north_m)
        stopping_mps = _stopping_mps(distance_m, steering.turn_accel_mps2) if stops else math.inf
        speed_mps = min(waypoint.speed_mps, stopping_mps)
        seconds = max(distance_m / max(speed_mps, 1e-9), steering.climbing_s(up_m), 1.0)
        return (east_m / seconds, north_m / seconds, up_m / seconds)


def _stopping_mps(distance_m: float, braking_mps2: float) -> float:
    """The speed from which it stops in that distance, braking from a second later."""
    return math.sqrt(2 * braking_mps2 * distance_m + braking_mps2**2 / 4) - braking_mps2 / 2


class WaypointFollower(Agent):
    """Flies by direct control, so no failsafe keeps the trackers apart or brings them home."""

    control = "direct"
    knowledge = "future"

    def __init__(self, missions: Sequence[WaypointMission], on_leg: OnLeg | None = None) -> None:
        self._missions, self._on_leg = missions, on_leg

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._env, self._time_s, scenario = env, 0.0, env.scenario
        self._pilots = [
            Pilot(
                steering_for(vehicle, scenario.forecast_wind_mps),
                [mission for mission in self._missions if mission.tracker == tracker],
                self._on_leg,
            )
            for tracker, vehicle in enumerate(scenario.trackers)
        ]

    def act(self, observation: np.ndarray) -> np.ndarray:
        inputs = []
        # An autopilot knows where it is on the map, which an observation does not say.
        for pilot, state in zip(self._pilots, self._env.simulator.states[0].tolist(), strict=True):
            pilot.time_s, pilot.state = self._time_s, state
            inputs.append(pilot.steering.inputs(state, next(pilot.commands)))
        self._time_s += 1
        return self._env.direct_actions(np.array(inputs))


def fly_missions(
    scenario: Scenario, missions: Sequence[WaypointMission], on_leg: OnLeg | None = None
) -> Flight:
    return rollout(TrackingEnv(scenario, control="direct", preview=0), WaypointFollower(missions, on_leg))
