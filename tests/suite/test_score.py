import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from baselines import load_score, make_agent, rollout, score
from baselines.cli.main import main
from baselines.evaluation.suite.policies import find_policies
from baselines.learning.policy import SHIPPED
from irt_gym import InputError
from irt_gym.envs import TrackingEnv

TASK = "Charging1DRandom"
PART = {"tasks": [TASK], "episodes": 3}


def scores_s(agent, **options):
    return [rollout(TrackingEnv(TASK, **options), make_agent(agent), seed).score_s for seed in range(3)]


def test_the_command_scores_resumes_and_keeps_other_results(quick_oracle, capsys, monkeypatch):
    def command(line):
        with pytest.raises(SystemExit) as stopped:
            main(f"score --tasks {TASK} --episodes 3 --workers 1 {line}".split())
        return stopped.value.code, "".join(capsys.readouterr())

    code, printed = command("--agent ppo --out mine")
    assert code == 0 and "not the suite's score" in printed
    saved = json.loads(Path("mine/results.json").read_text())
    assert (saved["format"], saved["suite"], saved["is_whole_suite"]) == (1, 1, False)
    calm_s, moderate_s = scores_s("ppo"), scores_s("ppo", disturbance="moderate")
    assert [episode["score_s"] for episode in saved["episodes"]] == calm_s + moderate_s
    share = sum(moderate_s) / sum(scores_s("lookahead"))
    assert saved["tasks"][1]["share"]["value"] == pytest.approx(share)
    assert (
        f"{100 * share:.1f} [" in printed and f"{100 * share:.1f} [" in Path("mine/report.html").read_text()
    )

    monkeypatch.delattr("baselines.evaluation.episodes.flying.rollout")
    code, printed = command("--agent ppo --out mine --against mine")
    assert code == 0 and "+0.0 [+0.0, +0.0]" in printed
    code, printed = command("--agent random --out mine")
    assert code == 2 and "--force" in printed
    assert load_score("mine").agent == "ppo"


def test_a_policy_is_scored_with_its_own_preview_and_control_mode(quick_oracle):
    sizes = set()

    def hover(observation):
        sizes.add(len(observation))
        return np.zeros(2)

    own = {"control": "direct", "preview": 30}
    result = score(hover, suite=2, options=own, conditions=["calm"], out="mine", **PART)
    assert own.items() <= result.episodes[0]["settings"]["environment"].items()
    assert sizes == {*TrackingEnv(TASK, **own).observation_space.shape}
    assert "chose a preview of 30 s" in "".join(result.remarks())
    saved = json.loads(Path("mine/results.json").read_text())
    assert saved["suite"] == load_score("mine").version == 2
    assert saved["worst_task"]["calm"] == {"task": TASK, "share": saved["mean"]["calm"]}
    with pytest.raises(InputError, match="other results"):
        score(hover, options=own, conditions=["calm"], out="mine", **PART)


def test_the_second_suites_reward_in_the_race_is_its_score():
    (episode,) = score("heuristic", suite=2, tasks=["Race3DRandom"], conditions=["calm"], episodes=1).episodes
    assert episode["return"] == pytest.approx(episode["score_s"])


def test_the_median_training_run_stands_for_a_task(quick_oracle):
    def idle(observation):
        return np.zeros(2)

    result = score({TASK: ["lookahead", idle, "ppo"]}, episodes=3, conditions=["calm"])
    shares = [1, sum(scores_s("ppo")) / sum(scores_s("lookahead"))]
    assert result.tasks[TASK, "calm"].share.value == pytest.approx(min(shares))
    assert "median of 3 training runs" in str(result)


@pytest.mark.parametrize(
    "layout", ["{task}/seed-{seed}", "seed-{seed}/{task}", "{task}/ppo-{seed}", "{seed}"]
)
def test_policies_are_found_in_any_layout(tmp_path, layout):
    folders = [tmp_path / layout.format(task=TASK, seed=seed) for seed in range(2)]
    for folder in folders:
        shutil.copytree(SHIPPED / "ppo" / TASK, folder)
    shutil.copytree(SHIPPED / "ppo/Relay1D", tmp_path / "other")
    assert find_policies(tmp_path) == {TASK: folders}
    shutil.copytree(SHIPPED / "sac" / TASK, tmp_path / "third")
    with pytest.raises(InputError, match=r"ppo and sac\. Choose with --algo"):
        find_policies(tmp_path)
    assert find_policies(tmp_path, "sac") == {TASK: [tmp_path / "third"]}


def test_zip_files_are_found_by_their_paths(tmp_path):
    (tmp_path / TASK).mkdir()
    files = [tmp_path / TASK / "seed-0.zip", tmp_path / "race3drandom_0.zip", tmp_path / "Race3D.zip"]
    for file in files:
        file.touch()
    assert find_policies(tmp_path) == {TASK: files[:1], "Race3DRandom": files[1:2]}


@pytest.mark.parametrize(
    ("agent", "keywords", "message"),
    [
        ("random", {"tasks": ["Relay1D"]}, "Unknown suite task 'Relay1D'"),
        ("random", {"conditions": ["windy"]}, "Choose from: calm, moderate"),
        ("random", {"suite": 3}, "no suite 3"),
        ("random", {"suite": 2, "tasks": ["Relay3DRandom"]}, "Unknown suite task"),
        ("random", {"options": {"radius": 100}}, "The suite fixes radius"),
        ("random", {"episodes": 51}, "at most 50"),
        ("random", {"algo": "ppo"}, "no folder"),
        ("sac", {}, "sac cannot fly Relay3DRandom"),
        (SHIPPED / "ppo/Relay1D", {}, "holds no policy for"),
        (SHIPPED / "sac", {"tasks": ["Race3DRandom"]}, "no policy for Race3DRandom"),
        ({TASK: ["ppo", "sac"], "Race3DRandom": "random"}, {}, "2 for Charging1DRandom, 1 for Race3DRandom"),
        ({TASK: []}, {}, "at least one agent"),
    ],
)
def test_a_mistake_is_named(agent, keywords, message):
    with pytest.raises(InputError, match=message):
        score(agent, **keywords)


def test_an_oracle_of_other_or_too_few_missions_is_refused(quick_oracle, script, capsys):
    with pytest.raises(InputError, match="missing or damaged"):
        score("random", tasks=[TASK], episodes=4)
    content = json.loads(quick_oracle.read_text())
    content["episodes"][1]["mission"] = content["episodes"][2]["mission"]
    quick_oracle.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"Seed 1 of {TASK} draws another mission"):
        score("random", **PART)

    script("oracle")(["work", "--tasks", TASK])
    assert "--replace" in capsys.readouterr().out
    script("oracle")([*content["command"].split()[2:], "--workers", "1"])
    assert score("lookahead", **PART).interquartile_means["calm"].value == 1


def test_the_published_tables_take_the_suites_episodes_and_the_oracles(quick_oracle, script, capsys):
    for agent, episodes in {"ppo": "3", "lookahead": "2"}.items():
        script("results")(
            ["out", "--tasks", TASK, "--agents", agent, "--episodes", episodes, "--workers", "1"]
        )
        printed = capsys.readouterr().out
    assert printed.startswith("## Suite v2, on 3 of its 50 seeds") and [
        path.name for path in Path("out").iterdir()
    ] == ["suite"]
    oracle_s, calm_s, moderate_s = scores_s("lookahead"), scores_s("ppo"), scores_s("ppo", disturbance=1)
    shares = [f"{100 * sum(each) / sum(oracle_s):.1f}" for each in (calm_s, moderate_s)]
    assert f"| `ppo` | {shares[0]} / {shares[1]} | - | - | - |" in printed
    assert f"| `{TASK}` | {np.mean(np.subtract(calm_s, oracle_s)[:2]):+.1f} |" in printed
    assert f"| `ppo` | 3/3 | {np.mean(calm_s):,.1f} | {shares[0]} [" in printed
    assert f"| `ppo` | 3/3 | {np.mean(moderate_s):,.1f} | - | {shares[1]} [" in printed
    assert "| `lookahead` | preview | 2 |" in printed.split("## Suite v1, on 2 of its 50 seeds")[1]
