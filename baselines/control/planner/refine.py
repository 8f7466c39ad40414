"""The second step: solve the smoothed problem on a route's mesh, piece by piece."""

from dataclasses import replace

import numpy as np

from baselines.control.planner.route import Pass, Piece
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import Outcome
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import Transcription
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

MOST_KEPT_STEPS = 2000  # solvers are kept for reuse, but each holds memory in proportion to its steps


class Refiner:
    def __init__(self, mission: Scenario, deadline: Deadline) -> None:
        self._mission = mission
        self._deadline = deadline
        self._solvers: dict[tuple, Transcription] = {}
        self._kept_steps = 0

    def refine(self, route: Trajectory, pass_: Pass) -> tuple[Trajectory, Outcome]:
        refined = Trajectory(route.times_s, route.states.copy(), route.inputs.copy())
        outcomes = [self._solve_in_place(refined, piece, pass_) for piece in pass_.pieces(route)]
        return refined, Outcome.total(outcomes)

    def _solve_in_place(self, route: Trajectory, piece: Piece, pass_: Pass) -> Outcome:
        if self._deadline.passed:
            return Outcome.too_late()
        nodes = np.arange(len(route.times_s)) if piece.nodes is None else piece.nodes
        first = nodes[0]
        last = nodes[-1]
        stretch = route.between(first, last)
        rest = [index for index in range(len(self._mission.trackers)) if index not in piece.trackers]
        guess = stretch.of(piece.trackers)
        others = stretch.of(rest) if rest and pass_.keeps_apart else None
        if len(nodes) < len(guess.times_s):
            guess = guess.on(route.times_s[nodes])
        models = piece.models or tuple(self._mission.trackers[index] for index in piece.trackers)

        solver = self._solver(
            pass_, replace(self._mission, trackers=models), len(nodes) - 1, piece.is_stretch
        )
        solved, outcome = solver.solve(models, guess, self._deadline, piece.weights, others)
        if piece.is_stretch:  # a solve that is cut short may have let go of its ends
            solved.states[[0, -1], :, :BATTERY] = guess.states[[0, -1], :, :BATTERY]
        solved = solved.on(stretch.times_s)
        route.states[first : last + 1, piece.trackers] = solved.states
        route.inputs[first:last, piece.trackers] = solved.inputs
        return outcome

    def _solver(self, pass_: Pass, part: Scenario, steps: int, is_stretch: bool) -> Transcription:
        # Trackers that differ only in their charge can share a solver.
        full = tuple(replace(tracker, battery_pct=100) for tracker in part.trackers)
        others = len(self._mission.trackers) - len(full) if pass_.keeps_apart else 0
        settings = (pass_.objective, steps, pass_.samples, pass_.options, pass_.rough, is_stretch, others)
        if (full, settings) not in self._solvers:
            if self._kept_steps + steps > MOST_KEPT_STEPS:
                self._solvers = {}
                self._kept_steps = 0
            self._kept_steps += steps
            self._solvers[full, settings] = Transcription(replace(part, trackers=full), *settings)
        return self._solvers[full, settings]
