"""Writes a release's folder in stored/, by running that release. Never write one from later code.

git worktree add ../released 06397b0
PYTHONPATH=../released python tests/release/pin.py

It holds what the latest release added. Git's history has the script as it pinned each earlier one.
"""

import importlib
import inspect
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import typer

import irt_gym
from baselines import compare
from baselines.cli.app import app

RELEASE = Path(irt_gym.__file__).parents[1]
STORED = Path(__file__).resolve().parent / "stored" / "06397b0"

NEW_TASKS = ("Race3DRandom", "Relay3D", "Relay3DRandom", "Pack3D", "Pack3DRandom")
EPISODE_OPTIONS = {"guided": {}, "disturbed": {"disturbance": "moderate"}, "direct": {"control": "direct"}}
MOST_STEPS = 150
OBSERVATIONS_KEPT = 12

TRACK = "time,lat,lon\n0,45.2735,13.7142\n100,45.2753,13.7145\n200,45.2757,13.7178\n"
MIXED_FLEET = """format = 2
forecast_wind = [2, -1]
keep_out = [{ centre = [-300, 200], radius = 80 }]

[vehicle]
kind = "multirotor"

[[trackers]]
dock = [0, 0]

[[trackers]]
dock = [40, 0]

[trackers.spec]
mass_kg = 0.9
battery_wh = 77
hover_min = 40
flight_min = 46
flight_speed_mps = 9
top_speed_mps = 19
field_of_view_deg = 70
charge_min = 50

[target]
file = "walk.csv"
"""
#: Not mixed.toml itself: a better fit to its data sheet would be a correction.
SCENARIOS = ("fleet.toml", "pack.toml", "mixed_exported.toml")
TINY = "--set actor=[8] --set critic=[8] --set envs=8 --set selection_episodes=2 --baseline none"
#: The command that makes each stored file or folder.
COMMANDS = {
    "fleet.toml": "export Relay3DRandom",
    "pack.toml": "export Pack3D --option duration=300",
    "mixed_exported.toml": "export mixed.toml",
    "run": "run Relay3D --target walk.csv --agent heuristic",
    "team": f"train Pack3DRandom --algo ppo --steps 2880 --option duration=900 {TINY} "
    "--imitate lookahead --set demonstrations=2 --set cloning_updates=200",
    "comparison": "compare Pack3DRandom --agents random,heuristic --episodes 2 --option duration=100 "
    "--workers 1",
    "score": "score --agent ppo --tasks Charging1DRandom,Race3DRandom --episodes 2 --workers 1",
    "sizing": "size Relay3D --target walk.csv --cover 90 --max-trackers 2 --agent heuristic",
    "datasets": "dataset Relay3DRandom --agent random --episodes 2 --option duration=100 --workers 1",
}

#: What the manual and the examples named, beyond the earlier release's.
DOCUMENTED = {
    "irt_gym": "FixedWing LiftingRotor Line Multirotor Multirotor.from_spec Range Scenario Scenario.draw "
    "Target Target.position Target.velocity load_scenario read_track",
    "irt_gym.airspace": "Airspace",
    "irt_gym.envs": "TrackingEnv TrackingVectorEnv TrackingEnv.decode TrackingEnv.direct_actions",
    "irt_gym.envs.parallel": "TrackingParallelEnv",
    "irt_gym.simulation.pilot": "TeamPilot",
    "irt_gym.targets": "RandomTarget",
    "irt_gym.tracks": "TrackOptions read_tracks",
    "baselines": "Agent.check Agent.files Formulation Runner compare dataset load_comparison load_score "
    "make_agent rollout run score size solve train",
    "baselines.control.bound": "upper_bound_s",
    "baselines.control.rules": "rule_for",
    "baselines.export": "export_plan",
}


def write_json(name, content):
    """One entry a line."""
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    (STORED / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def fly(env, actions):
    observations, rewards = [env.reset(seed=3)[0]], []
    for action in actions:
        observation, reward, ended, _, _ = env.step(action)
        observations.append(observation)
        rewards.append(reward)
        if ended:
            break
    return np.array(observations), np.array(rewards)


def pin_episodes():
    arrays, rng = {}, np.random.default_rng(0)
    for task in NEW_TASKS:
        for mode, options in EPISODE_OPTIONS.items():
            env = gym.make(f"irt_gym/{task}-v0", **options)
            # Held for ten steps, so that trackers travel far enough to meet their limits and failsafes.
            held = rng.uniform(-1, 1, (MOST_STEPS // 10, *env.action_space.shape)).round(2)
            actions = held.repeat(10, axis=0).astype(np.float32)
            observations, rewards = fly(env, actions)
            kept = np.unique(np.linspace(0, len(rewards), OBSERVATIONS_KEPT).astype(int))
            episode = {"actions": actions[: len(rewards)], "rewards": rewards}
            episode |= {"kept": kept, "observations": observations[kept]}
            arrays |= {f"{task}.{mode}.{name}": values for name, values in episode.items()}
    np.savez_compressed(STORED / "episodes.npz", **arrays)


def pin_files():
    files = STORED / "files"
    files.mkdir()
    (files / "walk.csv").write_text(TRACK)
    (files / "mixed.toml").write_text(MIXED_FLEET)
    program = [sys.executable, "-c", "from baselines.cli.main import main; main()"]
    for out, command in COMMANDS.items():
        subprocess.run([*program, *command.split(), "--out", out], cwd=files, check=True)
    # Pictures are never read back, and TensorBoard names its files after the machine.
    for pattern in ("**/*.png", "**/*.html", "**/.lock", "*/tensorboard/*"):
        for path in files.glob(pattern):
            path.unlink()
    write_json("commands.json", COMMANDS)

    scores = {}
    for name in SCENARIOS:
        env = gym.make("irt_gym/Scenario-v0", scenario=files / name)
        observations, rewards = fly(env, np.full((20, *env.action_space.shape), 0.4))
        scores[name] = {"return": rewards.sum(), "observation": observations[-1].tolist()}
    options = {"duration": 900}
    (episode,) = compare("Pack3DRandom", [str(files / "team")], episodes=1, options=options).episodes
    scores["team"] = {"options": options} | {
        key: episode[key] for key in ("task", "in_range_s", "battery_left")
    }
    write_json("flown.json", scores)


def parameters(function):
    described = []
    for each in inspect.signature(function).parameters.values():
        described.append([each.name, each.kind.name, each.default is not each.empty])
    return described


def pin_interface():
    modules = {}
    classes = {}
    for path in sorted([*RELEASE.glob("irt_gym/**/*.py"), *RELEASE.glob("baselines/**/*.py")]):
        name = ".".join(path.relative_to(RELEASE).with_suffix("").parts).removesuffix(".__init__")
        module = importlib.import_module(name)
        modules[name] = getattr(module, "__all__", [])
        defined = inspect.getmembers(module, inspect.isclass)
        classes[name] = [each for each, kind in defined if kind.__module__ == name and each[0] != "_"]
    write_json("modules.json", modules)
    write_json("classes.json", {name: found for name, found in classes.items() if found})

    signatures = {}
    for module, names in DOCUMENTED.items():
        for name in names.split():
            found = importlib.import_module(module)
            for part in name.split("."):
                found = getattr(found, part)
            signatures[f"{module}:{name}"] = parameters(found)
    write_json("signatures.json", signatures)

    flags = {}
    for name, command in typer.main.get_command(app).commands.items():
        for each in command.params:
            for flag in (*each.opts, *each.secondary_opts):
                if flag.startswith("-"):
                    flags[f"{name} {flag}"] = {"is_flag": each.is_flag, "multiple": each.multiple}
    write_json("flags.json", flags)


def pin_manual():
    programs = STORED / "programs"
    shutil.copytree(RELEASE / "examples", programs, ignore=shutil.ignore_patterns("__pycache__"))
    lines = []
    for page in [RELEASE / "README.md", *sorted(RELEASE.glob("docs/*.md"))]:
        text = page.read_text(encoding="utf-8")
        shell = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
        lines += [line.strip() for line in re.findall(r"^irt-gym ([^#\n]*)", shell, re.MULTILINE)]
        if blocks := re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            (programs / f"manual_{page.stem.lower()}.py").write_text("\n".join(blocks), encoding="utf-8")
    earlier = {path.read_text() for path in STORED.parent.glob("*/programs/*.py") if path.parent != programs}
    for path in programs.glob("*.py"):
        if path.read_text() in earlier:
            path.unlink()
    (STORED / "command_lines.txt").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    STORED.mkdir()
    pin_manual()
    pin_interface()
    pin_episodes()
    pin_files()
