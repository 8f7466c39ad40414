"""Schedule search: who is on station when, and what to skip.

Each tracker in turn takes its best route given what the others cover. That alone sticks in local
optima, so the search starts from several rosters, then keeps trying to trade stretches of duty.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from baselines.control.planner.line.grid import GridPath, PathGrid, TargetTimeline, leftover_worth
from baselines.control.planner.line.scales import VELOCITY, Scales, hover_s, rails_of
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from irt_gym.vehicles import BATTERY, EAST, Vehicle

#: In steps, what any amount of spare battery can add. Where the mission runs to the reserve it breaks ties.
LEFTOVER_STEPS = 0.6
LAST_DROP_STEPS = 0.02
COMFORTABLE_SHARE = 0.8  # of a battery, for a shift: the rest is for getting there and back
SHIFT_SHARES = (1, 0.8, 0.67, 0.5)  # of that shift: the rosters to start from
AT_A_CHANGE = 0.7  # the share of trades that start at a handover or a gap, where they are likeliest to pay
LONGEST_TRADE_SHIFTS = 1.3
USUAL_WORK = 8_000_000  # values compared in a shift of one route; a larger grid gets fewer tries


@dataclass(frozen=True)
class Schedule:
    routes: list[GridPath]
    score_s: float


class ScheduleSearch:
    def __init__(
        self,
        trackers: Sequence[Vehicle],
        states: np.ndarray,
        timeline: TargetTimeline,
        scales: Scales,
        must_return: bool,
    ) -> None:
        """The trackers are in these `states` at the first of the timeline's times."""
        self._trackers = trackers
        self._states = states
        self._timeline = timeline
        self._grids = [
            PathGrid(
                rail, timeline, (state[EAST], state[BATTERY]), tracker.reserve_pct, must_return, scales.cell_m
            )
            for tracker, rail, state in zip(trackers, rails_of(trackers), states, strict=True)
        ]
        self._leftover_s = scales.step_s * (LEFTOVER_STEPS if must_return else LAST_DROP_STEPS)
        self._shift_steps = min(scales.shift_s / scales.step_s, len(timeline.times_s))
        self._known: dict[
            tuple[int, int], GridPath
        ] = {}  # most trades that fail end in questions already asked

    @property
    def feasible(self) -> bool:
        return all(grid.feasible for grid in self._grids)

    def affordable(self, tries: int) -> int:
        """As many tries as cost what so many do on a grid of the usual size."""
        work = self._shift_steps * max(grid.work_per_step for grid in self._grids)
        return math.ceil(tries * min(USUAL_WORK / work, 1))

    def from_duties(self, duties: np.ndarray, order: list[int]) -> Schedule:
        """Those in `order` respond in turn, trusting the others with `duties` (tracker, time, target)."""
        return self._respond({}, duties.astype(float), order)

    def rosters(self, deadline: Deadline, shares: Sequence[float] = SHIFT_SHARES) -> list[Schedule]:
        """From no duties at all, and from round-robin shifts of several lengths and orders. Best first."""
        count = len(self._grids)
        (times, targets) = self._timeline.worth_s.shape
        orders = _orders(self._trackers)
        ahead_s = self._timeline.times_s - self._timeline.times_s[0]
        sortie_s = COMFORTABLE_SHARE * np.mean([hover_s(each) for each in self._trackers])
        shift_s = max(min(ahead_s[-1] / count, sortie_s), 1.0)
        found = [self.from_duties(np.zeros((count, times, targets)), orders[0] + orders[0][:-1])]
        for share, order in product(shares, orders) if count > 1 else ():
            if deadline.passed:
                break
            on_duty = np.array(order)[(ahead_s / (share * shift_s)).astype(int) % count]
            duties = (on_duty == np.arange(count)[:, None])[..., None].repeat(targets, axis=2)
            found.append(self.from_duties(duties, order + order[:-1]))
        return sorted(found, key=lambda schedule: -schedule.score_s)

    def improve(
        self,
        schedule: Schedule,
        trades: int,
        rng: np.random.Generator,
        deadline: Deadline,
        least_gain_s: float = 0.0,
    ) -> Schedule:
        for _ in range(trades if len(self._grids) > 1 else 0):
            if deadline.passed:
                break
            trial = self._trade(schedule, rng)
            schedule = trial if trial.score_s > schedule.score_s + least_gain_s else schedule
        return schedule

    def trajectory(self, schedule: Schedule) -> Trajectory:
        """A first guess: the grid's positions and batteries."""
        times_s = self._timeline.times_s
        routes = schedule.routes
        states = np.tile(self._states, (len(times_s), 1, 1))
        states[1:, :, EAST] = np.transpose([route.positions_m[1:] for route in routes])
        states[1:, :, BATTERY] = np.transpose([route.battery_pct[1:] for route in routes])
        states[1:, :, VELOCITY] = np.gradient(states[..., EAST], times_s, axis=0)[1:]
        inputs = np.zeros((len(times_s) - 1, len(routes), len(self._trackers[0].input_names)))
        return Trajectory(times_s, states, inputs)

    def _trade(self, schedule: Schedule, rng: np.random.Generator) -> Schedule:
        covers = np.array([route.cover for route in schedule.routes])
        count = covers.shape[1]
        one = covers[..., rng.integers(covers.shape[2])]
        changes = np.flatnonzero(np.diff(np.where(one.max(axis=0) > 0.5, one.argmax(axis=0), -1))) + 1
        edge = rng.choice(changes) if len(changes) and rng.random() < AT_A_CHANGE else rng.integers(count)
        length = int(max(LONGEST_TRADE_SHIFTS * self._shift_steps, 1) ** rng.random())
        stretch = slice(edge, edge + length) if rng.random() < 0.5 else slice(max(edge - length, 0), edge + 1)
        giver = int(one[:, stretch].sum(axis=1).argmax())
        others = [index for index in range(len(covers)) if index != giver]
        spare_pct = np.array([schedule.routes[index].spare_pct + 1 for index in others])
        taker = int(rng.choice(others, p=spare_pct / spare_pct.sum()))
        if rng.random() < 0.5:
            covers[[giver, taker], stretch] = covers[[taker, giver], stretch]
        else:
            covers[giver, stretch] = 0
        return self._respond(dict(enumerate(schedule.routes)), covers, [taker, giver, taker])

    def _respond(self, routes: dict[int, GridPath], covers: np.ndarray, order: list[int]) -> Schedule:
        worth_s = self._timeline.worth_s
        for index in order:
            covers[index] = 0
            unseen_s = worth_s * np.prod(1 - covers, axis=0)
            if (question := (index, hash(unseen_s.tobytes()))) not in self._known:
                self._known[question] = self._grids[index].best_route(unseen_s, self._leftover_s)
            routes[index] = self._known[question]
            covers[index] = routes[index].cover
        ordered = [routes[index] for index in range(len(covers))]
        leftover_s = leftover_worth(np.array([route.spare_pct for route in ordered]), self._leftover_s).sum()
        return Schedule(ordered, float((worth_s * (1 - np.prod(1 - covers, axis=0))).sum() + leftover_s))


def _orders(trackers: Sequence[Vehicle]) -> list[list[int]]:
    """The orders of duty worth trying."""
    fullest_first = sorted(range(len(trackers)), key=lambda index: -trackers[index].battery_pct)
    if len(set(trackers)) == 1:
        return [fullest_first]
    if len(trackers) == 3:
        return [list(order) for order in permutations(fullest_first)]
    return [fullest_first, fullest_first[::-1]]
