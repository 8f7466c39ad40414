"""One second of flight: integration, and the decision whether it needs a closer look. Compiled by Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.simulation.conflicts import REACH_SHARE, build_conflicts
from irt_gym.simulation.crossings import build_crossings, clearance_m
from irt_gym.simulation.records import Status
from irt_gym.simulation.runge_kutta import build_method
from irt_gym.simulation.target_table import present_within, target_at, target_bend_m, target_of
from irt_gym.simulation.tuples import loader, store
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vehicles import BATTERY, EAST, NORTH, Vehicle, Wind

# Between stages a margin may dip below their least, by up to this share of their spread.
DIP = 0.1
# No flight gets this far. A state beyond it comes from equations that diverged, and fails the mission.
DIVERGED = 1e15


def workspace(vehicle: Vehicle, trackers: int) -> tuple[np.ndarray, np.ndarray]:
    """Scratch arrays for each stage's slopes, and for each state's polynomial through the second."""
    method, size = vehicle.method, len(vehicle.state_names)
    return np.zeros((trackers, len(method.a), size)), np.zeros((trackers, 1 + len(method.dense), size))


def build_flight(kind: type[Vehicle]) -> Callable:
    """Return `fly_second` for this kind of vehicle."""
    margins, axes, step_stages = kind.margins, kind.axes, len(kind.method.b)
    load_state, load_inputs = loader(len(kind.state_names)), loader(len(kind.input_names))
    take_step, fit_curve = build_method(kind)
    state_at, time_to_reserve_s, stays_within_limits, time_in_range_s = build_crossings(kind)
    may_conflict, conflicts = build_conflicts(kind)
    begin_second, is_docked, airspeed_margin = kind.begin_second, kind.is_docked, kind.airspeed_margin

    @equation
    def team_bend_m(rules: Any, starts: Any, ends: Any, slopes: Any) -> float:
        """The most by which the bends in the trackers' paths through the second can change a clearance."""
        top_mps = 0.0
        for i in range(len(starts)):
            for stage in range(step_stages):
                off_chord_mps = 0.0
                for axis in range(axes):
                    off_chord_mps += abs(slopes[i, stage, axis] - (ends[i, axis] - starts[i, axis]))
                top_mps = max(top_mps, off_chord_mps)
        return REACH_SHARE * (1 + rules.radius_per_height) * top_mps / 2

    @equation
    def integrate(plants: Any, starts: Any, inputs: Any, wind: Wind, ends: Any, slopes: Any) -> tuple:
        """Write the end states. Return (limits kept, a limit came near, a battery ran out, diverged)."""
        limits_kept, near_limit, drained = True, False, False
        for i in range(len(plants)):
            plant, held = plants[i], load_inputs(inputs[i])
            start = begin_second(plant, load_state(starts[i]), held)
            end, met = take_step(plant, start, held, wind, slopes[i])
            if not abs(sum(end)) < DIVERGED:
                return False, False, False, True
            store(end, ends[i])
            limits_kept &= min(min(margins(plant, end, 1.0)), airspeed_margin(plant, end, wind, 1.0)) >= 0
            near_limit |= min(met) < DIP * (max(met) - min(met))
            drained |= end[BATTERY] < plant.reserve_pct
        return limits_kept, near_limit and limits_kept, drained, False

    @equation
    def glance(
        rules: Any, plants: Any, starts: Any, ends: Any, bend_m: float, target: tuple, time_s: float
    ) -> tuple:
        """Whether a target is in range for the whole second, and whether it takes the curves to tell.

        Along chords the clearance is concave: no lower than at an end, and no higher than their mean
        plus half the relative motion.
        """
        before, after = target_at(target, time_s), target_at(target, time_s + 1)
        bend_m, surely_out = bend_m + target_bend_m(target, time_s), True
        for i in range(len(plants)):
            start, end = load_state(starts[i]), load_state(ends[i])
            if not is_docked(plants[i], end):
                first_m = clearance_m(rules, start, axes, before[EAST], before[NORTH])
                last_m = clearance_m(rules, end, axes, after[EAST], after[NORTH])
                if min(first_m, last_m) > bend_m:
                    return True, False
                moved_m = abs(end[EAST] - start[EAST] - (after[EAST] - before[EAST]))
                if axes == 3:
                    moved_m += abs(end[NORTH] - start[NORTH] - (after[NORTH] - before[NORTH]))
                    moved_m += rules.radius_per_height * abs(end[axes - 1] - start[axes - 1])
                surely_out &= first_m + last_m + moved_m < -2 * bend_m
        return False, not surely_out

    @equation
    def fly_second(
        rules: Any, episode: Any, plants: Any, starts: Any, inputs: Any, wind: Wind, world: tuple, out: tuple
    ) -> tuple:
        """Write the end states, and add to each target's time in range.

        Return the time flown, the targets' mean times present and in range, and any broken rule's status.
        """
        (targets, edges), (ends, slopes, curves, in_range_s) = world, out
        limits_kept, near_limit, drained, diverged = integrate(plants, starts, inputs, wind, ends, slopes)
        if diverged:
            return 1.0, 1.0, 0.0, Status.LIMIT_PASSED.value
        crowded, seen_targets, unsure_targets = False, 0, 0  # the last two hold a bit for each target
        if axes == 3:
            crowded = may_conflict(episode.closest_m, edges, plants, starts, ends, slopes)
        bend_m = team_bend_m(rules, starts, ends, slopes)
        for number in range(rules.targets):
            if present_within(targets, number, episode.time_s, 1.0)[1] > 0:
                target = target_of(targets, number)
                is_seen, is_unsure = glance(rules, plants, starts, ends, bend_m, target, episode.time_s)
                seen_targets |= is_seen << number
                unsure_targets |= is_unsure << number
        if unsure_targets or near_limit or drained or crowded:
            for i in range(len(plants)):
                held = load_inputs(inputs[i])
                start = begin_second(plants[i], load_state(starts[i]), held)
                fit_curve(plants[i], start, held, wind, slopes[i], curves[i])

        flown_s, status = 1.0, Status.RUNNING.value
        if drained:  # motion stops where a battery ends; that second's energy is spent in full
            flown_s = time_to_reserve_s(plants, curves)
            for i in range(len(plants)):
                store(state_at(curves[i], flown_s)[:-1], ends[i])
        if axes == 3:  # noqa: SIM102 (Numba drops this branch on a line only if it stands alone)
            if crowded:
                work = (slopes, curves, flown_s)
                episode.closest_m, entered = conflicts(episode.closest_m, edges, plants, starts, ends, work)
                if episode.closest_m < rules.separation_m - DISTANCE_SLACK_M:
                    status = Status.TOO_CLOSE.value
                elif entered:
                    status = Status.IN_KEEP_OUT_ZONE.value
        if not limits_kept or (near_limit and not stays_within_limits(plants, curves)):
            status = Status.LIMIT_PASSED.value

        all_present_s, all_seen_s = 0.0, 0.0
        for number in range(rules.targets):
            from_s, present_s = present_within(targets, number, episode.time_s, flown_s)
            if present_s > 0:
                seen_s = present_s * (seen_targets >> number & 1)
                if unsure_targets >> number & 1:
                    target = target_of(targets, number)
                    seen_s = time_in_range_s(rules, plants, curves, target, episode.time_s, from_s, present_s)
                in_range_s[number] += seen_s
                all_present_s, all_seen_s = all_present_s + present_s, all_seen_s + seen_s
        return flown_s, all_present_s / rules.targets, all_seen_s / rules.targets, status

    return fly_second
