"""`irt-gym train`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from baselines.cli.flags import Options, TaskName, Terrain, mission_options
from baselines.cli.options import parse_options
from baselines.cli.terminal import progress_bar, say, warn


def train(
    task: TaskName,
    out: Annotated[Path, typer.Option(help="A new folder for the policy, checkpoint, logs and curve.")],
    algo: Annotated[str, typer.Option(help="ppo, sac or td3.")] = "ppo",
    steps: Annotated[
        int | None, typer.Option(help="Environment steps in all. The default is tuned for each task.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same policy.")] = 0,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the run in --out.")] = False,
    imitate: Annotated[
        str | None, typer.Option(metavar="AGENT", help="Start by cloning this agent, such as ocp or mpc.")
    ] = None,
    baseline: Annotated[
        str, typer.Option(metavar="AGENT", help="The agent drawn on the learning curve, or none.")
    ] = "ocp",
    terrain: Terrain = None,
    option: Options = None,
    tuned: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A hyperparameter. Repeatable.")
    ] = None,
) -> None:
    """Train a policy with Stable-Baselines3."""
    from baselines.learning import train as training
    from baselines.learning.storage import CARD_FILE

    try:
        with progress_bar() as show:
            summary = training.train(
                *(task, algo, out, steps, seed, resume, imitate, mission_options(option, terrain=terrain)),
                baseline=None if baseline.lower() == "none" else baseline,
                hyperparameters=parse_options(tuned),
                on_progress=show,
            )
    except KeyboardInterrupt:
        if (out / CARD_FILE).exists():
            warn("Stopped. To go on from the last checkpoint, repeat the command with --resume.")
        raise
    flags = [word for pair in option or [] for word in ("--option", pair)]
    flags += [word for name in terrain or [] for word in ("--terrain", name)]
    flight = shlex.join(["irt-gym", "run", task, "--agent", str(out), *flags, "--out", "DIR"])
    say(*_description(summary), f"The policy, logs and learning curve are in {out}. Fly it with:", flight)


def _description(summary: dict[str, Any]) -> list[str]:
    best = summary["best"]
    baseline = summary["baseline"]
    lines = [
        f"Trained {summary['algo']} on {summary['task']}: "
        f"{summary['steps']:,} steps in {summary['wall_s']:.0f} s.",
        f"Kept the policy of step {best['steps']:,}: {best['in_range_s']:.1f} s in range and "
        f"{best['success_rate']:.0%} success on the selection seeds.",
    ]
    if baseline and "error" in baseline:
        lines.append(f"The baseline, {baseline['agent']}, has no score: {baseline['error']}")
    elif baseline:
        lines.append(
            f"On {baseline['episodes']} of those seeds, {baseline['agent']} has "
            f"{baseline['in_range_s']:.1f} s and the policy {best['paired_in_range_s']:.1f} s."
        )
    return lines
