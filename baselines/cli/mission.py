"""The flags that state a mission, for every command that takes a track."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from baselines.cli import flags
from baselines.cli.track import declaring, with_track_options
from irt_gym.tracks import TrackOptions

Command = Callable[..., None]


@with_track_options
def _options(
    *,
    target: flags.TargetFile = None,
    course: flags.CourseFile = None,
    course_speed: flags.CourseSpeed = None,
    terrain: flags.Terrain = None,
    option: flags.Options = None,
    preview: flags.Preview = None,
    disturbance: flags.Disturbance = None,
    track_options: TrackOptions,
) -> dict[str, Any]:
    return flags.mission_options(
        option,
        target=target,
        course=course,
        course_speed=course_speed,
        terrain=terrain,
        preview=preview,
        disturbance=disturbance,
        track_options=track_options,
    )


def with_mission_flags(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command these flags. It receives them as one argument: the environment's `options`."""
    added = {
        name: flag for name, flag in inspect.signature(_options).parameters.items() if name not in without
    }

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_flags(*args: Any, **kwargs: Any) -> None:
            given = {name: kwargs.pop(name) for name in [*added, "track_options"] if name in kwargs}
            command(*args, **kwargs, options=_options(**given))

        return declaring(with_flags, added.values(), in_place_of="options")

    return decorate
