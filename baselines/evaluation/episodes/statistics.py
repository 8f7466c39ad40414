"""Scores over seeds, and how sure they are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # which loads `stats` when it is first used: a single run needs none
from numpy.typing import ArrayLike

from baselines.evaluation.episodes.records import NO_PLAN, Record, score_s

CONFIDENCE = 0.95
RESAMPLES = 9999
FEWEST_FOR_INTERVAL = 3
LEAST_KNOWLEDGE_FIRST = ("present", "course", "preview", "future")


@dataclass(frozen=True)
class Estimate:
    """A value and its bootstrap interval, which is None on too few seeds."""

    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Summary:
    """One agent over all seeds. None stands for what cannot be known."""

    agent: str
    knowledge: str  # the most that it used in any episode
    imitated: str | None
    episodes: int
    successes: int
    in_range_mean_s: float
    in_range_iqm_s: Estimate
    share_of_reference: Estimate | None  # ratio of mean scores
    lead_over_reference_s: Estimate | None  # mean difference of scores
    gap_to_bound: float | None  # as a share of the bound
    energy_used_pct: float | None
    energy_used_j: float | None
    planning_s: float
    decision_median_s: float | None
    decision_p99_s: float | None  # of the worst episode
    failsafe_share: float | None
    score_mean_s: float  # time in range, with 0 for each failed mission
    score_iqm_s: Estimate
    return_mean: float | None
    takeover_s: float | None


class Cell(NamedTuple):
    """One agent at one point of a sweep."""

    disturbance: float
    preview_s: float | None  # None where the agent does not use the preview
    summary: Summary


def interquartile_mean(values: ArrayLike, axis: int = -1) -> np.ndarray:
    return scipy.stats.trim_mean(values, 0.25, axis=axis)


def estimate(statistic: Callable[..., np.ndarray], *samples: ArrayLike) -> Estimate:
    """A percentile bootstrap. Several samples are paired: a seed is drawn for all of them at once."""
    arrays = [np.asarray(sample, dtype=float) for sample in samples]
    value = float(statistic(*arrays, axis=-1))
    if len(arrays[0]) < FEWEST_FOR_INTERVAL:
        return Estimate(value)
    with np.errstate(divide="ignore", invalid="ignore"):
        resampled = scipy.stats.bootstrap(
            arrays,
            lambda *drawn, axis: np.nan_to_num(statistic(*drawn, axis=axis), nan=value, posinf=1e100),
            paired=True,
            vectorized=True,
            method="percentile",
            confidence_level=CONFIDENCE,
            n_resamples=RESAMPLES,
            batch=500,
            random_state=np.random.default_rng(0),
        )
    low, high = map(float, resampled.confidence_interval)
    return Estimate(value, low, high) if high < 1e50 else Estimate(value)  # a ratio over zero has no bound


def summarise(episodes: Sequence[Record], reference: Sequence[Record] = ()) -> Summary:
    """One agent's episodes, against the reference agent's on the seeds where that one had a plan."""
    flown = [episode for episode in episodes if episode["outcome"] != NO_PLAN]
    in_range_s = [episode["in_range_s"] for episode in episodes]
    scores_s = [score_s(episode) for episode in episodes]
    reference_s = {e["seed"]: score_s(e) for e in reference if e["outcome"] != NO_PLAN}
    pairs = np.array([(score_s(e), reference_s[e["seed"]]) for e in episodes if e["seed"] in reference_s])
    bounded = [episode for episode in episodes if episode.get("upper_bound_s")]
    imitated = next((e["details"]["imitated"] for e in flown if e["details"].get("imitated")), None)

    def over_flown(key: str, combine: Callable = np.mean) -> float | None:
        return float(combine([episode[key] for episode in flown])) if flown and key in flown[0] else None

    bound_s = sum(episode["upper_bound_s"] for episode in bounded)
    flown_s = sum(episode["duration_s"] for episode in flown)
    return Summary(
        agent=episodes[0]["agent"],
        knowledge=max((episode["knowledge"] for episode in episodes), key=LEAST_KNOWLEDGE_FIRST.index),
        imitated=imitated and str(imitated),
        episodes=len(episodes),
        successes=sum(episode["success"] for episode in episodes),
        in_range_mean_s=float(np.mean(in_range_s)),
        in_range_iqm_s=estimate(interquartile_mean, in_range_s),
        share_of_reference=estimate(_ratio_of_means, *pairs.T) if len(pairs) and pairs[:, 1].any() else None,
        lead_over_reference_s=estimate(_mean_difference, *pairs.T) if len(pairs) else None,
        gap_to_bound=1 - sum(map(score_s, bounded)) / bound_s if bounded else None,
        energy_used_pct=over_flown("energy_used_pct"),
        energy_used_j=over_flown("energy_used_j"),
        planning_s=float(np.mean([episode["planning_s"] for episode in episodes])),
        decision_median_s=over_flown("decision_median_s", np.median),
        decision_p99_s=over_flown("decision_p99_s", np.max),
        failsafe_share=sum(episode["failsafe_s"] for episode in flown) / flown_s if flown_s else None,
        score_mean_s=float(np.mean(scores_s)),
        score_iqm_s=estimate(interquartile_mean, scores_s),
        return_mean=over_flown("return"),
        takeover_s=over_flown("takeover_s"),
    )


def _ratio_of_means(ours: np.ndarray, theirs: np.ndarray, axis: int) -> np.ndarray:
    return ours.mean(axis) / theirs.mean(axis)


def _mean_difference(ours: np.ndarray, theirs: np.ndarray, axis: int) -> np.ndarray:
    return (ours - theirs).mean(axis)
