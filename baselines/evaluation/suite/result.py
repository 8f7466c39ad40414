"""An agent's score on the suite, and its tables."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from statistics import fmean

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.statistics import (
    CONFIDENCE,
    FEWEST_FOR_INTERVAL,
    LEAST_KNOWLEDGE_FIRST,
    Estimate,
)
from baselines.evaluation.reporting import score_tables
from baselines.evaluation.reporting.disclosure import disclosures
from baselines.evaluation.reporting.score_tables import interval
from baselines.evaluation.reporting.tables import Table, number
from baselines.evaluation.suite.definition import CONDITIONS, SEEDS, SUITES, VERSION, Suite
from baselines.evaluation.suite.statistics import ScoreGrid
from irt_gym.errors import InputError

ALL = "all"


@dataclass(frozen=True)
class TaskScore:
    """One task in one condition, over every training run."""

    task: str
    condition: str
    share: Estimate  # of the oracle's mean score, by the median run
    run_shares: list[float]
    score_s: float  # the median run's mean
    oracle_s: float
    episodes: int
    failures: int
    takeover_s: float  # the mean of an episode


@dataclass(frozen=True)
class WorstTask:
    task: str
    share: Estimate


@dataclass(frozen=True)
class Score:
    """`episodes` holds the records, each with its `condition`, training `run` and `oracle_s`."""

    agent: str
    episodes: list[Record]
    version: int = VERSION
    notes: tuple[str, ...] = ()  # on finished episodes that were flown again

    @property
    def suite(self) -> Suite:
        return SUITES[self.version]

    @cached_property
    def grid(self) -> ScoreGrid:
        return ScoreGrid(self.episodes)

    @property
    def knowledge(self) -> str:
        return max((episode["knowledge"] for episode in self.episodes), key=LEAST_KNOWLEDGE_FIRST.index)

    @property
    def left_out(self) -> list[str]:
        """What the suite has and this lacks. With anything here, it is not the suite's score."""
        grid = self.grid
        flown = (*grid.tasks, *grid.conditions)
        missing = [name for name in (*self.suite.tasks, *CONDITIONS) if name not in flown]
        return missing + [f"the seeds from {len(grid.seeds)} on"] * (len(grid.seeds) < len(SEEDS))

    @property
    def title(self) -> str:
        part = "part of " if self.left_out else ""
        return f"{self.agent} on {part}suite v{self.version}"

    @cached_property
    def means(self) -> dict[str, Estimate]:
        """Over the tasks, of each one's share of the oracle: under "all", and under each condition."""
        return {name: self.grid.mean(condition) for name, condition in self._conditions.items()}

    @cached_property
    def worst_tasks(self) -> dict[str, WorstTask]:
        """The task with the lowest share, under the same keys."""
        worst = {}
        for name, condition in self._conditions.items():
            shares = map(WorstTask, self.grid.tasks, self.grid.task_shares(condition))
            worst[name] = min(shares, key=lambda each: each.share.value)
        return worst

    @cached_property
    def interquartile_means(self) -> dict[str, Estimate]:
        """Of the episodes' shares of the oracle, under the same keys."""
        return {name: self.grid.interquartile_mean(condition) for name, condition in self._conditions.items()}

    @cached_property
    def tasks(self) -> dict[tuple[str, str], TaskScore]:
        """By task and condition."""
        shares = self.grid.shares().ravel()
        run_shares = self.grid.run_shares()
        scores = {}
        for cell, share, runs in zip(self._cells, shares, run_shares.reshape(len(shares), -1), strict=True):
            own = [e for e in self.episodes if (e["task"], e["condition"]) == cell]
            oracle_s = fmean(episode["oracle_s"] for episode in own)
            scores[cell] = TaskScore(
                *cell,
                share=share,
                run_shares=runs.tolist(),
                score_s=share.value * oracle_s,
                oracle_s=oracle_s,
                episodes=len(own),
                failures=sum(not episode["success"] for episode in own),
                takeover_s=fmean(episode["takeover_s"] for episode in own),
            )
        return scores

    def lead_over(self, other: "Score") -> dict[tuple[str, str], Estimate]:
        """By task and condition, the difference of the mean scores in seconds, paired by mission."""
        grid = self.grid
        missions = {(episode["task"], episode["condition"], episode["seed"]) for episode in self.episodes}
        theirs = [e for e in other.episodes if (e["task"], e["condition"], e["seed"]) in missions]
        if other.version != self.version or len(theirs) < len(missions) * len(other.grid.runs):
            raise InputError(f"The score of {other.title} lacks missions that {self.agent} flew.")
        return dict(zip(self._cells, grid.leads_s(ScoreGrid(theirs)).ravel(), strict=True))

    def lead_table(self, other: "Score") -> Table:
        rows = [[*cell, interval(lead_s, 1, sign="+")] for cell, lead_s in self.lead_over(other).items()]
        notes = [
            "Paired by mission. A lead whose interval spans 0 is not shown to be real.",
            *other.disclosures(),
        ]
        return Table(
            f"Lead over {other.agent}", ["Task", "Condition", "Lead\ns"], rows, notes, text_columns=2
        )

    def tables(self) -> list[Table]:
        runs = [self._runs_table()] if len(self.grid.runs) > 1 else []
        return [self._overall_table(), self._task_table(), *runs]

    def remarks(self) -> list[str]:
        partial = [f"This is not the suite's score: it leaves out {', '.join(self.left_out)}."]
        return [*partial * bool(self.left_out), *self.notes, *score_tables.remarks(self.labelled())]

    def disclosures(self) -> list[str]:
        """What the agent really is, and what was done to the tasks."""
        return disclosures([episode | {"agent": self.agent} for episode in self.episodes])

    def labelled(self) -> list[Record]:
        """The records, with each agent's name saying where it flew."""
        return [e | {"agent": f"{e['agent']} ({e['task']}, {e['condition']})"} for e in self.episodes]

    def __str__(self) -> str:
        return "".join(map(str, self.tables())) + "\n".join(self.remarks())

    @property
    def _cells(self) -> list[tuple[str, str]]:
        return list(product(self.grid.tasks, self.grid.conditions))

    @property
    def _conditions(self) -> dict[str, str | None]:
        return {ALL: None} | {name: name for name in self.grid.conditions}

    def _overall_table(self) -> Table:
        notes = [
            f"It knows the {self.knowledge}. The oracle is ocp in calm air, which knows the future.",
            score_tables.SCORE,
        ]
        if self.suite.cites_mean:
            headers = ["Worst task", "Its share\n%", "Mean\n% of the oracle"]
            figures = {
                name: [worst.task, number(worst.share.value, scale=100), interval(self.means[name], 1, 100)]
                for name, worst in self.worst_tasks.items()
            }
            notes.append(
                "Mean: over the tasks, of each one's share of the oracle. Cite it with the worst task."
            )
        else:
            headers = ["Interquartile mean\n% of the oracle"]
            figures = {name: [interval(mean, 1, 100)] for name, mean in self.interquartile_means.items()}
            notes.append("This mean drops the worst quarter, which can be a whole task. Suite 2's does not.")
        if len(self.grid.seeds) >= FEWEST_FOR_INTERVAL:
            notes.append(f"In brackets: a {CONFIDENCE:.0%} bootstrap interval, stratified by task.")
        rows = []
        for name, cells in figures.items():
            own = [episode for episode in self.episodes if name in (ALL, episode["condition"])]
            failures = f"{sum(not episode['success'] for episode in own)}/{len(own)}"
            rows.append([name, *cells, failures, number(fmean(e["takeover_s"] for e in own))])
        return Table(
            self.title,
            ["Condition", *headers, "Failed", "Takeover\ns"],
            rows,
            [*notes, *self.disclosures()],
            text_columns=2 if self.suite.cites_mean else 1,
        )

    def _task_table(self) -> Table:
        rows = [
            [
                *(each.task, each.condition, interval(each.share, 1, 100), number(each.score_s)),
                *(f"{each.failures}/{each.episodes}", number(each.takeover_s)),
            ]
            for each in self.tasks.values()
        ]
        headers = ["Task", "Condition", "Of the oracle\n%", "Score\ns", "Failed", "Takeover\ns"]
        notes = ["Takeover: how long the failsafe really flew a tracker, in the mean episode."]
        if (runs := len(self.grid.runs)) > 1:
            notes.append(f"Shares and scores are the median of {runs} training runs.")
        return Table("Each task", headers, rows, notes, text_columns=2)

    def _runs_table(self) -> Table:
        rows = [
            [each.task, each.condition, *(number(end(each.run_shares), scale=100) for end in (min, max))]
            for each in self.tasks.values()
        ]
        headers = ["Task", "Condition", "Worst run\n% of the oracle", "Best run\n% of the oracle"]
        return Table("The training runs", headers, rows, text_columns=2)
