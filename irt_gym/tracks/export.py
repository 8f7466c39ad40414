"""Plans in the coordinates of the track they follow, for maps."""

import json
import os
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from irt_gym.errors import InputError
from irt_gym.files import write_text
from irt_gym.tracks.heights import ground_elevation_m, sea_level_m
from irt_gym.tracks.track import Track
from irt_gym.tracks.values.clocks import UNIX_EPOCH, later

_NO_ELEVATIONS = "Heights are metres above the ground, not above sea level: the track has no elevations."
_ON_THE_GROUND = "Heights are metres above {}."
_GPX_NAMESPACES = 'xmlns="http://www.topografix.com/GPX/1/1" xmlns:irt="urn:irt-gym:1"'

#: The ground's elevation above the sea at places (..., 2).
Elevations = Callable[[np.ndarray], np.ndarray]


def write_gpx(
    path: str | os.PathLike[str],
    track: Track,
    times_s: np.ndarray,
    paths_m: np.ndarray,
    ground_m: Elevations | None = None,
) -> None:
    """Write one GPX track a tracker. `paths_m` is (times, trackers, 3): east, north, height above ground.

    Without `ground_m`, the ground is at the elevation of the track's nearest points, if it has any.
    """
    ground_m = ground_m or _nearest_elevations(track)
    paths = _map_paths(track, ground_m, times_s, paths_m, above_ellipsoid=False)
    stamps = utc_stamps(track, times_s)
    heights = _NO_ELEVATIONS if ground_m is None else _ON_THE_GROUND.format("the sea")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<gpx version="1.1" creator="irt-gym" {_GPX_NAMESPACES}>',
        f"<metadata><name>Plan for {escape(track.name)}</name><desc>{heights}</desc></metadata>",
    ]
    for number, points in enumerate(paths, start=1):
        lines.append(f"<trk><name>Tracker {number}</name><trkseg>")
        lines += [
            f'<trkpt lat="{lat:.8f}" lon="{lon:.8f}"><ele>{elevation:.3f}</ele><time>{stamp}</time>'
            f"<extensions><irt:heightAboveGround>{height:.3f}</irt:heightAboveGround></extensions></trkpt>"
            for (lon, lat, elevation, height), stamp in zip(points, stamps, strict=True)
        ]
        lines.append("</trkseg></trk>")
    write_text(Path(path), "\n".join([*lines, "</gpx>\n"]))


def write_geojson(
    path: str | os.PathLike[str],
    track: Track,
    times_s: np.ndarray,
    paths_m: np.ndarray,
    targets: Mapping[int, tuple[np.ndarray, np.ndarray]] | None = None,
    ground_m: Elevations | None = None,
) -> None:
    """Write one GeoJSON feature a tracker, like `write_gpx`, and one for each target's times and places."""
    ground_m = ground_m or _nearest_elevations(track)
    heights = _NO_ELEVATIONS if ground_m is None else _ON_THE_GROUND.format("the WGS 84 ellipsoid")
    paths = _map_paths(track, ground_m, times_s, paths_m, above_ellipsoid=True)
    features = [
        _feature(f"Tracker {number}", heights, track, times_s, points)
        for number, points in enumerate(paths, start=1)
    ]
    for number, (own_s, places_m) in (targets or {}).items():
        on_ground_m = np.pad(places_m[:, None], [(0, 0), (0, 0), (0, 1)])
        (points,) = _map_paths(track, ground_m, own_s, on_ground_m, above_ellipsoid=True)
        features.append(_feature(f"Target {number}", heights, track, own_s, points))
    write_text(
        Path(path), json.dumps({"type": "FeatureCollection", "format": 1, "features": features}) + "\n"
    )


def _nearest_elevations(track: Track) -> Elevations | None:
    return None if track.elevations_m is None else partial(ground_elevation_m, track)  # type: ignore[return-value]


def _feature(name: str, heights: str, track: Track, times_s: np.ndarray, points: list[list[float]]) -> dict:
    parts, part_times_s = _split_at_date_line(points, np.asarray(times_s, dtype=float).tolist())
    lists: dict[str, list] = {
        "coordinates": [[point[:3] for point in part] for part in parts],
        "coordTimes": [utc_stamps(track, np.array(part)) for part in part_times_s],
        "heightsAboveGround": [[point[3] for point in part] for part in parts],
    }
    is_whole = len(parts) == 1
    values = {key: each[0] if is_whole else each for key, each in lists.items()}
    kind = "LineString" if is_whole else "MultiLineString"
    geometry = {"type": kind, "coordinates": values.pop("coordinates")}
    properties = {"name": name, "target": track.name, "description": heights, **values}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _map_paths(
    track: Track,
    ground_m: Elevations | None,
    times_s: np.ndarray,
    paths_m: np.ndarray,
    *,
    above_ellipsoid: bool,
) -> list[list[list[float]]]:
    """By tracker and time: longitude, latitude, the format's height, and that above the ground."""
    if track.projection is None:
        raise InputError(
            f"Track {track.name!r} has no latitude and longitude, so a plan has no place on a map."
        )
    paths_m = np.asarray(paths_m, dtype=float)
    if paths_m.ndim != 3 or paths_m.shape[::2] != (len(times_s), 3) or len(times_s) < 2:
        raise InputError(
            f"A plan needs shape ({len(times_s)}, trackers, 3) and 2 times, not {paths_m.shape}."
        )
    if not (np.isfinite(paths_m).all() and np.isfinite(times_s).all()):
        raise InputError("The plan has times or positions that are not finite.")
    degrees = track.projection.to_degrees(paths_m[..., :2]).round(8)
    longitudes = np.where(degrees[..., 1] == 180, -180, degrees[..., 1])  # GPX excludes +180.
    heights_m = defined_m = paths_m[..., 2]
    if ground_m:
        defined_m = heights_m + ground_m(paths_m[..., :2]) + (sea_level_m(degrees) if above_ellipsoid else 0)
    columns = [longitudes, degrees[..., 0], defined_m.round(3), heights_m.round(3)]
    return np.stack([column.T for column in columns], axis=-1).tolist()


def utc_stamps(track: Track, times_s: np.ndarray) -> list[str]:
    """ISO times in UTC. Map formats want a date, so a track without one starts in 1970."""
    start = track.start_time or UNIX_EPOCH
    offset = start.utcoffset()
    start_s = -offset.total_seconds() if offset else 0.0
    moments = [later(start.replace(tzinfo=None), start_s + float(time_s)) for time_s in times_s]
    if None in moments:
        raise InputError(f"The plan's times, from {start}, run off the calendar. Check the track's dates.")
    return [f"{moment.isoformat()}Z" for moment in moments if moment]


def _split_at_date_line(
    points: list[list[float]], times_s: list[float]
) -> tuple[list[list[list[float]]], list[list[float]]]:
    """Maps draw a line that crosses the date line right round the world, so RFC 7946 asks for a cut."""
    parts = [[points[0]]]
    part_times_s = [[times_s[0]]]
    for (before, after), (before_s, after_s) in zip(pairwise(points), pairwise(times_s), strict=True):
        if abs(after[0] - before[0]) > 180:
            edge = 180.0 if before[0] > 0 else -180.0
            share = (edge - before[0]) / (after[0] + 2 * edge - before[0])
            crossing = [round(a + share * (b - a), 8) for a, b in zip(before[1:], after[1:], strict=True)]
            crossing_s = before_s + share * (after_s - before_s)
            parts[-1].append([edge, *crossing])
            part_times_s[-1].append(crossing_s)
            parts.append([[-edge, *crossing]])
            part_times_s.append([crossing_s])
        parts[-1].append(after)
        part_times_s[-1].append(after_s)
    return parts, part_times_s
