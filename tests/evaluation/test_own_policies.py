"""Functions, objects with `predict` and zip files fly as they do in a loop of the user's own."""

import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from baselines import compare, make_agent, run
from baselines.sb3_models import statistics_beside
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


def trained(algo, is_normalised=True, **scaling):
    """For a whole episode, so that it stops just after a reset. Saved as model.zip."""
    sb3 = pytest.importorskip("stable_baselines3")
    env = sb3.common.vec_env.DummyVecEnv([environment])
    env = sb3.common.vec_env.VecNormalize(env, **scaling) if is_normalised else env
    model = getattr(sb3, algo)("MlpPolicy", env, seed=0, policy_kwargs={"net_arch": [8]})
    model.learn(SHORT["duration"] // environment().unwrapped.period_s)
    model.save("model.zip")
    return model


@pytest.mark.parametrize("algo", ["A2C", "SAC"])
def test_a_normalised_model_flies_with_its_statistics_and_by_no_route_without(algo):
    model = trained(algo)
    statistics = model.get_env()
    expected = by_hand(lambda seen: model.predict(statistics.normalize_obs(seen), deterministic=True)[0])
    loaded = type(model).load("model.zip")
    assert flown(model) == flown(model.predict) == expected
    assert flown(lambda seen: loaded.predict(statistics.normalize_obs(seen), None, None, True)[0]) == expected

    for route in (loaded, loaded.predict, lambda seen: loaded.predict(seen)[0], "model.zip"):
        with pytest.raises(InputError, match="trained under VecNormalize"):
            flown(route, **{"allow_pickle": True} if route == "model.zip" else {})
    Path("elsewhere").mkdir()
    statistics.save("elsewhere/scales.pkl")
    assert flown("model.zip", allow_pickle=True, vec_normalize="elsewhere/scales.pkl") == expected
    statistics.save("vec_normalize.pkl")
    assert flown("model.zip", allow_pickle=True) == expected


@pytest.mark.parametrize(
    ("algo", "scaling"), [("SAC", {"is_normalised": False}), ("A2C", {"norm_obs": False})]
)
def test_a_model_that_saw_raw_observations_needs_no_statistics(algo, scaling):
    model = trained(algo, **scaling)
    expected = by_hand(lambda seen: model.predict(seen, deterministic=True)[0])
    assert flown("model.zip", allow_pickle=True) == flown(model) == expected


def test_each_checkpoint_takes_its_own_statistics_and_a_doubt_takes_none():
    for name in ("run_vecnormalize_10_steps", "run_vecnormalize_20_steps"):
        Path(f"{name}.pkl").write_bytes(b"VecNormalize")
    Path("run_replay_buffer_20_steps.pkl").write_bytes(b"ReplayBuffer")
    assert statistics_beside(Path("run_20_steps.zip")) == Path("run_vecnormalize_20_steps.pkl")
    assert statistics_beside(Path("run_30_steps.zip")) is None


def test_an_input_that_never_varied_in_training_is_warned_of_when_it_does():
    model = trained("A2C")
    assert compare("Endurance1D", [model], options=SHORT).remarks() == []
    with pytest.warns(UserWarning, match="never varied"):
        windy = compare("Endurance1D", [model], episodes=1, options=SHORT | {"wind": 1})
    assert "never varied in training" in windy.remarks()[0]


def test_a_model_flies_with_the_options_of_its_environment_and_tables_say_what_it_is():
    sb3 = pytest.importorskip("stable_baselines3")
    model = sb3.A2C("MlpPolicy", environment(control="direct", preview=0), seed=0).learn(10)
    result = compare("Endurance1D", {"mine": model}, options=SHORT)
    assert result.episodes[0]["knowledge"] == "present"
    assert result.tables()[0].notes[-1] == (
        "mine was trained by Stable-Baselines3 for 10 steps, with no record of a teacher; "
        "its control mode is direct."
    )


def test_a_policy_that_keeps_state_is_reset_before_each_episode():
    class Counter:
        def reset(self):
            self.steps = 0

        def __call__(self, observation):
            self.steps += 1
            return [np.sin(self.steps)]

    class Seeded(Counter):
        def reset(self, seed):
            self.steps = 0 * seed

        predict = Counter.__call__

    field = {"callable": Counter(), "method": Counter().__call__, "predictor": Seeded()}
    episodes = compare("Endurance1D", field, episodes=2, options=SHORT).episodes
    assert len({episode["battery_left"][0] for episode in episodes}) == 1


def test_a_zip_that_is_no_model_is_refused():
    pytest.importorskip("stable_baselines3")
    Path("model.zip").write_text("not a zip")
    with pytest.raises(InputError, match="not a model saved by"):
        make_agent("model.zip", allow_pickle=True)
