"""The entry point for training."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from baselines.learning.choosing import choose_network, known_trouble, settings_for
from baselines.learning.job import TrainingJob, command_line
from baselines.learning.recipe import load_recipe
from baselines.learning.team.pilot import senses_for
from baselines.registry import make_agent
from irt_gym.errors import InputError, check_whole
from irt_gym.options import Task, configure
from irt_gym.scenario import Scenario

RL_MODULES = ("stable_baselines3", "torch", "tensorboard", "filelock")


def train(
    task: Task,
    algo: str,
    out: Path,
    steps: int | None = None,
    seed: int = 0,
    resume: bool = False,
    imitate: str | None = None,
    options: dict[str, Any] | None = None,
    baseline: str | None = "ocp",
    hyperparameters: dict[str, Any] | None = None,
    on_progress: Callable[[int, int, str], None] | None = None,
) -> dict[str, Any]:
    """Train a policy in the folder `out`, and return the summary that is also its training.json.

    `options` are the environment's. `imitate` and `baseline` name agents: the teacher to start from, and
    the one drawn on the learning curve. With `resume`, a new folder is started, an unfinished run is
    continued, and a finished one returns at once unless `steps` asks for more.
    `on_progress` hears the steps done, the budget and a line of status.
    """
    if not all(map(find_spec, RL_MODULES)):
        raise InputError('Training needs the rl extra: run pip install ".[rl]" in irt-gym\'s source folder.')
    from baselines.learning.folder import claimed, continued, earlier_network

    algo = algo.lower()
    out = Path(out)
    options = {name: value for name, value in (options or {}).items() if value is not None}
    tuned = hyperparameters or {}
    scenario, settings = configure(task, **options)
    changes = tuned if steps is None else tuned | {"steps": steps}
    begun_with = earlier_network(out, algo) if resume else {}
    network = choose_network(algo, scenario, options, begun_with | changes)
    recipe = load_recipe(algo, scenario.name, imitate is not None, changes | {"network": network})
    settings = settings_for(network, algo, scenario, settings, options)
    seed = check_whole("seed", seed)
    if imitate is not None and settings.control == "direct":
        raise InputError("Imitation trains guided policies: drop control=direct, or drop --imitate.")
    if network == "team":
        senses_for(scenario, settings, recipe["hold"])  # refuse a mission that it cannot fly
    for agent in filter(None, (imitate, baseline)):
        make_agent(agent)  # refuse a wrong name before any work
    flags = {"algo": algo, "steps": recipe["steps"], "seed": seed, "imitate": imitate}
    flags["baseline"] = None if baseline == "ocp" else baseline or "none"
    name = scenario.name if isinstance(task, Scenario) else str(task)
    job = TrainingJob(
        scenario=scenario,
        settings=settings,
        algo=algo,
        seed=seed,
        recipe=recipe,
        imitate=imitate,
        baseline=baseline,
        command=command_line(name, flags, {"option": options, "set": tuned}),
    )
    with claimed(out, resume) as earlier:
        if earlier is not None:
            job = continued(out, job, earlier, list(changes))
            if earlier.get("finished") and job.recipe["steps"] <= earlier["steps"]:
                return earlier
        if trouble := known_trouble(job):
            warnings.warn(trouble, stacklevel=2)
        from baselines.learning.trainer import Trainer  # torch is slow to load

        return Trainer(job, out, on_progress or (lambda *_: None)).run()
