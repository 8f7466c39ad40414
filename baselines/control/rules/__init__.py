"""Agents that need no solver. docs/rules.md describes them."""

from baselines.control.rules.agents import HeuristicAgent, LookaheadAgent, RandomAgent, rule_for
from baselines.control.rules.first_guess import FOLLOW_SHARE, RELIEF_SPARE_PCT, SWAP_SPARE_PCT, Rule

__all__ = [
    "FOLLOW_SHARE",
    "RELIEF_SPARE_PCT",
    "SWAP_SPARE_PCT",
    "HeuristicAgent",
    "LookaheadAgent",
    "RandomAgent",
    "Rule",
    "rule_for",
]
