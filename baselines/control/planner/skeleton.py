"""Every plan is made in the same three steps.

1. Schedule: the vehicle's route search proposes routes, which say who covers what, and when.
2. Refine: each route goes through its passes of the smoothed problem.
3. Fly: the simulator scores the result, and the best flight is the plan.
"""

from collections.abc import Callable, Iterator

from baselines.control.families import family_of
from baselines.control.feasibility import take_off_s, why_battery_cannot_last, why_not_always_in_range
from baselines.control.planner.candidates import offer_rules
from baselines.control.planner.plan import Plan, replay
from baselines.control.planner.refine import Refiner
from baselines.control.planner.route import Pass, Route
from baselines.control.planner.search import Attempt, Progress, Search, Solution, SolutionStatus
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import Outcome
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario

#: Yields routes. Each is refined and flown before the next is asked for: see `search.attempts`.
RouteSearch = Callable[[Search], Iterator[Route]]


def route_search_for(mission: Scenario) -> RouteSearch:
    """The only part of the planner that depends on the kind of vehicle."""
    return family_of(mission.vehicle).route_search


def best_plan(
    mission: Scenario, time_limit_s: float | None = None, progress: Progress = lambda _: None
) -> Solution:
    """Maximise the true time in range, then the battery left. Every candidate is flown before it counts."""
    search = Search(mission, Deadline(time_limit_s), progress)
    if reason := why_battery_cannot_last(mission):
        return Solution(SolutionStatus.IMPOSSIBLE, None, reason)
    if time_limit_s is not None or family_of(mission.vehicle).starts_from_rules:
        offer_rules(search)
    try_routes(search)
    return _conclude(search)


def plan_by(route_search: RouteSearch, search: Search) -> Solution:
    """The best flight of one route search, with no other candidates."""
    try_routes(search, route_search)
    return _conclude(search)


def try_routes(search: Search, route_search: RouteSearch | None = None) -> None:
    refiner = Refiner(search.mission, search.deadline)
    schedule = route_search or route_search_for(search.mission)
    for route in schedule(search):
        trajectory = route.guess
        for pass_ in route.passes:
            trajectory, outcome = refiner.refine(trajectory, pass_)
            if pass_.flown:
                search.attempts.append(Attempt(trajectory, _fly(search, route, pass_, trajectory, outcome)))
            else:
                search.record(pass_.name, outcome)


def _fly(search: Search, route: Route, pass_: Pass, result: Trajectory, outcome: Outcome) -> Plan:
    """In open loop; and tracked, where the route allows it, if the result is rough, unfinished or fails."""
    if route.repair and pass_.rough:
        return search.offer(f"{pass_.name}, tracked", route.repair(result), outcome)
    plan = search.offer(pass_.name, replay(search.mission, result), outcome)
    if route.repair and not (plan.success and outcome.converged):
        tracked = search.offer(f"{pass_.name}, tracked", route.repair(result))
        return tracked if tracked.beats(plan) else plan
    return plan


plan_on_rails = plan_in_air = try_routes  # its names in version 0.1


def _conclude(search: Search) -> Solution:
    plan = search.best or search.attempts[-1].plan
    stages = tuple(search.stages)
    late = search.deadline.passed
    if not plan.success:
        advice = "Allow more time" if late else "Try a shorter mission, more battery or wider limits"
        return Solution(SolutionStatus.FAILED, None, f"No plan was found: {plan.failure}. {advice}.", stages)
    message = search.remark or _summary(plan)
    status = SolutionStatus.SOLVED
    if any(plan is flight for flight in search.rule_flights):
        status = SolutionStatus.FALLBACK
        message += " No solve improved on heuristic, lookahead or idling, so the plan is that flight."
    if late:
        message += " The time limit cut the search short."
    return Solution(SolutionStatus.TIME_LIMIT if late else status, plan, message, stages)


def _summary(plan: Plan) -> str:
    if plan.always_in_range and not plan.mission.until_reserve:
        when = "from just after take-off" if take_off_s(plan.mission) else "throughout"
        return f"The plan keeps the target in range {when}, on the least energy found."
    if reason := why_not_always_in_range(plan.mission):
        return f"Always in range is impossible ({reason}), so this is the best plan found."
    if plan.mission.until_reserve:
        return "This is the best plan found on one battery."
    return "No flight was found that always has the target in range, so this is the best plan found."
