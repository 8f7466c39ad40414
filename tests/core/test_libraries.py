"""What other libraries need of the environments. The real ones are tried where they are installed."""

import json
from dataclasses import dataclass
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

from irt_gym import FixedWing, InputError, Line, Target, load_scenario
from irt_gym.disturbance import Disturbance
from irt_gym.envs.parallel import TrackingParallelEnv
from irt_gym.envs.specs import from_plain, to_plain
from irt_gym.site import Circle, Polygon
from irt_gym.tracks import TrackOptions


@dataclass(frozen=True, kw_only=True)
class SameFields(Line):
    pass


def infos_of(env, action):
    infos, ended = [env.reset(seed=0)[1]], False
    while not ended:
        *_, ended, _, info = env.step(np.full(env.action_space.shape, action))
        infos.append(info)
    return infos


def test_only_the_last_info_tells_the_outcome_by_default(make):
    *earlier, last = infos_of(make("Relay1D", duration=30), 0)
    assert not any({"is_success", "outcome"} & info.keys() for info in earlier)
    assert (last["is_success"], last["outcome"]) == (True, "success")


@pytest.mark.parametrize(("action", "code"), [(0, 1), (1, 4)])
def test_uniform_infos_stack_as_numbers(make, action, code):
    infos = infos_of(make("Relay1D", duration=30, failsafe=False, uniform_info=True), action)
    assert all(info.keys() == infos[0].keys() for info in infos)
    stacked = {key: np.array([info[key] for info in infos], dtype=float) for key in infos[0]}
    assert stacked["outcome_code"].tolist() == [0, 0, 0, code]
    assert stacked["is_success"].tolist() == [0, 0, 0, code == 1]


def test_a_frameskip_is_refused_as_python_would(make):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as raised:
        make("Relay1D", frameskip=1)
    assert isinstance(raised.value, InputError)


def test_reset_options_are_not_ignored_in_silence(make, make_vec):
    for env in (make("Relay1D"), make_vec("Relay1D", 2), TrackingParallelEnv("Relay1D")):
        with pytest.warns(UserWarning, match=r"ignores radius\. Give options to gym.make"):
            env.reset(options={"radius": 3, "minari_autoseed": False})


def assert_same_info(ours, theirs, ended):
    assert ours.keys() == theirs.keys() - {"outcome", "_outcome"}
    for key in [key for key in ours if not key.startswith("_")]:
        present = ours[f"_{key}"]
        assert present.tolist() == theirs[f"_{key}"].tolist()
        if key == "final_info":
            assert present.tolist() == ended.tolist()
            assert_same_info(ours[key], theirs[key], ended)
        else:
            assert np.array_equal(np.stack(ours[key][present]), np.stack(theirs[key][present]))


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("uniform_info", [False, True])
def test_each_autoreset_mode_agrees_with_gymnasiums_own(make_vec, mode, uniform_info):
    options = {"control": "direct", "duration": 9, "max_episode_steps": 6, "uniform_info": uniform_info}
    ours = make_vec("Charging1DRandom", 3, autoreset_mode=mode.value, **options)
    theirs = make_vec(
        "Charging1DRandom", 3, vectorization_mode="sync", vector_kwargs={"autoreset_mode": mode}, **options
    )
    assert ours.metadata["autoreset_mode"] is mode
    ours.reset(seed=5)
    theirs.reset(seed=5)
    actions, endings = np.array([[-1, 0], [0.01, 0], [-0.03, 0]], np.float32), np.zeros(2)
    for _ in range(20):
        (*arrays, info), (*expected, expected_info) = ours.step(actions), theirs.step(actions)
        assert all(map(np.array_equal, arrays, expected))
        ended = arrays[2] | arrays[3]
        assert_same_info(info, expected_info, ended)
        endings += arrays[2].sum(), arrays[3].sum()
        if mode is AutoresetMode.DISABLED and ended.any():
            with pytest.raises(InputError, match="reset_mask"):
                ours.step(actions)
            assert np.array_equal(*(envs.reset(options={"reset_mask": ended})[0] for envs in (ours, theirs)))
    assert endings.all()


def test_an_unknown_autoreset_mode_is_named(make_vec):
    with pytest.raises(InputError, match="Did you mean 'SameStep'"):
        make_vec("Relay1D", 2, autoreset_mode="same_step")


@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("FixedWing3D", {"trackers": FixedWing(capacity_j=50_000), "disturbance": Disturbance(wind_mps=2)}),
        ("Relay1D", {"trackers": [Line(battery_pct=50), Line(mass_kg=7)], "radius": np.float32(3)}),
        ("Relay1D", {"target": Target([0, 50], [1, 9])}),
        ("FixedWing3D", {"target": Path("drive.csv"), "track_options": TrackOptions(end_s=50)}),
        ("Relay3D", {"keep_out": [Circle((300, 0), 50), Polygon(((0, 90), (50, 90), (0, 140)))]}),
        ("Scenario", {"scenario": load_scenario("Relay3DRandom", forecast_wind=(3, 1))}),
        ("Scenario", {"scenario": load_scenario("Charging1DRandom", duration=50)}),
    ],
)
def test_a_spec_reloaded_from_json_flies_the_same(make, fly, task, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("drive.csv").write_text("time,x,y\n0,0,0\n40,100,0\n80,100,100\n")
    env = make(task, **options)
    reloaded = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert reloaded.unwrapped.scenario.trackers == env.unwrapped.scenario.trackers
    assert reloaded.unwrapped.scenario.airspace == env.unwrapped.scenario.airspace
    assert np.array_equal(fly(reloaded, 0.3, steps=5).observations, fly(env, 0.3, steps=5).observations)
    assert json.loads(reloaded.spec.to_json()) == json.loads(env.spec.to_json())


def test_a_batchs_spec_is_reloaded_from_json(make_vec):
    envs = make_vec("Relay1D", 3, trackers=Line(mass_kg=7), autoreset_mode=AutoresetMode.SAME_STEP)
    reloaded = gym.make_vec(EnvSpec.from_json(envs.spec.to_json()))
    assert (reloaded.num_envs, reloaded.autoreset_mode) == (3, AutoresetMode.SAME_STEP)
    assert reloaded.simulator.scenario.trackers == (Line(mass_kg=7),)


def test_a_subclass_is_not_reloaded_as_its_parent():
    assert type(from_plain(to_plain(SameFields()))) is SameFields


@pytest.mark.parametrize(
    ("plain", "message"),
    [
        ({"class": "absent:Airship"}, "cannot be imported"),
        ({"class": "fractions:Fraction"}, "no part of a mission"),
        ({"class": "irt_gym:Line", "wings": 2}, "does not describe a Line"),
    ],
)
def test_a_damaged_spec_is_named(make, plain, message):
    with pytest.raises(InputError, match=message):
        make("Relay1D", trackers=plain)


def test_torchrl_flies_one_environment_and_a_team():
    envs = pytest.importorskip("torchrl.envs")
    team = TrackingParallelEnv("Relay1D", duration=50, uniform_info=True)
    for env in (envs.GymEnv("irt_gym/Relay1D-v0", duration=50), envs.PettingZooWrapper(team)):
        envs.check_env_specs(env)
        done = env.rollout(12, break_when_any_done=False)["next", "done"]
        assert done.flatten().nonzero().flatten().tolist() == [4, 9]


def test_minari_records_infos_and_recovers_the_environment(make, tmp_path, monkeypatch):
    pytest.importorskip("jax")  # for its DataCollector
    minari = pytest.importorskip("minari")
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = make("Relay1D", duration=50, trackers=Line(mass_kg=7), uniform_info=True)
    collector = minari.DataCollector(env, record_infos=True)
    for _ in range(2):
        infos_of(collector, np.float32(0))
    collector.create_dataset("relay/idle-v0")

    dataset = minari.load_dataset("relay/idle-v0")
    assert [episode.infos["is_success"].tolist() for episode in dataset] == [[False] * 5 + [True]] * 2
    assert dataset.recover_environment().unwrapped.scenario.trackers == (Line(mass_kg=7),)
