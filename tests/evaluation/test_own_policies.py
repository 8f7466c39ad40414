"""Functions, objects with `predict` and zip files fly as they do in a loop of the user's own."""

import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from baselines import compare, make_agent, run
from irt_gym import InputError

SHORT = {"duration": 60}
MODULE = """
def policy(observation, gain=0.5):
    return [gain]

def factory(gain):
    return lambda observation: [gain]

class Model:
    def predict(self, observation):
        return [0.5]

model = Model()
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own.py").write_text(MODULE)
    yield
    sys.modules.pop("own", None)


def environment(**options):
    return gym.make("irt_gym/Endurance1D-v0", **SHORT, **options)


def by_hand(act):
    env = environment()
    (observation, info), ended = env.reset(seed=0), False
    while not ended:
        observation, _, ended, _, info = env.step(act(observation))
    return list(info["battery"])


def flown(agent, **agent_options):
    return run("Endurance1D", agent, options=SHORT, agent_options=agent_options).record["battery_left"]


def test_a_function_is_an_agent_under_its_own_name():
    def steer(observation):
        return np.tanh(observation[-1:])

    (episode,) = compare("Endurance1D", steer, options=SHORT).episodes
    assert (episode["agent"], episode["knowledge"]) == ("steer", "preview")
    assert episode["battery_left"] == by_hand(steer)


@pytest.mark.parametrize(
    ("name", "gain"),
    [("policy", None), ("policy", 0.9), ("factory", 0.9), ("Model", None), ("model", None)],
)
def test_a_module_may_hold_any_kind_of_policy(name, gain):
    assert flown(f"own:{name}", **{"gain": gain} if gain else {}) == by_hand(lambda _: [gain or 0.5])


def test_an_option_that_a_policy_does_not_take_is_refused():
    for name in ("own:policy", "own:model"):
        with pytest.raises(InputError, match="No agent here takes"):
            flown(name, gian=1)


def test_a_recurrent_model_keeps_its_state_within_an_episode():
    calls = []

    class Recurrent:
        def predict(self, observation, state=None, episode_start=None, deterministic=False):
            calls.append((state, episode_start[0], deterministic))
            return np.zeros(1), (state or 0) + 1

    compare("Endurance1D", [Recurrent()], episodes=2, options=SHORT)
    assert calls[:2] == calls[len(calls) // 2 :][:2] == [(None, True, True), (1, False, True)]


@pytest.mark.parametrize("algo", ["PPO", "A2C", "SAC", "DDPG"])
def test_a_stable_baselines_model_flies_itself_and_from_its_zip_when_allowed(algo):
    kind = getattr(pytest.importorskip("stable_baselines3"), algo)
    model = kind("MlpPolicy", environment(), seed=0, policy_kwargs={"net_arch": [8]})
    model.save("model.zip")
    expected = by_hand(lambda observation: model.predict(observation, deterministic=True)[0])
    assert flown(model) == flown("model.zip", allow_pickle=True) == expected
    with pytest.raises(InputError, match=r"can run any code.*--allow-pickle"):
        flown("model.zip")
    with pytest.raises(InputError, match="observation_space has shape"):
        compare("Relay1D", [model])


def test_a_models_normalisation_is_applied_and_a_zip_without_it_is_refused():
    sb3 = pytest.importorskip("stable_baselines3")
    wrappers = sb3.common.vec_env
    normalised = wrappers.VecNormalize(wrappers.DummyVecEnv([environment]))
    model = sb3.A2C("MlpPolicy", normalised, seed=0).learn(20)
    assert flown(model) == by_hand(
        lambda seen: model.predict(normalised.normalize_obs(seen), None, None, True)[0]
    )
    model.save("model.zip")
    with pytest.raises(InputError, match="VecNormalize"):
        make_agent("model.zip", allow_pickle=True)


def test_a_zip_that_is_no_model_is_refused():
    pytest.importorskip("stable_baselines3")
    Path("model.zip").write_text("not a zip")
    with pytest.raises(InputError, match="not a model saved by"):
        make_agent("model.zip", allow_pickle=True)
