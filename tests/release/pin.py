"""Writes stored/ by running a release. Its files are evidence: never write them from later code.

git worktree add ../released 4b117a2
PYTHONPATH=../released python tests/release/pin.py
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
from baselines.cli.app import app

RELEASE = Path(irt_gym.__file__).parents[1]
STORED = Path(__file__).resolve().parent / "stored"

EPISODE_OPTIONS = {"guided": {}, "disturbed": {"disturbance": "moderate"}, "direct": {"control": "direct"}}
MOST_STEPS = 150  # enough for a whole guided mission of every task
OBSERVATIONS_KEPT = 12

TRACK = "time,lat,lon\n0,45.2735,13.7142\n20,45.2743,13.7145\n40,45.2747,13.7158\n"
TRACK_SCENARIO = 'format = 1\n\n[vehicle]\nkind = "fixed-wing"\n\n[target]\nfile = "drive.csv"\n'
TINY = "--set actor=[8] --set critic=[8] --set envs=8 --baseline none"
#: The command that makes each stored file or folder.
COMMANDS = {
    "line.toml": "export Charging1D",
    "random.toml": "export Charging1DRandom",
    "wing.toml": "export FixedWing3DRandom",
    "rotor.toml": "export LiftingRotor3D",
    "run": "run Relay1D --agent heuristic --option duration=60",
    "ppo": f"train Charging1D --algo ppo --steps 2048 {TINY}",
    "sac": f"train Endurance1D --algo sac --steps 256 --set buffer_size=512 {TINY}",
    "comparison": "compare Charging1DRandom --agents random,heuristic --episodes 2 --option duration=60 "
    "--workers 1",
}

#: What the manual and the examples named.
DOCUMENTED = {
    "irt_gym.disturbance": "Disturbance",
    "irt_gym.envs": "TrackingEnv TrackingVectorEnv",
    "irt_gym.envs.parallel": "TrackingParallelEnv",
    "irt_gym.ops": "equation",
    "irt_gym.options": "load_scenario configure",
    "irt_gym.scenario": "Scenario Range",
    "irt_gym.scenario_file": "read_scenario write_scenario with_track",
    "irt_gym.simulation": "Simulator Simulator.direct_actions",
    "irt_gym.targets": "Target RandomTarget",
    "irt_gym.tracks": "TrackOptions read_track write_gpx write_geojson",
    "irt_gym.vehicles": "Line FixedWing LiftingRotor Aircraft Vehicle Vehicle.action_for Line.rail "
    "Line.rates Line.margins Line.end_margins Line.command Line.autopilot Line.protect Line.sense "
    "Line.state_from Line.pursue Line.start_state Line.input_bounds Line.top_speed_mps",
    "baselines.agent": "Agent.reset Agent.begin Agent.act Agent.env_options Agent.details",
    "baselines.registry": "make_agent",
    "baselines.control.agents": "OcpAgent PaperAgent AlwaysInRangeAgent SetPointAgent",
    "baselines.control.bound": "upper_bound_s",
    "baselines.control.formulation": "Formulation Stage SetPoint AlwaysInRange NotAlwaysInRange "
    "SolverOptions",
    "baselines.control.mpc": "MpcAgent",
    "baselines.control.objectives": "SetPoint AlwaysInRange NotAlwaysInRange",
    "baselines.control.planner": "best_plan",
    "baselines.control.rules": "HeuristicAgent RandomAgent",
    "baselines.control.solve": "solve",
    "baselines.evaluation.comparison": "compare",
    "baselines.evaluation.jobs": "Runner",
    "baselines.evaluation.rollout": "rollout",
    "baselines.evaluation.sweep": "sweep",
    "baselines.evaluation.train_sweep": "train_sweep",
    "baselines.learning.policy": "PolicyAgent ShippedAgent",
    "baselines.learning.train": "train",
    "baselines.learning.vec_env": "BatchVecEnv",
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
    for task in irt_gym.TASK_NAMES:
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
    from baselines.evaluation.comparison import compare

    files = STORED / "files"
    files.mkdir()
    (files / "drive.csv").write_text(TRACK)
    (files / "track.toml").write_text(TRACK_SCENARIO)
    program = [sys.executable, "-c", "from baselines.cli.main import main; main()"]
    for out, command in COMMANDS.items():
        subprocess.run([*program, *command.split(), "--out", out], cwd=files, check=True)
    # Pictures are never read back, and TensorBoard names its files after the machine.
    for pattern in ("*/*.png", "*/*.html", "*/.lock", "*/tensorboard/*"):
        for path in files.glob(pattern):
            path.unlink()
    write_json("commands.json", COMMANDS)

    scores = {}
    for name in ("line.toml", "random.toml", "wing.toml", "rotor.toml", "track.toml"):
        env = gym.make("irt_gym/Scenario-v0", scenario=files / name)
        observations, rewards = fly(env, np.full((20, *env.action_space.shape), 0.4))
        scores[name] = {"return": rewards.sum(), "observation": observations[-1].tolist()}
    for name, task in {"ppo": "Charging1D", "sac": "Endurance1D"}.items():
        (episode,) = compare(task, {name: str(files / name)}).episodes
        scores[name] = {key: episode[key] for key in ("task", "in_range_s", "battery_left")}
    write_json("flown.json", scores)


def parameters(function):
    described = []
    for each in inspect.signature(function).parameters.values():
        described.append([each.name, each.kind.name, each.default is not each.empty])
    return described


def pin_interface():
    modules = {}
    for path in sorted([*RELEASE.glob("irt_gym/**/*.py"), *RELEASE.glob("baselines/**/*.py")]):
        name = ".".join(path.relative_to(RELEASE).with_suffix("").parts).removesuffix(".__init__")
        modules[name] = getattr(importlib.import_module(name), "__all__", [])
    write_json("modules.json", modules)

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
    (STORED / "command_lines.txt").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    STORED.mkdir()
    pin_manual()
    pin_interface()
    pin_episodes()
    pin_files()
