"""Generated missions, and the benchmark that flies every agent on them."""

import numpy as np
import pytest

from baselines.benchmarks.fleet_missions import FLEET_KINDS, draw_fleet_mission
from baselines.benchmarks.generality import AGENTS, fly_all, summary
from baselines.benchmarks.missions import KINDS, draw_mission
from baselines.benchmarks.motions import read_logs
from irt_gym import InputError


@pytest.mark.parametrize("seed", [10_002, 10_008, 10_016])  # the second has three targets
def test_every_agent_finishes_and_ocp_leads_within_the_bound(seed):
    result = fly_all(draw_mission("line", seed))
    assert [result[name]["failure"] for name in AGENTS] == [""] * len(AGENTS)
    best_s = max(result[name]["score_s"] for name in AGENTS)
    assert 0 < 0.995 * best_s <= result["ocp"]["score_s"] <= result["bound_s"]


def test_missions_span_sizes_teams_and_targets():
    missions = [draw_mission(kind, seed) for kind in KINDS for seed in range(20_000, 20_040)]
    radii_m = [each.range.radius_m for each in missions]
    speeds_mps = [each.vehicle.top_speed_mps() for each in missions]
    assert max(radii_m) > 1000 * min(radii_m)
    assert max(speeds_mps) > 100 * min(speeds_mps)
    assert (
        {len(each.trackers) for each in missions}
        == {len(each.paths) for each in missions}
        == set(range(1, 7))
    )
    assert any(path.present_s for each in missions for path in each.paths)


def test_fleet_missions_are_of_their_kind():
    hills, circuits, apart = (
        [draw_fleet_mission(kind, seed) for seed in range(20_000, 20_020)] for kind in FLEET_KINDS
    )
    assert all(0.1 <= each.ground.steepest_slope <= 1 for each in hills)
    assert all(each.ground.covers(path.points_m).all() for each in hills for path in each.paths)
    assert any(each.stand_off_m for each in hills) and any(each.vehicle.radio_m for each in hills)
    for each in circuits:
        speeds_mps = np.linalg.norm(each.path.velocity(np.arange(each.duration_s)), axis=1)
        assert speeds_mps.mean() > 1.1 * max(drone.max_speed_mps for drone in each.trackers)
    assert all(len(each.paths) > 1 for each in apart)
    assert 0 < sum(len(set(each.ranges)) > 1 for each in apart) < len(apart)


def test_some_targets_follow_the_users_logs_at_their_own_speed(tmp_path):
    with pytest.raises(InputError, match="not a folder with track files"):
        read_logs(tmp_path)
    (tmp_path / "walk.csv").write_text("time,x,y\n" + "".join(f"{t},{3 * t},{4 * t}\n" for t in range(200)))
    paths = [draw_mission("fixed-wing", seed, logs=read_logs(tmp_path)).paths[0] for seed in range(10)]
    assert 0 < sum(np.allclose(path.position(20), [60, 80]) for path in paths) < 10


def test_the_summary_names_failures_and_shortfalls():
    flown = {"score_s": 50, "failure": "", "fell_back": False, "cpu_s": 1}
    good = {"name": "a", "bound_s": 100} | dict.fromkeys(AGENTS, flown)
    bad = good | {
        "name": "b",
        "ocp": flown | {"score_s": 40, "fell_back": True},
        "mpc": flown | {"score_s": 0, "failure": "limit_passed"},
    }
    failures, passed, standing, gaps, _ = summary("line", [good, bad])
    assert passed.endswith("on none")
    assert list(summary("line", [good | {"bound_s": 49}]))[1].endswith("passed on a")
    assert failures.endswith("1 failed flights; mpc on b (limit_passed)")
    assert "at worst 20.00% below" in standing
    assert standing.endswith("on b 20.0%; it fell back on a rule on 1")
    assert "median 55.0%" in gaps
