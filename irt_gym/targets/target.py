"""A target's motion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from irt_gym.compiling import cached_njit
from irt_gym.errors import InputError, check_number
from irt_gym.targets.pchip import pchip, pchip_terms


class Target:
    """Shape-preserving cubic interpolation through timed points: x, or x and y on the ground.

    Before its first point and after its last, the target stands still.
    With `present_s`, (from, to), it counts only within that span of time.
    With `course`, an earlier run, its preview is a forecast from that and holds nothing of its future.
    """

    def __init__(
        self,
        times_s: ArrayLike,
        points_m: ArrayLike,
        present_s: Sequence[float] | None = None,
        course: "Target | None" = None,
    ) -> None:
        try:
            times = np.array(times_s, dtype=float)
            points = np.array(points_m, dtype=float, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"A target's times and points must be arrays of numbers: {error}") from error
        points = points[:, None] if points.ndim == 1 else points
        if times.ndim != 1 or len(times) < 2 or points.shape not in [(len(times), 1), (len(times), 2)]:
            raise InputError(
                "A target needs two or more times, and one point (x, or x and y) for each; "
                f"got shapes {times.shape} and {points.shape}."
            )
        is_finite, is_rising = _check_knots(times, points)
        if not is_finite:
            raise InputError("A target's times and points must be finite, and below 1e12.")
        if not is_rising:
            raise InputError("A target's times must increase strictly.")
        self.times_s = times
        self.points_m = points
        self.present_s = None if present_s is None else _checked_span(present_s)
        self.cubics = pchip_terms(times, points)
        self.course = None if course is None else _checked_course(course, self.dimensions)

    @cached_property
    def spline(self) -> PPoly:
        """Built on first use: the simulator needs only the `cubics`."""
        return pchip(self.times_s, self.points_m)

    @property
    def has_course(self) -> bool:
        return self.course is not None

    @classmethod
    def from_function(cls, position_m: Callable[[float], ArrayLike], duration_s: float) -> Self:
        """Sample a function of time, once a second."""
        times_s = np.arange(np.ceil(duration_s) + 1)
        try:
            points_m: Any = [position_m(float(time)) for time in times_s]
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"A target function must turn seconds into x, or (x, y): {error!r}") from error
        return cls(times_s, points_m)

    @property
    def dimensions(self) -> int:
        return self.points_m.shape[1]

    def position(self, time_s: ArrayLike) -> np.ndarray:
        """Positions, with one last axis of length `dimensions`."""
        return self.spline(np.clip(time_s, self.times_s[0], self.times_s[-1]))

    def velocity(self, time_s: ArrayLike) -> np.ndarray:
        inside_s = np.clip(time_s, self.times_s[0], self.times_s[-1])
        return self.spline(inside_s, 1) * (inside_s == time_s)[..., None]

    def is_present(self, time_s: ArrayLike) -> np.ndarray:
        from_s, to_s = self.present_s or (-np.inf, np.inf)
        return np.greater_equal(time_s, from_s) & np.less_equal(time_s, to_s)

    def delayed(self, by_s: float) -> "Target":
        present_s = self.present_s and (self.present_s[0] + by_s, self.present_s[1] + by_s)
        return Target(self.times_s + by_s, self.points_m, present_s, self.course)

    def present_within(self, from_s: float, to_s: float) -> "Target":
        """This target, absent outside that span too."""
        first_s, last_s = self.present_s or (-np.inf, np.inf)
        span_s = (max(first_s, from_s), min(last_s, to_s))
        if span_s[0] >= span_s[1]:
            raise InputError(f"A target is never present between {from_s:g} and {to_s:g} s.")
        return Target(self.times_s, self.points_m, span_s, self.course)


@cached_njit
def _check_knots(times_s: np.ndarray, points_m: np.ndarray) -> tuple[bool, bool]:
    """Whether all are finite, and whether the times rise."""
    is_finite = is_rising = True
    for knot in range(len(times_s)):
        is_finite &= abs(times_s[knot]) < 1e12
        is_rising &= knot == 0 or times_s[knot] - times_s[knot - 1] >= 1e-9
        for axis in range(points_m.shape[1]):
            is_finite &= abs(points_m[knot, axis]) < 1e12
    return is_finite, is_rising


def _checked_course(course: Any, dimensions: int) -> Target:
    if not isinstance(course, Target) or course.dimensions != dimensions:
        raise InputError(
            f"A course must be a Target with {'x and y' if dimensions == 2 else 'x alone'}, like its target."
        )
    if (course.points_m == course.points_m[0]).all():
        raise InputError("The course never leaves its first point.")
    return course


def _checked_span(span_s: Any) -> tuple[float, float]:
    if not isinstance(span_s, list | tuple | np.ndarray) or np.array(span_s, dtype=object).shape != (2,):
        raise InputError(f"A target's presence must be two times, from and to, not {span_s!r:.60}.")
    from_s = check_number("The start of a target's presence", span_s[0])
    return from_s, check_number("The end of a target's presence", span_s[1], above=from_s)


@dataclass(frozen=True)
class RandomTarget:
    """Draws a new target for each episode: `draw(rng, duration_s)`.

    A joint one draws all its places in a scenario's list at once: `draw(rng, duration_s, count)`.
    """

    name: str
    dimensions: int
    draw: Callable[..., Any]
    is_joint: bool = False
    has_course: bool = False  # each Target that it draws has one

    def __post_init__(self) -> None:
        if self.dimensions not in (1, 2) or not callable(self.draw):
            raise InputError("A RandomTarget needs a name, 1 or 2 dimensions, and draw(rng, duration_s).")


def draw_targets(
    targets: Sequence[Target | RandomTarget], rng: np.random.Generator, duration_s: float
) -> tuple[Target, ...]:
    drawn: dict[int, Target] = {}
    for place, target in enumerate(targets):
        if isinstance(target, Target):
            drawn[place] = target
        elif not target.is_joint:
            drawn[place] = target.draw(rng, duration_s)
        elif place not in drawn:
            places = [other for other, each in enumerate(targets) if each == target]
            members = target.draw(rng, duration_s, len(places))
            if not isinstance(members, list | tuple) or len(members) != len(places):
                raise InputError(
                    f"The joint target {target.name!r} must draw a list of {len(places)} Targets."
                )
            drawn.update(zip(places, members, strict=True))
    return tuple(drawn[place] for place in range(len(targets)))
