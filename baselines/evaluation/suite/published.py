"""The tables of docs/results.md, as Markdown, from the records that scripts/results.py gathers."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.statistics import Summary, summarise
from baselines.evaluation.reporting.disclosure import disclosures
from baselines.evaluation.reporting.score_tables import interval
from baselines.evaluation.reporting.tables import MISSING, number, watt_hours
from baselines.evaluation.suite.definition import CONDITIONS, SEEDS, VERSION
from baselines.evaluation.suite.result import ALL, Score
from baselines.registry import AGENTS

#: By task, then by agent, in the order of the rows. Agents may have flown different numbers of seeds.
Flights = Mapping[str, Mapping[str, Sequence[Record]]]

HEADLINE_AGENTS = ("ocp", "mpc", "sb3-ppo", "sb3-ppo-taught", "ppo", "lookahead", "heuristic")
COST_COLUMNS = ("Return", "Takeover, s", "Energy, Wh")


def markdown(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> str:
    rule = "|---" * text_columns + "|--:" * (len(columns) - text_columns) + "|"
    header, *lines = (f"| {' | '.join(cells)} |" for cells in (columns, *rows))
    return "\n".join([f"## {title}\n", header, rule, *lines, ""])


def even_score(episodes: Sequence[Record], suite: int = VERSION) -> Score:
    """One agent's, on the conditions and seeds that it flew in every task, so that all weigh alike."""
    tasks = {episode["task"] for episode in episodes}
    cells = {(episode["task"], episode["condition"]) for episode in episodes}
    kept = [e for e in episodes if all((task, e["condition"]) in cells for task in tasks)]
    count = min(Counter((e["task"], e["condition"], e["run"]) for e in kept).values())
    name = kept[0]["agent"]
    if name not in AGENTS:  # a folder of policies
        name = kept[0]["details"].get("algo", name)
    return Score(name, [episode for episode in kept if episode["seed"] < count], suite)


def suite_table(scores: Sequence[Score]) -> str:
    """Scores of one suite. A mean over only some tasks is left out, as it could not be compared."""
    suite = scores[0].suite
    rows = []
    for score in scores:
        means = dict(score.means if suite.cites_mean else score.interquartile_means)
        if len(score.grid.tasks) < len(suite.tasks):
            means = {}
        if len(score.grid.conditions) < len(CONDITIONS):
            means.pop(ALL, None)
        worst = score.worst_tasks[ALL]
        rows.append(
            [
                *(_named(score), score.knowledge, str(len(score.grid.seeds))),
                *(interval(means.get(name), 1, 100) for name in (ALL, *CONDITIONS)),
                f"`{worst.task}` {number(worst.share.value, scale=100)}" if means else MISSING,
                f"{sum(not episode['success'] for episode in score.episodes)}/{len(score.episodes)}",
                number(fmean(episode["takeover_s"] for episode in score.episodes)),
            ]
        )
    headline = "Mean, %" if suite.cites_mean else "Interquartile mean, %"
    means_pct = (headline, *(f"{name.capitalize()}, %" for name in CONDITIONS))
    columns = ("Agent", "Knows", "Seeds", *means_pct, "Worst task, %", "Failed", "Takeover, s")
    return markdown(_title(scores), columns, rows, text_columns=2) + _about(_labelled(scores))


def shares_table(scores: Sequence[Score]) -> str:
    def cell(score: Score, task: str) -> str:
        found = [score.tasks.get((task, condition)) for condition in CONDITIONS]
        shares = [number(each.share.value if each else None, scale=100) for each in found]
        return " / ".join(shares) if any(found) else MISSING

    tasks = scores[0].suite.tasks
    rows = [[_named(score), *(cell(score, task) for task in tasks)] for score in scores]
    title = f"{_title(scores)}: each task's share of the oracle, % ({' / '.join(CONDITIONS)})"
    return markdown(title, ("Agent", *(f"`{task}`" for task in tasks)), rows, text_columns=1)


def lead_table(score: Score, other: Score) -> str:
    """On the missions that both flew."""
    missions = {(e["task"], e["condition"], e["seed"]) for e in other.episodes}
    shared = [e for e in score.episodes if (e["task"], e["condition"], e["seed"]) in missions]
    leads_s = Score(score.agent, shared, score.version).lead_over(other) if shared else {}
    rows = [
        [f"`{task}`", *(interval(leads_s.get((task, name)), 1, sign="+") for name in CONDITIONS)]
        for task in score.suite.tasks
    ]
    columns = ("Task", *(f"{name.capitalize()}, s" for name in CONDITIONS))
    return markdown(
        f"{_named(score)} minus {_named(other)}, paired by mission", columns, rows, text_columns=1
    )


def calm_table(flights: Flights) -> str:
    rows = []
    for task, by_agent in flights.items():
        for index, episodes in enumerate(by_agent.values()):
            summary = summarise(episodes)
            middle = [_share(episodes, by_agent.get("ocp", ())), number(summary.gap_to_bound, scale=100)]
            rows.append(_row(task * (index == 0), summary, middle))
    columns = ("Task", "Agent", "Success", "Score, s", "Of `ocp`, %", "Gap to bound, %", *COST_COLUMNS)
    return markdown("Calm air", columns, rows, text_columns=2) + _notes(flights)


def moderate_table(flights: Flights, calm: Flights) -> str:
    rows = []
    for task, by_agent in flights.items():
        references = (by_agent.get("ocp-feedback", ()), calm.get(task, {}).get("ocp", ()))
        for index, episodes in enumerate(by_agent.values()):
            shares = [_share(episodes, reference) for reference in references]
            rows.append(_row(task * (index == 0), summarise(episodes), shares))
    shares_pct = ("Of `ocp-feedback`, %", "Of calm `ocp`, %")
    columns = ("Task", "Agent", "Success", "Score, s", *shares_pct, *COST_COLUMNS)
    return markdown("Under the moderate disturbance", columns, rows, text_columns=2) + _notes(flights)


def headline_table(flights: Flights) -> str:
    """Each row is over the seeds that all its agents flew."""
    agents = [name for name in HEADLINE_AGENTS if any(name in by_agent for by_agent in flights.values())]
    rows = []
    for task, by_agent in flights.items():
        shown = {agent: by_agent[agent] for agent in agents if agent in by_agent}
        if count := min(map(len, shown.values()), default=0):
            first = next(iter(shown.values()))
            means_s = [_mean(shown.get(agent, ())[:count], "score_s") for agent in agents]
            rows.append([f"`{task}`", str(count), _mean(first[:count], "upper_bound_s"), *means_s])
    columns = ("Task", "Seeds", "Upper bound", *(f"`{agent}`" for agent in agents))
    episodes = [e for by_agent in flights.values() for name in agents for e in by_agent.get(name, ())]
    return markdown("For the README", columns, rows, text_columns=1) + _about(episodes)


def _title(scores: Sequence[Score]) -> str:
    count = max(len(score.grid.seeds) for score in scores)
    return f"Suite v{scores[0].version}" + f", on {count} of its {len(SEEDS)} seeds" * (count < len(SEEDS))


def _labelled(scores: Sequence[Score]) -> list[Record]:
    return [episode | {"agent": score.agent} for score in scores for episode in score.episodes]


def _named(score: Score) -> str:
    runs = len(score.grid.runs)
    limit_s = score.episodes[0].get("settings", {}).get("agent_options", {}).get("time_limit_s")
    return (
        f"`{score.agent}`" + f", {runs} training seeds" * (runs > 1) + f", {limit_s} s a plan" * bool(limit_s)
    )


def _row(task: str, summary: Summary, middle: Sequence[str]) -> list[str]:
    return [
        *(task, f"`{summary.agent}`", f"{summary.successes}/{summary.episodes}"),
        *(number(summary.score_mean_s), *middle, number(summary.return_mean), number(summary.takeover_s)),
        watt_hours(summary.energy_used_j),
    ]


def _share(episodes: Sequence[Record], reference: Sequence[Record]) -> str:
    if episodes is reference:
        return "100.0"
    return interval(summarise(episodes, reference).share_of_reference, 1, 100)


def _mean(episodes: Sequence[Record], key: str) -> str:
    values = [episode[key] for episode in episodes if episode.get(key) is not None]
    return number(fmean(values) if values else None)


def _about(episodes: Sequence[Record]) -> str:
    lines = "".join(f"- {line}\n" for line in disclosures(episodes))
    return lines and f"\n{lines}"


def _notes(flights: Flights) -> str:
    lines = _about([e for by_agent in flights.values() for episodes in by_agent.values() for e in episodes])
    for task, by_agent in flights.items():
        solved = [episode["details"] for episode in by_agent.get("mpc", ())]
        if fallbacks := sum(each.get("fallbacks", 0) for each in solved):
            share = fallbacks / sum(each.get("solves", 0) for each in solved)
            lines += f"\nOn `{task}`, `mpc` fell back on {100 * share:.1f} % of its solves.\n"
    return lines
