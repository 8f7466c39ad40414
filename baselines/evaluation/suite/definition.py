"""What each suite is. A change to any of it, or to the oracle's scores, makes a new version."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from baselines.agent import OWN_CHOICES
from baselines.evaluation.episodes.setup import Setup
from irt_gym.errors import InputError, check_whole, unknown
from irt_gym.tasks import task_name

#: Each condition's environment options. A seed gives the same mission in both.
CONDITIONS: dict[str, dict[str, str]] = {"calm": {}, "moderate": {"disturbance": "moderate"}}
SEEDS = range(50)


@dataclass(frozen=True)
class Suite:
    version: int
    tasks: tuple[str, ...]
    cites_mean: bool  # the figure to cite is the mean over tasks, and not the episodes' interquartile mean
    rewards: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by task: its reward's options

    def setup(self, task: str, condition: str = "calm", choices: Mapping[str, Any] | None = None) -> Setup:
        """`choices` are the options that an agent may choose for itself."""
        choices = choices or {}
        for name in choices:
            if name not in OWN_CHOICES:
                raise InputError(f"The suite fixes {name}. A policy may choose: {', '.join(OWN_CHOICES)}.")
        options = {**CONDITIONS[condition], **self.rewards.get(task, {}), **choices}
        return replace(Setup.of(task, options), agents_choices=tuple(choices))

    def some_tasks(self, names: Iterable[str] | None) -> list[str]:
        return _some("task", names, self.tasks)


SUITES = {
    1: Suite(1, ("Charging1DRandom", "Relay3DRandom", "Pack3DRandom", "Race3DRandom"), cites_mean=False),
    2: Suite(
        2,
        ("Charging1DRandom", "Stage3DRandom", "Pack3DRandom", "Race3DRandom"),
        cites_mean=True,
        rewards={"Race3DRandom": {"energy_weight": 0.0}},
    ),
}
EVERY_TASK = tuple(dict.fromkeys(task for suite in SUITES.values() for task in suite.tasks))

#: The default suite.
VERSION = 1
TASKS = SUITES[VERSION].tasks
setup_of = SUITES[VERSION].setup
some_tasks = SUITES[VERSION].some_tasks


def suite_of(version: int) -> Suite:
    if isinstance(version, bool) or version not in tuple(SUITES):
        raise InputError(f"There is no suite {version!r}. This irt-gym has: {', '.join(map(str, SUITES))}.")
    return SUITES[version]


def first_suite(task: str) -> Suite:
    """The one that brought the task in, and with it the oracle's scores. Later ones fly the same missions."""
    return next(suite for suite in SUITES.values() if task in suite.tasks)


def first_seeds(count: int | None) -> range:
    return SEEDS if count is None else SEEDS[: check_whole("episodes", count, at_least=1, at_most=len(SEEDS))]


def some_conditions(names: Iterable[str] | None) -> list[str]:
    return _some("condition", names, list(CONDITIONS))


def _some(kind: str, names: Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """Those named, or else all, in the suite's order. The suite sets a task's version."""
    if names is None:
        return list(known)
    names = [names] if isinstance(names, str) else names
    wanted = [task_name(re.sub(r"-v\d+$", "", name)) or name for name in names]
    if not wanted:
        raise InputError(f"Name at least one {kind}: {', '.join(known)}.")
    for name in wanted:
        if name not in known:
            raise unknown(f"suite {kind}", name, known)
    return [name for name in known if name in wanted]
