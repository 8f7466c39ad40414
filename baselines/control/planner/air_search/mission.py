"""The routes of a whole mission whose targets are known, searched a stretch at a time."""

import numpy as np

from baselines.control.planner.air_search.envelope import follow
from baselines.control.planner.air_search.routes import ENERGY_PRICE, AirRoute, RouteFinder, Start
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Wind

KEPT_ARCS = 4  # of each search, before the next is made


def mission_routes(mission: Scenario, energy_price: float = ENERGY_PRICE) -> list[AirRoute]:
    """One for each aircraft, from the start to the end. They mind neither batteries nor the end height."""
    finders = [RouteFinder(mission, each) for each in mission.trackers]
    wind = Wind(*mission.forecast_wind_mps)
    starts = [Start.of(each, each.start_state(), wind) for each in mission.trackers]
    kept_s = KEPT_ARCS * min(each.step_s for each in finders)
    wind_mps = complex(*mission.forecast_wind_mps)
    places_m = np.zeros((len(finders), mission.duration_s + 1, 2))
    radii_m = np.zeros(places_m.shape[:2])
    latest = dict[int, AirRoute]()
    for now_s in range(0, mission.duration_s, kept_s):
        kept = slice(now_s, min(now_s + kept_s, mission.duration_s) + 1)
        for index, finder in enumerate(finders):
            times_s = now_s + finder.ahead_s(max(mission.duration_s - now_s, kept_s + 1))
            targets_m = mission.targets_m(times_s)
            others = [latest[each] for each in latest if each != index]
            worth = (
                mission.presence(times_s) * (times_s <= mission.duration_s)[:, None] / len(mission.targets)
            )
            route = latest[index] = finder.best(
                times_s, starts[index], wind_mps, targets_m, worth, others, energy_price
            )
            places_m[index, kept], radii_m[index, kept] = route.at(np.arange(kept.start, kept.stop))
            starts[index] = _start_at(finder, route, starts[index], kept_s)
    return [AirRoute(0.0, *each) for each in zip(places_m, radii_m, strict=True)]


def mission_guess(mission: Scenario, energy_price: float = ENERGY_PRICE) -> Trajectory:
    """A solver's first guess: each aircraft's pursuit of its route, with the route's own places."""
    wind = Wind(*mission.forecast_wind_mps)
    parts = []
    for tracker, route in zip(mission.trackers, mission_routes(mission, energy_price), strict=True):
        parts.append(follow(tracker, tracker.start_state(), 0.0, route.places_m, wind))
        parts[-1].states[:, 0, :2] = route.places_m
    return Trajectory.side_by_side(parts)


def _start_at(finder: RouteFinder, route: AirRoute, start: Start, second: int) -> Start:
    before_mps, after_mps = np.diff(route.places_m[second - 1 : second + 2], axis=0) @ [1, 1j]
    velocity_mps = (abs(before_mps) + abs(after_mps)) / 2 * np.exp(1j * np.angle(before_mps + after_mps))
    height_m = finder.envelope.heights_m(start.height_m, np.array(second))
    return Start(route.places_m[second], float(height_m), velocity_mps)
