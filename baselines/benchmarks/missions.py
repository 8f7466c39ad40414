"""Seeded missions for every vehicle, far from the built-in tasks in size, speed and battery."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irt_gym import FixedWing, LiftingRotor, Line, Multirotor, Range, Scenario, Target
from irt_gym.errors import unknown

MOST_TRACKERS = 6
KNOTS = 24  # of a target's path


def draw_mission(kind: str, seed: int, longest_s: int = 1800) -> Scenario:
    """A calm mission for a kind of vehicle. Staying at base, or steady flight, completes it."""
    if kind not in KINDS:
        raise unknown("vehicle", kind, KINDS)
    rng = np.random.default_rng(seed)
    duration_s = round(_spread(rng, longest_s / 6, longest_s))
    mission = KINDS[kind](rng, duration_s, int(rng.integers(1, MOST_TRACKERS + 1)))
    return replace(mission, name=f"{kind}-{seed}")


def _spread(rng: np.random.Generator, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _on_a_line(rng: np.random.Generator, duration_s: int, count: int) -> Scenario:
    speed_mps, mass_kg = _spread(rng, 0.05, 50), _spread(rng, 0.3, 30)
    far_m = speed_mps * duration_s * _spread(rng, 0.03, 0.3)
    force_n = mass_kg * speed_mps / _spread(rng, 0.5, 12)
    has_charger = rng.random() < 0.75
    hover_drain = 70 / duration_s * (_spread(rng, 0.7, 4) if has_charger else rng.uniform(0.4, 0.9))
    speed_drain = hover_drain / (speed_mps * _spread(rng, 0.3, 3)) ** 2
    tracker = Line(
        mass_kg=mass_kg,
        base_m=0,
        charger_edge_m=_spread(rng, 2, max(far_m / 10, 3)) if has_charger else None,
        min_x_m=rng.choice([0, -far_m]),
        max_x_m=far_m * rng.uniform(1, 2),
        max_force_n=force_n,
        max_speed_mps=speed_mps * rng.uniform(1, 2),
        guided_speed_mps=speed_mps,
        hover_drain=hover_drain,
        charge_rate=hover_drain * _spread(rng, 0.1, 5),
        speed_drain=speed_drain,
        force_drain=speed_drain * (_spread(rng, 0.3, 10) / mass_kg) ** 2,
    )
    times_s = np.linspace(0, duration_s, KNOTS)
    moves_m = speed_mps * _spread(rng, 0.03, 0.7) * times_s[1] * rng.uniform(-1, 1, KNOTS)
    places_m = far_m - np.abs((rng.uniform(0, far_m) + moves_m.cumsum()) % (2 * far_m) - far_m)
    return Scenario(
        trackers=tuple(replace(tracker, battery_pct=rng.uniform(80, 100)) for _ in range(count)),
        target=Target(times_s, places_m),
        range=Range(far_m * _spread(rng, 0.03, 0.4)),
        duration_s=duration_s,
    )


def _ground_target(rng: np.random.Generator, duration_s: int, speed_mps: float) -> Target:
    times_s = np.linspace(0, duration_s, KNOTS)
    headings = rng.uniform(0, math.tau) + rng.normal(0, 0.7, KNOTS).cumsum()
    moves_m = (
        speed_mps * times_s[1] * rng.uniform(0.3, 1, KNOTS) * np.array([np.cos(headings), np.sin(headings)])
    )
    return Target(times_s, (moves_m.cumsum(axis=1) - moves_m[:, :1]).T)


def _aloft(
    rng: np.random.Generator, duration_s: int, count: int, model: FixedWing | LiftingRotor
) -> Scenario:
    ceiling_m = _spread(rng, 30, 1000)
    floor_m = ceiling_m * rng.uniform(0, 0.5)
    start_m = rng.uniform(floor_m, ceiling_m)
    end_m = min(start_m + rng.uniform(-0.3, 0.3) * model.max_climb_mps * duration_s, ceiling_m)
    speeds_mps, powers_w = model.level_power_w()
    climb_j = 25 * model.mass_kg * max(end_m - start_m, 0)  # its weight, at an efficiency of 0.4
    tracker = replace(
        model,
        floor_m=floor_m,
        ceiling_m=ceiling_m,
        start_height_m=start_m,
        end_height_m=max(end_m, floor_m),
        capacity_j=(powers_w[0] * duration_s + climb_j) * _spread(rng, 1.2, 4),
    )
    radius_m = ceiling_m * _spread(rng, 0.15, 1)
    return Scenario(
        trackers=tuple(replace(tracker, start_y_m=index * radius_m / 4) for index in range(count)),
        target=_ground_target(rng, duration_s, speeds_mps[-1] * _spread(rng, 0.03, 1.3)),
        range=Range(radius_m, at_height_m=ceiling_m),
        duration_s=duration_s,
    )


def _fixed_wings(rng: np.random.Generator, duration_s: int, count: int) -> Scenario:
    usual, pace, size = FixedWing(), _spread(rng, 0.5, 5), _spread(rng, 0.2, 50)
    model = FixedWing(
        mass_kg=size * usual.mass_kg,
        wing_area_m2=size * usual.wing_area_m2 / pace**2,
        min_speed_mps=pace * usual.min_speed_mps,
        cruise_speed_mps=pace * usual.cruise_speed_mps,
        max_speed_mps=pace * rng.uniform(12, 25),
        max_climb_mps=pace * rng.uniform(0.5, 4),
    )
    return _aloft(rng, duration_s, count, model)


def _lifting_rotors(rng: np.random.Generator, duration_s: int, count: int) -> Scenario:
    mass_kg, speed_mps = _spread(rng, 0.4, 20), _spread(rng, 3, 20)
    model = LiftingRotor(
        mass_kg=mass_kg,
        max_thrust_n=9.81 * mass_kg * _spread(rng, 1.15, 3),
        guided_speed_mps=speed_mps,
        max_speed_mps=speed_mps * rng.uniform(1.1, 1.6),
        max_climb_mps=_spread(rng, 1, 8),
    )
    return _aloft(rng, duration_s, count, model)


def _multirotors(rng: np.random.Generator, duration_s: int, count: int) -> Scenario:
    spacing_m, drain = _spread(rng, 15, 500), _spread(rng, 0.7, 4)
    trackers = tuple(
        Multirotor(dock_x_m=index * spacing_m, battery_pct=rng.uniform(40, 100), energy_factor=drain)
        for index in range(count)
    )
    target = _ground_target(rng, duration_s, _spread(rng, 0.2, 20))
    return Scenario(trackers=trackers, target=target, range=trackers[0].camera(), duration_s=duration_s)


KINDS: dict[str, Callable[[np.random.Generator, int, int], Scenario]] = {
    Line.kind: _on_a_line,
    FixedWing.kind: _fixed_wings,
    LiftingRotor.kind: _lifting_rotors,
    Multirotor.kind: _multirotors,
}
