"""`terrain`, as an option or a key: elevation models, "track", "flat", or a grid that we wrote."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from irt_gym.errors import InputError, check_pair
from irt_gym.files import atomic_path
from irt_gym.scenario import Scenario
from irt_gym.scenario_file.schema import checked_table, checked_type, inside
from irt_gym.site import Ground
from irt_gym.site.terrain import ground_from_track, read_terrain
from irt_gym.targets import Target

MARGIN_M = 1000.0  # read around the docks and targets: room for a camera's range, and for detours
RANDOM_MARGIN_M = 15_000.0  # a random target may go anywhere that a drone can follow
_GRID_KEYS = ("heights", "origin", "cell", "source")


def with_terrain(scenario: Scenario, terrain: Any, folder: Path) -> Scenario:
    """The scenario on that ground. Its docks and targets must be final, since only their site is read."""
    if isinstance(terrain, str) and terrain.strip().lower() == "flat":
        return replace(scenario, ground=Ground(source="flat"))
    if not scenario.vehicle.keeps_site_rules:
        raise InputError(f"terrain is for multirotors, not a {scenario.vehicle.kind}.")
    with inside("terrain"):
        return replace(scenario, ground=_ground(scenario, terrain, folder))


def site_m(scenario: Scenario) -> np.ndarray:
    """The docks, and every place that a known target passes while it counts: (place, 2)."""
    times_s = np.arange(scenario.duration_s + 1)
    paths = [each for each in scenario.targets if isinstance(each, Target)]
    passed_m = [path.position(times_s[path.is_present(times_s)]) for path in paths]
    return np.vstack([scenario.starts_m[:, :2], *passed_m])


def _ground(scenario: Scenario, terrain: Any, folder: Path) -> Ground:
    if isinstance(terrain, Ground):
        return terrain
    if isinstance(terrain, dict):
        return _read_grid(checked_table(terrain, _GRID_KEYS), folder)
    is_known = all(isinstance(each, Target) for each in scenario.targets)
    margin_m = MARGIN_M if is_known else RANDOM_MARGIN_M
    if isinstance(terrain, str) and terrain.strip().lower() == "track":
        return ground_from_track(scenario.tracks, site_m(scenario), margin_m)
    files = terrain if isinstance(terrain, list | tuple) else [terrain]
    if not files or not all(isinstance(file, str | PathLike) for file in files):
        raise InputError(f'Give an elevation model, a list of tiles, "track" or "flat", not {terrain!r:.60}.')
    paths = [folder / str(file).replace("\\", "/") for file in files]
    return read_terrain(paths, site_m(scenario), margin_m, scenario.track)


def write_grid(ground: Ground, path: Path) -> dict[str, Any]:
    """Write the heights as a NumPy file, and return the [terrain] table that names it."""
    with atomic_path(path) as scratch:
        np.save(scratch, ground.heights_m)
    return {"heights": path.name, "origin": ground.origin_m, "cell": ground.cell_m, "source": ground.source}


def _read_grid(table: dict[str, Any], folder: Path) -> Ground:
    path = folder / checked_type("heights", table.get("heights"), str)
    try:
        heights_m = np.load(path, allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"Cannot read the heights in {path}: {error}.") from error
    return Ground(
        heights_m=heights_m,
        origin_m=check_pair("origin", table.get("origin")),
        cell_m=check_pair("cell", table.get("cell")),
        source=checked_type("source", table.get("source", path.name), str),
    )
