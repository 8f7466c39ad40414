"""Noticing whether an agent looks at the target's future. It catches a wrong label; it is no sandbox."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from irt_gym.envs import TrackingEnv
from irt_gym.targets import Target

#: The attributes of a Target or a Track that give its motion away.
MOTION = frozenset({"position", "velocity", "spline", "times_s", "points_m", "present_s", "is_present"})

_counting = ContextVar("counting", default=True)


@contextmanager
def watching_future(env: TrackingEnv) -> Iterator[set[str]]:
    """Yield a set that gains the name of each look at the episode's future."""
    looks: set[str] = set()
    mission = env.mission
    with ExitStack() as stack:
        stack.enter_context(_watching(env, {"mission"}, looks))
        for motion in filter(None, {*mission.targets, mission.track}):
            stack.enter_context(_watching(motion, MOTION, looks))
        yield looks


@contextmanager
def unwatched() -> Iterator[None]:
    """For looks that cannot shape an action: the environment's own, and checks that a policy fits."""
    token = _counting.set(False)
    try:
        yield
    finally:
        _counting.reset(token)


@contextmanager
def _watching(thing: Any, names: Collection[str], looks: set[str]) -> Iterator[None]:
    """The object itself changes class for a while, so that every path to it is covered."""
    kind: Any = type(thing)

    def read(self: Any, name: str) -> Any:
        if name in names and _counting.get():
            looks.add(name)
        return kind.__getattribute__(self, name)

    def copy(self: Any, protocol: int) -> tuple:
        if _counting.get():
            looks.add("a copy")  # which could be read unseen
        return object.__new__, (kind,), vars(self)

    members: dict[str, Any] = {"__getattribute__": read, "__reduce_ex__": copy}
    if isinstance(thing, Target):
        members["dimensions"] = thing.dimensions  # found from the points, but no secret
    object.__setattr__(thing, "__class__", type(kind.__name__, (kind,), members))
    try:
        yield
    finally:
        object.__setattr__(thing, "__class__", kind)
