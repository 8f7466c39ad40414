"""One round: lay a schedule out as a route for the solver, and review what came of it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from baselines.control.fleet.drones import POSITION_AXES, integrated
from baselines.control.fleet.timetable import Shift, Timetable
from baselines.control.fleet.trips import TripModel
from baselines.control.planner.route import Pass, Piece, Route
from baselines.control.planner.search import Attempt
from baselines.control.planner.sorties.checks import SAMPLES, closest_m, is_flyable, too_near_s
from baselines.control.planner.sorties.legs import Leg, SortieLayout, lay_out, piece_for
from baselines.control.planner.sorties.on_station import OnStationTrajectory
from baselines.control.planner.windows import HeldWindows
from baselines.control.solver.site import OnSite
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import HEIGHT

COLD = SolverOptions(tolerance=3e-3, max_iterations=100, barrier=1e-2)
WARM = SolverOptions(tolerance=3e-3, max_iterations=150, barrier=1e-3)
ITERATIONS_A_TARGET = 6  # more for each further one, since each has constraints for the solver to run into
PINNED_S = 6  # so near to one of its ends, a leg cannot give way
UNDER_SEPARATIONS = 2  # how far below its trajectory a leg is started, to go under another
MISSED_S = 3.0  # a leg that loses more than this is late
ROUNDING_M = 1e-3  # docks may be exactly the separation apart
OBJECTIVE = OnSite(HeldWindows())


class Review(NamedTuple):
    shifts: list[Shift]  # each with what it really takes, or with one more fault
    sound: list[SortieLayout]  # these can be flown together as they are


class SortieRefiner:
    """It keeps what lasts from one round to the next: the timetables, and the legs refined so far."""

    def __init__(
        self, mission: Scenario, trips: list[TripModel], stations: list[OnStationTrajectory]
    ) -> None:
        self._mission = mission
        self._trips = trips
        self._stations = stations
        self._refined: dict[Leg, tuple[np.ndarray, np.ndarray]] = {}  # states and inputs
        self.tables = [station.timetable(own) for station, own in zip(stations, trips, strict=True)]

    def sorties(self, shifts: list[Shift]) -> list[SortieLayout]:
        sorties = []
        for index, shift in enumerate(shifts):
            join_s = self._stations[shift.tracker].join_s
            is_crowded = self._crowded(shift, shifts[:index])
            table = self.tables[shift.tracker]
            sorties.append(SortieLayout.of(shift, table, self._trips[shift.tracker], join_s, is_crowded))
        return sorties

    def _crowded(self, shift: Shift, earlier: list[Shift]) -> np.ndarray:
        """The seconds in which its trajectory is too near to that of a drone which was on station first."""
        station = self._stations[shift.tracker]
        near_m = self._mission.separation_m and self._mission.separation_m + station.model.max_speed_mps
        is_crowded = np.zeros(self._mission.duration_s, bool)
        for other in earlier:
            both = slice(round(max(shift.on_s, other.on_s)), round(min(shift.off_s, other.off_s)))
            gaps = station.states[both] - self._stations[other.tracker].states[both]
            is_crowded[both] |= np.linalg.norm(gaps[:, POSITION_AXES], axis=1) < near_m
        return is_crowded

    def route(self, sorties: list[SortieLayout], name: str) -> Route:
        """At each second. New legs are first refined as if alone, and then again where they meet another."""
        mission = self._mission
        is_covered = np.zeros((mission.duration_s, len(mission.paths)), bool)
        for sortie in sorties:
            on_station = slice(round(sortie.shift.on_s), round(sortie.shift.off_s))
            is_covered[on_station] |= np.diff(self._stations[sortie.tracker].seen_s, axis=0)[on_station] > 0
        new_legs = [leg for leg in _legs(sorties) if leg not in self._refined and not leg.goes_under]

        def pieces(chosen: Iterable[Leg]) -> list[Piece]:
            by_size = sorted(chosen, key=lambda leg: len(leg.mesh()))  # so that solvers are reused
            return [piece_for(leg, self._stations[leg.tracker], mission, is_covered) for leg in by_size]

        def late_legs(route: Trajectory) -> list[Piece]:
            return pieces(leg for leg in new_legs if self._needs_another_solve(leg, route))

        def faulty_legs(route: Trajectory) -> list[Piece]:
            return pieces(self._check(sorties, route)[1])

        together = Pass(name, faulty_legs, _for_targets(WARM, mission), SAMPLES, objective=OBJECTIVE)
        # Giving way to one tracker can bring a leg near to another.
        making_way = replace(together, name=f"{name}, making way", flown=False)
        alone = replace(
            making_way,
            name=f"{name}, alone",
            pieces=lambda _: pieces(new_legs),
            options=_for_targets(COLD, mission),
            keeps_apart=False,
        )
        # A solve can only slide so far round a zone or a target, or over hills, so some legs get more.
        again = replace(alone, name=f"{name}, late legs", pieces=late_legs)
        return Route(self._guess(sorties), [alone, again, again, making_way, together])

    def _guess(self, sorties: list[SortieLayout]) -> Trajectory:
        duration_s = self._mission.duration_s
        starts = [drone.start_state() for drone in self._mission.trackers]
        states = np.tile(starts, (duration_s + 1, 1, 1))
        inputs = np.zeros((duration_s, len(starts), 3))
        guess = Trajectory(np.arange(duration_s + 1.0), states, inputs)
        for sortie in sorties:
            lay_out(guess, sortie, self._stations[sortie.tracker], self._trips[sortie.tracker])
        for leg in _legs(sorties):
            if leg.goes_under:
                states[leg.on_s + 1 : leg.off_s, leg.tracker, HEIGHT] -= (
                    UNDER_SEPARATIONS * self._mission.separation_m
                )
        for leg in self._refined.keys() & _legs(sorties):
            states[leg.nodes, leg.tracker], inputs[leg.seconds, leg.tracker] = self._refined[leg]
        return guess

    def _needs_another_solve(self, leg: Leg, route: Trajectory) -> bool:
        states = integrated(route.states[leg.first_s, leg.tracker], route.inputs[leg.seconds, leg.tracker])
        is_late = self._missed_s(leg, route).sum() > MISSED_S
        return is_late or too_near_s(self._mission, leg.first_s, states) > 0

    def _missed_s(self, leg: Leg, route: Trajectory) -> np.ndarray:
        """(second, target): what the on-station trajectory sees during a leg, and the leg does not."""
        mission = self._mission
        station = self._stations[leg.tracker]
        seconds = np.arange(leg.on_s, leg.off_s)
        is_in_range = mission.clearances_m(seconds, route.states[seconds])[:, leg.tracker] >= 0
        promised_s = station.seen_s[seconds + 1] - station.seen_s[seconds]
        missed_s = promised_s - (is_in_range & mission.presence(seconds))
        return missed_s * station.assignment.is_wanted[seconds] / len(mission.paths)

    def write_off_late_legs(self, sorties: list[SortieLayout], route: Trajectory) -> None:
        """What a leg still misses for going round a zone leaves its timetable, so that others cover it."""
        for leg in _legs(sorties):
            missed_s = self._missed_s(leg, route)
            if missed_s.sum() > MISSED_S:
                table = self.tables[leg.tracker]
                lost_s = len(self._mission.paths) * missed_s.clip(0).cumsum(axis=0)
                ends_s = np.arange(leg.on_s, leg.off_s) + 1
                by_then_s = [np.interp(table.times_s, ends_s, each, left=0) for each in lost_s.T]
                self.tables[leg.tracker] = replace(table, seen_s=table.seen_s - np.transpose(by_then_s))

    def review(self, sorties: list[SortieLayout], attempt: Attempt) -> Review:
        """Keep the legs of each sortie that has no fault, for the next round."""
        states, faulty = self._check(sorties, attempt.route)
        route = replace(attempt.route, states=states)
        review = self._review(sorties, route, faulty)
        if attempt.plan.success or len(review.sound) < len(sorties) or not sorties:
            return review
        # The simulator saw what the checks cannot: something in a dock's column.
        end_s = attempt.plan.duration_s
        blamed = min(sorties, key=lambda each: min(abs(each.launch_s - end_s), abs(each.landing_s - end_s)))
        return self._review(sorties, route, list(blamed.legs))

    def _review(self, sorties: list[SortieLayout], route: Trajectory, faulty: list[Leg]) -> Review:
        self._refined = {}
        shifts = []
        used_pct = {}
        for sortie in sorties:
            shift = sortie.shift
            if any(leg in faulty for leg in sortie.legs):
                shifts.append(replace(shift, faults=shift.faults + 1))
                continue
            states = route.states[:, sortie.tracker]
            inputs = route.inputs[:, sortie.tracker]
            for leg in sortie.legs:
                self._refined[leg] = states[leg.nodes].copy(), inputs[leg.seconds].copy()
            table = self.tables[sortie.tracker]
            used_j = self._stations[sortie.tracker].model.used_j(
                states[sortie.launch_s : sortie.landing_s + 1], inputs[sortie.launch_s : sortie.landing_s]
            )
            used_pct[sortie] = used_j.sum() / table.drone.joules_per_pct()
            shifts.append(
                replace(shift, extra_pct=used_pct[sortie] - table.used_pct(shift.on_s, shift.off_s))
            )
        return Review(shifts, _affordable(self.tables, used_pct))

    def _check(self, sorties: list[SortieLayout], route: Trajectory) -> tuple[np.ndarray, list[Leg]]:
        """The states as the inputs fly them, and the legs at fault. Of two that meet, one is."""
        states = route.states.copy()
        faulty = []
        is_settled = np.zeros(route.inputs.shape[:2], bool)  # in the air, on a path that will not change
        for sortie in sorties:
            is_settled[sortie.launch_s : sortie.landing_s, sortie.tracker] = True
        for leg in _legs(sorties):
            model = self._stations[leg.tracker].model
            inputs = route.inputs[leg.seconds, leg.tracker]
            flown = integrated(route.states[leg.first_s, leg.tracker], inputs)
            if is_flyable(self._mission, model, flown, inputs, route.states[leg.last_s, leg.tracker]):
                states[leg.nodes, leg.tracker] = flown
            else:
                faulty.append(leg)
                is_settled[leg.seconds, leg.tracker] = False
        # First blame those that are free to move.
        for spared_s, leg in product((PINNED_S, 0), _legs(sorties)):
            others = is_settled[leg.seconds] & (np.arange(states.shape[1]) != leg.tracker)
            others[:spared_s] = others[len(others) - spared_s :] = False
            apart_m = closest_m(states[leg.nodes, leg.tracker], states[leg.nodes], others)
            if apart_m < self._mission.separation_m - ROUNDING_M and leg not in faulty:
                faulty.append(leg)
                is_settled[leg.seconds, leg.tracker] = False
        return states, faulty


def _legs(sorties: list[SortieLayout]) -> list[Leg]:
    return [leg for sortie in sorties for leg in sortie.legs]


def _for_targets(options: SolverOptions, mission: Scenario) -> SolverOptions:
    further = ITERATIONS_A_TARGET * (len(mission.paths) - 1)
    return replace(options, max_iterations=options.max_iterations + further)


def _affordable(tables: list[Timetable], used_pct: dict[SortieLayout, float]) -> list[SortieLayout]:
    """Those that end above the reserve, when the others are left out."""
    ready_s = [0.0] * len(tables)  # from when each drone charges,
    ready_pct = [table.drone.battery_pct for table in tables]  # and from what
    kept = []
    for sortie in sorted(used_pct, key=lambda sortie: sortie.launch_s):
        tracker = sortie.tracker
        table = tables[tracker]
        charged_pct = ready_pct[tracker] + table.charge_pct_per_s * (sortie.launch_s - ready_s[tracker])
        left_pct = min(charged_pct, 100) - used_pct[sortie]
        if left_pct > table.drone.reserve_pct:
            ready_s[tracker] = sortie.landing_s + table.drone.turnaround_s
            ready_pct[tracker] = left_pct
            kept.append(sortie)
    return kept
