"""What foresight and feedback are worth."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from baselines.evaluation.episodes.statistics import Cell
from baselines.evaluation.reporting.figures.style import colour, legend_below, literal, new_figure, tidy

MARKERS = "osD^v<>P"


def sweep_figure(cells: Sequence[Cell]) -> Figure:
    figure = new_figure(11, 4)
    foresight, feedback, success = figure.subplots(1, 3)
    strengths = sorted({cell.disturbance for cell in cells})
    previews_s = sorted({cell.preview_s for cell in cells if cell.preview_s is not None})
    for index, agent in enumerate(dict.fromkeys(cell.summary.agent for cell in cells)):
        own = [cell for cell in cells if cell.summary.agent == agent]
        style: dict[str, Any] = {"color": colour(index), "lw": 1.6}
        calmest = [cell for cell in own if cell.disturbance == strengths[0]]
        scores_s = [cell.summary.score_mean_s for cell in calmest]
        if calmest[0].preview_s is None:
            style["ls"] = "--"
            foresight.axhline(scores_s[0], **style)
        else:
            foresight.plot(previews_s, scores_s, marker="o", **style)

        for rank, preview_s in enumerate(cell.preview_s for cell in reversed(calmest)):
            scores = [cell.summary for cell in own if cell.preview_s == preview_s]
            knows = f"knows the {scores[0].knowledge}" if preview_s is None else f"preview {preview_s:g} s"
            style |= {"marker": MARKERS[rank % len(MARKERS)], "ms": 5, "alpha": 1 - 0.8 * rank / len(calmest)}
            label = f"{literal(agent)}, {knows}"
            feedback.plot(strengths, [score.score_mean_s for score in scores], label=label, **style)
            success.plot(strengths, [100 * score.successes / score.episodes for score in scores], **style)

    strength_label = "disturbance (1 is moderate)"
    tidy(foresight, "preview (s)", "score (s)", f"Foresight, at disturbance {strengths[0]:g}")
    tidy(feedback, strength_label, "score (s)", "Feedback")
    tidy(success, strength_label, "success (%)", "Missions finished")
    foresight.set_xticks(previews_s)
    for axes in (feedback, success):
        axes.set_xticks(strengths)
    success.set_ylim(-4, 104)
    legend_below(figure)
    return figure
