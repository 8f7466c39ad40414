"""One second of flight: integration, and the decision whether it needs a closer look. Compiled by Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.simulation.conflicts import build_conflicts
from irt_gym.simulation.crossings import build_crossings
from irt_gym.simulation.heights import as_judged, extremes
from irt_gym.simulation.records import Second, Status
from irt_gym.simulation.runge_kutta import build_method
from irt_gym.simulation.sight import build_sight
from irt_gym.simulation.target_table import present_within, target_of
from irt_gym.simulation.tuples import loader, store
from irt_gym.site.tables import SiteTables
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vehicles import BATTERY, Vehicle

# Between stages a margin may dip below their least, by up to this share of their spread.
DIP = 0.1
# No flight gets this far. A state beyond it comes from equations that diverged, and fails the mission.
DIVERGED = 1e15


def workspace(vehicle: Vehicle, trackers: int) -> tuple[np.ndarray, np.ndarray]:
    """Scratch arrays for each stage's slopes, and for each state's polynomial through the second."""
    method = vehicle.method
    size = len(vehicle.state_names)
    return np.zeros((trackers, len(method.a), size)), np.zeros((trackers, 1 + len(method.dense), size))


def _build_integration(kind: type[Vehicle]) -> tuple[Callable, Callable]:
    """Return `integrate`, and `fit_curves` for the seconds that need a closer look."""
    margins = kind.margins
    airspeed_margin = kind.airspeed_margin
    begin_second = kind.begin_second
    is_docked = kind.is_docked
    load_state = loader(len(kind.state_names))
    load_inputs = loader(len(kind.input_names))
    take_step, fit_curve = build_method(kind)

    @equation
    def is_near_limit(plant: Any, ground: Any, start: tuple, end: tuple, stage_margins: tuple) -> bool:
        if ground is None:
            return min(stage_margins) < DIP * (max(stage_margins) - min(stage_margins))
        if is_docked(plant, end):
            return False
        lowest, highest, doubt_m = extremes(plant, ground, start, end)
        return min(min(margins(plant, lowest, 1.0)), min(margins(plant, highest, 1.0))) < doubt_m

    @equation
    def integrate(plants: Any, ground: Any, second: Second) -> tuple:
        """Write the end states. Return (limits kept, a limit came near, a battery ran out, diverged)."""
        limits_kept = True
        near_limit = drained = False
        for i in range(len(plants)):
            plant = plants[i]
            held = load_inputs(second.inputs[i])
            start = begin_second(plant, load_state(second.starts[i]), held)
            end, stage_margins = take_step(plant, start, held, second.wind, second.slopes[i])
            if not abs(sum(end)) < DIVERGED:
                return False, False, False, True
            store(end, second.ends[i])
            least = min(margins(plant, as_judged(plant, ground, end), 1.0))
            limits_kept &= min(least, airspeed_margin(plant, end, second.wind, 1.0)) >= 0
            near_limit |= is_near_limit(plant, ground, start, end, stage_margins)
            drained |= end[BATTERY] < plant.reserve_pct
        return limits_kept, near_limit and limits_kept, drained, False

    @equation
    def fit_curves(plants: Any, second: Second) -> None:
        for i in range(len(plants)):
            held = load_inputs(second.inputs[i])
            start = begin_second(plants[i], load_state(second.starts[i]), held)
            fit_curve(plants[i], start, held, second.wind, second.slopes[i], second.curves[i])

    return integrate, fit_curves


def build_flight(kind: type[Vehicle]) -> Callable:
    """Return `fly_second` for this kind of vehicle."""
    axes = kind.axes
    integrate, fit_curves = _build_integration(kind)
    state_at, time_to_reserve_s, stays_within_limits = build_crossings(kind)
    may_conflict, conflicts = build_conflicts(kind)
    team_bend_m, glance, time_seen_s, _ = build_sight(kind)

    @equation
    def fly_second(
        rules: Any,
        episode: Any,
        plants: Any,
        site: SiteTables,
        targets: tuple,
        second: Second,
        in_range_s: Any,
    ) -> tuple:
        """Write the end states, and add to each target's time in range.

        Return the time flown, the targets' mean times present and in range, and any broken rule's status.
        """
        limits_kept, near_limit, drained, diverged = integrate(plants, site.ground, second)
        if diverged:
            return 1.0, 1.0, 0.0, Status.LIMIT_PASSED.value
        crowded = False
        if axes == 3:
            crowded = may_conflict(episode.closest_m, site.edges, plants, second)
        seen_targets = unsure_targets = 0  # each holds a bit for each target
        bend_m = team_bend_m(rules, second)
        for number in range(rules.targets):
            if present_within(targets, number, episode.time_s, 1.0)[1] > 0:
                target = target_of(targets, number)
                is_seen, is_unsure = glance(
                    rules, plants, site.ground, second, bend_m, target, episode.time_s
                )
                seen_targets |= is_seen << number
                unsure_targets |= is_unsure << number
        if unsure_targets or near_limit or drained or crowded:
            fit_curves(plants, second)

        flown_s = 1.0
        status = Status.RUNNING.value
        if drained:  # motion stops where a battery ends; that second's energy is spent in full
            flown_s = time_to_reserve_s(plants, second.curves)
            for i in range(len(plants)):
                store(state_at(second.curves[i], flown_s)[:-1], second.ends[i])
        if axes == 3:  # noqa: SIM102 (Numba drops this branch on a line only if it stands alone)
            if crowded:
                episode.closest_m, entered = conflicts(episode.closest_m, site.edges, plants, second, flown_s)
                if episode.closest_m < rules.separation_m - DISTANCE_SLACK_M:
                    status = Status.TOO_CLOSE.value
                elif entered:
                    status = Status.IN_KEEP_OUT_ZONE.value
        if not limits_kept or (near_limit and not stays_within_limits(plants, site.ground, second.curves)):
            status = Status.LIMIT_PASSED.value

        all_present_s = all_seen_s = 0.0
        for number in range(rules.targets):
            span = present_within(targets, number, episode.time_s, flown_s)
            present_s = span[1]
            if present_s > 0:
                seen_s = present_s * (seen_targets >> number & 1)
                if unsure_targets >> number & 1:
                    target = target_of(targets, number)
                    seen_s = time_seen_s(
                        rules, plants, site.ground, second.curves, target, episode.time_s, span
                    )
                in_range_s[number] += seen_s
                all_present_s += present_s
                all_seen_s += seen_s
        return flown_s, all_present_s / rules.targets, all_seen_s / rules.targets, status

    return fly_second
