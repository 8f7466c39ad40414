"""How soon `ocp` gets there beside `ocp-paper`, and how it grows with the mission."""

import time
from typing import Any

import numpy as np

from baselines.benchmarks.memory import in_fresh_process
from baselines.control.agents import PaperAgent
from baselines.control.planner import best_plan
from irt_gym.options import load_scenario
from irt_gym.targets import FAMILIES, Target, plateau

LONG_FLOOR_S = 1479
GROWTH_TRACKERS = 10  # enough to keep watch for ever, at the chargers' rate


def run() -> list[str]:
    return [_time_to_floor(), *map(_beside_paper, ["FixedWing3D", "LiftingRotor3D"])]


def run_growth() -> list[str]:
    lines = []
    for duration_s in (1500, 4500, 15_000):
        (seconds, in_range_s), peak_mb = in_fresh_process(_plan_long, duration_s)
        lines.append(_growth_line(f"{GROWTH_TRACKERS} trackers", duration_s, seconds, in_range_s, peak_mb))
    for duration_s in (300, 3600):
        (seconds, in_range_s), peak_mb = in_fresh_process(_plan_drive, duration_s)
        lines.append(_growth_line("a fixed wing", duration_s, seconds, in_range_s, peak_mb))
    return lines


def _growth_line(who: str, duration_s: int, seconds: float, in_range_s: float, peak_mb: float) -> str:
    return (
        f"ocp, {who} for {duration_s:,} s: {seconds:.0f} s ({1000 * seconds / duration_s:.1f} ms a mission "
        f"second), {peak_mb:,.0f} MB, {in_range_s / duration_s:.1%} in range"
    )


def _timed(plan: Any, mission: Any) -> tuple[Any, float]:
    best_plan(load_scenario(mission, duration=30))  # compiling is paid once on a machine, not once a plan
    started = time.perf_counter()
    return plan(mission), time.perf_counter() - started


def _time_to_floor() -> str:
    mission = load_scenario("Charging1DLong")
    (ours, ours_s), (paper, paper_s) = _timed(best_plan, mission), _timed(PaperAgent().plan, mission)
    reached_s = [s.elapsed_s for s in ours.stages if s.success and s.in_range_s >= LONG_FLOOR_S]
    floor = f"passes {LONG_FLOOR_S} s after {reached_s[0]:.1f} s" if reached_s else "misses the floor"
    ratio = f": {paper_s / reached_s[0]:.1f} times sooner (goal 3)" if reached_s else ""
    return (
        f"Charging1DLong: ocp {floor} and ends after {ours_s:.1f} s on {_score(ours)}; "
        f"ocp-paper ends after {paper_s:.1f} s on {_score(paper)}{ratio}"
    )


def _beside_paper(task: str) -> str:
    (ours_s, score), peak_mb = in_fresh_process(_plan_task, task)
    paper, paper_s = _timed(PaperAgent().plan, load_scenario(task))
    return (
        f"{task}: ocp takes {ours_s:.1f} s and {peak_mb:,.0f} MB for {score}; ocp-paper {paper_s:.1f} s "
        f"for {_score(paper)}: {ours_s / paper_s:.2f} of its time (goal 0.5, or under 10 s)"
    )


def _score(solution: Any) -> str:
    return f"{solution.plan.in_range_s:.1f} s in range" if solution.plan else "no plan"


def _plan_task(task: str) -> tuple[float, str]:
    solution, seconds = _timed(best_plan, load_scenario(task))
    return seconds, _score(solution)


def _plan_long(duration_s: int) -> tuple[float, float]:
    # The plateau repeats every eight knots, so it can run on.
    pattern = plateau()
    times_s = np.arange(0, duration_s + 100, pattern.times_s[1])
    target = Target(times_s, np.resize(pattern.points_m[:8, 0], len(times_s)))
    mission = load_scenario("Charging1DLong", target=target, duration=duration_s, trackers=GROWTH_TRACKERS)
    solution, seconds = _timed(best_plan, mission)
    return seconds, solution.require_plan().in_range_s


def _plan_drive(duration_s: int) -> tuple[float, float]:
    target = FAMILIES["meander"].draw(np.random.default_rng(0), duration_s)
    solution, seconds = _timed(best_plan, load_scenario("FixedWing3D", target=target, duration=duration_s))
    return seconds, solution.require_plan().in_range_s
