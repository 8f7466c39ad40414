import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from baselines.flight import rollout
from baselines.learning.policy import PolicyAgent
from baselines.learning.train import train
from baselines.registry import make_agent
from irt_gym import InputError
from irt_gym.envs import TrackingEnv
from irt_gym.options import load_scenario
from irt_gym.scenario_file import write_scenario


def test_a_folder_flies_as_its_summary_says(trained):
    best = json.loads((trained / "training.json").read_text())["best"]
    agent = make_agent(str(trained))
    flight = rollout(TrackingEnv("Charging1D", **agent.env_options()), agent)
    assert flight.in_range_s == pytest.approx(best["in_range_s"], abs=0.01)
    assert (agent.knowledge, agent.details()["imitated"]) == ("preview", None)


def test_a_policy_runs_without_torch_or_unpickling(trained):
    program = f"""
import sys
sys.modules.update(torch=None, stable_baselines3=None)
from baselines.flight import rollout
from baselines.learning.train import train
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
env, unpickled = TrackingEnv("Charging1D"), []
rollout(env, make_agent("random"))  # Numba unpickles its own cache
sys.addaudithook(lambda event, _: event == "pickle.find_class" and unpickled.append(event))
print(rollout(env, make_agent({str(trained)!r})).success, unpickled)
train("Charging1D", "ppo", "unused")
"""
    result = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, cwd=trained.parent
    )
    assert result.stdout == "True []\n"
    assert 'InputError: Training needs the rl extra: run pip install ".[rl]"' in result.stderr


@pytest.mark.parametrize(
    ("task", "options", "cause"),
    [
        ("Relay1D", {}, "the task Charging1D, not Relay1D"),
        ("Charging1D", {"control": "direct"}, 'needs control="guided"'),
        ("Charging1D", {"preview": 60}, "preview=120.0, not 60.0"),
        ("Charging1D", {"trackers": 3}, "trackers=2, not 3"),
        ("Charging1D", {"radius": 5}, "radius=8.0, not 5.0"),
        ("Charging1D", {"duration": 400}, "duration=500, not 400"),
        ("Charging1D", {"failsafe": False}, "failsafe=True, not False"),
        ("Charging1D", {"target": "burst"}, "another target"),
        ("Charging1D", {"target": "hops"}, "another target"),
    ],
)
def test_the_wrong_task_or_options_are_refused(trained, task, options, cause):
    with pytest.raises(InputError, match=cause):
        rollout(TrackingEnv(task, **options), PolicyAgent(trained))


def test_a_scenario_file_is_judged_by_what_it_holds(trained, tmp_path):
    write_scenario(load_scenario("Charging1D"), tmp_path / "same.toml")
    write_scenario(load_scenario("Relay1D"), tmp_path / "other.toml")
    assert rollout(TrackingEnv(tmp_path / "same.toml"), PolicyAgent(trained)).success
    with pytest.raises(InputError, match=r"tracker 1's charger_edge_m=-16\.0, not None"):
        rollout(TrackingEnv(tmp_path / "other.toml"), PolicyAgent(trained))


def test_disturbances_and_rewards_are_allowed_and_unseen_wind_is_ignored(trained):
    agent = PolicyAgent(trained)
    assert rollout(TrackingEnv("Charging1D", disturbance="moderate", shaping=1, alpha=-2), agent).success
    calm, windy = (TrackingEnv("Charging1D", wind=wind).reset(seed=0)[0] for wind in (0, 10))
    assert not np.array_equal(calm, windy)
    np.testing.assert_array_equal(agent.act(calm), agent.act(windy))


def test_a_policy_brings_its_own_control_and_preview_but_not_its_mission(tmp_path):
    options = {"control": "direct", "preview": 0, "duration": 20}
    train("Charging1DRandom", "ppo", tmp_path, steps=64, options=options, baseline=None)
    agent = PolicyAgent(tmp_path)
    assert agent.knowledge == "present"
    assert agent.env_options() == {"control": "direct", "preview": 0, "failsafe": False}
    # Trained on random targets, it may meet any other.
    assert rollout(TrackingEnv("Charging1DRandom", target="burst", **options), agent).duration_s > 0


def edit_card(**changes):
    return lambda path: path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("policy.json", edit_card(format=4), "Upgrade irt-gym"),
        ("policy.json", edit_card(activations=["eval"]), "damaged"),
        ("policy.json", edit_card(activations=["tanh"]), "damaged"),
        ("policy.json", edit_card(environment={}), "damaged"),
        ("policy.json", lambda path: path.write_text("[]"), "damaged"),
        ("policy.json", lambda path: path.unlink(), "holds no policy.json"),
        ("policy.safetensors", lambda path: path.write_bytes(path.read_bytes()[:-9]), "damaged"),
        ("policy.safetensors", lambda path: path.write_bytes(path.read_bytes()[:-4] + b"\xff" * 4), "finite"),
        ("policy.safetensors", lambda path: path.unlink(), "missing"),
    ],
)
def test_a_damaged_policy_is_refused(trained, tmp_path, name, damage, message):
    folder = shutil.copytree(trained, tmp_path / "copy")
    damage(folder / name)
    with pytest.raises(InputError, match=message):
        PolicyAgent(folder)
