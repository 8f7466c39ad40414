"""Map matching: how far along its course a target is, and at what pace it goes.

Progress is the earlier run's moving time at the matched point. Pace is progress for each second, so that
1 is as fast as the earlier run was there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from irt_gym.course.profile import leg_of
from irt_gym.ops import equation

#: All that is remembered of a target. It starts as zeros.
PROGRESS = np.dtype(
    [
        ("time_s", "f8"),  # of the last fix
        ("place_m", "c16"),
        ("velocity_mps", "c16"),
        ("progress_s", "f8"),
        ("confirmed_s", "f8"),  # the progress when it was last on the course
        ("astray_s", "f8"),  # for how long it has been off the course
        ("stopped_s", "f8"),
        ("timed_s", "f8"),  # for how long it has moved on the course
        ("present_pace", "f8"),
        ("recent_pace", "f8"),
        ("mean_pace", "f8"),
        ("is_seen", "?"),
    ],
    align=True,
)

# A match's misfit is its distance in grains, and up to twice HEADING_GRAINS for going the other way.
HEADING_GRAINS = 3.0
ON_COURSE_GRAINS = 4.0
SKIP_GRAINS = 0.7  # charged for each factor of e in the legs skipped: the nearest lap or crossing wins
WINDOW_LEGS = 2  # searched on each side of where the target could have got to
MOVING_SHARE = 0.1  # of the course's median speed: below it a target has stopped, and its heading is noise
RECENT_S = 90.0  # the memory of the recent pace
PRIOR_S = 60.0  # the mean pace starts as if it had been 1 for this long
SPURT = 1.5  # of the recent pace, at most: above that, it was the earlier run that slowed down here


class Match(NamedTuple):
    cost: float
    misfit: float
    progress_s: float
    course_mps: float  # the earlier run's speed there


@equation
def see(
    profile: Any, nodes_m: np.ndarray, state: Any, time_s: float, place_m: complex, velocity_mps: complex
) -> None:
    """Match a fix near the last one. If it fits nowhere there, search the whole course."""
    if not state.is_seen:
        state.time_s = time_s
        state.recent_pace = state.mean_pace = 1.0
    elif time_s <= state.time_s:
        return
    elapsed_s = time_s - state.time_s
    speed_mps = abs(velocity_mps)
    is_moving = speed_mps > MOVING_SHARE * profile.speed_mps * min(state.mean_pace, 1.0)
    state.is_seen = True
    state.time_s = time_s
    state.place_m = place_m
    state.velocity_mps = velocity_mps if is_moving else 0j
    state.stopped_s = 0.0 if is_moving else state.stopped_s + elapsed_s

    leg = int(state.progress_s / profile.step_s)
    reach = int(2 * max(state.recent_pace, 1.0) * elapsed_s / profile.step_s)
    match = _best_match(profile, nodes_m, state, leg - WINDOW_LEGS, leg + reach + WINDOW_LEGS)
    if match.misfit > ON_COURSE_GRAINS:
        leg = int(state.confirmed_s / profile.step_s)
        legs = profile.nodes // 2 if profile.is_loop else profile.nodes
        match = _best_match(profile, nodes_m, state, leg - legs, leg + legs)
    elif is_moving and elapsed_s and not state.astray_s:
        _time_pace(state, max(match.progress_s - state.progress_s, 0.0) / elapsed_s, elapsed_s)

    state.progress_s = match.progress_s
    state.present_pace = min(abs(state.velocity_mps) / match.course_mps, SPURT * state.recent_pace)
    if match.misfit > ON_COURSE_GRAINS:
        state.astray_s += elapsed_s
    else:
        state.astray_s = 0.0
        state.confirmed_s = match.progress_s


@equation
def _time_pace(state: Any, pace: float, elapsed_s: float) -> None:
    state.timed_s += elapsed_s
    state.mean_pace += (pace - state.mean_pace) * elapsed_s / (state.timed_s + PRIOR_S)
    state.recent_pace += (pace - state.recent_pace) * elapsed_s / (elapsed_s + RECENT_S)


@equation
def _best_match(profile: Any, nodes_m: np.ndarray, state: Any, first: int, last: int) -> Match:
    """The point on these legs with the least misfit and skip."""
    if not profile.is_loop:
        first = max(first, 0)
        last = min(last, profile.nodes - 2)
    speed_mps = abs(state.velocity_mps)
    best = Match(math.inf, math.inf, state.progress_s, profile.speed_mps)
    for leg in range(first, last + 1):
        start_m, span_m = leg_of(profile, nodes_m, leg)
        offset_m = state.place_m - start_m
        span_m2 = _dot(span_m, span_m) + 1e-12
        share = min(max(_dot(offset_m, span_m) / span_m2, 0.0), 1.0)
        aside_m = offset_m - share * span_m
        misfit = math.sqrt(_dot(aside_m, aside_m)) / profile.grain_m
        if misfit >= best.cost:
            continue
        if speed_mps:
            cosine = _dot(state.velocity_mps, span_m) / (speed_mps * math.sqrt(span_m2))
            misfit += HEADING_GRAINS * (1 - cosine)
        skipped = abs(leg + share - state.confirmed_s / profile.step_s)
        cost = misfit + SKIP_GRAINS * math.log(max(skipped / WINDOW_LEGS, 1.0))
        if cost < best.cost:
            best = Match(cost, misfit, (leg + share) * profile.step_s, math.sqrt(span_m2) / profile.step_s)
    return best


@equation
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag
