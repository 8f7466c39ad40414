"""Agents by name."""

import importlib
from pathlib import Path

from baselines.agent import Agent
from irt_gym.errors import InputError, unknown

#: Name: (where its class or factory lives, its arguments, what it is). Loaded only when asked for.
AGENTS: dict[str, tuple[str, dict[str, str], str]] = {
    "ocp": ("baselines.control.agents:OcpAgent", {}, "our best open-loop plan"),
    "ocp-paper": ("baselines.control.agents:PaperAgent", {}, "the paper's recipe"),
    "ocp-air": ("baselines.control.agents:AlwaysInRangeAgent", {}, "always in range"),
    "ocp-setpoint": ("baselines.control.agents:SetPointAgent", {}, "sits above the target"),
    "mpc": ("baselines.control.mpc:MpcAgent", {}, "receding horizon, from the observation"),
    "heuristic": ("baselines.control.rules:HeuristicAgent", {}, "follows lazily or orbits; swaps when low"),
    "random": ("baselines.control.rules:RandomAgent", {}, "uniform actions"),
    "ppo": ("baselines.learning.policy:ShippedAgent", {"algo": "ppo"}, "shipped PPO policy"),
    "sac": ("baselines.learning.policy:ShippedAgent", {"algo": "sac"}, "shipped SAC policy"),
}


def make_agent(name: str, **options: object) -> Agent:
    """A built-in agent, a training folder's policy, or `module:attribute` (an Agent, or what builds one)."""
    if name.lower() in AGENTS:
        reference, arguments, _ = AGENTS[name.lower()]
        return _build(reference, {**arguments, **options})
    if Path(name).exists():
        return _build("baselines.learning.policy:PolicyAgent", {"path": Path(name), **options})
    if ":" in name:
        return _build(name, options)
    raise InputError(f"{unknown('agent', name, AGENTS)} Or give a training folder, or module:attribute.")


def _build(reference: str, arguments: dict[str, object]) -> Agent:
    module, _, attribute = reference.partition(":")
    try:
        found = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(f"Cannot load the agent {reference!r}: {error}.") from error
    try:
        agent = found(**arguments) if callable(found) else found
    except TypeError as error:
        raise InputError(f"Cannot build the agent {reference!r}: {error}.") from error
    if not isinstance(agent, Agent):
        raise InputError(f"{reference!r} is not an agent: subclass baselines.agent.Agent.")
    return agent
