"""What player.js reads: the site, and everyone's place in each frame."""

import base64
import io
import math
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from PIL import Image

from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.run_page.timeline import TimelineRow
from irt_gym.site import Ground
from irt_gym.site.relief import shaded_relief

MAX_NUMBERS = 600_000  # in all the frames, which is about 4 MB. A longer flight gets fewer frames.
NUMBERS_OF_A_TRACKER = 5
NUMBERS_OF_A_TARGET = 2
RELIEF_QUALITY = 85  # of the JPEG


def playback(trace: Trace, trackers: list[TimelineRow], targets: list[TimelineRow]) -> dict[str, Any]:
    mission = trace.mission
    count = len(trace.times_s)
    numbers = count * (NUMBERS_OF_A_TRACKER * len(trackers) + NUMBERS_OF_A_TARGET * len(targets))
    step_s = math.ceil(numbers / MAX_NUMBERS)
    frames = np.r_[0 : count - 1 : step_s, count - 1]
    times_s = trace.times_s[frames]
    states = trace.states[frames]
    of_trackers = {
        "east_m": states[..., 0],
        "north_m": states[..., 1],
        "height_m": mission.heights_m(states),
        "radius_m": mission.footprints_m(times_s, states),
        "battery_pct": mission.vehicle.battery_of(states),
    }
    of_targets = {"east_m": trace.targets_m[frames, :, 0], "north_m": trace.targets_m[frames, :, 1]}
    zones = shapely.union_all([zone.shape() for zone in mission.airspace.keep_out])
    return {
        "duration_s": mission.duration_s,
        "end_s": float(times_s[-1]),  # earlier, if the mission failed
        "step_s": step_s,
        "trackers": _with_series(trackers, of_trackers),
        "targets": _with_series(targets, of_targets),
        "docks_m": [[float(each_m) for each_m in dock.place_m[:2]] for dock in mission.docks],
        "stand_off_m": mission.stand_off_m,
        "zone_rings_m": [
            _rounded(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shapely.get_parts(zones))
        ],
        "relief": None if mission.ground.is_flat else _relief(mission.ground),
    }


def _with_series(rows: list[TimelineRow], series: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    return [
        asdict(row) | {name: _rounded(values[:, index]) for name, values in series.items()}
        for index, row in enumerate(rows)
    ]


def _rounded(values: np.ndarray) -> list:
    return np.nan_to_num(values).round(1).tolist()  # JSON has no NaN, on which a failed flight may end.


def _relief(ground: Ground) -> dict[str, Any]:
    pixels, extent_m = shaded_relief(ground)
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=RELIEF_QUALITY)
    url = f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"
    return {"url": url, "extent_m": [float(edge_m) for edge_m in extent_m]}
