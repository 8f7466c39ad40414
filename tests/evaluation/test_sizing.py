from dataclasses import replace

import pytest

from baselines import size
from baselines.evaluation.sizing.search import Sizing
from irt_gym import InputError


def sizing(*scores_and_bounds_s):
    shared = {"task": "a task", "agent": "an agent", "seed": 0, "success": True}
    fleets = [
        shared | {"trackers": count, "score_s": score_s, "upper_bound_s": bound_s}
        for count, (score_s, bound_s) in enumerate(scores_and_bounds_s, 1)
    ]
    return Sizing(90, 1000, fleets, [])


def test_only_a_bound_proves_a_fleet_too_few():
    result = sizing((500, 600), (880, 900), (900, 990))
    assert (result.fewest, result.proved_too_few, result.is_stalled) == (3, [1], False)
    assert [row[1] for row in result.table().rows] == ["proved too few", "fell short", "enough"]
    assert result.remarks()[-1] == "Fell short, but not ruled out: 2."


def test_the_search_stalls_only_on_a_bound_below_the_cover():
    assert sizing((500, 700), (690, 700)).is_stalled
    assert not sizing((500, 950), (690, 950)).is_stalled
    # The third dock may be the one within reach.
    assert not replace(sizing((0, 0), (0, 0)), stated_trackers=3).is_stalled


@pytest.mark.parametrize(
    ("cover", "more", "cause"),
    [(0, {}, "above 0"), (101, {}, "at most 100"), (50, {"options": {"trackers": 2}}, "--max-trackers")],
)
def test_a_mistake_is_refused_by_name(cover, more, cause):
    with pytest.raises(InputError, match=cause):
        size("Relay1D", cover, "heuristic", **more)
