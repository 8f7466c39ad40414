"""`ocp`: our best plan for a mission."""

from baselines.control.feasibility import take_off_s, why_battery_cannot_last, why_not_always_in_range
from baselines.control.planner.air import plan_in_air
from baselines.control.planner.line.routes import plan_on_rails
from baselines.control.planner.plan import Plan, follow_rule
from baselines.control.planner.search import Progress, Search, Solution
from baselines.control.solver.interrupts import Deadline
from irt_gym.scenario import Scenario


def best_plan(
    mission: Scenario, time_limit_s: float | None = None, progress: Progress = lambda _: None
) -> Solution:
    """Maximise the true time in range, then the battery left. Every candidate is flown before it counts."""
    search = Search(mission, Deadline(time_limit_s), progress)
    if reason := why_battery_cannot_last(mission):
        return Solution("impossible", None, reason)
    fallback = search.offer("heuristic", follow_rule(mission))
    (plan_on_rails if mission.vehicle.rail() else plan_in_air)(search)

    plan, stages = search.best or fallback, tuple(search.stages)
    if not plan.success:
        advice = (
            "Allow more time"
            if search.deadline.passed
            else "Try a shorter mission, more battery or wider limits"
        )
        return Solution("failed", None, f"No plan was found: {plan.failure}. {advice}.", stages)
    message = _summary(plan)
    if plan is fallback:
        message += " No solve improved on the heuristic's flight, so that is the plan."
    if search.deadline.passed:
        return Solution("time limit", plan, f"{message} The time limit cut the search short.", stages)
    return Solution("solved", plan, message, stages)


def _summary(plan: Plan) -> str:
    if plan.always_in_range and not plan.mission.until_reserve:
        when = "from just after take-off" if take_off_s(plan.mission) else "throughout"
        return f"The plan keeps the target in range {when}, on the least energy found."
    if reason := why_not_always_in_range(plan.mission):
        return f"Always in range is impossible ({reason}), so the plan maximises the time in range."
    if plan.mission.until_reserve:
        return "The plan maximises the time in range on one battery."
    return "No flight was found that always has the target in range, so the plan maximises the time in range."
