"""Users' own policies as agents: functions, objects with Stable-Baselines3's `predict`, and its zip files."""

import inspect
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
from gymnasium.spaces import Discrete, MultiDiscrete

from baselines import sb3_models
from baselines.agent import Agent
from irt_gym.envs import TrackingEnv
from irt_gym.envs.common import spaces, tracker_spaces
from irt_gym.errors import InputError

#: The options that give a model's observations and actions their meaning.
TRAINED_WITH = ("control", "preview", "observation", "order_period")
FAR_OUT_DEVIATIONS = 5.0  # a normalised input this large is like nothing seen in training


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
    if inspect.ismethod(policy) and policy.__name__ == "predict":
        return as_agent(policy.__self__)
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

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        _reset(self.function, seed)

    def act(self, observation: np.ndarray) -> np.ndarray:
        return self.function(observation)


class PredictorAgent(Agent):
    """Flies deterministically, through the model's VecNormalize, and carries a recurrent model's state.

    `normaliser` stands in for a VecNormalize that the model no longer has.
    """

    any_control = True

    def __init__(self, model: Predictor, normaliser: Any = None) -> None:
        self.model = model
        self._normaliser = normaliser
        self._keywords = inspect.signature(model.predict).parameters
        self._takes_any = any(each.kind is each.VAR_KEYWORD for each in self._keywords.values())
        self._options = _options_of(model)
        self.control = self._options.get("control", self.control)
        self._warning: str | None = None

    def env_options(self) -> dict[str, Any]:
        return super().env_options() | self._options

    def check(self, env: TrackingEnv) -> None:
        self._is_per_tracker = _is_per_tracker(self.model, env)
        given_spaces = (tracker_spaces if self._is_per_tracker else spaces)(env.simulator)
        for name, space in zip(("observation_space", "action_space"), given_spaces, strict=True):
            given = space.shape
            trained = getattr(getattr(self.model, name, None), "shape", given)
            if trained != given:
                raise InputError(
                    f"The model's {name} has shape {trained}, but this environment's has {given}. "
                    "Give the task that it was trained on, and its options: preview, control and observation."
                )
        if self._statistics() is None and sb3_models.was_normalised(self.model, env.scenario.duration_s):
            raise InputError(sb3_models.LACKS_STATISTICS)

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self.check(env)
        _reset(self.model, seed)
        self._state = None
        self._is_start = True
        self._trackers = len(env.scenario.trackers)
        self._warning = None
        self._scaling = self._statistics()
        if self._scaling is not None:
            self._is_constant = sb3_models.constant_inputs(self._scaling)
        elif sb3_models.may_have_been_normalised(self.model):
            self._warn(
                "If it was trained under VecNormalize, it lacks the statistics and its score is wrong."
            )

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._is_per_tracker:
            observation = observation.reshape(self._trackers, -1)
        if self._scaling is not None:
            observation = self._scaling.normalize_obs(observation)
            self._check_constants(observation)
        offered = {"state": self._state, "episode_start": np.array([self._is_start]), "deterministic": True}
        taken = {key: value for key, value in offered.items() if self._takes_any or key in self._keywords}
        answer = self.model.predict(observation, **taken)
        has_state = isinstance(answer, tuple) and len(answer) == 2 and np.ndim(answer[0]) > 0
        action, self._state = answer if has_state else (answer, None)
        self._is_start = False
        return np.ravel(action) if self._is_per_tracker else action

    def details(self) -> dict[str, Any]:
        training = {"training": sb3_models.training_of(self.model)} if sb3_models.is_model(self.model) else {}
        return training | ({"warning": self._warning} if self._warning else {})

    def _statistics(self) -> Any:
        """The VecNormalize that the model sees through, if it scales observations."""
        found = self._normaliser or getattr(self.model, "get_vec_normalize_env", lambda: None)()
        return found if sb3_models.has_statistics(found) else None

    def _check_constants(self, normalised: np.ndarray) -> None:
        limit = min(FAR_OUT_DEVIATIONS, self._scaling.clip_obs)
        if not self._warning and (np.abs(normalised[..., self._is_constant]) >= limit).any():
            self._warn(
                "An input that never varied in training, such as the wind in calm air, varies here, and "
                "VecNormalize blows it up. Train with the disturbance that it will fly in."
            )

    def _warn(self, message: str) -> None:
        self._warning = message
        warnings.warn(message, stacklevel=1)


class ZipAgent(PredictorAgent):
    """A zip file's model. The statistics that lie beside it are loaded only if it needs them."""

    def __init__(self, path: Path, statistics: Path | None) -> None:
        model = sb3_models.load_model(path)
        super().__init__(model, None if statistics is None else sb3_models.load_statistics(statistics))
        self._path = path
        self._statistics_path = statistics

    def check(self, env: TrackingEnv) -> None:
        if self._normaliser is None and sb3_models.was_normalised(self.model, env.scenario.duration_s):
            self._statistics_path = sb3_models.statistics_beside(self._path)
            self._normaliser = self._statistics_path and sb3_models.load_statistics(self._statistics_path)
        super().check(env)
        if sb3_models.has_statistics(self._normaliser):
            shape = self._normaliser.obs_rms.mean.shape
            observations, _ = (tracker_spaces if self._is_per_tracker else spaces)(env.simulator)
            if shape != observations.shape:
                raise InputError(f"{self._statistics_path} is for observations of another shape, {shape}.")

    def details(self) -> dict[str, Any]:
        used = self._statistics_path and {
            "method": f"sees through the statistics in {self._statistics_path}."
        }
        return super().details() | (used or {})


def load_zip(path: Path, allow_pickle: bool = False, vec_normalize: str | Path | None = None) -> Agent:
    """A model saved by Stable-Baselines3. `vec_normalize` names its statistics, unless they lie beside it."""
    if allow_pickle is not True:
        raise InputError(
            f"Loading {path} unpickles it, which can run any code. If you trust the file, add "
            "--allow-pickle (in Python, the agent option allow_pickle=True)."
        )
    return ZipAgent(path, None if vec_normalize is None else Path(str(vec_normalize)))


def _options_of(model: Any) -> dict[str, Any]:
    """Those that it was trained with, as far as its environment or else its actions tell."""
    if settings := sb3_models.training_attribute(model, "settings"):
        return {name: getattr(settings, name) for name in TRAINED_WITH if hasattr(settings, name)}
    takes_orders = isinstance(getattr(model, "action_space", None), Discrete | MultiDiscrete)
    return {"control": "orders"} if takes_orders else {}


def _is_per_tracker(model: Any, env: TrackingEnv) -> bool:
    """Whether it takes one tracker's features at a time, as a model trained in PerTrackerVecEnv does."""
    trained = [getattr(model, name, None) for name in ("observation_space", "action_space")]
    return bool(env.feature_names) and trained == list(tracker_spaces(env.simulator))


def _reset(policy: Any, seed: int | None) -> None:
    """Call the `reset` of a policy that keeps state, or of the object whose method it is."""
    while isinstance(policy, partial):
        policy = policy.func
    reset = getattr(getattr(policy, "__self__", policy), "reset", None)
    if not callable(reset):
        return
    signature = inspect.signature(reset)
    arguments = {"seed": seed} if "seed" in signature.parameters else {}
    try:
        signature.bind(**arguments)
    except TypeError as error:
        raise InputError(
            f"A policy's reset() is called before each episode, with at most a seed: {error}. "
            "For more, subclass baselines.Agent."
        ) from error
    reset(**arguments)
