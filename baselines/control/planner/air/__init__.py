"""The route search for aircraft that stay aloft: always in range on least energy, or the most time in range.

Costs are in seconds in range. Lengths are in radii of the range, so that the numbers suit any mission.
"""

from collections.abc import Iterator
from itertools import chain

from baselines.control.planner.air.holding import hold_target, holding_routes
from baselines.control.planner.air.seeing import seeing_routes
from baselines.control.planner.plan import follow_rule
from baselines.control.planner.route import Route
from baselines.control.planner.search import Search

__all__ = ["air_routes", "hold_target"]


def air_routes(search: Search) -> Iterator[Route]:
    if search.deadline.passed:
        return
    if search.best is None or not search.best.success:  # the rules' flights may not keep out of zones
        search.offer("pursuit", follow_rule(search.mission))
    for route in chain(holding_routes(search), seeing_routes(search)):
        yield route
        flight = search.attempts[-1].plan
        if search.deadline.passed or (flight.success and flight.always_in_range):
            return
