"""Agents by name."""

import importlib
import inspect
from functools import partial
from pathlib import Path
from typing import Any

from baselines.adapters import Predictor, as_agent
from baselines.agent import Agent
from irt_gym.errors import InputError, unknown

#: Name: (where its class or factory lives, its arguments, what it is). Loaded only when asked for.
AGENTS: dict[str, tuple[str, dict[str, str], str]] = {
    "ocp": ("baselines.control.agents:OcpAgent", {}, "our best open-loop plan"),
    "ocp-feedback": ("baselines.control.feedback:FeedbackAgent", {}, "the plan, flown in closed loop"),
    "ocp-paper": ("baselines.control.agents:PaperAgent", {}, "the paper's recipe"),
    "ocp-air": ("baselines.control.agents:AlwaysInRangeAgent", {}, "always in range"),
    "ocp-setpoint": ("baselines.control.agents:SetPointAgent", {}, "sits above the target"),
    "mpc": ("baselines.control.mpc:MpcAgent", {}, "receding horizon, from the observation"),
    "lookahead": ("baselines.control.rules:LookaheadAgent", {}, "the heuristic, following the preview"),
    "heuristic": (
        "baselines.control.rules:HeuristicAgent",
        {},
        "follows a guess at the motion; swaps when low",
    ),
    "random": ("baselines.control.rules:RandomAgent", {}, "uniform actions"),
    "ppo": ("baselines.learning.policy:ShippedAgent", {"algo": "ppo"}, "shipped PPO policy"),
    "ppo-no-failsafe": (
        "baselines.learning.policy:ShippedAgent",
        {"variant": "no-failsafe"},
        "shipped PPO policy that flies without the failsafe",
    ),
    "ppo-robust": (
        "baselines.learning.policy:ShippedAgent",
        {"variant": "robust"},
        "shipped PPO policy trained under disturbance",
    ),
    "sb3-ppo": (
        "baselines.learning.policy:ShippedAgent",
        {"name": "sb3-ppo"},
        "shipped policy by Stable-Baselines3's PPO, from scratch",
    ),
    "sb3-ppo-taught": (
        "baselines.learning.policy:ShippedAgent",
        {"name": "sb3-ppo-taught"},
        "the same, first taught by ocp",
    ),
    "team-ppo": (
        "baselines.learning.policy:ShippedAgent",
        {"name": "team-ppo"},
        "shipped team network, by our own PPO",
    ),
    "sac": ("baselines.learning.policy:ShippedAgent", {"algo": "sac"}, "shipped SAC policy"),
}


def make_agent(name: str, **options: object) -> Agent:
    """A built-in agent, a training folder's policy, a Stable-Baselines3 zip file, or `module:attribute`.

    The attribute is an Agent, a function of the observation, an object with `predict`, or what builds one.
    """
    name = str(name)
    path = Path(name)
    if name.lower() in AGENTS:
        reference, arguments, _ = AGENTS[name.lower()]
        return _build(reference, {**arguments, **options})
    if path.is_file() and path.suffix.lower() == ".zip":
        return _build("baselines.adapters:load_zip", {"path": path, **options})
    if path.exists():
        return _build("baselines.learning.policy:PolicyAgent", {"path": path, **options})
    if ":" in name:
        return _build(name, options)
    raise InputError(
        f"{unknown('agent', name, AGENTS)} Or give a training folder, a model.zip, or module:attribute."
    )


def _build(reference: str, arguments: dict[str, object]) -> Agent:
    module, _, attribute = reference.partition(":")
    try:
        found = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(f"Cannot load the agent {reference!r}: {error}.") from error
    try:
        return as_agent(_with_arguments(found, arguments))
    except TypeError as error:
        raise InputError(f"Cannot build the agent {reference!r}: {error}.") from error


def _with_arguments(found: Any, arguments: dict[str, object]) -> object:
    """Call a class or a factory. A function that still lacks an argument is waiting for the observation."""
    if isinstance(found, type):
        return found(**arguments)
    if isinstance(found, Agent | Predictor) or not callable(found):
        if arguments:
            raise TypeError("a ready-made object takes no arguments")
        return found
    signature = inspect.signature(getattr(found, "forward", found))  # a torch module hides its own
    given = signature.bind_partial(**arguments)
    given.apply_defaults()
    is_complete = len(given.arguments) == len(signature.parameters)
    return found(**arguments) if is_complete else partial(found, **arguments)
