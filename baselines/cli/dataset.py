"""`irt-gym dataset`."""

from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

from baselines.cli import flags
from baselines.cli.mission import with_mission_flags
from baselines.cli.terminal import say


@with_mission_flags()
def dataset(
    task: flags.TaskName,
    agent: flags.AgentName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder of Minari datasets, new or not.")],
    dataset_id: Annotated[
        str | None, typer.Option("--id", metavar="NAME-v0", help="Its id. By default TASK-AGENT-v0.")
    ] = None,
    episodes: flags.Episodes = None,
    seed: Annotated[
        int | None, typer.Option(help="The first seed. By default 10000, clear of the suite's.")
    ] = None,
    agent_option: flags.AgentOptions = None,
    time_limit: flags.TimeLimit = None,
    allow_pickle: flags.AllowPickle = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    force: flags.Force = False,
    *,
    options: dict[str, Any],
) -> None:
    """Save an agent's flights as a Minari dataset, for offline RL and imitation. A rerun resumes."""
    from baselines.evaluation.datasets import collecting as datasets

    with flags.job_runner(workers, scheduler) as runner:
        stored = datasets.dataset(
            *(task, agent, out),
            episodes=episodes,
            seed=datasets.FIRST_SEED if seed is None else seed,
            options=options,
            agent_options=flags.agent_arguments(agent_option, time_limit, allow_pickle),
            dataset_id=dataset_id,
            force=force,
            runner=runner,
        )
    flights = list(stored.storage.get_episode_metadata(stored.episode_indices))
    successes = sum(each["success"] for each in flights)
    score_s = fmean(each["score_s"] for each in flights)
    say(
        f"{stored.total_steps:,} steps. Success: {successes}/{len(flights)}. Mean score: {score_s:,.1f} s.",
        *stored.storage.metadata["irt_gym"]["remarks"],
        f"Wrote {out / stored.id}",
        f'With MINARI_DATASETS_PATH={out}, open it by minari.load_dataset("{stored.id}").',
    )
