"""Classical tracking, for `ocp-setpoint`: each tracker stays as close to the target as its battery allows."""

from functools import partial

from baselines.control.formulation import Formulation
from baselines.control.objectives import SetPoint
from baselines.control.planner.search import Search, Solution
from baselines.control.planner.skeleton import plan_by
from baselines.control.planner.sorties import Style, sortie_routes
from baselines.control.solve import solve


def on_a_line(search: Search) -> Solution:
    return _solved(search, Formulation(SetPoint()))


def in_the_air(search: Search) -> Solution:
    """Without a fair price on energy, an aircraft would burn it to shave centimetres off its error."""
    return _solved(search, Formulation(SetPoint(q=0.01), battery_weight=1))


def by_sorties(search: Search) -> Solution:
    """The same schedule search as `ocp`, so that only the way of tracking differs."""
    return plan_by(partial(sortie_routes, style=Style.ABOVE_TARGET), search)


def _solved(search: Search, formulation: Formulation) -> Solution:
    return solve(search.mission, formulation, None, search.deadline.left_s, search.progress)
