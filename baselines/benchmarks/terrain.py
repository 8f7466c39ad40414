"""What terrain costs: the same mission over flat ground and over hills, and one over a very large model."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Transformer

from baselines.benchmarks import probes
from baselines.benchmarks.fleet_missions import draw_hills
from baselines.benchmarks.memory import in_fresh_process
from baselines.benchmarks.planning import planned_afresh, summary
from baselines.registry import make_agent
from irt_gym import Scenario, load_scenario
from irt_gym.envs import TrackingEnv, TrackingVectorEnv

TASK = "Relay3D"
DURATION_S = 3600
STEEPEST_SLOPE = 0.4
BATCH = 64
LAPS = 5

MODEL_CELLS = 10_000  # along each side
MODEL_CELL_M = 2
MODEL_CRS = "EPSG:32633"
MODEL_NORTH_WEST_M = (490_000, 5_110_000)
MODEL_BLOCK_ROWS = 500
WALK_M = 4000  # north-east from the model's middle


def run() -> Iterator[str]:
    flat = load_scenario(TASK, duration=DURATION_S)
    places_m = np.concatenate([flat.starts_m[:, :2], flat.path.position(np.arange(DURATION_S + 1))])
    hilly = replace(flat, ground=draw_hills(np.random.default_rng(0), places_m, STEEPEST_SLOPE))

    over_flat = planned_afresh(flat)
    over_hills = planned_afresh(hilly)
    yield (
        f"ocp takes {summary(over_hills)} over hills, and {summary(over_flat)} over flat ground: "
        f"{over_hills['seconds'] / over_flat['seconds']:.2f} times as long (goal 2)"
    )
    for num_envs in (1, BATCH):
        slowing = _slowing(flat, hilly, num_envs)
        yield f"A step of heuristic's flight, {num_envs} at once: {slowing:.2f} times as long (goal 2)"

    with tempfile.TemporaryDirectory() as folder:
        planned, peak_mb = in_fresh_process(_plan_over, *_large_model_and_walk(Path(folder)))
    yield (
        f"A model of {MODEL_CELLS:,} by {MODEL_CELLS:,} cells: {planned['in_range_s']:,.0f} s in range, "
        f"with {peak_mb:,.0f} MB at peak (goal 2,000)"
    )


def _slowing(flat: Scenario, hilly: Scenario, num_envs: int) -> float:
    """The two take turns, so that a busy spell slows both alike. The first round pays for compiling."""
    flat_actions = _heuristics_actions(flat)
    hilly_actions = _heuristics_actions(hilly)
    ratios = [
        _replay_s(hilly, hilly_actions, num_envs) / _replay_s(flat, flat_actions, num_envs)
        for _ in range(1 + LAPS)
    ]
    return statistics.median(ratios[1:])


def _heuristics_actions(mission: Scenario) -> np.ndarray:
    env = TrackingEnv(mission)
    agent = make_agent("heuristic")
    observation, _ = env.reset(seed=0)
    agent.begin(env, 0)
    actions = []
    ended = False
    while not ended:
        actions.append(agent.act(observation))
        observation, _, ended, _, _ = env.step(actions[-1])
    return np.array(actions)


def _replay_s(mission: Scenario, actions: np.ndarray, num_envs: int) -> float:
    env: Any = TrackingEnv(mission) if num_envs == 1 else TrackingVectorEnv(num_envs, mission)
    if num_envs > 1:
        actions = actions[:, None].repeat(num_envs, axis=1)
    env.reset(seed=0)
    started = time.perf_counter()
    for action in actions:
        env.step(action)
    return time.perf_counter() - started


def _large_model_and_walk(folder: Path) -> tuple[Path, Path]:
    """Rolling hills as a GeoTIFF, and a log that crosses them."""
    import rasterio  # an extra

    west_m, north_m = MODEL_NORTH_WEST_M
    layout = {"width": MODEL_CELLS, "height": MODEL_CELLS, "count": 1, "dtype": "float32", "tiled": True}
    transform = rasterio.transform.from_origin(west_m, north_m, MODEL_CELL_M, MODEL_CELL_M)
    across_m = MODEL_CELL_M * np.arange(MODEL_CELLS)
    with rasterio.open(folder / "model.tif", "w", crs=MODEL_CRS, transform=transform, **layout) as model:
        for row in range(0, MODEL_CELLS, MODEL_BLOCK_ROWS):
            down_m = across_m[row : row + MODEL_BLOCK_ROWS, None]
            heights_m = 800 + 100 * np.sin(across_m / 500) * np.cos(down_m / 700)
            window = rasterio.windows.Window(0, row, MODEL_CELLS, MODEL_BLOCK_ROWS)
            model.write(heights_m.astype(np.float32), 1, window=window)

    middle_m = MODEL_CELLS * MODEL_CELL_M / 2
    along_m = np.linspace(0, WALK_M, 100) / np.sqrt(2)
    to_degrees = Transformer.from_crs(MODEL_CRS, "EPSG:4326")
    latitudes, longitudes = to_degrees.transform(west_m + middle_m + along_m, north_m - middle_m + along_m)
    rows = np.column_stack([np.linspace(0, DURATION_S, len(along_m)), latitudes, longitudes])
    np.savetxt(folder / "walk.csv", rows, fmt="%.7f", delimiter=",", header="time,lat,lon", comments="")
    return folder / "model.tif", folder / "walk.csv"


def _plan_over(model: Path, walk: Path) -> dict[str, Any]:
    return probes.planning(load_scenario(TASK, target=walk, terrain=model))
