"""One HTML page that needs no other file."""

import base64
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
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
    write_page(
        out,
        "report_template.html",
        title=title,
        tables=tables,
        remarks=remarks,
        images=images,
        episodes=episode_table(episodes),
        settings=list(settings),
    )


def write_page(out: Path, template: str, **values: Any) -> None:
    """Fill in one of this folder's templates, escaping every value."""
    loader = PackageLoader("baselines.evaluation.reporting", "")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    write_text(out / REPORT_FILE, templates.get_template(template).render(versions=versions(), **values))
