"""Routes for a fleet with docks.

1. allocation.py assigns each drone a group of the targets, at each moment.
2. on_station.py finds the trajectory that keeps each assignment in range, as if batteries never ended. Its
   timetable prices joining and leaving it at each moment.
3. fleet/schedule.py chooses the sorties.
4. rounds.py lays them out, and the skeleton refines each leg out and back.
5. What the legs really took goes back into the schedule's times, and they are refined again.
6. If rounds or time run out first, the sorties still at fault are left out.

Where a target outruns the drones, interception.py then makes other assignments for steps 2 to 6.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from baselines.control.fleet.coverage import seen_s
from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.retime import MARGIN_S, retimed
from baselines.control.fleet.schedule import best_schedule, worth_s
from baselines.control.fleet.timetable import Shift
from baselines.control.fleet.trips import TripModel
from baselines.control.planner.candidates import offer_rules
from baselines.control.planner.route import Route
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.airborne import AirborneModel
from baselines.control.planner.sorties.allocation import allocate
from baselines.control.planner.sorties.assignment import Assignment, Style
from baselines.control.planner.sorties.interception import intercept, is_outrun
from baselines.control.planner.sorties.on_station import OnStationTrajectory, TrajectoryOptimiser
from baselines.control.planner.sorties.rounds import SortieRefiner
from irt_gym.scenario import Scenario
from irt_gym.site.detours import Detours

KEPT_SHARE = 0.97  # of the drafted shifts' time in range: with less after tuning, they are chosen again
INTERLEAVING_SWEEPS = 2
CONCLUSIVE_SHARE = 0.995  # of the time: a rule loses more than the rest to the failsafe alone
MOST_ROUNDS = 7
WORTH_A_ROUND = 1e-3  # the share of the time in range that new times must promise
MOST_FAULTS = 2  # a sortie with more is dropped
CORRECTIONS_S = (20, 10, 5, 2, 2)  # how far times may move, in the linear programs after a round


def sortie_routes(search: Search, style: Style = Style.IN_RANGE) -> Iterator[Route]:
    mission = search.mission
    detours = Detours(mission.airspace)
    trips = [TripModel.of(mission, drone, detours) for drone in drones_of(mission)]
    models = [AirborneModel.of(drone, mission) for drone in drones_of(mission)]
    by_model = {model: TrajectoryOptimiser(search, model, detours, style) for model in models}
    optimisers = [by_model[model] for model in models]
    aim = "This is the best plan found" if style is Style.IN_RANGE else "The plan stays above the target"
    search.remark = f"{aim}, within what batteries and docks allow."

    assignments, drafted = allocate(search, trips, style)
    duties = list(zip(optimisers, assignments, strict=True))
    found = {(each, own): each.refined(each.first_guess(own), trips) for each, own in dict.fromkeys(duties)}
    scheduled_s = yield from _scheduled(search, trips, [found[duty] for duty in duties], drafted)

    if style is Style.IN_RANGE and not _is_conclusive(search, found.values(), scheduled_s):
        if is_outrun(mission, trips) and not search.deadline.passed:
            assignments, drafted, promised_s = intercept(search, trips)
            if promised_s > _best_s(search):
                yield from _scheduled(search, trips, _interleaved(optimisers, assignments, trips), drafted)
        offer_rules(search)
    if not _best_s(search):
        search.remark = _why_no_sortie(mission, trips)


def _best_s(search: Search) -> float:
    return search.best.in_range_s if search.best and search.best.success else 0.0


def _is_conclusive(search: Search, stations: Iterable[OnStationTrajectory], scheduled_s: float) -> bool:
    """Whether only the batteries limit the plan: it flew as scheduled, and any drone on station sees all.

    A rule could then win only by a better schedule, in spite of the failsafe's margins.
    """
    present_s = search.mission.time_present_s()
    sees_all = all(station.seen_s[-1].sum() >= CONCLUSIVE_SHARE * present_s.sum() for station in stations)
    # A timetable rounds up where a target comes or goes.
    return sees_all and _best_s(search) > CONCLUSIVE_SHARE * min(scheduled_s, present_s.mean())


def _interleaved(
    optimisers: list[TrajectoryOptimiser], assignments: list[Assignment], trips: list[TripModel]
) -> list[OnStationTrajectory]:
    """Interceptors' trajectories, each refined in turn for the seconds that the others do not have."""
    stations = [each.first_guess(own) for each, own in zip(optimisers, assignments, strict=True)]
    for tracker in list(range(len(stations))) * INTERLEAVING_SWEEPS:
        is_wanted = assignments[tracker].is_wanted.copy()
        for other in stations[:tracker] + stations[tracker + 1 :]:
            is_wanted[:-1] &= (np.diff(other.seen_s, axis=0) < 1) | ~other.assignment.is_flown[:-1, None]
        guess = replace(stations[tracker], assignment=replace(assignments[tracker], is_wanted=is_wanted))
        stations[tracker] = optimisers[tracker].refined(guess, [trips[tracker]])
    return stations


def _scheduled(
    search: Search, trips: list[TripModel], stations: list[OnStationTrajectory], drafted: list[Shift]
) -> Generator[Route, None, float]:
    """Schedule the sorties and refine them. Returns the time in range that the schedule promised.

    Trajectories that were made for some shifts leave only their times to tune, unless those then fail.
    """
    refiner = SortieRefiner(search.mission, trips, stations)
    tables = refiner.tables
    shifts = retimed(tables, drafted)
    if not shifts or seen_s(tables, shifts) < KEPT_SHARE * seen_s(tables, drafted):
        shifts = max(shifts, best_schedule(tables, search.deadline), key=partial(worth_s, tables))
    search.record(f"a schedule of {len(shifts)} sorties")
    if not shifts and not _best_s(search):
        search.best = None  # to stay docked is then the plan, and no fallback
    promised_s = seen_s(tables, shifts)
    yield from _rounds(search, refiner, shifts)
    return promised_s


def _rounds(search: Search, refiner: SortieRefiner, shifts: list[Shift]) -> Iterator[Route]:
    for number in range(1, MOST_ROUNDS + 1):
        sorties = refiner.sorties(shifts)
        yield refiner.route(sorties, f"sorties, round {number}")
        attempt = search.attempts[-1]
        if number == 1 and (search.mission.airspace.keep_out or not search.mission.ground.is_flat):
            refiner.write_off_late_legs(sorties, attempt.route)
        promised_s = seen_s(refiner.tables, shifts)
        review = refiner.review(sorties, attempt)
        if search.deadline.passed or number == MOST_ROUNDS:
            break
        # The first round corrects every estimate. After that, new times for all would only bring new faults.
        at_fault = {sortie.tracker for sortie in sorties if sortie not in review.sound}
        settled = {shift.tracker for shift in shifts} - at_fault if at_fault and number > 1 else set()
        shifts = [shift for shift in review.shifts if shift.faults <= MOST_FAULTS]
        shifts = retimed(refiner.tables, shifts, MARGIN_S * number, CORRECTIONS_S, settled)
        if attempt.plan.success and seen_s(refiner.tables, shifts) <= (1 + WORTH_A_ROUND) * promised_s:
            return
    if review.sound and not attempt.plan.success:
        yield refiner.route(review.sound, "the sound sorties alone")


def _why_no_sortie(mission: Scenario, trips: list[TripModel]) -> str:
    """The plainest cause, judged by a straight flight in calm air to where a target is nearest."""
    seconds = np.arange(mission.duration_s + 1.0)
    targets_m = mission.targets_m(seconds)[mission.presence(seconds)]
    if not len(targets_m):
        return "No target is present during the mission, so every tracker stays docked."
    distances_m = np.linalg.norm(targets_m[:, None] - mission.starts_m[:, :2], axis=2).min(axis=0)
    to_range_m = (distances_m - [each.radius_m for each in trips]).clip(0)
    least_s = (2 * to_range_m / [each.drone.max_speed_mps for each in trips]).min()
    batteries = (to_range_m / [each.farthest_m for each in trips]).min()
    nearest = f"it comes no nearer to a dock than {distances_m.min():,.0f} m"
    if batteries > 1:
        why = f"{nearest}, and flying there and back takes {batteries:.2f} times what a battery can give"
    elif least_s > mission.duration_s:
        why = f"{nearest}, and flying there and back takes {least_s:.0f} s of the {mission.duration_s} s"
    else:
        zones = ", round the keep-out zones," if mission.airspace.keep_out else ""
        why = f"{nearest}, and no sortie was found that meets it{zones} with time and battery to get home"
    who = "The nearest target" if len(mission.paths) > 1 else "The target"
    return f"{who} is out of reach, so every tracker stays docked: {why}."
