"""How soon `ocp` gets there beside `ocp-paper`, and how it grows with the mission."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from baselines.benchmarks import probes
from baselines.benchmarks.checkouts import measure
from baselines.benchmarks.memory import in_fresh_process
from irt_gym.options import load_scenario
from irt_gym.scenario import Scenario
from irt_gym.targets import FAMILIES, Target, plateau

GROWTH_TRACKERS = 10  # enough to keep watch for ever, at the chargers' rate
SAME_SCORE_S = 1e-6


def run() -> Iterator[str]:
    task = "Charging1DLong"
    yield f"{task}: {same_score_line(measure('planning', task), measure('planning', task, 'ocp-paper'))}"
    for task in ("FixedWing3D", "LiftingRotor3D"):
        # Both minimise energy here, which only their last stages settle, so whole solves are compared.
        ours = measure("planning", task)
        paper = measure("planning", task, "ocp-paper")
        yield (
            f"{task}: ocp takes {summary(ours)}; ocp-paper {summary(paper)}: "
            f"{ours['seconds'] / paper['seconds']:.2f} of its time (goal 0.5, or under 10 s)"
        )


def summary(planned: dict[str, Any]) -> str:
    return (
        f"{planned['seconds']:.1f} s and {planned['peak_mb']:,.0f} MB for {planned['in_range_s']:,.1f} s "
        f"in range with {planned['battery_left_pct']:.1f} % of the battery left"
    )


def same_score_line(ours: dict[str, Any], paper: dict[str, Any]) -> str:
    """Each is timed to its first flown plan as good as the one that `ocp-paper` keeps."""
    score_s = paper["in_range_s"]
    ours_s = _first_reached_s(ours, score_s)
    paper_s = _first_reached_s(paper, score_s)
    matched = "ocp never matches it"
    if ours_s is not None and paper_s is not None:
        matched = f"ocp matches it after {ours_s:.1f} s: {paper_s / ours_s:.1f} times sooner (goal 3)"
    return (
        f"ocp-paper has the plan that it keeps, {score_s:.1f} s in range, after {paper_s:.1f} s; {matched}. "
        f"In all, ocp takes {ours['seconds']:.1f} s for {ours['in_range_s']:.1f} s in range, "
        f"and ocp-paper {paper['seconds']:.1f} s"
    )


def _first_reached_s(planned: dict[str, Any], score_s: float) -> float | None:
    good = (at_s for at_s, in_range_s in planned["flown_stages"] if in_range_s >= score_s - SAME_SCORE_S)
    return next(good, None)


def run_growth() -> Iterator[str]:
    """Each vehicle that stays aloft, for one duration and for ten times that."""
    yield from _tenfold(f"{GROWTH_TRACKERS} trackers on a line", _long_watch, 1500)
    yield from _tenfold("a fixed wing", partial(_drive, "FixedWing3D"), 300)
    yield from _tenfold("a lifting rotor", partial(_drive, "LiftingRotor3D"), 140)  # it flies 1500 s at most


def _tenfold(who: str, mission_of: Callable[[int], Scenario], duration_s: int) -> Iterator[str]:
    short, long = (planned_afresh(mission_of(each * duration_s)) for each in (1, 10))
    yield growth_line(who, duration_s, short)
    ratio = long["seconds"] / short["seconds"]
    yield f"{growth_line(who, 10 * duration_s, long)}: {ratio:.1f} times as long (goal 12)"


def _drive(task: str, duration_s: int) -> Scenario:
    target = FAMILIES["meander"].draw(np.random.default_rng(0), duration_s)
    return load_scenario(task, target=target, duration=duration_s)


def planned_afresh(mission: Scenario) -> dict[str, Any]:
    return in_fresh_process(probes.planning, mission)[0]


def growth_line(who: str, duration_s: int, planned: dict[str, Any]) -> str:
    seconds = planned["seconds"]
    return (
        f"ocp, {who} for {duration_s:,} s: {seconds:.1f} s ({1000 * seconds / duration_s:.1f} ms a mission "
        f"second), {planned['peak_mb']:,.0f} MB, {planned['in_range_s'] / duration_s:.1%} in range"
    )


def _long_watch(duration_s: int) -> Scenario:
    # The plateau repeats every eight knots, so it can run on.
    pattern = plateau()
    times_s = np.arange(0, duration_s + 100, pattern.times_s[1])
    target = Target(times_s, np.resize(pattern.points_m[:8, 0], len(times_s)))
    return load_scenario("Charging1DLong", target=target, duration=duration_s, trackers=GROWTH_TRACKERS)
