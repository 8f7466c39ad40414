"""Seeded missions for mixed fleets of multirotors: over hills, round a circuit, after far-apart targets."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from baselines.benchmarks.missions import draw_multirotor
from baselines.benchmarks.motions import ground_path, spread, with_companions
from irt_gym import Multirotor, Scenario, Target
from irt_gym.errors import unknown
from irt_gym.scenario import shared_camera
from irt_gym.site import Ground

LONGEST_S = 900
MOST_DRONES = 4
MOST_TARGETS = 4
MIXED_SHARE = 0.5  # of the fleets, whose drones are each of another model
DOCK_SPACING_M = (20, 300)

STEEPEST_SLOPES = (0.1, 1.0)  # of a site: from rolling farmland to 45 degrees
HIGHEST_VALLEY_M = 2500
GRID_CELLS = 120  # along each side
HILL_CELLS = (1.5, 8)  # the width of a hill
BEYOND_TARGETS_M = 600
STAND_OFF_SHARE = 0.5  # of the hilly missions
RADIO_SHARE = 0.3

LAP_KNOTS = 30
LAP_HARMONICS = (2, 3)  # of the circuit's distance from its middle: these give it bends both ways


def draw_fleet_mission(kind: str, seed: int, longest_s: int = LONGEST_S) -> Scenario:
    """A calm mission of one of the `FLEET_KINDS`. Staying on the docks completes it."""
    if kind not in FLEET_KINDS:
        raise unknown("kind of mission", kind, FLEET_KINDS)
    rng = np.random.default_rng(seed)
    duration_s = round(spread(rng, longest_s / 3, longest_s))
    return replace(FLEET_KINDS[kind](rng, duration_s), name=f"{kind}-{seed}")


def draw_hills(rng: np.random.Generator, places_m: np.ndarray, steepest_slope: float) -> Ground:
    """Smoothed noise under and around the places (..., 2), scaled to that slope."""
    corners_m = places_m.reshape(-1, 2)
    south_west_m = corners_m.min(axis=0) - BEYOND_TARGETS_M
    cell_m = (np.ptp(corners_m, axis=0).max() + 2 * BEYOND_TARGETS_M) / (GRID_CELLS - 1)
    noise = gaussian_filter(rng.normal(size=(GRID_CELLS, GRID_CELLS)), spread(rng, *HILL_CELLS))
    shape = Ground(noise - noise.min(), tuple(south_west_m), (cell_m, cell_m))
    heights_m = shape.heights_m * steepest_slope / shape.steepest_slope
    return replace(shape, heights_m=heights_m + rng.uniform(0, HIGHEST_VALLEY_M))


def _over_hills(rng: np.random.Generator, duration_s: int) -> Scenario:
    drones = _draw_fleet(rng, duration_s, least=1)
    leader = ground_path(rng, duration_s, _slowest_mps(drones) * spread(rng, 0.03, 0.8))
    radius_m = min(drone.camera().radius_m for drone in drones)
    flat = _mission(drones, with_companions(rng, leader, duration_s, radius_m, MOST_TARGETS), duration_s)
    places_m = np.concatenate([flat.starts_m[:, :2], *(path.points_m for path in flat.paths)])

    if rng.random() < RADIO_SHARE:
        farthest_m = max(dock.distance_m(places_m).max() for dock in flat.docks)
        radio_m = radius_m + farthest_m * rng.uniform(0.3, 1)
        drones = tuple(replace(drone, radio_m=radio_m) for drone in drones)
    return replace(
        flat,
        trackers=drones,
        ground=draw_hills(rng, places_m, spread(rng, *STEEPEST_SLOPES)),
        stand_off_m=radius_m * rng.uniform(0.1, 0.4) if rng.random() < STAND_OFF_SHARE else 0.0,
    )


def _round_a_circuit(rng: np.random.Generator, duration_s: int) -> Scenario:
    """The target laps from beside the docks, faster than any drone."""
    drones = _draw_fleet(rng, duration_s, least=2)
    speed_mps = max(drone.max_speed_mps for drone in drones) * spread(rng, 1.2, 3)
    lap_s = duration_s / spread(rng, 3, 12)

    times_s = np.arange(0, duration_s + lap_s, lap_s / LAP_KNOTS)
    angles = math.tau * times_s / lap_s
    radii = 1 + sum(
        rng.uniform(0, 0.2) * np.cos(n * angles + rng.uniform(0, math.tau)) for n in LAP_HARMONICS
    )
    shape = np.column_stack([radii * np.sin(angles), -rng.uniform(0.4, 1) * radii * np.cos(angles)])
    lap_length = np.linalg.norm(np.diff(shape[: LAP_KNOTS + 1], axis=0), axis=1).sum()
    target = Target(times_s, (shape - shape[0]) * speed_mps * lap_s / lap_length)
    return _mission(drones, (target,), duration_s)


def _far_apart(rng: np.random.Generator, duration_s: int) -> Scenario:
    """Slow targets that go their own ways, from up to a fifth of the mission's flight away."""
    drones = _draw_fleet(rng, duration_s, least=2)
    speed_mps = _slowest_mps(drones)
    targets = []
    for _ in range(rng.integers(2, MOST_TARGETS + 1)):
        path = ground_path(rng, duration_s, speed_mps * spread(rng, 0.03, 0.3))
        start_m = rng.uniform(-1, 1, 2) * speed_mps * duration_s / 5
        targets.append(Target(path.times_s, start_m + path.points_m))
    return _mission(drones, tuple(targets), duration_s)


def _draw_fleet(rng: np.random.Generator, duration_s: int, least: int) -> tuple[Multirotor, ...]:
    count = int(rng.integers(least, MOST_DRONES + 1))
    models = [draw_multirotor(rng, duration_s) for _ in range(count if rng.random() < MIXED_SHARE else 1)]
    spacing_m = spread(rng, *DOCK_SPACING_M)
    # The floor and the ceiling are the site's rules, so a fleet shares them.
    return tuple(
        replace(
            models[index % len(models)],
            floor_m=models[0].floor_m,
            ceiling_m=models[0].ceiling_m,
            dock_x_m=index * spacing_m,
            battery_pct=rng.uniform(60, 100),
        )
        for index in range(count)
    )


def _slowest_mps(drones: tuple[Multirotor, ...]) -> float:
    return min(drone.max_speed_mps for drone in drones)


def _mission(drones: tuple[Multirotor, ...], targets: tuple[Target, ...], duration_s: int) -> Scenario:
    camera = shared_camera(drones) or drones[0].camera()
    return Scenario(trackers=drones, target=targets, range=camera, duration_s=duration_s, own_cameras=True)


FLEET_KINDS: dict[str, Callable[[np.random.Generator, int], Scenario]] = {
    "hills": _over_hills,
    "circuit": _round_a_circuit,
    "far-apart": _far_apart,
}
