from itertools import combinations

import numpy as np
import pytest

from baselines.control.groups import best_groups, enclosing, largest_groups_at

RADIUS_M = 1.0


def seen_from_a_grid(targets_m):
    """Each group that some place on a fine grid has in range."""
    axes = np.meshgrid(*[np.linspace(0, 4, 101)] * targets_m.shape[-1])
    places_m = np.stack(axes, axis=-1).reshape(-1, 1, len(axes))
    return np.unique(np.linalg.norm(places_m - targets_m, axis=-1) <= RADIUS_M, axis=0)


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("cameras", [1, 2])
def test_groups_can_be_held_and_no_places_on_a_grid_hold_more(dimensions, cameras):
    rng = np.random.default_rng(0)
    targets_m, worth = rng.uniform(0, 4, (10, 7, dimensions)), rng.integers(0, 4, (10, 7))
    groups = best_groups(targets_m, worth, RADIUS_M, cameras)

    distances_m = np.linalg.norm(groups.centres_m[:, :, None] - targets_m[:, None], axis=-1)
    assert (distances_m[groups.members] <= RADIUS_M + 1e-6).all()
    assert (groups.members.sum(axis=1) <= (worth > 0)).all()
    for points_m, each, held in zip(targets_m, worth, groups.worth.sum(axis=1), strict=True):
        teams = np.array(list(combinations(seen_from_a_grid(points_m), cameras)))
        assert held >= (teams.any(axis=1) @ each).max()


def test_two_cameras_do_not_split_the_targets_round_the_richest_group():
    targets_m = np.array([0, 1.6, 1.7, 2.3, 2.4, 4.0])[:, None]
    assert best_groups(targets_m, 1, RADIUS_M).worth.tolist() == [4]
    assert best_groups(targets_m, 1, RADIUS_M, cameras=2).worth.tolist() == [3, 3]


def test_targets_at_one_place_or_absent():
    targets_m = np.full((32, 2), 5.0)
    assert best_groups(targets_m, True, RADIUS_M).worth == [32]
    nobody = best_groups(targets_m, False, RADIUS_M)
    assert not nobody.members.any()
    assert nobody.centres_m.tolist() == [[5, 5]]


def test_the_least_circle_round_some_targets():
    targets_m = np.array([[-3, 0], [3, 0], [0, 1], [0, 9]]) + 10
    centres_m, radii_m = enclosing(targets_m, np.array([[1, 1, 1, 0], [1, 1, 1, 1], [0, 0, 1, 0]], bool))
    assert centres_m == pytest.approx(np.array([[10, 10], [10, 14], [10, 11]]))
    assert radii_m == pytest.approx([3, 5, 0])


def test_only_groups_that_are_no_part_of_another_are_listed():
    targets_m = np.tile([[0.0], [1.5], [3.0]], (3, 1, 1))
    groups = largest_groups_at(targets_m, np.array([[1, 1, 1], [1, 1, 1], [1, 0, 1]]), np.array([1, 2, 1]))
    assert np.sort(groups).tolist() == [[0b011, 0b110], [0, 0b111], [0b001, 0b100]]
