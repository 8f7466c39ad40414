"""The fleets of one size that a mission's own trackers can make up."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from baselines.evaluation.episodes.setup import Setup
from irt_gym.errors import InputError
from irt_gym.placing import clear_of
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Vehicle

MAX_CHOICES = 64  # of one size. Each costs an upper bound
SAME_SITE_M = 100.0  # docks this near are a few seconds' flight apart, so one plan tells of them all


@dataclass(frozen=True)
class FleetChoice:
    setup: Setup
    picks: tuple[int, ...]  # for each tracker, which of the mission's own it is or copies
    layout: tuple[int, ...] = ()  # the same for choices that differ only within a site


def is_exhaustive(stated: int, count: int) -> bool:
    """Whether `choices_of` gives every fleet of `count`, from so many stated trackers."""
    return math.comb(stated + count - 1, count) <= MAX_CHOICES


def choices_of(base: Setup, count: int, smaller: Sequence[FleetChoice]) -> list[FleetChoice]:
    """Any tracker may be taken several times. The fleet that takes them in turn comes first.

    Where there are too many, one tracker is added to each of the first of `smaller`, the fleets one less.
    """
    stated = range(len(base.scenario.trackers))
    if is_exhaustive(len(stated), count):
        multisets: Iterable[tuple[int, ...]] = combinations_with_replacement(stated, count)
    else:
        parents = smaller[: max(MAX_CHOICES // len(stated), 1)]
        multisets = [(*parent.picks, index) for parent in parents for index in stated]

    sites = _sites(base.scenario)
    found: dict[frozenset, FleetChoice] = {}
    refusals = []
    for turns in sorted(set(map(_in_turns, multisets))):
        picks = tuple(index for _, index in turns)
        fleet = _fleet(base.scenario, picks)
        try:
            setup = base.with_trackers(fleet)
        except InputError as error:  # a copy, beside its original, may stand in a zone
            refusals.append(error)
            continue
        layout = tuple(sorted(sites[index] for index in picks))
        found.setdefault(frozenset(Counter(map(repr, fleet)).items()), FleetChoice(setup, picks, layout))
    if not found:
        raise refusals[0]
    return list(found.values())


def _in_turns(picks: Sequence[int]) -> tuple[tuple[int, int], ...]:
    """(copy, index) for each, with the originals before their copies."""
    return tuple(sorted((copy, index) for index, count in Counter(picks).items() for copy in range(count)))


def _fleet(scenario: Scenario, picks: Sequence[int]) -> list[Vehicle]:
    """Each copy stands beside its original."""
    spacing_m = max(scenario.separation_m, scenario.vehicle.default_separation_m)
    fleet: list[Vehicle] = []
    for number, index in enumerate(picks):
        tracker = scenario.trackers[index]
        fleet.append(clear_of(fleet, tracker, spacing_m) if index in picks[:number] else tracker)
    return fleet


def _sites(scenario: Scenario) -> list[int]:
    """For each tracker, the first one of its model whose dock is near its own."""
    if not scenario.docks:
        return [scenario.trackers.index(tracker) for tracker in scenario.trackers]
    models = models_of(scenario)
    distances_m = np.linalg.norm(scenario.starts_m[:, None] - scenario.starts_m, axis=2)
    return ((distances_m <= SAME_SITE_M) & np.equal.outer(models, models)).argmax(axis=1).tolist()


def models_of(scenario: Scenario) -> list[int]:
    """For each tracker with a dock, the first one that differs from it only in where that stands."""
    origin_m = np.zeros(2)
    moved = [each.moved_to(origin_m, origin_m).at_site(scenario.ground, 1.0) for each in scenario.trackers]
    return [moved.index(each) for each in moved]
