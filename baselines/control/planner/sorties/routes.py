"""Routes for a fleet with docks.

1. With several targets, draft.py chooses which group each tracker holds when.
2. lane.py finds the flight on station, as if batteries never ended.
3. timetable.py prices joining and leaving it at each moment, and schedule.py chooses the sorties.
4. legs.py lays them out, and the skeleton refines each leg.
5. What the legs really took goes back into the schedule's times, and they are refined again.
6. If rounds or time run out first, the sorties still at fault are left out.
"""

from collections.abc import Iterator

import numpy as np

from baselines.control.planner.route import Route
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.aloft import drones_of
from baselines.control.planner.sorties.beat import Style
from baselines.control.planner.sorties.fleet import Fleet
from baselines.control.planner.sorties.overlaps import seen_s
from baselines.control.planner.sorties.retime import MARGIN_S, retimed
from baselines.control.planner.sorties.schedule import best_schedule
from irt_gym.scenario import Scenario

MOST_ROUNDS = 7
WORTH_A_ROUND = 1e-3  # the share of the time in range that new times must promise
MOST_FAULTS = 2  # a sortie with more is dropped
CORRECTIONS_S = (20, 10, 5, 2, 2)  # how far times may move, in the linear programs after a round


def sortie_routes(search: Search, style: Style = Style.IN_RANGE) -> Iterator[Route]:
    fleet = Fleet(search, style)
    spells = best_schedule(fleet.tables, search.deadline, fleet.drafted)
    search.record(f"a schedule of {len(spells)} sorties")
    aim = "maximises the time in range" if style is Style.IN_RANGE else "stays above the target"
    search.remark = f"The plan {aim}, as far as batteries and docks allow."
    if not spells and not (search.best and search.best.in_range_s):
        search.best, search.remark = None, _why_no_sortie(search.mission)
    for number in range(1, MOST_ROUNDS + 1):
        sorties = fleet.sorties(spells)
        yield fleet.route(sorties, f"sorties, round {number}")
        attempt = search.attempts[-1]
        if number == 1 and search.mission.airspace.keep_out:
            fleet.write_off_late_legs(sorties, attempt.route)
        promised_s = seen_s(fleet.tables, spells)
        review = fleet.review(sorties, attempt)
        if search.deadline.passed or number == MOST_ROUNDS:
            break
        # The first round corrects every estimate. After that, new times for all would only bring new faults.
        at_fault = {sortie.spell.tracker for sortie in sorties if sortie not in review.sound}
        settled = {spell.tracker for spell in spells} - at_fault if at_fault and number > 1 else set()
        spells = [spell for spell in review.spells if spell.faults <= MOST_FAULTS]
        spells = retimed(fleet.tables, spells, MARGIN_S * number, CORRECTIONS_S, settled)
        if attempt.plan.success and seen_s(fleet.tables, spells) <= (1 + WORTH_A_ROUND) * promised_s:
            return
    if review.sound and not attempt.plan.success:
        yield fleet.route(review.sound, "the sound sorties alone")


def _why_no_sortie(mission: Scenario) -> str:
    """The plainest cause, judged by a straight flight in calm air to where a target is nearest."""
    seconds = np.arange(mission.duration_s + 1.0)
    targets_m = mission.targets_m(seconds)[mission.presence(seconds)]
    if not len(targets_m):
        return "No target is present during the mission, so every tracker stays docked."
    distances_m = np.linalg.norm(targets_m[:, None] - mission.starts_m[:, :2], axis=2).min(axis=0)
    trips_s, shares = [], []
    for drone, distance_m in zip(drones_of(mission), distances_m, strict=True):
        trip_m = 2 * max(distance_m - mission.range.radius_at(drone.ceiling_m), 0)
        speeds_mps, powers_w = drone.level_power_w()
        usable_j = (100 - drone.reserve_pct) * drone.joules_per_pct()
        trips_s.append(trip_m / drone.max_speed_mps)
        shares.append(trip_m / (speeds_mps / powers_w).max() / usable_j)
    nearest = f"it comes no nearer to a dock than {distances_m.min():,.0f} m"
    if min(shares) > 1:
        why = f"{nearest}, and flying there and back takes {min(shares):.2f} times what a battery can give"
    elif min(trips_s) > mission.duration_s:
        why = f"{nearest}, and flying there and back takes {min(trips_s):.0f} s of the {mission.duration_s} s"
    else:
        zones = ", round the keep-out zones," if mission.airspace.keep_out else ""
        why = f"{nearest}, and no sortie was found that meets it{zones} with time and battery to get home"
    who = "The nearest target" if len(mission.paths) > 1 else "The target"
    return f"{who} is out of reach, so every tracker stays docked: {why}."
