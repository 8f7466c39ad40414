"""Between trajectories and named parameters on one side, and a solver's flat vectors on the other."""

from itertools import pairwise
from typing import Any

import casadi as ca
import numpy as np

from baselines.control.solver.derivatives import Block
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import Outcome, SolverOptions, StagedNlp
from baselines.control.solver.step import Step, Terms
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Conditions, Weights


class StepProblem:
    def __init__(self, step: Step, end: Terms, steps: int, options: SolverOptions) -> None:
        self._step_columns = _columns(step)
        self._end_columns = _columns(end)
        self._steps = steps
        self._axes = step.mission.vehicle.axes
        state = ca.vertcat(*step.states)
        variables = ca.vertcat(state, *step.inputs, *(each.symbol for each in step.extras))
        self._nlp = StagedNlp(
            _block(step, variables), ca.vertcat(*step.ends), _block(end, state), steps, options
        )
        self._state_size = state.numel()
        self._extra_guess = np.array([each.guess for each in step.extras])
        boxes = [tracker.input_bounds() for tracker in step.mission.trackers]
        free = np.full(state.numel(), np.inf)
        low = np.concatenate([-free, *(low for low, _ in boxes), [each.low for each in step.extras]])
        high = np.concatenate([free, *(high for _, high in boxes), [each.high for each in step.extras]])
        self._bounds = np.append(np.tile(low, steps), -free), np.append(np.tile(high, steps), free)

    def pin_end(self, low: np.ndarray, high: np.ndarray) -> None:
        """Bound the final states, (tracker, state), in the solves that follow."""
        self._bounds[0][-self._state_size :] = low.ravel()
        self._bounds[1][-self._state_size :] = high.ravel()

    def solve(
        self,
        start: np.ndarray,
        guess: Trajectory,
        deadline: Deadline,
        conditions: Conditions,
        weights: Weights,
        extras_guess: np.ndarray | None = None,
    ) -> tuple[Trajectory, Outcome]:
        steps = self._steps
        size = self._state_size
        inputs_size = guess.inputs[0].size
        values = vars(conditions) | vars(weights)
        values["length_s"] = np.diff(guess.times_s)[:, None]
        values["guess_inputs"] = guess.inputs.reshape(steps, -1)
        values["guess_positions_m"] = guess.states[:-1, :, : self._axes].reshape(steps, -1)
        parameters = [_table(self._step_columns, values, steps), _table(self._end_columns, values, 1)]
        stages = np.empty((steps, size + inputs_size + len(self._extra_guess)))
        stages[:, :size] = guess.states[:-1].reshape(steps, -1)
        stages[:, size : size + inputs_size] = guess.inputs.reshape(steps, -1)
        stages[:, size + inputs_size :] = self._extra_guess if extras_guess is None else extras_guess
        stages[0, :size] = self._bounds[0][:size] = self._bounds[1][:size] = start.ravel()
        outcome = self._nlp.solve(
            np.append(stages, guess.states[-1]), np.concatenate(parameters), self._bounds, deadline
        )
        stages = outcome.variables[:-size].reshape(steps, -1)
        states = np.vstack([stages[:, :size], outcome.variables[-size:]]).reshape(guess.states.shape)
        inputs = stages[:, size : size + inputs_size].reshape(guess.inputs.shape)
        return Trajectory(guess.times_s, states, inputs), outcome


def _block(terms: Terms, variables: ca.SX) -> Block:
    parameters, constraints = (
        ca.vertcat(ca.SX(0, 1), *each) for each in (terms.parameters.values(), terms.constraints)
    )
    return Block(variables, parameters, terms.cost, constraints, terms.equality)


def _columns(terms: Terms) -> list[tuple[str, slice]]:
    edges = np.cumsum([0, *(symbol.numel() for symbol in terms.parameters.values())]).tolist()
    return [(name, slice(*span)) for name, span in zip(terms.parameters, pairwise(edges), strict=True)]


def _table(columns: list[tuple[str, slice]], values: dict[str, Any], rows: int) -> np.ndarray:
    table = np.empty((rows, columns[-1][1].stop if columns else 0))
    for name, span in columns:
        table[:, span] = values[name]
    return table.ravel()
