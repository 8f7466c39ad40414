import json
from dataclasses import replace

import numpy as np
import pytest

from baselines import size
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.sizing import choices
from baselines.evaluation.sizing.placing import DockPlacer
from baselines.evaluation.sizing.search import Sizing
from irt_gym import InputError, Multirotor, Target, load_scenario


def sizing(*scores_and_bounds_s):
    shared = {"task": "a task", "agent": "an agent", "seed": 0, "success": True}
    fleets = [
        shared | {"trackers": count, "score_s": score_s, "upper_bound_s": bound_s}
        for count, (score_s, bound_s) in enumerate(scores_and_bounds_s, 1)
    ]
    return Sizing(90, 1000, fleets, [])


def standing(*docks_x_m, **options):
    """A target that stands 100 m north of the origin."""
    drones = [Multirotor(dock_x_m=x_m) for x_m in docks_x_m]
    target = Target([0, 1], [[0, 100]] * 2)
    return load_scenario("Relay3D", trackers=drones, target=target, duration=400, **options)


def test_only_a_bound_proves_a_fleet_too_few():
    result = sizing((500, 600), (880, 900), (900, 990))
    assert (result.fewest, result.proved_too_few, result.is_stalled) == (3, [1], False)
    assert [row[1] for row in result.table().rows] == ["proved too few", "fell short", "enough"]
    assert result.remarks()[-1] == "Fell short, but not ruled out: 2."


def test_more_trackers_are_advised_only_while_they_gain():
    assert sizing((500, 700), (690, 700)).is_stalled
    assert "More did not raise the bound" in sizing((500, 700), (690, 701)).remarks()[0]
    assert "Raise --max-trackers" in sizing((500, 950), (690, 950)).remarks()[0]
    assert "More than 2 gained nothing" in sizing((500, 950), (690, 950), (691, 990)).remarks()[0]


@pytest.mark.parametrize("disturbance", ["none", "moderate"])
def test_the_one_dock_within_reach_is_chosen_wherever_it_is_listed(disturbance):
    result = size(standing(9000, -9000, 8000, 50, disturbance=disturbance), 60, "heuristic")
    assert (result.fewest, result.proved_too_few, result.fleets[0]["chosen"]) == (1, [], [4])
    assert ("upper_bound_s" in result.fleets[0]) == (disturbance == "none")


def test_a_proof_holds_for_every_choice_or_is_not_claimed(monkeypatch):
    mission = standing(2000, 1000)
    result = size(mission, 80, "heuristic", max_trackers=2)
    assert result.proved_too_few == [1, 2]
    # From the nearer dock, the range's edge is 897 m away at 15 m/s, there and back.
    assert result.fleets[0]["upper_bound_s"] == pytest.approx(400 - 2 * 897 / 15, abs=25)
    assert result.fleets[0]["score_s"] > 400 - 2 * 1894 / 15  # more than the farther one could have
    monkeypatch.setattr(choices, "MAX_CHOICES", 2)
    assert size(mission, 80, "heuristic", max_trackers=2).proved_too_few == [1]


def test_a_dock_may_be_taken_twice_unless_its_copy_would_stand_in_a_zone():
    def docks_x_m(mission):
        found = choices.choices_of(Setup.of(mission), 2, [])
        return [each.setup.scenario.starts_m[:, 0].tolist() for each in found]

    assert docks_x_m(standing(0, 500)) == [[0, 500], [0, 20], [500, 520]]
    assert docks_x_m(standing(0, 500, keep_out=[{"centre": [520, 0], "radius": 5}])) == [[0, 500], [0, 20]]


def test_an_interrupted_sizing_resumes_and_is_not_replaced(tmp_path):
    size(standing(2000, 50), 60, "heuristic", out=tmp_path)
    for name in ("results.json", "report.html", "size.png"):
        (tmp_path / name).unlink()
    with pytest.raises(InputError, match="other results"):
        size(standing(2000, 60), 60, "heuristic", out=tmp_path)
    assert size(standing(2000, 50), 60, "heuristic", out=tmp_path).fewest == 1


def test_docks_go_where_the_target_lingers_off_its_course_and_outside_the_zones():
    """It stands for 20 minutes at each end of a 30 km road, which no battery spans."""
    target = Target([0, 1200, 2400, 3600], [[0, 0], [0, 0], [30_000, 0], [30_000, 0]])
    zone = {"centre": [30_000, 150], "radius": 140}
    mission = load_scenario("Relay3D", target=target, duration=3600, keep_out=[zone], stand_off=30)
    placer = DockPlacer(replace(mission, trackers=(Multirotor(radio_m=500),)))
    placer.grow()
    near_m, far_m = sorted(drone.dock.place_m[:2] for drone in placer.grow()[0])
    assert 50 <= np.hypot(*near_m) < 200 and 50 <= np.hypot(far_m[0] - 30_000, far_m[1]) < 200
    assert np.hypot(*np.subtract(far_m, zone["centre"])) > 160


def test_placed_docks_are_flown_and_prove_nothing(tmp_path):
    mission = replace(standing(9000), trackers=(Multirotor(dock_x_m=9000, capacity_j=60_000),))
    result = size(mission, 100, "heuristic", place=True, max_trackers=1, out=tmp_path)
    (fleet,) = json.loads((tmp_path / "results.json").read_text())["fleets"]
    assert 100 < fleet["score_s"] <= fleet["upper_bound_s"] < 400
    assert result.proved_too_few == []
    start_m = np.genfromtxt(tmp_path / "trackers-1/trajectory.csv", delimiter=",", skip_header=1)[0, 1:4]
    assert fleet["docks"] == [{"place_m": start_m.tolist()}]
    assert "Proposed docks" in str(result)


@pytest.mark.parametrize(
    ("cover", "more", "cause"),
    [
        (0, {}, "above 0"),
        (101, {}, "at most 100"),
        (50, {"options": {"trackers": 2}}, "--max-trackers"),
        (50, {"place": True}, "a line tracker has none"),
    ],
)
def test_a_mistake_is_refused_by_name(cover, more, cause):
    with pytest.raises(InputError, match=cause):
        size("Relay1D", cover, "heuristic", **more)
