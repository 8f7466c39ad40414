"""Hyperparameters: the tuned defaults of defaults.toml, and a user's changes."""

import tomllib
from pathlib import Path
from typing import Any

from irt_gym.errors import InputError, check_number, check_whole, unknown

ALGORITHMS = ("ppo", "sac", "td3")
NETWORKS = ("mlp", "shared", "team")
MAX_STEPS = 10**10
MAX_STORED_STEPS = 4_000_000  # in a rollout or a replay buffer
MAX_LAYERS = 8

_SHARES = ("gamma", "shaping", "warmup_share", "gae_lambda", "tau", "calm_share")
_LARGEST = {
    "steps": MAX_STEPS,
    "checkpoint_steps": MAX_STEPS,
    "buffer_size": MAX_STORED_STEPS,
    "cloning_updates": 10**7,
}

Recipe = dict[str, Any]


def default_networks(algo: str, task_name: str, has_dock: bool = False) -> list[str]:
    """Those that learn the task, the best first, and then the perceptron on the raw observation."""
    if algo not in ALGORITHMS:
        raise unknown("algorithm", algo, ALGORITHMS)
    listed = _tables()["networks"].get(algo, {})
    return [*listed.get(task_name, ["shared"] if has_dock and algo == "ppo" else []), "mlp"]


def hyperparameter_names(algo: str, network: str) -> set[str]:
    return set(load_recipe(algo, "", False, {"network": network}))


def load_recipe(algo: str, task_name: str, imitating: bool, changes: dict[str, Any]) -> Recipe:
    network = _checked("network", changes.get("network", default_networks(algo, task_name)[0]), "mlp")
    if network == "team" and algo != "ppo":
        raise InputError(f"The team network is for --algo ppo, not {algo}.")
    tables = _tables()
    own = {"mlp": tables[algo], "team": tables["team"], "shared": tables["shared"].get(algo, {})}[network]
    for_task = own.get("tasks", {}).get(task_name, {})
    under_own = [tables[algo], tables["shared"]] if network == "shared" else []
    layers = [tables["common"], *under_own, own, for_task]
    if imitating:
        layers += [own.get("imitating", {}), for_task.get("imitating", {})]
    recipe = {key: value for layer in layers for key, value in layer.items() if not isinstance(value, dict)}
    for name, value in changes.items():
        if name not in recipe:
            raise unknown(f"{algo} hyperparameter", name, recipe)
        recipe[name] = _checked(name, value, recipe[name])
    if recipe["envs"] * recipe.get("rollout_steps", 1) > MAX_STORED_STEPS:
        raise InputError(f"envs times rollout_steps must be at most {MAX_STORED_STEPS:,}.")
    return recipe


def _tables() -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "defaults.toml").read_text(encoding="utf-8"))


def annealed(span: list[float], progress: float) -> float:
    return span[0] * (span[1] / span[0]) ** progress


def _checked(name: str, value: Any, default: Any) -> Any:
    """The value, in the form of the default."""
    if name == "network":
        if value not in NETWORKS:
            raise unknown("network", value, NETWORKS)
        return value
    if isinstance(default, list):
        values = list(value) if isinstance(value, list | tuple) else [value]
        if isinstance(default[0], int):
            check_whole(f"The number of layers in {name}", len(values), at_least=1, at_most=MAX_LAYERS)
            return [check_whole(name, width, at_least=1, at_most=1024) for width in values]
        if len(values) not in (1, 2):
            raise InputError(f"{name} must be one number, or the first and the last: [0.3, 0.1].")
        return [check_number(name, each, above=0, at_most=1) for each in (values[0], values[-1])]
    if isinstance(default, int):
        return check_whole(name, value, at_least=1, at_most=_LARGEST.get(name, 8192))
    if name in ("clip_range", "reward_scale", "tau"):
        check_number(name, value, above=0)
    return check_number(name, value, at_least=0, at_most=1 if name in _SHARES else 1000)
