"""The flags that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from baselines.cli.options import parse_options
from baselines.cli.terminal import progress_bar, warn
from baselines.evaluation.episodes.runner import Runner
from irt_gym.errors import InputError, check_number
from irt_gym.tracks import TrackOptions
from irt_gym.tracks.options import flag_of

MAX_DEFAULT_WORKERS = 4  # a planner may take a gigabyte


def _flag(*names: str, text: str, metavar: str | None = None, panel: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


TaskName = Annotated[str, typer.Argument(metavar="TASK", help="A task's name, or a scenario file.")]
AgentName = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="An agent's name, a training folder, a model.zip, or module:attribute."
    ),
]
Out = Annotated[Path, _flag("--out", text="The folder to write.", metavar="DIR")]
Force = Annotated[bool, _flag("--force", text="Replace other results in that folder.")]
Seed = Annotated[int, typer.Option(help="The seed of the (first) episode.")]
Episodes = Annotated[
    int | None, _flag(text="How many seeds. By default 5, or 1 where the mission has nothing random.")
]
Options = Annotated[
    list[str] | None,
    _flag(
        "--option",
        text="An environment option, such as radius=5. Repeatable.",
        metavar="KEY=VALUE",
        panel="Mission",
    ),
]
TargetFile = Annotated[
    str | None,
    _flag(
        "--target",
        text="A recorded track to follow: GPX, FIT, CSV and more.",
        metavar="FILE",
        panel="Mission",
    ),
]
CourseFile = Annotated[
    str | None,
    _flag(
        "--course",
        text="An earlier run of the target's course. The preview is then a forecast from it.",
        metavar="FILE",
        panel="Mission",
    ),
]
CourseSpeed = Annotated[
    float | None, _flag(text="Time the course at this steady speed.", metavar="M/S", panel="Mission")
]
Terrain = Annotated[
    list[str] | None,
    _flag(
        "--terrain",
        text="An elevation model (repeat it for more tiles), the track's own elevations, or flat ground.",
        metavar="FILE|track|flat",
        panel="Mission",
    ),
]
Preview = Annotated[
    float | None,
    _flag(text="How much of the target's future is observed.", metavar="SECONDS", panel="Mission"),
]
Disturbance = Annotated[
    str | None,
    _flag(
        text="Wind, noise and model error: none, moderate, or a multiple of moderate.",
        metavar="LEVEL",
        panel="Mission",
    ),
]
AgentOptions = Annotated[
    list[str] | None,
    _flag(
        "--agent-option",
        text="An argument for the agents that take it; AGENT.KEY for one. Repeatable.",
        metavar="KEY=VALUE",
    ),
]
TimeLimit = Annotated[
    float | None,
    _flag(
        text="How long a planner may take over a plan, or mpc over a step. By default, no limit.",
        metavar="SECONDS",
    ),
]
AllowPickle = Annotated[
    bool, _flag("--allow-pickle", text="Load a Stable-Baselines3 model.zip, which can run any code.")
]
Video = Annotated[bool, _flag("--video", text="Also write flight.gif.")]
Workers = Annotated[
    int | None,
    _flag(text=f"Local processes. By default one a core, up to {MAX_DEFAULT_WORKERS}.", panel="Where to run"),
]
Scheduler = Annotated[
    str | None, _flag(text="Run on this Dask scheduler's cluster.", metavar="ADDRESS", panel="Where to run")
]


def mission_options(
    pairs: list[str] | None,
    *,
    target: str | None = None,
    track_options: TrackOptions | None = None,
    course: str | None = None,
    course_speed: float | None = None,
    terrain: list[str] | None = None,
    preview: float | None = None,
    disturbance: str | None = None,
) -> dict[str, Any]:
    """The environment's options, from --option and from the flags that stand for one."""
    options = parse_options(pairs)
    level = None if disturbance is None else parse_options([f"disturbance={disturbance}"])["disturbance"]
    for key, value in {"target": target, "preview": preview, "disturbance": level}.items():
        _add(options, key, value, f"--{key}")
    if terrain:
        _add(options, "terrain", terrain if terrain[1:] else terrain[0], "--terrain")
    if course_speed is not None and course is None:
        raise InputError("--course-speed times a route. Give the route with --course FILE.")
    _add(
        options,
        "course",
        course if course_speed is None else {"file": course, "speed": course_speed},
        "--course",
    )
    if track_options not in (None, TrackOptions()):
        if "target" not in options:
            flag = next(
                flag_of(f) for f in fields(TrackOptions) if getattr(track_options, f.name) is not f.default
            )
            raise InputError(f"{flag} says how to read a track. Give the track with --target FILE.")
        options["track_options"] = track_options
    return options


def agent_arguments(
    pairs: list[str] | None, time_limit_s: float | None, allow_pickle: bool = False
) -> dict[str, Any]:
    options = parse_options(pairs)
    if time_limit_s is not None:
        _add(options, "time_limit_s", check_number("--time-limit", time_limit_s, above=0), "--time-limit")
    if allow_pickle:
        _add(options, "allow_pickle", True, "--allow-pickle")
    if any(key.rpartition(".")[2] == "allow_pickle" and value is True for key, value in options.items()):
        warn("Warning: loading a model.zip can run any code in it. Load only files that you trust.")
    return options


def split(text: str) -> list[str]:
    """The items of a comma-separated list."""
    return [item.strip() for item in text.split(",") if item.strip()]


def numbers(flag: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(item) for item in split(text)]
    except ValueError:
        raise InputError(
            f"{flag} takes numbers with commas between them, such as 0,1,2, not {text!r}."
        ) from None


@contextmanager
def job_runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    from loky import cpu_count

    if workers is not None and scheduler is not None:
        raise InputError("--workers counts local processes, and --scheduler uses a cluster's. Give one.")
    with progress_bar() as show:
        yield Runner(min(cpu_count(), MAX_DEFAULT_WORKERS) if workers is None else workers, scheduler, show)


def _add(options: dict[str, Any], key: str, value: Any, flag: str) -> None:
    if value is not None:
        if key in options:
            raise InputError(f"{key} is given twice, once by {flag}. Keep one.")
        options[key] = value
