"""A fleet's lanes and timetables, and the legs refined so far: what lasts from one round to the next."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from baselines.control.planner.route import Pass, Piece, Route
from baselines.control.planner.search import Attempt, Search
from baselines.control.planner.sorties.aloft import Aloft, WithinHeights, drones_of
from baselines.control.planner.sorties.beat import Style
from baselines.control.planner.sorties.checks import SAMPLES, closest_m, is_flyable
from baselines.control.planner.sorties.draft import draft
from baselines.control.planner.sorties.lane import find_lane
from baselines.control.planner.sorties.legs import Leg, Sortie, lay_out, piece_for
from baselines.control.planner.sorties.timetable import Spell, Timetable
from baselines.control.planner.windows import HeldWindows
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.site.detours import Detours
from irt_gym.vehicles.multirotor import VELOCITY

COLD = SolverOptions(tolerance=3e-3, max_iterations=100, barrier=1e-2)
WARM = SolverOptions(tolerance=3e-3, max_iterations=150, barrier=1e-3)
ITERATIONS_A_TARGET = 6  # more for each further one, since each has constraints for the solver to run into
PINNED_S = 6  # so near to one of its ends, a leg cannot give way
MISSED_S = 3.0  # a leg that loses more than this is late
ROUNDING_M = 1e-3  # docks may be exactly the separation apart
OBJECTIVE = WithinHeights(HeldWindows())


class Review(NamedTuple):
    spells: list[Spell]  # each with what it really takes, or with one more fault
    sound: list[Sortie]  # these can be flown together as they are


class Fleet:
    def __init__(self, search: Search, style: Style) -> None:
        self._mission, self._detours = search.mission, Detours(search.mission.airspace)
        drones = drones_of(self._mission)
        beats, self.drafted = draft(search, self._detours, style)
        duties = [(Aloft.of(drone, self._mission), beat) for drone, beat in zip(drones, beats, strict=True)]
        lanes = {duty: find_lane(search, *duty, self._detours, style) for duty in dict.fromkeys(duties)}
        self._lanes = [lanes[duty] for duty in duties]
        self.tables = [
            Timetable.of(self._mission, drone, lane, self._detours)
            for drone, lane in zip(drones, self._lanes, strict=True)
        ]
        self._refined: dict[Leg, tuple[np.ndarray, np.ndarray]] = {}

    def sorties(self, spells: list[Spell]) -> list[Sortie]:
        return [
            Sortie.of(
                spell,
                self.tables[spell.tracker],
                self._lanes[spell.tracker],
                self._crowded(spell, spells[:index]),
            )
            for index, spell in enumerate(spells)
        ]

    def _crowded(self, spell: Spell, earlier: list[Spell]) -> np.ndarray:
        """The seconds in which its lane is too near to that of a tracker which was on station first."""
        is_crowded, lane = np.zeros(self._mission.duration_s, bool), self._lanes[spell.tracker]
        near_m = self._mission.separation_m and self._mission.separation_m + lane.model.max_speed_mps
        for other in earlier:
            both = slice(round(max(spell.on_s, other.on_s)), round(min(spell.off_s, other.off_s)))
            gaps_m = lane.states[both, :VELOCITY] - self._lanes[other.tracker].states[both, :VELOCITY]
            is_crowded[both] |= np.linalg.norm(gaps_m, axis=1) < near_m
        return is_crowded

    def route(self, sorties: list[Sortie], name: str) -> Route:
        """At each second. New legs are first refined as if alone, and then again where they meet another."""
        duration_s, starts = (
            self._mission.duration_s,
            [drone.start_state() for drone in self._mission.trackers],
        )
        states, inputs = np.tile(starts, (duration_s + 1, 1, 1)), np.zeros((duration_s, len(starts), 3))
        guess = Trajectory(np.arange(duration_s + 1.0), states, inputs)
        is_covered = np.zeros((duration_s, len(self._mission.paths)), bool)
        for sortie in sorties:
            lane, on_s, off_s = (
                self._lanes[sortie.spell.tracker],
                round(sortie.spell.on_s),
                round(sortie.spell.off_s),
            )
            lay_out(guess, sortie, lane, self._detours, self._mission)
            is_covered[on_s:off_s] |= lane.beat.group[on_s:off_s]
        legs = [leg for sortie in sorties for leg in sortie.legs]
        for leg in self._refined.keys() & legs:
            states[leg.nodes, leg.tracker], inputs[leg.seconds, leg.tracker] = self._refined[leg]

        def pieces(chosen: Iterable[Leg]) -> list[Piece]:
            by_size = sorted(chosen, key=lambda leg: len(leg.mesh()))  # so that solvers are reused
            return [piece_for(leg, self._lanes[leg.tracker], self._mission, is_covered) for leg in by_size]

        def late_legs(route: Trajectory) -> list[Leg]:
            return [leg for leg in new_legs if self._missed_s(leg, route).sum() > MISSED_S]

        cold, warm = (_for_targets(options, len(self._mission.paths)) for options in (COLD, WARM))
        new_legs = [leg for leg in legs if leg not in self._refined]
        alone = Pass(
            f"{name}, alone",
            lambda _: pieces(new_legs),
            cold,
            SAMPLES,
            flown=False,
            objective=OBJECTIVE,
            keeps_apart=False,
        )
        # A solve can only slide so far round a zone, so a leg that is late gets more.
        again = replace(alone, name=f"{name}, late legs", pieces=lambda route: pieces(late_legs(route)))
        together = Pass(
            name, lambda route: pieces(self._check(sorties, route)[1]), warm, SAMPLES, objective=OBJECTIVE
        )
        # Giving way to one tracker can bring a leg near to another.
        making_way = replace(together, name=f"{name}, making way", flown=False)
        return Route(guess, [alone, again, again, making_way, together])

    def _missed_s(self, leg: Leg, route: Trajectory) -> np.ndarray:
        """(second, target): what the lane would have seen in the leg's part of its spell, and it does not."""
        lane, seconds = self._lanes[leg.tracker], np.arange(leg.on_s, leg.off_s)
        is_seen = self._mission.clearances_m(seconds, route.states[seconds])[:, leg.tracker] >= 0
        missed_s = (
            lane.seen_s[seconds + 1] - lane.seen_s[seconds] - (is_seen & self._mission.presence(seconds))
        )
        return missed_s * lane.beat.is_wanted[seconds] / len(self._mission.paths)

    def write_off_late_legs(self, sorties: list[Sortie], route: Trajectory) -> None:
        """What a leg still misses for going round a zone leaves its timetable, so that others cover it."""
        for leg in (leg for sortie in sorties for leg in sortie.legs):
            missed_s, table = self._missed_s(leg, route), self.tables[leg.tracker]
            if missed_s.sum() > MISSED_S:
                lost_s = len(self._mission.paths) * missed_s.clip(0).cumsum(axis=0)
                ends_s = np.arange(leg.on_s, leg.off_s) + 1
                by_then_s = np.transpose(
                    [np.interp(table.times_s, ends_s, each, left=0) for each in lost_s.T]
                )
                self.tables[leg.tracker] = replace(table, seen_s=table.seen_s - by_then_s)

    def review(self, sorties: list[Sortie], attempt: Attempt) -> Review:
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

    def _review(self, sorties: list[Sortie], route: Trajectory, faulty: list[Leg]) -> Review:
        self._refined, spells, used_pct = {}, [], {}
        for sortie in sorties:
            spell, first, last = sortie.spell, sortie.launch_s, sortie.landing_s
            own_states, own_inputs = route.states[:, spell.tracker], route.inputs[:, spell.tracker]
            if any(leg in faulty for leg in sortie.legs):
                spells.append(replace(spell, faults=spell.faults + 1))
                continue
            for leg in sortie.legs:
                self._refined[leg] = own_states[leg.nodes].copy(), own_inputs[leg.seconds].copy()
            table, model = self.tables[spell.tracker], self._lanes[spell.tracker].model
            used_j = model.used_j(own_states[first : last + 1], own_inputs[first:last]).sum()
            used_pct[sortie] = used_j / table.drone.joules_per_pct()
            expected_pct = table.used_pct(spell.on_s, spell.off_s)
            spells.append(replace(spell, extra_pct=used_pct[sortie] - expected_pct))
        return Review(spells, _affordable(self.tables, used_pct))

    def _check(self, sorties: list[Sortie], route: Trajectory) -> tuple[np.ndarray, list[Leg]]:
        """The states as the inputs fly them, and the legs at fault. Of two that meet, one is."""
        states, faulty = route.states.copy(), []
        legs = [leg for sortie in sorties for leg in sortie.legs]
        is_settled = np.zeros(route.inputs.shape[:2], bool)  # in the air, on a path that will not change
        for sortie in sorties:
            is_settled[sortie.launch_s : sortie.landing_s, sortie.spell.tracker] = True
        for leg in legs:
            model, inputs = self._lanes[leg.tracker].model, route.inputs[leg.seconds, leg.tracker]
            flown = model.flown(route.states[leg.first_s, leg.tracker], inputs)
            if is_flyable(self._mission, model, flown, inputs, route.states[leg.last_s, leg.tracker]):
                states[leg.nodes, leg.tracker] = flown
            else:
                faulty.append(leg)
                is_settled[leg.seconds, leg.tracker] = False
        for spared_s, leg in product((PINNED_S, 0), legs):  # first blame those that are free to move
            others = is_settled[leg.seconds] & (np.arange(states.shape[1]) != leg.tracker)
            others[:spared_s] = others[len(others) - spared_s :] = False
            apart_m = closest_m(states[leg.nodes, leg.tracker], states[leg.nodes], others)
            if apart_m < self._mission.separation_m - ROUNDING_M and leg not in faulty:
                faulty.append(leg)
                is_settled[leg.seconds, leg.tracker] = False
        return states, faulty


def _for_targets(options: SolverOptions, count: int) -> SolverOptions:
    return replace(options, max_iterations=options.max_iterations + ITERATIONS_A_TARGET * (count - 1))


def _affordable(tables: list[Timetable], used_pct: dict[Sortie, float]) -> list[Sortie]:
    """Those that end above the reserve, when the others are left out."""
    docked = [(0.0, table.drone.battery_pct) for table in tables]  # from when each charges, and from what
    kept = []
    for sortie in sorted(used_pct, key=lambda sortie: sortie.launch_s):
        table, (ready_s, battery_pct) = tables[sortie.spell.tracker], docked[sortie.spell.tracker]
        left_pct = min(battery_pct + table.charge_pct_per_s * (sortie.launch_s - ready_s), 100)
        left_pct -= used_pct[sortie]
        if left_pct > table.drone.reserve_pct:
            docked[sortie.spell.tracker] = sortie.landing_s + table.drone.turnaround_s, left_pct
            kept.append(sortie)
    return kept
