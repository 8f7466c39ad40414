"""Users' own policies as agents: functions, objects with Stable-Baselines3's `predict`, and its zip files."""

import inspect
import json
import zipfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from baselines.agent import Agent
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError

#: The algorithm that opens a zip file, by the module of its policy. A2C's open as PPO's, and DDPG's as TD3's.
SB3_ALGORITHMS = {
    "stable_baselines3.common.policies": "PPO",
    "stable_baselines3.sac.policies": "SAC",
    "stable_baselines3.td3.policies": "TD3",
}


@runtime_checkable
class Predictor(Protocol):
    predict: Callable[..., Any]


#: What can be flown: an Agent, an object with `predict`, or a function from observation to action.
Policy = Agent | Predictor | Callable[..., Any]


def as_agent(policy: object) -> Agent:
    if isinstance(policy, Agent):
        return policy
    if isinstance(policy, type):
        raise InputError(f"{policy.__name__} is a class. Give an instance of it: {policy.__name__}().")
    if isinstance(policy, Predictor):
        return PredictorAgent(policy)
    if callable(policy):
        return FunctionAgent(policy)
    raise InputError(
        f"{policy!r} is not an agent. Give a name, a function from observation to action, "
        "an object with predict(), or a baselines.Agent."
    )


class FunctionAgent(Agent):
    any_control = True

    def __init__(self, function: Callable[[np.ndarray], Any]) -> None:
        self.function = function

    def act(self, observation: np.ndarray) -> np.ndarray:
        return self.function(observation)


class PredictorAgent(Agent):
    """Flies deterministically, through the model's VecNormalize, and carries a recurrent model's state."""

    any_control = True

    def __init__(self, model: Predictor) -> None:
        self.model = model
        self._keywords = inspect.signature(model.predict).parameters
        self._takes_any = any(each.kind is each.VAR_KEYWORD for each in self._keywords.values())

    def check(self, env: TrackingEnv) -> None:
        for name in ("observation_space", "action_space"):
            given = getattr(env, name).shape
            trained = getattr(getattr(self.model, name, None), "shape", given)
            if trained != given:
                raise InputError(
                    f"The model's {name} has shape {trained}, but this environment's has {given}. "
                    "Give the task, and the preview and control options, that it was trained with."
                )

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self.check(env)
        self._state, self._is_start = None, True
        self._normaliser = getattr(self.model, "get_vec_normalize_env", lambda: None)()

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._normaliser is not None:
            observation = self._normaliser.normalize_obs(observation)
        offered = {"state": self._state, "episode_start": np.array([self._is_start]), "deterministic": True}
        taken = {key: value for key, value in offered.items() if self._takes_any or key in self._keywords}
        answer = self.model.predict(observation, **taken)
        has_state = isinstance(answer, tuple) and len(answer) == 2 and np.ndim(answer[0]) > 0
        action, self._state = answer if has_state else (answer, None)
        self._is_start = False
        return action


def load_zip(path: Path, allow_pickle: bool = False) -> Agent:
    """A model saved by Stable-Baselines3."""
    if allow_pickle is not True:
        raise InputError(
            f"Loading {path} unpickles it, which can run any code. If you trust the file, add "
            "--allow-pickle (in Python, the agent option allow_pickle=True)."
        )
    if not find_spec("stable_baselines3"):
        raise InputError(f'{path} needs the rl extra: run pip install ".[rl]" in irt-gym\'s source folder.')
    import stable_baselines3

    algorithm = getattr(stable_baselines3, _algorithm_of(path))
    try:
        return PredictorAgent(algorithm.load(path, device="cpu"))
    except Exception as error:  # unpickling can raise anything
        raise InputError(f"Stable-Baselines3 cannot load {path}: {error!r}.") from error


def _algorithm_of(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            saved = json.loads(archive.read("data"))
        module = saved["policy_class"]["__module__"]
    except (OSError, zipfile.BadZipFile, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a model saved by Stable-Baselines3: {error!r}.") from error
    instead = "Load it in a module of your own, and name that as module:attribute."
    if module not in SB3_ALGORITHMS:
        raise InputError(f"{path} has a policy from {module}, not of PPO, A2C, SAC, TD3 or DDPG. {instead}")
    if saved.get("_last_original_obs") is not None and saved["_last_original_obs"] != saved["_last_obs"]:
        raise InputError(f"{path} was trained through VecNormalize, whose statistics it lacks. {instead}")
    return SB3_ALGORITHMS[module]
