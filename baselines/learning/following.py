"""A feedback law that follows a teacher's flight with guided commands.

Teachers fly in direct mode, where policies are guided. The law bridges the two, and it also says what to do
off the teacher's path, so one plan labels any number of perturbed states. It is a time-varying LQR.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from baselines.flight import Flight
from baselines.learning.sortie_following import fit_sortie_law
from irt_gym.vehicles import CALM, Vehicle

# The cost of changing a command by half its span, against a second spent one radius off the path.
FITTING_EFFORT = 1e-3
FEEDBACK_EFFORT = 0.5
FITTING_PASSES = 2
NUDGE = 1e-5

#: From a decision's number and states (episode, tracker, state), to actions (episode, action).
Follower = Callable[[int, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Law:
    """One tracker's. States leave out the battery, which no command can correct."""

    tracker: Vehicle
    states: np.ndarray  # (decision, state)
    commands: np.ndarray  # (decision, command)
    gains: np.ndarray  # (decision, command, state)

    def actions(self, decision: int, states: np.ndarray) -> np.ndarray:
        """For states of shape (episode, state)."""
        commands = self.commands[decision] + (states[:, :-1] - self.states[decision]) @ self.gains[decision].T
        return self.tracker.action_for(commands.T).T


def follower_of(flight: Flight) -> Follower:
    """Every tracker's law together. After the flight's last whole decision, it keeps to that one."""
    vehicle = flight.mission.vehicle
    fit = fit_sortie_law if vehicle.has_dock else fit_law
    laws = [fit(flight, index) for index in range(len(flight.mission.trackers))]
    last = math.floor(flight.duration_s / vehicle.decision_period_s) - 1
    return lambda decision, states: np.hstack(
        [law.actions(min(decision, last), states[:, index]) for index, law in enumerate(laws)]
    )


def fit_law(flight: Flight, index: int) -> Law:
    """The law for tracker `index`. A last period that the flight did not complete has no decision."""
    tracker = flight.mission.trackers[index]
    period_s = tracker.decision_period_s
    size = len(tracker.command_names)
    count = math.floor(flight.duration_s / period_s)
    states = flight.states[: count * period_s + 1, index]
    starts = states[:-1:period_s]
    paths = states[1:, :-1].reshape(count, period_s, -1)
    low, neutral, high = (np.array(tracker.command([action] * size)) for action in (-1.0, 0.0, 1.0))
    effort = np.diag((2 * flight.mission.range.radius_m / (high - low)) ** 2)
    commands = np.empty((count, size))
    command = neutral
    # Each first guess starts from the last, since an autopilot saturates on a command far from the state.
    for decision, (start, path) in enumerate(zip(starts, paths, strict=True)):
        (gain,) = _lqr([_linearised(tracker, start, command, path)], FITTING_EFFORT * effort)
        command = commands[decision] = np.clip(command + gain[:, -1], low, high)
    for _ in range(FITTING_PASSES):
        models = [_linearised(tracker, *each) for each in zip(starts, commands, paths, strict=True)]
        error = np.append(np.zeros(paths.shape[-1]), 1.0)
        errors = []
        for decision, gain in enumerate(_lqr(models, FITTING_EFFORT * effort)):
            errors.append(error[:-1])
            command = np.clip(commands[decision] + gain @ error, low, high)
            error = np.append(models[decision][-1] @ np.append(error, command - commands[decision]), 1.0)
            commands[decision] = command
    gains = np.array(_lqr(models, FEEDBACK_EFFORT * effort))[:, :, :-1]
    return Law(tracker, starts[:, :-1] + errors, commands, gains)


def _lqr(models: list[np.ndarray], effort: np.ndarray) -> list[np.ndarray]:
    """Each decision's change of command, as a matrix on (state error, 1)."""
    known = models[0].shape[1] + 1
    to_go = np.zeros((known, known))
    gains = []
    for model in reversed(models):
        errors = model.reshape(-1, model.shape[-1])
        onward = np.vstack([model[-1], np.eye(model.shape[-1])[known - 1]])
        cost = errors.T @ errors + onward.T @ to_go @ onward
        gains.append(-np.linalg.solve(cost[known:, known:] + effort, cost[known:, :known]))
        to_go = cost[:known, :known] + cost[:known, known:] @ gains[-1]
        to_go = (to_go + to_go.T) / 2
    return gains[::-1]


def _linearised(tracker: Vehicle, start: np.ndarray, command: np.ndarray, path: np.ndarray) -> np.ndarray:
    """The error from `path` after each second, as matrices on (start's error, 1, change of command)."""
    nominal = _flown(tracker, start, command)
    by_state = [_flown(tracker, start + nudge, command) for nudge in NUDGE * np.eye(len(start))[:-1]]
    by_command = [_flown(tracker, start, command + nudge) for nudge in NUDGE * np.eye(len(command))]
    slopes = [(flown - nominal) / NUDGE for flown in by_state + by_command]
    return np.stack([*slopes[: len(by_state)], nominal - path, *slopes[len(by_state) :]], axis=-1)


def _flown(tracker: Vehicle, state: np.ndarray, command: np.ndarray) -> np.ndarray:
    """One decision period. The simulator would not do: its failsafe and limits hide the derivatives."""
    a = tracker.method.a
    b = tracker.method.b
    path = []
    slopes = np.zeros((len(b), len(state)))
    for _ in range(tracker.decision_period_s):
        inputs = tracker.admit(tracker.autopilot(state.tolist(), tuple(command.tolist()), CALM))
        for stage in range(len(b)):
            slopes[stage] = tracker.rates((state + a[stage, :stage] @ slopes[:stage]).tolist(), inputs, CALM)
        state = state + b @ slopes
        path.append(state[:-1])
    return np.array(path)
