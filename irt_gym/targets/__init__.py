"""Target motion: fixed, random, or your own."""

from collections.abc import Callable
from functools import partial

from irt_gym.errors import unknown
from irt_gym.targets.families import FAMILIES
from irt_gym.targets.fixed import PACK_SIZE, burst, circuit, pack_member, plateau, s_curve, voyage
from irt_gym.targets.target import RandomTarget, Target

FIXED_TARGETS: dict[str, Callable[[], Target]] = {
    **{target.__name__: target for target in (plateau, burst, s_curve, circuit, voyage)},
    **{f"pack_{member + 1}": partial(pack_member, member) for member in range(PACK_SIZE)},
}


def named_target(name: str) -> Target | RandomTarget:
    if name not in FAMILIES | FIXED_TARGETS:
        raise unknown("target", name, [*FIXED_TARGETS, *FAMILIES])
    return FAMILIES[name] if name in FAMILIES else FIXED_TARGETS[name]()


__all__ = [
    "FAMILIES",
    "FIXED_TARGETS",
    "RandomTarget",
    "Target",
    "burst",
    "circuit",
    "named_target",
    "plateau",
    "s_curve",
    "voyage",
]
