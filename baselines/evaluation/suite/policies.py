"""Who flies each task: one agent for all of them, or a policy for each task and training seed."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from baselines.evaluation.episodes.entrants import AnyAgent, Entrant, entrants
from baselines.evaluation.suite.definition import SUITES, VERSION, Suite
from baselines.learning.storage import CARD_FILE, read_record, reading
from baselines.registry import AGENTS
from baselines.sb3_models import training_attribute
from irt_gym.errors import InputError, unknown

#: An agent as for `compare`, a folder of policies, or by task an agent or one for each training seed.
Contender = AnyAgent | Mapping[str, AnyAgent | Sequence[AnyAgent]]


def runs_by_task(
    agent: Contender,
    tasks: Sequence[str] | None,
    options: Mapping[str, object] | None,
    algo: str | None,
    suite: Suite = SUITES[VERSION],
) -> dict[str, list[Entrant]]:
    """An entrant for each training run. Without `tasks`, on all those that the agent covers."""
    given: Mapping[str, AnyAgent | Sequence[AnyAgent]]
    if isinstance(agent, str | Path) and str(agent).lower() not in AGENTS and Path(agent).is_dir():
        given = find_policies(Path(agent), algo, suite.tasks)
    elif algo is not None:
        raise InputError("--algo chooses among the policies of a folder, but the agent is no folder.")
    elif isinstance(agent, Mapping):
        given = {suite.some_tasks([task])[0]: runs for task, runs in agent.items()}
    else:
        given = dict.fromkeys(_tasks_of(agent, suite) if tasks is None else suite.tasks, agent)
    runs = {}
    for task in suite.some_tasks(given if tasks is None else tasks):
        if task not in given:
            raise InputError(f"There is no policy for {task}, only for {', '.join(given)}.")
        runs[task] = entrants(_labelled(given[task]), options)
    if len({len(each) for each in runs.values()}) > 1:
        counts = ", ".join(f"{len(each)} for {task}" for task, each in runs.items())
        raise InputError(f"Every task needs as many policies, so that all weigh alike. There are {counts}.")
    return runs


def _tasks_of(agent: AnyAgent, suite: Suite) -> Sequence[str]:
    """A model in memory fits only the task that it was trained on."""
    trained_on = getattr(training_attribute(agent, "scenario"), "name", None)
    return [trained_on] if trained_on in suite.tasks else suite.tasks


def find_policies(
    folder: Path, algo: str | None = None, tasks: Sequence[str] = SUITES[VERSION].tasks
) -> dict[str, list[Path]]:
    """At any depth, the training folders by the task on their cards, and zip files by that in their paths."""
    found: dict[str | None, list[Path]] = {}
    algos = set()
    for path in sorted(folder.rglob(CARD_FILE)):
        with reading(path):
            card = read_record(path)
            trained_on = card["environment"]["task"]
            trained_by = card["algo"]
        task = trained_on if trained_on in tasks else _task_in(path.relative_to(folder.parent), tasks)
        if task:
            algos.add(trained_by)
        if algo is None or algo.lower() == trained_by:
            found.setdefault(task, []).append(path.parent)
    if algo is None and len(algos) > 1:
        raise InputError(f"{folder} holds policies of {' and '.join(sorted(algos))}. Choose with --algo.")
    if algo is not None and algos and algo.lower() not in algos:
        raise unknown("algorithm", algo, sorted(algos))
    for path in () if algos else sorted(folder.rglob("*.zip")):
        found.setdefault(_task_in(path.relative_to(folder.parent), tasks), []).append(path)
    if not any(found):
        raise InputError(
            f"{folder} holds no policy for {', '.join(tasks)}. Give a folder of training folders, such as "
            "DIR/TASK/seed-0, or of zip files with the task's name in their paths."
        )
    return {task: found[task] for task in tasks if task in found}


def _task_in(path: Path, tasks: Sequence[str]) -> str | None:
    words = re.split(r"[\W_]+", str(path).lower())
    return next((task for word in reversed(words) for task in tasks if task.lower() == word), None)


def _labelled(runs: AnyAgent | Sequence[AnyAgent]) -> AnyAgent | Mapping[str, AnyAgent]:
    """Models in memory are all called after their class, so they are numbered."""
    if not isinstance(runs, list | tuple):
        return runs  # type: ignore[return-value]
    return {
        str(run) if isinstance(run, str | Path) else f"run {number}": run for number, run in enumerate(runs)
    }
