"""Plans, scored by flying them in the simulator."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from baselines.agent import Agent
from baselines.control.feasibility import take_off_s
from baselines.control.planner.safety_filter import SafetyFilter
from baselines.control.rules import Rule
from baselines.control.solver.trajectory import Trajectory
from baselines.flight import rollout
from irt_gym.disturbance import Disturbance
from irt_gym.envs import TrackingEnv
from irt_gym.options import configure
from irt_gym.scenario import Scenario
from irt_gym.simulation import Simulator, Status
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY, Wind

#: The inputs for a given second, from the trackers' states.
Pilot = Callable[[int, np.ndarray], np.ndarray]

SAME_SCORE_S = 0.02  # closer than this, the battery decides
FAILURES = {
    Status.BELOW_RESERVE: "a battery reaches its reserve",
    Status.LIMIT_PASSED: "a limit is passed",
    Status.END_CONDITION_UNMET: "the end condition is unmet",
    Status.TOO_CLOSE: "two trackers come too close",
    Status.IN_KEEP_OUT_ZONE: "a tracker enters a keep-out zone",
}


@dataclass(frozen=True)
class Plan:
    """Inputs for each second, and what the simulator made of them, undisturbed."""

    mission: Scenario
    trajectory: Trajectory
    seen_s: np.ndarray  # time in range within each second
    status: Status

    @property
    def success(self) -> bool:
        return self.status == Status.SUCCESS

    @property
    def inputs(self) -> np.ndarray:
        return self.trajectory.inputs

    @property
    def duration_s(self) -> float:
        return float(self.trajectory.times_s[-1])

    @property
    def in_range_s(self) -> float:
        return float(self.seen_s.sum())

    @property
    def battery_left_pct(self) -> np.ndarray:
        return self.trajectory.states[-1, :, BATTERY]

    @property
    def possible_s(self) -> np.ndarray:
        """Like `seen_s`, had every target been seen in each second that it is present throughout."""
        present = self.mission.presence(self.trajectory.times_s)
        return np.diff(self.trajectory.times_s) * (present[:-1] & present[1:]).mean(axis=1)

    @property
    def first_miss_s(self) -> int | None:
        """The first second, after any take-off, in which a target is lost."""
        missed = self.possible_s - self.seen_s > 1e-6
        missed[: take_off_s(self.mission)] = False
        return int(missed.argmax()) if missed.any() else None

    @property
    def always_in_range(self) -> bool:
        return self.first_miss_s is None

    @property
    def failure(self) -> str:
        return f"in the best attempt, {FAILURES[self.status]} at {self.duration_s:.0f} s"

    def beats(self, other: "Plan | None") -> bool:
        """By success, then time in range, then battery left."""
        if other is None or self.success != other.success:
            return other is None or self.success
        if abs(self.in_range_s - other.in_range_s) > SAME_SCORE_S:
            return self.in_range_s > other.in_range_s
        return self.battery_left_pct.sum() > other.battery_left_pct.sum()


def fly(mission: Scenario, pilot: Pilot) -> Plan:
    simulator = Simulator(
        *configure(replace(mission, disturbance=Disturbance()), control="direct", preview=0)
    )
    simulator.reset([])
    episode = simulator.episodes[0]
    times_s = [0.0]
    states = [simulator.states[0].copy()]
    seen_s = [0.0]
    inputs: list[np.ndarray] = []
    while episode["status"] == Status.RUNNING:
        simulator.step(simulator.direct_actions(pilot(len(inputs), states[-1]))[None])
        times_s.append(episode["time_s"])
        states.append(simulator.states[0].copy())
        inputs.append(simulator.logged_inputs[0, 0].copy())
        seen_s.append(episode["in_range_s"])
    trajectory = Trajectory(np.array(times_s), np.array(states), np.array(inputs))
    return Plan(mission, trajectory, np.diff(seen_s), Status(episode["status"]))


def guided_inputs(mission: Scenario, time_s: float, states: np.ndarray, commands: list[tuple]) -> np.ndarray:
    """What the failsafe and the autopilot make of guided commands, in the forecast wind."""
    wind = Wind(*mission.forecast_wind_mps)
    time_left_s = np.inf if mission.until_reserve else mission.duration_s - time_s
    return np.array(
        [
            tracker.autopilot(state, tracker.protect(state, command, time_left_s, wind), wind)
            for tracker, state, command in zip(mission.trackers, states.tolist(), commands, strict=True)
        ]
    )


def idle_inputs(mission: Scenario, time_s: float, states: np.ndarray) -> np.ndarray:
    commands = [tracker.command(np.zeros(len(tracker.command_names))) for tracker in mission.trackers]
    return guided_inputs(mission, time_s, states, commands)


def replay(mission: Scenario, trajectory: Trajectory) -> Plan:
    """Fly a solver's inputs. A mission that runs until the reserve idles once they end."""
    inputs = trajectory.on(np.arange(trajectory.times_s[-1] + 1)).inputs
    return fly(mission, lambda t, states: inputs[t] if t < len(inputs) else idle_inputs(mission, t, states))


def follow_agent(mission: Scenario, agent: Agent) -> Plan:
    """An agent's undisturbed flight, as a plan."""
    with warnings.catch_warnings():  # a candidate that fails is simply not chosen
        warnings.filterwarnings("ignore", "The failsafe cannot promise")
        env = TrackingEnv(replace(mission, disturbance=Disturbance()), control=agent.control)
    flight = rollout(env, agent)
    return replay(mission, Trajectory(np.ceil(flight.times_s), flight.states, flight.inputs))


def follow_rule(mission: Scenario, pattern: int | None = None) -> Plan:
    """Plain pursuit, or a flight pattern: a first guess that obeys the dynamics."""
    rule = Rule(mission, pattern)
    times_s = np.arange(mission.duration_s)
    commands = list[tuple]()
    targets_m = mission.targets_m(times_s)[:, :, None]
    present = mission.presence(times_s)
    targets_mps = np.stack([path.velocity(times_s) for path in mission.paths], axis=1)
    safety_filter = SafetyFilter(mission)
    wind = Wind(*mission.forecast_wind_mps)
    wind_mps = np.array(wind[: mission.dimensions])

    def pilot(second: int, states: np.ndarray) -> np.ndarray:
        now_m = targets_m[second]
        now_mps = targets_mps[second]
        if second % mission.vehicle.decision_period_s == 0:
            view = View(second, states, now_m[0], now_mps[0], wind_mps, now_m, now_mps, present[second])
            commands[:] = rule.commands(view)
        wanted = guided_inputs(mission, second, states, commands)
        return safety_filter.safe_inputs(
            mission.trackers, states, wanted, now_m[present[second].argmax(), 0], wind
        )

    return fly(mission, pilot)


def first_guess(mission: Scenario, pattern: int | None = None) -> Trajectory:
    """The rule's flight over the whole duration, on a battery that never ends if need be."""
    plan = follow_rule(mission, pattern)
    if plan.duration_s < mission.duration_s:
        tireless = tuple(replace(tracker, energy_factor=1e-9) for tracker in mission.trackers)
        plan = follow_rule(replace(mission, trackers=tireless), pattern)
    return plan.trajectory.on(np.arange(mission.duration_s + 1.0))
