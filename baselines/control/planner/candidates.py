"""The rules' flights, as candidates for the plan: with them it is never worse than a rule."""

from functools import partial

from baselines.control.planner.plan import fly, follow_agent, idle_inputs
from baselines.control.planner.search import Search
from baselines.control.rules import HeuristicAgent, LookaheadAgent

RULES = {"heuristic": HeuristicAgent, "lookahead": LookaheadAgent}


def offer_rules(search: Search) -> None:
    """Fly each rule, or idle if both fail. A second call does nothing."""
    if search.rule_flights:
        return
    mission = search.mission
    flights = [search.offer(name, follow_agent(mission, rule())) for name, rule in RULES.items()]
    if not any(flight.success for flight in flights):
        flights.append(search.offer("idling", fly(mission, partial(idle_inputs, mission))))
    search.rule_flights = flights
