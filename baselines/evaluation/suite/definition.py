"""What the suite is. A change to any of it, or to the oracle's scores, makes a new VERSION."""

from collections.abc import Iterable, Sequence

from baselines.evaluation.episodes.setup import Setup
from irt_gym.errors import InputError, check_whole, unknown
from irt_gym.tasks import task_name

VERSION = 1
TASKS = ("Charging1DRandom", "Relay3DRandom", "Pack3DRandom", "Race3DRandom")
#: Each condition's environment options. A seed gives the same mission in both.
CONDITIONS: dict[str, dict[str, str]] = {"calm": {}, "moderate": {"disturbance": "moderate"}}
SEEDS = range(50)


def setup_of(task: str, condition: str = "calm") -> Setup:
    return Setup.of(task, CONDITIONS[condition])


def first_seeds(count: int | None) -> range:
    return SEEDS if count is None else SEEDS[: check_whole("episodes", count, at_least=1, at_most=len(SEEDS))]


def some_tasks(names: Iterable[str] | None) -> list[str]:
    return _some("task", names, TASKS)


def some_conditions(names: Iterable[str] | None) -> list[str]:
    return _some("condition", names, list(CONDITIONS))


def _some(kind: str, names: Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """Those named, or else all, in the suite's order."""
    if names is None:
        return list(known)
    wanted = [task_name(name) or name for name in ([names] if isinstance(names, str) else names)]
    if not wanted:
        raise InputError(f"Name at least one {kind}: {', '.join(known)}.")
    for name in wanted:
        if name not in known:
            raise unknown(f"suite {kind}", name, known)
    return [name for name in known if name in wanted]
