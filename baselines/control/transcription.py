"""Multiple shooting: a mission and an objective become a solver that can be called again and again."""

from dataclasses import dataclass
from typing import Any, Self

import casadi as ca
import numpy as np

from baselines.control.interrupts import Deadline
from baselines.control.staged_nlp import Block, Outcome, SolverOptions, StagedNlp
from baselines.control.step import Objective, Step, Terms, steady_inputs
from irt_gym.scenario import Scenario
from irt_gym.vehicles import CALM, Vehicle

# The reserve may be overdrawn at this price, so that a battery too small shows up as a shortfall
# and not as a solver that wanders. Plans are flown before they count.
OVERDRAFT_COST = 1e3


@dataclass(frozen=True)
class Trajectory:
    times_s: np.ndarray
    states: np.ndarray  # (time, tracker, state)
    inputs: np.ndarray  # (time - 1, tracker, input)

    def states_at(self, times_s: np.ndarray) -> np.ndarray:
        place = np.interp(times_s, self.times_s, np.arange(len(self.times_s)))
        before = np.minimum(place.astype(int), len(self.times_s) - 2)
        return self.states[before] + (place - before)[:, None, None] * (
            self.states[before + 1] - self.states[before]
        )

    def on(self, times_s: np.ndarray) -> Self:
        """Resampled on another mesh; past the end, everything holds."""
        held = np.searchsorted(self.times_s, (times_s[:-1] + times_s[1:]) / 2, side="right") - 1
        return type(self)(times_s, self.states_at(times_s), self.inputs[held.clip(0, len(self.inputs) - 1)])

    def of(self, trackers: list[int]) -> Self:
        return type(self)(self.times_s, self.states[:, trackers], self.inputs[:, trackers])


def sample_times_s(times_s: np.ndarray, samples: int) -> np.ndarray:
    """(step, sample): when a Step's sightings are taken."""
    return times_s[:-1, None] + np.diff(times_s)[:, None] * np.arange(1, samples + 1) / samples


def usual_drain(tracker: Vehicle) -> float:
    """Percent a second in thrifty flight. Energy is weighed in seconds of that, for every vehicle."""
    if rail := tracker.rail():
        return float(np.max(rail.idle_drain(np.array([-1e6, 1e6]))))
    return max(abs(tracker.rates(tracker.start_state(), steady_inputs(tracker), CALM)[-1]), 1e-6)


class Transcription:
    """Minimise the objective plus `battery_weight` times the energy used, within the mission's limits.

    `anchor` weighs the departure from the guess. Flight paths have long, flat, curved valleys in which
    a solver crawls; a few anchored solves, each from the last, get further and always converge.
    """

    def __init__(
        self,
        mission: Scenario,
        objective: Objective,
        steps: int,
        samples: int,
        options: SolverOptions,
        rough: bool = False,
    ) -> None:
        self._mission, self._steps, self._samples = mission, steps, samples
        step, end = Step(mission, samples, rough), Terms()
        objective.apply(step)
        overdraft_pct = step.variable()
        step.cost += (
            step.parameter("overdraft_cost") * overdraft_pct + step.parameter("anchor") * step.departure()
        )
        for index, tracker in enumerate(mission.trackers):
            state = step.ends[index]
            if (
                tracker.battery_pct + _charge_rate(tracker) * mission.duration_s > 100
            ):  # charge past full is spilt
                state[-1] -= step.variable(high=1.0)
                step.require(100 - state[-1])
            # Arriving at a charger, the battery is lowest between two nodes.
            dip_pct = 0.005 + 0.02 * (step.length_s - 1) if _charge_rate(tracker) > 0 else 1e-3
            step.require(state[-1] + overdraft_pct - tracker.reserve_pct - dip_pct)
            step.require(*tracker.margins(ca.vertsplit(state), 0.0))
            step.require(*tracker.input_margins(ca.vertsplit(step.inputs[index])))
            final = step.states[index]
            end.cost += (
                end.parameter("battery_weight") * (tracker.battery_pct - final[-1]) / usual_drain(tracker)
            )
            if not mission.until_reserve:
                end.require(*tracker.end_margins(ca.vertsplit(final), 0.0))
        self.problem = StepProblem(step, end, steps, options)

    def solve(
        self, trackers: tuple[Vehicle, ...], guess: Trajectory, deadline: Deadline, **values: Any
    ) -> tuple[Trajectory, Outcome]:
        """Solve from these trackers' start, on the guess's mesh. `values` are those of the objective's parameters."""
        target_m = self._mission.path.position(sample_times_s(guess.times_s, self._samples))
        start = np.array([tracker.start_state() for tracker in trackers])
        values.setdefault("overdraft_cost", OVERDRAFT_COST)
        return self.problem.solve(
            start, guess, deadline, target_m=target_m.reshape(self._steps, -1), **values
        )


class StepProblem:
    """Packs trajectories and named parameters into the solver's vectors, and back."""

    def __init__(self, step: Step, end: Terms, steps: int, options: SolverOptions) -> None:
        self._step, self._end, self._steps = step, end, steps
        state, extras = ca.vertcat(*step.states), np.array([each[1:] for each in step.extras]).reshape(-1, 3)
        variables = ca.vertcat(state, *step.inputs, *(each[0] for each in step.extras))
        self._nlp = StagedNlp(
            _block(step, variables), ca.vertcat(*step.ends), _block(end, state), steps, options
        )
        self._state_size, self._extra_guess = state.numel(), extras[:, 2]
        boxes, free = (
            [tracker.input_bounds() for tracker in step.mission.trackers],
            np.full(state.numel(), np.inf),
        )
        low = np.concatenate([-free, *(box[0] for box in boxes), extras[:, 0]])
        high = np.concatenate([free, *(box[1] for box in boxes), extras[:, 1]])
        self._bounds = np.append(np.tile(low, steps), -free), np.append(np.tile(high, steps), free)

    def solve(
        self, start: np.ndarray, guess: Trajectory, deadline: Deadline, **values: Any
    ) -> tuple[Trajectory, Outcome]:
        steps, size, inputs_size = self._steps, self._state_size, guess.inputs[0].size
        values["length_s"] = np.diff(guess.times_s)[:, None]
        values["guess_inputs"] = guess.inputs.reshape(steps, -1)
        values["guess_positions_m"] = guess.states[:-1, :, : self._step.mission.vehicle.axes].reshape(
            steps, -1
        )
        parameters = [_table(self._step, values, steps).ravel(), _table(self._end, values, 1).ravel()]
        stages = np.empty((steps, size + inputs_size + len(self._extra_guess)))
        stages[:, :size] = guess.states[:-1].reshape(steps, -1)
        stages[:, size : size + inputs_size] = guess.inputs.reshape(steps, -1)
        stages[:, size + inputs_size :] = self._extra_guess
        stages[0, :size] = self._bounds[0][:size] = self._bounds[1][:size] = start.ravel()
        outcome = self._nlp.solve(
            np.append(stages, guess.states[-1]), np.concatenate(parameters), self._bounds, deadline
        )
        stages = outcome.variables[:-size].reshape(steps, -1)
        states = np.vstack([stages[:, :size], outcome.variables[-size:]]).reshape(guess.states.shape)
        inputs = stages[:, size : size + inputs_size].reshape(guess.inputs.shape)
        return Trajectory(guess.times_s, states, inputs), outcome


def _charge_rate(tracker: Vehicle) -> float:
    rail = tracker.rail()
    return max(-float(rail.idle_drain(np.array(rail.limits_m)).min()), 0.0) if rail else 0.0


def _block(terms: Terms, variables: ca.SX) -> Block:
    parameters, constraints = (
        ca.vertcat(ca.SX(0, 1), *each) for each in (terms.parameters.values(), terms.constraints)
    )
    return Block(variables, parameters, terms.cost, constraints, terms.equality)


def _table(terms: Terms, values: dict[str, Any], rows: int) -> np.ndarray:
    sizes = [symbol.numel() for symbol in terms.parameters.values()]
    table, column = np.empty((rows, sum(sizes))), 0
    for name, size in zip(terms.parameters, sizes, strict=True):
        table[:, column : column + size] = values[name]
        column += size
    return table
