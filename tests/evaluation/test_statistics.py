import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baselines.evaluation.episodes.statistics import estimate, interquartile_mean, summarise


def episodes(in_range_s, **more):
    shared = {"agent": "a", "knowledge": "present", "success": True, "outcome": "success", "details": {}}
    shared |= {"duration_s": 1000, "failsafe_s": 100, "planning_s": 0, "energy_used_pct": 30}
    return [shared | {"seed": seed, "in_range_s": value} | more for seed, value in enumerate(in_range_s)]


def test_the_interquartile_mean_drops_a_quarter_at_each_end():
    assert interquartile_mean([1000, 3, 4, 5, 6, -1000, 2, 7]) == 4.5


def test_a_summarys_interquartile_means_are_not_the_mean():
    summary = summarise(episodes([1000, 3, 4, 5, 6, 0, 2, 7]))
    assert (summary.score_iqm_s.value, summary.in_range_iqm_s.value) == (4.5, 4.5)
    assert summary.score_mean_s == 1027 / 8


def test_a_failed_mission_scores_nothing_however_long_it_was_in_range():
    crashed = episodes([900, 300], upper_bound_s=1000)
    crashed[0] |= {"success": False, "outcome": "below_reserve"}
    summary = summarise(crashed, episodes([500, 500]))
    assert (summary.in_range_mean_s, summary.score_mean_s, summary.score_iqm_s.value) == (600, 150, 150)
    assert (summary.share_of_reference.value, summary.lead_over_reference_s.value) == (0.3, -350)
    assert summary.gap_to_bound == 0.85


def test_the_interval_of_a_mean_matches_the_normal_formula():
    sample = np.random.default_rng(0).normal(10, 2, 400)
    found, half = estimate(np.mean, sample), 1.96 * sample.std() / 20
    assert (found.low, found.high) == pytest.approx((sample.mean() - half, sample.mean() + half), abs=0.015)


def test_pairing_finds_a_small_lead_under_a_wide_spread():
    reference_s = np.random.default_rng(0).uniform(100, 900, 12)
    summary = summarise(episodes(reference_s + 2)[::-1], episodes(reference_s))
    lead = summary.lead_over_reference_s
    assert (lead.low, lead.value, lead.high) == pytest.approx((2, 2, 2))
    assert summary.in_range_iqm_s.high - summary.in_range_iqm_s.low > 100
    assert summary.share_of_reference.value == pytest.approx(1 + 2 / reference_s.mean())


def test_an_episode_without_a_plan_scores_zero_and_is_no_yardstick():
    planner = episodes([800, 0], upper_bound_s=1000)
    planner[1] |= {"success": False, "outcome": "no_plan", "energy_used_pct": 0}
    own, other = summarise(planner, planner), summarise(episodes([400, 900]), planner)
    assert (own.successes, own.in_range_mean_s, own.energy_used_pct) == (1, 400, 30)
    assert (own.gap_to_bound, own.failsafe_share) == (0.6, 0.1)
    assert other.share_of_reference.value == 0.5
    assert other.share_of_reference.low is None


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.sampled_from([0, 0.5, 300, 1500])] * 2), min_size=1, max_size=6))
def test_any_scores_give_finite_ordered_intervals(pairs):
    ours, theirs = zip(*pairs, strict=True)
    summary = summarise(episodes(ours), episodes(theirs))
    assert min(ours) <= summary.in_range_iqm_s.value <= max(ours)
    for found in (summary.in_range_iqm_s, summary.share_of_reference, summary.lead_over_reference_s):
        if found is not None and found.low is not None:
            assert -1e4 < found.low <= found.value + 1e-9 <= found.high + 2e-9 < 1e5
