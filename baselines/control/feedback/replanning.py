"""The rest of a mission on a line, planned again from where the trackers are."""

import numpy as np

from baselines.control.feasibility import longest_flight_s
from baselines.control.planner.line.grid import Watch
from baselines.control.planner.line.passes import MEDIUM_STEPS, SHARP, SOFT, Stage, even_mesh_s, pass_of
from baselines.control.planner.line.scales import Scales
from baselines.control.planner.line.schedule import ScheduleSearch
from baselines.control.planner.refine import Refiner
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

TRADES = 8
FLIGHT_SHARES = np.linspace(0.6, 1, 17)  # of the longest: the durations tried where that is free
MOST_OVERDRAFT_PCT = 0.5  # the failsafe makes up a shortfall this small


class Replanner:
    """`mission` has the trackers as estimated. Each method gives None if it finds no plan."""

    def __init__(
        self, mission: Scenario, scales: Scales, now_s: float, states: np.ndarray, margin_m: float
    ) -> None:
        self._mission, self._scales, self._margin_m = mission, scales, margin_m
        self._now_s, self._states = now_s, states

    def adjusted(self, last: Trajectory, deadline: Deadline) -> Trajectory | None:
        """The last plan, with its windows' ends and its handovers moved."""
        return self._refined(last, [SHARP], deadline)

    def rescheduled(self, last: Trajectory, deadline: Deadline) -> Trajectory | None:
        """The planner's schedule search, started from the last plan's duties."""
        mission, spans_s = self._mission, [self._mission.duration_s - self._now_s]
        if mission.until_reserve:
            longest_s = min(*map(longest_flight_s, mission.trackers), *spans_s)
            spans_s = np.unique(np.ceil(FLIGHT_SHARES * max(longest_s, 1))).tolist()
        found = []
        for span_s in spans_s:
            watch = Watch.of(mission, self._scales.times_s(self._now_s, self._now_s + span_s))
            search = ScheduleSearch(
                mission.trackers, self._states, watch, self._scales, not mission.until_reserve
            )
            if search.feasible:
                duties = mission.clearances_m(watch.times_s, last.states_at(watch.times_s)).swapaxes(0, 1) > 0
                found.append((search.from_duties(duties, 2 * list(range(len(duties)))), search))
        if not found:
            return None
        schedule, search = max(found, key=lambda each: each[0].score_s)
        schedule = search.improve(schedule, search.affordable(TRADES), np.random.default_rng(0), deadline)
        return self._refined(search.trajectory(schedule), [SOFT, SHARP], deadline)

    def _refined(self, guess: Trajectory, stages: list[Stage], deadline: Deadline) -> Trajectory | None:
        mission, refiner = self._mission, Refiner(self._mission, deadline)
        plan = guess.on(even_mesh_s(self._scales, self._now_s, guess.times_s[-1], MEDIUM_STEPS))
        plan.states[0] = self._states
        for stage in stages:
            plan, outcome = refiner.refine(plan, pass_of(mission, self._scales, stage, self._margin_m))
        reserves_pct = np.array([tracker.reserve_pct for tracker in mission.trackers])
        lasts = (plan.states[..., BATTERY] > reserves_pct - MOST_OVERDRAFT_PCT).all()
        return plan if outcome.converged and lasts else None
