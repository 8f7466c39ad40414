"""Putting the page together."""

from pathlib import Path

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.operations import lead_spans_s, sortie_table
from baselines.evaluation.reporting.page import write_page
from baselines.evaluation.reporting.run_page.charts import height_charts, time_ticks
from baselines.evaluation.reporting.run_page.playback import playback
from baselines.evaluation.reporting.run_page.timeline import target_rows, tracker_rows
from baselines.evaluation.reporting.run_summary import summary


def write_run_page(out: Path, trace: Trace, record: Record) -> None:
    mission = trace.mission
    heading, *lines = summary(record, mission)
    trackers = tracker_rows(trace)
    targets = target_rows(trace)
    write_page(
        out,
        "run_page/page.html",
        title=heading.removesuffix("."),
        summary="\n".join(lines),
        warnings=[*mission.warnings, *record.get("export", {}).get("warnings", ())],
        duration_s=mission.duration_s,
        lead_spans_s=lead_spans_s(mission),
        ticks=time_ticks(mission.duration_s),
        trackers=trackers,
        targets=targets,
        charts=height_charts(trace),
        sorties=sortie_table(trace, at_most=None) if mission.docks else None,
        flight=playback(trace, trackers, targets),
    )
