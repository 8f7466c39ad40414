"""The rest of a mission on a line, planned again from where the trackers are."""

import numpy as np

from baselines.control.feasibility import longest_flight_s
from baselines.control.planner.line.grid import TargetTimeline
from baselines.control.planner.line.passes import (
    MEDIUM_STEPS,
    SHARP,
    SOFT,
    PassSettings,
    even_mesh_s,
    pass_of,
)
from baselines.control.planner.line.scales import Scales
from baselines.control.planner.line.schedule import SHIFT_SHARES, ScheduleSearch
from baselines.control.planner.refine import Refiner
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

TRADES = 20
FLIGHT_SHARES = np.linspace(0.6, 1, 17)  # of the longest: the durations tried where that is free
MOST_OVERDRAFT_PCT = 0.5  # the failsafe makes up a shortfall this small


class Replanner:
    def __init__(
        self, mission: Scenario, scales: Scales, now_s: float, states: np.ndarray, deadline: Deadline
    ) -> None:
        """`mission` has the trackers as estimated."""
        self._mission = mission
        self._scales = scales
        self._now_s = now_s
        self._states = states
        self._deadline = deadline
        self._refiner = Refiner(mission, deadline)

    def best(self, last: Trajectory, margin_m: float) -> Trajectory | None:
        """The better of the last plan with its windows moved, and a new schedule. None if neither holds."""
        plans = [] if self._mission.until_reserve else [self._refined(last, [SHARP], margin_m)]
        if guess := self._rescheduled(last):
            plans.append(self._refined(guess, [SOFT, SHARP], margin_m))
        return max(filter(None, plans), key=self._in_range_s, default=None)

    def _rescheduled(self, last: Trajectory) -> Trajectory | None:
        """The planner's schedule search, started from the last plan's duties and from a fresh roster."""
        mission = self._mission
        spans_s = [self._mission.duration_s - self._now_s]
        if mission.until_reserve:
            longest_s = min(*map(longest_flight_s, mission.trackers), *spans_s)
            spans_s = np.unique(np.ceil(FLIGHT_SHARES * max(longest_s, 1))).tolist()
        found = []
        for span_s in spans_s:
            timeline = TargetTimeline.of(mission, self._scales.times_s(self._now_s, self._now_s + span_s))
            search = ScheduleSearch(
                mission.trackers, self._states, timeline, self._scales, not mission.until_reserve
            )
            if search.feasible:
                duties = (
                    mission.clearances_m(timeline.times_s, last.states_at(timeline.times_s)).swapaxes(0, 1)
                    > 0
                )
                found.append((search.from_duties(duties, 2 * list(range(len(duties)))), search))
                found.append((search.rosters(self._deadline, SHIFT_SHARES[:1])[0], search))
        if not found:
            return None
        schedule, search = max(found, key=lambda each: each[0].score_s)
        trades = search.affordable(TRADES)
        rng = np.random.default_rng(0)
        return search.trajectory(search.improve(schedule, trades, rng, self._deadline))

    def _refined(self, guess: Trajectory, stages: list[PassSettings], margin_m: float) -> Trajectory | None:
        plan = guess.on(even_mesh_s(self._scales, self._now_s, guess.times_s[-1], MEDIUM_STEPS))
        plan.states[0] = self._states
        for stage in stages:
            plan, outcome = self._refiner.refine(plan, pass_of(self._mission, self._scales, stage, margin_m))
        reserves_pct = np.array([tracker.reserve_pct for tracker in self._mission.trackers])
        lasts = (plan.states[..., BATTERY] > reserves_pct - MOST_OVERDRAFT_PCT).all()
        return plan if outcome.converged and lasts else None

    def _in_range_s(self, plan: Trajectory) -> float:
        """The solver's own objective would forgive a long, slight miss."""
        times_s = np.arange(*plan.times_s[[0, -1]]) + 0.5
        is_seen = self._mission.clearances_m(times_s, plan.states_at(times_s)).max(axis=1) > 0
        return (is_seen & self._mission.presence(times_s)).mean(axis=1).sum()
