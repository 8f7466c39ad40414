"""Schedule search: who is on station when, and what to skip.

Each tracker in turn takes its best route given what the others cover. That alone sticks in local
optima, so the search starts from several rosters, then keeps trying to trade stretches of duty.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from baselines.control.planner.line.grid import Grid, Route, leftover_worth
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import usual_drain
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, EAST, Vehicle

DASH_WORTH_S = 12.0  # what any amount of spare battery can add
LAST_DROP_WORTH_S = 0.1  # and where the mission runs to the reserve: only enough to break ties
CELLS_PER_RADIUS = 16
STEP_SPAN_S, LEAST_STEPS = (3, 10), 20  # within these, a step is the target's time to move a radius
COMFORTABLE_SHARE = 0.8  # of a battery, for a shift: the rest is for getting there and back
SHIFT_SHARES = (1, 0.8, 0.67, 0.5)  # of that shift: the rosters to start from
AT_A_CHANGE = 0.7  # the share of trades that start at a handover or a gap, where they are likeliest to pay
LONGEST_TRADE_STEPS = 100


@dataclass(frozen=True)
class Schedule:
    routes: list[Route]
    score_s: float


class ScheduleSearch:
    def __init__(self, grids: list[Grid], worth_s: np.ndarray, leftover_s: float) -> None:
        """`worth_s` is what covering each of the grids' times is worth."""
        self._grids, self._worth_s, self._leftover_s = grids, worth_s, leftover_s

    def from_duties(self, duties: np.ndarray, order: list[int]) -> Schedule:
        """Those in `order` respond in turn, trusting the others with their `duties` (tracker, time)."""
        return self._respond({}, duties.astype(float), order)

    def rosters(
        self, shift_steps: list[float], orders: list[list[int]], deadline: Deadline
    ) -> list[Schedule]:
        """Round-robin shifts of each length in each order, best first."""
        found: list[Schedule] = []
        for steps in shift_steps:
            for order in orders:
                if found and deadline.passed:
                    break
                on_duty = np.array(order)[(np.arange(len(self._worth_s)) / steps).astype(int) % len(order)]
                found.append(self.from_duties(on_duty == np.arange(len(order))[:, None], order + order[:-1]))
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

    def _trade(self, schedule: Schedule, rng: np.random.Generator) -> Schedule:
        covers, count = np.array([route.cover for route in schedule.routes]), len(self._worth_s)
        on_duty = np.where(covers.max(axis=0) > 0.5, covers.argmax(axis=0), -1)
        changes = np.flatnonzero(np.diff(on_duty)) + 1
        edge = rng.choice(changes) if len(changes) and rng.random() < AT_A_CHANGE else rng.integers(count)
        length = int(np.exp(rng.uniform(0, np.log(min(count, LONGEST_TRADE_STEPS)))))
        stretch = slice(edge, edge + length) if rng.random() < 0.5 else slice(max(edge - length, 0), edge + 1)
        giver = int(covers[:, stretch].sum(axis=1).argmax())
        others = [index for index in range(len(covers)) if index != giver]
        spare_pct = np.array([schedule.routes[index].spare_pct + 1 for index in others])
        taker = int(rng.choice(others, p=spare_pct / spare_pct.sum()))
        if rng.random() < 0.5:
            covers[[giver, taker], stretch] = covers[[taker, giver], stretch]
        else:
            covers[giver, stretch] = 0
        return self._respond(dict(enumerate(schedule.routes)), covers, [taker, giver, taker])

    def _respond(self, routes: dict[int, Route], covers: np.ndarray, order: list[int]) -> Schedule:
        for index in order:
            unseen = np.prod(1 - np.delete(covers, index, axis=0), axis=0)
            routes[index] = self._grids[index].best_route(self._worth_s * unseen, self._leftover_s)
            covers[index] = routes[index].cover
        ordered = [routes[index] for index in range(len(covers))]
        leftover_s = leftover_worth(np.array([route.spare_pct for route in ordered]), self._leftover_s).sum()
        return Schedule(ordered, float(self._worth_s @ (1 - np.prod(1 - covers, axis=0)) + leftover_s))


def round_robin_orders(trackers: tuple[Vehicle, ...]) -> list[list[int]]:
    """The orders of duty worth trying."""
    fullest_first = sorted(range(len(trackers)), key=lambda index: -trackers[index].battery_pct)
    if len(set(trackers)) == 1:
        return [fullest_first]
    if len(trackers) == 3:
        return [list(order) for order in permutations(fullest_first)]
    return [fullest_first, fullest_first[::-1]]


def shift_length_s(trackers: tuple[Vehicle, ...], duration_s: float) -> float:
    """An equal share of the mission, or what a battery will comfortably give."""
    sortie_s = np.mean([(each.battery_pct - each.reserve_pct) / usual_drain(each) for each in trackers])
    return max(min(duration_s / len(trackers), COMFORTABLE_SHARE * float(sortie_s)), 1.0)


class Scheduler:
    """The schedule search for one duration of a mission."""

    def __init__(self, mission: Scenario, duration_s: int, coarseness: float = 1.0) -> None:
        self._mission, radius_m = mission, mission.range.radius_m
        speed_mps = np.quantile(np.abs(mission.path.velocity(np.arange(duration_s))), 0.95)
        crossing_s = np.clip(radius_m / max(speed_mps, 1e-9), *STEP_SPAN_S)
        self._step_s = coarseness * min(crossing_s, max(duration_s / LEAST_STEPS, 1))
        self._times_s = np.linspace(0, duration_s, max(round(duration_s / self._step_s), 1) + 1)
        target_m, grids = mission.path.position(self._times_s)[:, 0], []
        for tracker in mission.trackers:
            if rail := tracker.rail():
                start, cell_m = (rail.base_m, tracker.battery_pct), coarseness * radius_m / CELLS_PER_RADIUS
                ending = (tracker.reserve_pct, not mission.until_reserve)
                grids.append(Grid(rail, self._times_s, target_m, radius_m, start, *ending, cell_m))
        self.feasible = all(grid.feasible for grid in grids)
        worth_s = np.gradient(self._times_s) * np.r_[0.5, np.ones(len(self._times_s) - 2), 0.5]
        leftover_s = LAST_DROP_WORTH_S if mission.until_reserve else DASH_WORTH_S
        self.search = ScheduleSearch(grids, worth_s, leftover_s)

    def rosters(self, deadline: Deadline) -> list[Schedule]:
        trackers, steps = self._mission.trackers, len(self._times_s)
        if len(trackers) == 1:
            return self.search.rosters([steps], [[0]], deadline)
        orders = round_robin_orders(trackers)
        shift_steps = shift_length_s(trackers, steps * self._step_s) / self._step_s
        return self.search.rosters([shift_steps * share for share in SHIFT_SHARES], orders, deadline)

    def trajectory(self, schedule: Schedule) -> Trajectory:
        """A first guess: the grid's positions and batteries."""
        vehicle, routes = self._mission.vehicle, schedule.routes
        states = np.tile(vehicle.start_state(), (len(self._times_s), len(routes), 1))
        states[..., EAST] = np.transpose([route.positions_m for route in routes])
        states[..., BATTERY] = np.transpose([route.battery_pct for route in routes])
        return Trajectory(
            self._times_s, states, np.zeros((len(states) - 1, len(routes), len(vehicle.input_names)))
        )
