"""What each tracker does, and whether each target is seen, as spans of time."""

from dataclasses import dataclass

from baselines.evaluation.episodes.site_measures import is_too_near
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.style import INK, colour
from baselines.evaluation.reporting.operations import Activity, activities, spans_s

Spans = list[tuple[float, float]]


@dataclass(frozen=True)
class TimelineRow:
    name: str
    colour: str
    spans_s: dict[str, Spans]  # by state, which the page styles by its name. A later one overrules the rest.


def tracker_rows(trace: Trace) -> list[TimelineRow]:
    mission = trace.mission
    by_tracker = _activities(trace) if mission.docks else _sightings(trace)
    if mission.stand_off_m:
        is_near = is_too_near(mission, trace.times_s, trace.states)
        for by_state, holds in zip(by_tracker, is_near.T, strict=True):
            by_state["too near"] = spans_s(trace, holds)
    return [TimelineRow(f"tracker {i + 1}", colour(i), by_state) for i, by_state in enumerate(by_tracker)]


def target_rows(trace: Trace) -> list[TimelineRow]:
    rows = []
    for index, name in enumerate(trace.mission.target_names):
        is_missed = trace.is_missed[:, index]
        is_seen = trace.is_present[:, index] & ~is_missed
        by_state = {"in range": spans_s(trace, is_seen), "out of range": spans_s(trace, is_missed)}
        rows.append(TimelineRow(name, INK, by_state))
    return rows


def _activities(trace: Trace) -> list[dict[str, Spans]]:
    by_tracker: list[dict[str, Spans]] = [
        {each.value: [] for each in Activity} for _ in trace.mission.trackers
    ]
    for span in activities(trace):
        times_s = trace.times_s[span.rows]
        by_tracker[span.tracker][span.activity.value].append((float(times_s[0]), float(times_s[-1])))
    return by_tracker


def _sightings(trace: Trace) -> list[dict[str, Spans]]:
    return [{"on station": spans_s(trace, sees), "flying": spans_s(trace, ~sees)} for sees in trace.sees.T]
