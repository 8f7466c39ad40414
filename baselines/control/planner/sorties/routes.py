"""Routes for a fleet with docks.

1. lane.py finds the flight on station, as if batteries never ended.
2. timetable.py prices joining and leaving it at each moment, and schedule.py chooses the sorties.
3. legs.py lays them out, and the skeleton refines each leg.
4. What the legs really took goes back into the schedule's times, and they are refined again.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from baselines.control.planner.route import Pass, Route
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.aloft import Aloft, WithinHeights, drones_of
from baselines.control.planner.sorties.checks import SAMPLES, closest_m, is_flyable
from baselines.control.planner.sorties.lane import IN_RANGE, Style, find_lane
from baselines.control.planner.sorties.legs import Leg, Sortie, lay_out, piece_for
from baselines.control.planner.sorties.retime import MARGIN_S, retimed, seen_s
from baselines.control.planner.sorties.schedule import best_schedule
from baselines.control.planner.sorties.timetable import UNREACHABLE_S, Spell, Timetable
from baselines.control.planner.windows import HeldWindows
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.airspace.detours import Detours
from irt_gym.scenario import Scenario

OPTIONS = SolverOptions(tolerance=1e-3, max_iterations=150, barrier=1e-2)
MOST_ROUNDS = 7
WORTH_A_ROUND = 1e-3  # the share of the time in range that new times must promise
MOST_FAULTS = 2  # a sortie with more is dropped
CORRECTIONS_S = (20, 10, 5, 2, 2)  # how far times may move, in the linear programs after a round


def sortie_routes(search: Search, style: Style = IN_RANGE) -> Iterator[Route]:
    fleet = _Fleet(search, style)
    spells = best_schedule(fleet.tables, search.deadline)
    search.record(f"a schedule of {len(spells)} sorties")
    search.remark = "The plan maximises the time in range, as far as batteries and docks allow."
    if not spells and not (search.best and search.best.in_range_s):
        search.best, search.remark = None, _why_no_sortie(search.mission, fleet.tables)
    for number in range(1, MOST_ROUNDS + 1):
        sorties = [
            Sortie.of(spell, fleet.tables[spell.tracker], fleet.lanes[spell.tracker]) for spell in spells
        ]
        yield fleet.route(sorties, f"sorties, round {number}")
        attempt = search.attempts[-1]
        if search.deadline.passed:
            return
        promised_s = seen_s(fleet.tables, spells)
        spells = [spell for spell in fleet.review(sorties, attempt.route) if spell.faults <= MOST_FAULTS]
        spells = retimed(fleet.tables, spells, MARGIN_S * number, CORRECTIONS_S)
        if attempt.plan.success and seen_s(fleet.tables, spells) <= (1 + WORTH_A_ROUND) * promised_s:
            return


class _Fleet:
    """What stays the same from round to round, and the legs that have been refined."""

    def __init__(self, search: Search, style: Style) -> None:
        mission = self._mission = search.mission
        self._style = style
        self._detours = Detours(mission.airspace)
        models = [Aloft.of(drone, mission) for drone in drones_of(mission)]
        lanes = {model: find_lane(search, model, self._detours, style) for model in dict.fromkeys(models)}
        self.lanes = [lanes[model] for model in models]
        self.tables = [
            Timetable.of(mission, drone, lane, self._detours, style)
            for drone, lane in zip(drones_of(mission), self.lanes, strict=True)
        ]
        self._refined: dict[Leg, tuple[np.ndarray, np.ndarray]] = {}

    def route(self, sorties: list[Sortie], name: str) -> Route:
        """At each second. Legs that were refined before, and have not moved, stay as they are."""
        mission = self._mission
        starts = np.array([drone.start_state() for drone in mission.trackers])
        states, inputs = (
            np.tile(starts, (mission.duration_s + 1, 1, 1)),
            np.zeros((mission.duration_s, len(starts), 3)),
        )
        guess, is_covered = (
            Trajectory(np.arange(mission.duration_s + 1.0), states, inputs),
            np.zeros(len(states), bool),
        )
        for sortie in sorties:
            lay_out(guess, sortie, self.lanes[sortie.spell.tracker], self._detours, mission)
            is_covered[round(sortie.spell.on_s) : round(sortie.spell.off_s)] = True
        pieces = []
        for leg in (leg for sortie in sorties for leg in sortie.legs):
            if leg in self._refined:
                states[leg.nodes, leg.tracker], inputs[leg.seconds, leg.tracker] = self._refined[leg]
            else:
                pieces.append(piece_for(leg, self.lanes[leg.tracker], mission, self._style, is_covered))
        pieces.sort(key=lambda piece: (np.size(piece.nodes), piece.trackers))  # so that solvers are reused
        return Route(
            guess, [Pass(name, lambda _: pieces, OPTIONS, SAMPLES, objective=WithinHeights(HeldWindows()))]
        )

    def review(self, sorties: list[Sortie], route: Trajectory) -> list[Spell]:
        """The spells, with what each really takes, and one more fault where it cannot be flown."""
        states, faulty = route.states.copy(), set()
        legs = [leg for sortie in sorties for leg in sortie.legs]
        is_airborne = np.zeros(route.inputs.shape[:2], bool)
        for sortie in sorties:
            is_airborne[sortie.launch_s : sortie.landing_s, sortie.spell.tracker] = True
        for leg in legs:
            model, inputs = self.lanes[leg.tracker].model, route.inputs[leg.seconds, leg.tracker]
            flown = model.flown(route.states[leg.first_s, leg.tracker], inputs)
            if is_flyable(self._mission, model, flown, inputs, route.states[leg.last_s, leg.tracker]):
                states[leg.nodes, leg.tracker] = flown
            else:
                faulty.add(leg)
        for leg in legs:
            others = is_airborne[leg.seconds] & (np.arange(states.shape[1]) != leg.tracker)
            if (
                closest_m(states[leg.nodes, leg.tracker], states[leg.nodes], others)
                < self._mission.separation_m - 1e-3
            ):
                faulty.add(leg)
        self._refined = {
            leg: (states[leg.nodes, leg.tracker].copy(), route.inputs[leg.seconds, leg.tracker].copy())
            for leg in legs
            if leg not in faulty
        }
        return [
            self._reviewed(sortie, states, route.inputs, not faulty.isdisjoint(sortie.legs))
            for sortie in sorties
        ]

    def _reviewed(self, sortie: Sortie, states: np.ndarray, inputs: np.ndarray, is_faulty: bool) -> Spell:
        spell, first, last = sortie.spell, sortie.launch_s, sortie.landing_s
        table, model = self.tables[spell.tracker], self.lanes[spell.tracker].model
        if is_faulty:
            return replace(spell, faults=spell.faults + 1)
        used_j = model.used_j(
            states[first : last + 1, spell.tracker], inputs[first:last, spell.tracker]
        ).sum()
        extra_pct = used_j / table.drone.joules_per_pct() - table.used_pct(spell.on_s, spell.off_s)
        return replace(spell, extra_pct=extra_pct)


def _why_no_sortie(mission: Scenario, tables: list[Timetable]) -> str:
    offsets_m = mission.path.position(np.arange(mission.duration_s + 1.0))[:, None] - mission.starts_m[:, :2]
    nearest = f"it comes no nearer to a dock than {np.linalg.norm(offsets_m, axis=2).min():,.0f} m"
    trips_pct, is_ever_seen = [], False
    for table in tables:
        is_seen = np.gradient(table.seen_s) > 0
        is_in_time = is_seen & (table.launch_s >= 0) & (table.landing_s <= mission.duration_s)
        trips_pct += [*(table.out_pct + table.back_pct)[is_in_time]]
        is_ever_seen |= (is_seen & (table.landing_s < UNREACHABLE_S)).any()
    if not is_ever_seen:
        why = (
            "it cannot be seen from outside the keep-out zones"
            if mission.airspace.keep_out
            else "it is too fast"
        )
    elif not trips_pct:
        why = f"{nearest}, and no tracker can fly there and back within the mission's {mission.duration_s} s"
    else:
        why = f"{nearest}, and no battery can spare the {min(trips_pct):.0f} % for flying there and back"
    return f"The target is out of reach, so every tracker stays docked: {why}."
