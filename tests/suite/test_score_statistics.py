import itertools

import numpy as np
import pytest

from baselines.evaluation.suite.definition import CONDITIONS, SUITES, TASKS
from baselines.evaluation.suite.result import Score
from baselines.evaluation.suite.statistics import PROFILE_SHARES
from irt_gym import InputError

RNG = np.random.default_rng(0)
ORACLE_S = RNG.uniform(0.5, 1, (4, 1, 1, 50)) * np.reshape([1500, 5400, 5400, 300], (4, 1, 1, 1))


def score_of(scores_s, suite=1):
    """From an array (task, condition, run, mission)."""
    episodes = [
        {
            "task": SUITES[suite].tasks[task],
            "condition": list(CONDITIONS)[condition],
            "run": run,
            "seed": seed,
        }
        | {"score_s": score_s, "success": score_s > 0, "oracle_s": ORACLE_S[task, 0, 0, seed]}
        | {"takeover_s": seed}
        for (task, condition, run, seed), score_s in np.ndenumerate(scores_s)
    ]
    return Score("mine", episodes, suite)


def test_each_figure_is_what_its_definition_gives():
    shares = RNG.uniform(0.2, 1, (4, 2, 3, 50))
    shares[1, 1, 2, :7] = 0
    score = score_of(shares * ORACLE_S)
    assert score.left_out == []
    assert score.interquartile_means["all"].value == pytest.approx(np.sort(shares, None)[300:900].mean())
    assert score.interquartile_means["calm"].value == pytest.approx(
        np.sort(shares[:, 0], None)[150:450].mean()
    )
    relay = score.tasks["Relay3DRandom", "moderate"]
    by_run = [np.average(run, weights=ORACLE_S[1, 0, 0]) for run in shares[1, 1]]
    assert relay.run_shares == pytest.approx(by_run)
    assert relay.share.low < relay.share.value == pytest.approx(sorted(by_run)[1])
    assert (relay.failures, relay.episodes, relay.takeover_s) == (7, 150, 24.5)
    at_half = score.grid.profile()[1, PROFILE_SHARES.tolist().index(0.5)]
    assert at_half.low < at_half.value == np.mean(shares[:, 1] > 0.5) < at_half.high


def test_differences_between_tasks_do_not_widen_an_interval_but_training_runs_do():
    by_task = np.reshape([0.2, 0.4, 0.6, 0.9], (4, 1, 1, 1)) * np.ones((4, 2, 3, 50))
    steady = score_of(by_task * ORACLE_S).interquartile_means["all"]
    assert (steady.low, steady.value, steady.high) == pytest.approx((0.5, 0.5, 0.5))
    lucky = score_of(by_task * ORACLE_S * np.reshape([0.9, 1, 1.1], (3, 1))).interquartile_means["all"]
    assert lucky.low < 0.48 < 0.52 < lucky.high


def test_the_table_says_where_the_oracle_is_divided_by_itself_and_how_a_task_was_made():
    episodes = [each | {"knowledge": "future"} for each in score_of(ORACLE_S).episodes]
    notes = " ".join(Score("ocp-feedback", episodes).tables()[0].notes)
    assert "divided by itself" in notes and "Pack3DRandom was made harder" in notes
    assert "divided by itself" not in " ".join(Score("mpc", episodes).tables()[0].notes)


def test_abandoning_a_task_costs_the_mean_a_quarter_and_names_the_task():
    shares = np.broadcast_to(np.reshape([0.9, 0.8], (2, 1, 1)), (4, 2, 1, 50)).copy()
    assert score_of(shares * ORACLE_S, suite=2).means["all"].value == pytest.approx(0.85)
    shares[2] = 0
    score = score_of(shares * ORACLE_S, suite=2)
    means = {name: mean.value for name, mean in score.means.items()}
    assert means == pytest.approx({"all": 0.6375, "calm": 0.675, "moderate": 0.6})
    assert {(each.task, each.share.value) for each in score.worst_tasks.values()} == {("Pack3DRandom", 0)}


def test_a_missions_calm_and_disturbed_flights_are_resampled_together():
    """What one loses, the other gains. Only if they stay together is the mean of both the same every time."""
    calm = RNG.uniform(0.2, 0.8, (4, 1, 1, 50))
    score = score_of(np.concatenate([calm, 1 - calm], axis=1) * ORACLE_S, suite=2)
    for figures in (score.means, score.interquartile_means):
        assert (figures["all"].low, figures["all"].high) == pytest.approx((0.5, 0.5))
        assert figures["calm"].high - figures["calm"].low > 0.03


def test_a_lead_is_paired_by_mission():
    theirs_s, gains_s = RNG.uniform(0.2, 1, (4, 2, 1, 50)) * ORACLE_S, RNG.normal(5, 2, (4, 2, 1, 50))
    leads_s = score_of(theirs_s + gains_s).lead_over(score_of(theirs_s))
    for cell, gain_s in zip(itertools.product(TASKS, CONDITIONS), gains_s.reshape(8, 50), strict=True):
        assert leads_s[cell].value == pytest.approx(gain_s.mean())
        assert leads_s[cell].high - leads_s[cell].low == pytest.approx(3.92 * gain_s.std() / 50**0.5, rel=0.1)
    part = score_of(theirs_s[:2, :, :, :10])
    assert part.left_out == ["Pack3DRandom", "Race3DRandom", "the seeds from 10 on"]
    assert {lead_s.high for lead_s in part.lead_over(score_of(theirs_s)).values()} == {0}
    with pytest.raises(InputError, match="lacks missions"):
        score_of(theirs_s).lead_over(part)
