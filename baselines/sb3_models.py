"""Models of Stable-Baselines3: its zip files, and the statistics of VecNormalize, which they do not hold."""

import json
import pickle
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError

#: The algorithm that opens a zip file, by the module of its policy. A2C's open as PPO's, and DDPG's as TD3's.
SB3_ALGORITHMS = {
    "stable_baselines3.common.policies": "PPO",
    "stable_baselines3.sac.policies": "SAC",
    "stable_baselines3.td3.policies": "TD3",
}
LIBRARY = "Stable-Baselines3"
CLOCK_TOLERANCE = 2e-7  # of the share of the mission left: a few roundings of a float32
ONE_STEP_CHANGE = 0.05  # raw observations a step apart differ by less, on average; normalised ones by about 1
LACKS_STATISTICS = (
    "The model was trained under VecNormalize, and acts wrongly without its statistics. Save them with "
    "env.save('vecnormalize.pkl') beside the zip file, or name that file with the agent option "
    "vec_normalize=FILE. In Python, load it with them: PPO.load(path, env=VecNormalize.load(...))."
)


def load_model(path: Path) -> Any:
    """This unpickles the file."""
    if not find_spec("stable_baselines3"):
        raise InputError(f'{path} needs the rl extra: run pip install ".[rl]" in irt-gym\'s source folder.')
    import stable_baselines3

    algorithm = getattr(stable_baselines3, _algorithm_of(path))
    try:
        return algorithm.load(path, device="cpu")
    except Exception as error:  # unpickling can raise anything
        raise InputError(f"{LIBRARY} cannot load {path}: {error!r}.") from error


def _algorithm_of(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            module = json.loads(archive.read("data"))["policy_class"]["__module__"]
    except (OSError, zipfile.BadZipFile, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a model saved by {LIBRARY}: {error!r}.") from error
    if module not in SB3_ALGORITHMS:
        raise InputError(
            f"{path} has a policy from {module}, not of PPO, A2C, SAC, TD3 or DDPG. "
            "Load it in a module of your own, and name that as module:attribute."
        )
    return SB3_ALGORITHMS[module]


def is_model(model: object) -> bool:
    base = sys.modules.get("stable_baselines3.common.base_class")
    return base is not None and isinstance(model, base.BaseAlgorithm)


def training_of(model: Any) -> dict[str, Any]:
    """What a table says of the model. It does not record whether it was taught."""
    return {"library": LIBRARY, "steps": model.num_timesteps}


def training_attribute(model: Any, name: str) -> Any:
    """An attribute of the environment that the model trained in, or None if it has no such thing now."""
    if is_model(model) and model.get_env() is not None:
        with suppress(AttributeError):
            return model.get_env().get_attr(name, 0)[0]
    return None


def statistics_beside(path: Path) -> Path | None:
    """The file in which VecNormalize was saved with this zip file, found without unpickling any.

    That is the one named after it, as by CheckpointCallback and the RL Zoo; or else the only one in a folder
    that has only this model.
    """
    files = [*path.parent.glob("*.pkl"), *(path.parent / path.stem).glob("*.pkl")]
    files = sorted(file for file in files if _holds_statistics(file))
    named = [file for file in files if file.parent != path.parent or _own_name(file) == _own_name(path)]
    if len(named) == 1:
        return named[0]
    unnamed = [file for file in files if not _own_name(file)]
    if len(unnamed) == 1 and not named:
        return unnamed[0]
    is_alone = len(files) == 1 and [*path.parent.glob("*.zip")] == [path]
    return files[0] if is_alone else None


def _own_name(path: Path) -> str:
    """A file's name, less the word VecNormalize and all punctuation."""
    return "".join(filter(str.isalnum, path.stem.lower())).replace("vecnormalize", "")


def _holds_statistics(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b"VecNormalize" in file.read(512)  # a pickle names its class first
    except OSError:
        return False


def load_statistics(path: Path) -> Any:
    """A VecNormalize without an environment. This unpickles the file."""
    if not _holds_statistics(path):
        raise InputError(f"{path} is missing, or was not saved by VecNormalize.")
    try:
        return pickle.loads(path.read_bytes())
    except Exception as error:  # unpickling can raise anything
        raise InputError(f"Cannot load the statistics in {path}: {error!r}.") from error


def was_normalised(model: Any, duration_s: int) -> bool:
    """Whether the model learnt from normalised observations, judged by the last that it keeps.

    It also keeps a raw one: under VecNormalize, even one that scales only rewards, and always if off-policy.
    """
    seen, raw = (getattr(model, name, None) for name in ("_last_obs", "_last_original_obs"))
    if not isinstance(raw, np.ndarray):
        return False
    if seen is None:
        return not may_have_been_normalised(model)
    # A raw observation begins with the share of the mission left, which is a whole number of seconds.
    left = seen[:, 0].astype(float)
    on_the_clock = np.abs(left - np.rint(left * duration_s).clip(0, duration_s) / duration_s)
    return on_the_clock.max() > CLOCK_TOLERANCE and np.abs(seen - raw).mean() > ONE_STEP_CHANGE


def may_have_been_normalised(model: Any) -> bool:
    """Loading a model with an environment drops its last observation. Off-policy, nothing else tells."""
    is_off_policy = hasattr(model, "replay_buffer") and is_model(model)
    return is_off_policy and model._last_obs is None and model._last_original_obs is not None


def has_statistics(normaliser: Any) -> bool:
    """Whether this is a VecNormalize that scales observations, and has seen some."""
    return normaliser is not None and normaliser.norm_obs and normaliser.obs_rms.count >= 1


def constant_inputs(normaliser: Any) -> np.ndarray:
    """Which inputs never varied in training, so that normalising blows up any change in them."""
    moments = normaliser.obs_rms
    # The moments start from a prior of weight 1e-4, which is then all that is left in the variance.
    return moments.var <= 2e-4 * (1 + moments.mean**2) / moments.count + 1e-10


@contextmanager
def refusing_raw(env: TrackingEnv) -> Iterator[None]:
    """Let no raw observation reach a model that needs it normalised, whatever code it is wrapped in."""
    base = sys.modules.get("stable_baselines3.common.base_class")
    if base is None:
        yield
        return
    predict = base.BaseAlgorithm.predict

    def checked(model: Any, observation: Any, *arguments: Any, **keywords: Any) -> Any:
        needs_statistics = was_normalised(model, env.scenario.duration_s)
        if needs_statistics and np.array_equal(np.ravel(observation), env.simulator.observe()[0]):
            raise InputError(LACKS_STATISTICS)
        return predict(model, observation, *arguments, **keywords)

    base.BaseAlgorithm.predict = checked
    try:
        yield
    finally:
        base.BaseAlgorithm.predict = predict
