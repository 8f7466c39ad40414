"""A comparison's results, as tables."""

from collections import Counter
from collections.abc import Sequence

from baselines.evaluation.episodes.records import OUTCOMES, Record, score_s
from baselines.evaluation.episodes.statistics import CONFIDENCE, Estimate, Summary
from baselines.evaluation.reporting.tables import MISSING, Table, number, watt_hours

KNOWLEDGE = "Knows: the target's whole future, a preview of it, a forecast from its course, or the present."
SCORE = "Score: the time in range, or 0 for a failed mission."
MAX_REMARKS = 12


def score_table(title: str, summaries: Sequence[Summary], reference: str) -> Table:
    headers = ["Agent", "Knows", "Success", "Score\ns", f"Of {_short(reference)}\n%", "Gap\n%"]
    rows = [
        [
            *(s.agent, s.knowledge, f"{s.successes}/{s.episodes}", number(s.score_mean_s)),
            number(s.share_of_reference.value if s.share_of_reference else None, scale=100),
            number(s.gap_to_bound, scale=100),
            *(number(s.in_range_mean_s), number(s.return_mean)),
        ]
        for s in summaries
    ]
    notes = [KNOWLEDGE, SCORE]
    if any(summary.gap_to_bound is not None for summary in summaries):
        notes.append("Gap: to the upper bound, which no score can pass.")
    if _short(reference) != reference:
        notes.append(f"ref: {reference}.")
    return Table(title, [*headers, "In range\ns", "Return"], rows, notes, text_columns=2)


def effort_table(summaries: Sequence[Summary]) -> Table:
    in_joules = any(summary.energy_used_j is not None for summary in summaries)
    energy = "Energy\nWh" if in_joules else "Energy\n%"
    rows = [
        [
            s.agent,
            watt_hours(s.energy_used_j) if in_joules else number(s.energy_used_pct),
            *(number(s.planning_s), number(s.decision_median_s, 2, 1000)),
            *(number(s.failsafe_share, scale=100), number(s.takeover_s)),
        ]
        for s in summaries
    ]
    notes = [
        "Step: the median decision. Failsafe: the share of the time that it acted.",
        "Takeover: how long it really flew a tracker, and did not just hold one at a limit.",
    ]
    headers = ["Agent", energy, "Plan\ns", "Step\nms", "Failsafe\n%", "Takeover\ns"]
    return Table("What it took", headers, rows, notes)


def interval_table(summaries: Sequence[Summary], reference: str) -> Table:
    other = _short(reference)
    headers = ["Agent", "Interquartile mean\ns", f"Of {other}\n%", f"Lead over {other}\ns"]
    rows = [
        [s.agent, interval(s.score_iqm_s)]
        + (
            [MISSING, MISSING]
            if s.agent == reference
            else [interval(s.share_of_reference, 1, 100), interval(s.lead_over_reference_s, sign="+")]
        )
        for s in summaries
    ]
    notes = ["Shares and leads are paired by seed. A lead whose interval spans 0 is not shown to be real."]
    if summaries[0].episodes < 10:
        notes.append("On fewer than 10 seeds the intervals are too narrow: raise --episodes.")
    return Table(f"Scores, with {CONFIDENCE:.0%} bootstrap intervals", headers, rows, notes)


def episode_table(episodes: Sequence[Record]) -> Table:
    headers = [
        "Agent",
        "Outcome",
        "Seed",
        "Lasted\ns",
        "Score\ns",
        "In range\ns",
        "Bound\ns",
        "Return",
        "Battery left\n%",
        "Solving\ns",
    ]
    rows = [
        [
            *(e["agent"], e["outcome"].replace("_", " "), str(e["seed"]), number(e["duration_s"])),
            *map(number, (score_s(e), e["in_range_s"], e.get("upper_bound_s"), e["return"])),
            *(", ".join(map(number, e["battery_left"])), number(e["solve_s"], 2)),
        ]
        for e in episodes
    ]
    return Table("Every episode", headers, rows, text_columns=2)


def remarks(episodes: Sequence[Record]) -> list[str]:
    """Unequal terms, failures with their causes, solver fallbacks, and notes that hold on every seed."""
    failed: dict[tuple[str, str], list[int]] = {}
    fallbacks: Counter[str] = Counter()
    too_near_s: dict[str, float] = {}
    notes: dict[str, set[str]] = {}
    for episode in episodes:
        agent = episode["agent"]
        details = episode["details"]
        if not episode["success"]:
            cause = details.get("error") or f"{OUTCOMES[episode['outcome']]}."
            failed.setdefault((agent, cause), []).append(episode["seed"])
        if isinstance(details.get("fallbacks"), int):
            fallbacks[agent] += details["fallbacks"]
        too_near_s[agent] = max(too_near_s.get(agent, 0), episode.get("too_near_s", 0))
        notes.setdefault(agent, set()).add(str(details.get("note") or ""))
    lines = [f"{agent} failed on {_seeds(seeds)}: {cause}" for (agent, cause), seeds in failed.items()]
    if len(lines) > MAX_REMARKS:
        lines[MAX_REMARKS:] = ["The other failures are in results.json."]
    lines += [f"{agent} fell back from its solver on {n} steps." for agent, n in fallbacks.items() if n]
    lines += [
        f"{agent} was within the stand-off for up to {time_s:.1f} s of an episode."
        for agent, time_s in too_near_s.items()
        if time_s
    ]
    lines += [f"{agent}: {note}" for agent, (note, *others) in notes.items() if note and not others]
    cautions = [line for episode in episodes for line in (*unequal_terms(episode), *warnings_of(episode))]
    return [*dict.fromkeys(cautions), *lines]


def warnings_of(record: Record) -> list[str]:
    warning = record["details"].get("warning")
    return [f"Warning, of {record['agent']}: {warning}"] if warning else []


def unequal_terms(record: Record) -> list[str]:
    lines = [f"{record['agent']} {term}" for term in record.get("terms", ())]
    if "declared" in record:
        lines.append(
            f"{record['agent']} says that it knows the {record['declared']}, but read the target's future."
        )
    return lines


def interval(estimate: Estimate | None, digits: int = 0, scale: float = 1.0, sign: str = "") -> str:
    if estimate is None:
        return MISSING
    value, low, high = (number(x, digits, scale, sign) for x in (estimate.value, estimate.low, estimate.high))
    return value if estimate.low is None else f"{value} [{low}, {high}]"


def _short(reference: str) -> str:
    return reference if len(reference) <= 3 else "ref"


def _seeds(seeds: list[int]) -> str:
    listed = ", ".join(map(str, seeds[:6])) + (f" and {len(seeds) - 6} more" if len(seeds) > 6 else "")
    return f"seed{'s' * (len(seeds) > 1)} {listed}"
