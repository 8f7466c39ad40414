"""Seeded missions for every vehicle, far from the built-in tasks in size, speed and battery."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from baselines.benchmarks.motions import ground_path, line_path, spread, with_companions
from irt_gym import FixedWing, LiftingRotor, Line, Multirotor, Range, Scenario, Target
from irt_gym.errors import unknown

MOST_TRACKERS = 6
MOST_TARGETS = 6
#: Scale comes from lengths, speeds and batteries, so missions can be short. Aircraft cost most to plan for.
LONGEST_S = {Line.kind: 600, FixedWing.kind: 90, LiftingRotor.kind: 90, Multirotor.kind: 900}

Logs = Sequence[Target]


def draw_mission(
    kind: str, seed: int, longest_s: int | None = None, logs: Logs = (), most_targets: int = MOST_TARGETS
) -> Scenario:
    """A calm mission for a kind of vehicle. Staying at base, or steady flight, completes it.

    Some targets follow a stretch of one of the `logs`, or without any, a path drawn to be like a log.
    """
    if kind not in KINDS:
        raise unknown("vehicle", kind, KINDS)
    rng = np.random.default_rng(seed)
    longest_s = longest_s or LONGEST_S[kind]
    duration_s = round(spread(rng, longest_s / 3, longest_s))
    mission = KINDS[kind](rng, duration_s, int(rng.integers(1, MOST_TRACKERS + 1)), logs)
    targets = with_companions(rng, mission.path, duration_s, mission.range.radius_m, most_targets)
    return replace(mission, target=targets, name=f"{kind}-{seed}")


def _on_a_line(rng: np.random.Generator, duration_s: int, count: int, logs: Logs) -> Scenario:
    speed_mps = spread(rng, 0.05, 50)
    mass_kg = spread(rng, 0.3, 30)
    far_m = speed_mps * duration_s * spread(rng, 0.03, 0.3)
    force_n = mass_kg * speed_mps / spread(rng, 0.5, 12)
    has_charger = rng.random() < 0.75
    hover_drain = 70 / duration_s * (spread(rng, 0.7, 4) if has_charger else rng.uniform(0.4, 0.9))
    speed_drain = hover_drain / (speed_mps * spread(rng, 0.3, 3)) ** 2
    tracker = Line(
        mass_kg=mass_kg,
        base_m=0,
        charger_edge_m=spread(rng, 2, max(far_m / 10, 3)) if has_charger else None,
        min_x_m=rng.choice([0, -far_m]),
        max_x_m=far_m * rng.uniform(1, 2),
        max_force_n=force_n,
        max_speed_mps=speed_mps * rng.uniform(1, 2),
        guided_speed_mps=speed_mps,
        hover_drain=hover_drain,
        charge_rate=hover_drain * spread(rng, 0.1, 5),
        speed_drain=speed_drain,
        force_drain=speed_drain * (spread(rng, 0.3, 10) / mass_kg) ** 2,
    )
    return Scenario(
        trackers=tuple(replace(tracker, battery_pct=rng.uniform(80, 100)) for _ in range(count)),
        target=line_path(rng, duration_s, speed_mps * spread(rng, 0.015, 0.6), far_m, logs),
        range=Range(far_m * spread(rng, 0.03, 0.4)),
        duration_s=duration_s,
    )


def _aloft(
    rng: np.random.Generator, duration_s: int, count: int, logs: Logs, model: FixedWing | LiftingRotor
) -> Scenario:
    ceiling_m = spread(rng, 30, 1000)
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
        capacity_j=(powers_w[0] * duration_s + climb_j) * spread(rng, 1.2, 4),
    )
    radius_m = ceiling_m * spread(rng, 0.15, 1)
    return Scenario(
        trackers=tuple(replace(tracker, start_y_m=index * radius_m / 4) for index in range(count)),
        target=ground_path(rng, duration_s, speeds_mps[-1] * spread(rng, 0.01, 1.3), logs),
        range=Range(radius_m, at_height_m=ceiling_m),
        duration_s=duration_s,
    )


def _fixed_wings(rng: np.random.Generator, duration_s: int, count: int, logs: Logs) -> Scenario:
    usual = FixedWing()
    pace = spread(rng, 0.5, 5)
    size = spread(rng, 0.2, 50)
    model = FixedWing(
        mass_kg=size * usual.mass_kg,
        wing_area_m2=size * usual.wing_area_m2 / pace**2,
        min_speed_mps=pace * usual.min_speed_mps,
        cruise_speed_mps=pace * usual.cruise_speed_mps,
        max_speed_mps=pace * rng.uniform(12, 25),
        max_climb_mps=pace * rng.uniform(0.5, 4),
    )
    return _aloft(rng, duration_s, count, logs, model)


def _lifting_rotors(rng: np.random.Generator, duration_s: int, count: int, logs: Logs) -> Scenario:
    mass_kg = spread(rng, 0.4, 20)
    speed_mps = spread(rng, 3, 20)
    model = LiftingRotor(
        mass_kg=mass_kg,
        max_thrust_n=9.81 * mass_kg * spread(rng, 1.15, 3),
        guided_speed_mps=speed_mps,
        max_speed_mps=speed_mps * rng.uniform(1.1, 1.6),
        max_climb_mps=spread(rng, 1, 8),
    )
    return _aloft(rng, duration_s, count, logs, model)


def draw_multirotor(rng: np.random.Generator, duration_s: int) -> Multirotor:
    """Of any size and speed, with a battery for half of the mission to four times it."""
    usual = Multirotor()
    size = spread(rng, 0.15, 10)
    pace = spread(rng, 0.4, 2)
    hover_w = size * (usual.profile_w + usual.induced_w)
    ceiling_m = spread(rng, 20, 200)
    return Multirotor(
        mass_kg=size * usual.mass_kg,
        profile_w=size * usual.profile_w,
        induced_w=size * usual.induced_w,
        body_drag=size * usual.body_drag / pace**3,
        max_speed_mps=pace * usual.max_speed_mps,
        capacity_j=hover_w * duration_s * spread(rng, 0.5, 4),
        charge_w=hover_w * spread(rng, 0.3, 8),
        turnaround_s=round(spread(rng, 5, 90)),
        floor_m=ceiling_m * rng.uniform(0.2, 0.5),
        ceiling_m=ceiling_m,
        camera_slope=spread(rng, 0.25, 1.5),
    )


def _multirotors(rng: np.random.Generator, duration_s: int, count: int, logs: Logs) -> Scenario:
    model = draw_multirotor(rng, duration_s)
    spacing_m = spread(rng, 15, 500)
    return Scenario(
        trackers=tuple(
            replace(model, dock_x_m=index * spacing_m, battery_pct=rng.uniform(40, 100))
            for index in range(count)
        ),
        target=ground_path(rng, duration_s, model.max_speed_mps * spread(rng, 0.005, 1.2), logs),
        range=model.camera(),
        duration_s=duration_s,
    )


KINDS: dict[str, Callable[[np.random.Generator, int, int, Logs], Scenario]] = {
    Line.kind: _on_a_line,
    FixedWing.kind: _fixed_wings,
    LiftingRotor.kind: _lifting_rotors,
    Multirotor.kind: _multirotors,
}
