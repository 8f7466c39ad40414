"""One HTML page that needs no other file."""

import base64
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.reporting.figures.style import save
from baselines.evaluation.reporting.score_tables import episode_table
from baselines.evaluation.reporting.tables import Table
from baselines.evaluation.storing.provenance import versions
from irt_gym.files import write_text

REPORT_FILE = "report.html"


def write_report(
    out: Path,
    *,
    title: str,
    tables: Sequence[Table],
    remarks: Sequence[str],
    figures: Mapping[str, tuple[str, Figure]],
    episodes: Sequence[Record],
) -> None:
    """Save the figures, given as file name: (caption, figure), and a page that embeds them."""
    images = []
    for name, (caption, figure) in figures.items():
        save(figure, out / name)
        images.append((caption, base64.b64encode((out / name).read_bytes()).decode()))
    settings = {
        (episode["agent"], json.dumps(episode["settings"], ensure_ascii=False)): None for episode in episodes
    }
    source = (
        files("baselines.evaluation.reporting").joinpath("report_template.html").read_text(encoding="utf-8")
    )
    page = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True).from_string(source)
    text = page.render(
        title=title,
        tables=tables,
        remarks=remarks,
        images=images,
        episodes=episode_table(episodes),
        settings=list(settings),
        versions=versions(),
    )
    write_text(out / REPORT_FILE, text)
