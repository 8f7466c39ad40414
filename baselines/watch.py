"""Noticing whether an agent looks at the target's future. It catches a wrong label; it is no sandbox."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from irt_gym.envs import TrackingEnv
from irt_gym.scenario import Scenario
from irt_gym.simulation import Simulator
from irt_gym.targets import Target

#: The attributes of a Target or a Track that give its motion away.
MOTION = frozenset({"position", "velocity", "spline", "times_s", "points_m", "present_s", "is_present"})
MOTION_SAMPLES = 9  # two drawn targets that agree at so many times are the same

_counting = ContextVar("counting", default=True)


@contextmanager
def watching_future(env: TrackingEnv) -> Iterator[set[str]]:
    """Yield a set that gains the name of each look at the episode's future."""
    looks: set[str] = set()
    mission = env.mission
    with ExitStack() as stack:
        stack.enter_context(_watching(env, {"mission"}, looks))
        stack.enter_context(_watching_twins(mission, looks))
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
def _watching_twins(mission: Scenario, looks: set[str]) -> Iterator[None]:
    """The episode's seed draws its mission again, in any scenario or simulator of the same task."""
    draw = Scenario.draw
    reset = Simulator.reset

    def notice(missions: Collection[Scenario]) -> None:
        if _counting.get():
            with unwatched():
                if any(_same_motion(mission, other) for other in missions):
                    looks.add("the same mission again")

    def watched_draw(self: Scenario, *arguments: Any, **keywords: Any) -> Scenario:
        drawn = draw(self, *arguments, **keywords)
        notice([drawn])
        return drawn

    def watched_reset(self: Simulator, *arguments: Any, **keywords: Any) -> None:
        reset(self, *arguments, **keywords)
        notice(self.missions)

    with _replaced(Scenario, "draw", watched_draw), _replaced(Simulator, "reset", watched_reset):
        yield


def _same_motion(mission: Scenario, other: Scenario) -> bool:
    """Over the time that both last: a shorter or longer mission of the same seed may begin alike."""
    if other.is_random:
        return False
    times_s = np.linspace(0, min(mission.duration_s, other.duration_s), MOTION_SAMPLES)
    ours_m = mission.paths[0].position(times_s)
    return np.array_equal(ours_m, other.paths[0].position(times_s)) and np.ptp(ours_m, axis=0).any()


@contextmanager
def _replaced(kind: type, name: str, method: Any) -> Iterator[None]:
    original = getattr(kind, name)
    setattr(kind, name, method)
    try:
        yield
    finally:
        setattr(kind, name, original)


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
