"""A flight for Google Earth: sorties and targets with their times, docks and keep-out zones."""

from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np
import shapely

from baselines.sorties import find_sorties
from irt_gym.scenario import Scenario
from irt_gym.tracks import Projection, Track
from irt_gym.tracks.export import utc_stamps

# KML writes colours as opacity, blue, green and red.
_TRACKER_COLOURS = ("ffb27200", "ff009fe6", "ff739e00", "ffa779cc", "ffe9b456", "ff005ed5", "ff42e4f0")
_TARGET_COLOUR = "ffffffff"
_ZONE_COLOUR = "660000ff"
_ROOT = '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">'


def kml_text(
    mission: Scenario, track: Track, projection: Projection, times_s: np.ndarray, states: np.ndarray
) -> str:
    """Heights are above the ground, which KML can say, so the plan follows the viewer's own terrain."""
    stamps = utc_stamps(track, times_s)
    paths_m = paths_above_ground_m(mission, states)
    sorties = [
        _placemark(
            f"Sortie {number}, tracker {sortie.tracker + 1}",
            _TRACKER_COLOURS[sortie.tracker % len(_TRACKER_COLOURS)],
            _timed(projection, stamps[sortie.rows], paths_m[sortie.rows, sortie.tracker], "relativeToGround"),
        )
        for number, sortie in enumerate(find_sorties(mission, times_s, states), start=1)
    ]
    targets = [
        _placemark(f"Target {number}", _TARGET_COLOUR, _timed(projection, utc_stamps(track, own_s), points_m))
        for number, (own_s, points_m) in recorded_paths(mission, times_s).items()
    ]
    docks = [
        _placemark(
            f"Dock {number}",
            _TARGET_COLOUR,
            f"<Point>{_coordinates(projection, np.array([dock.place_m[:2]]))}</Point>",
        )
        for number, dock in enumerate(mission.docks, start=1)
    ]
    zones = [
        _placemark(f"Keep-out zone {number}", _ZONE_COLOUR, _polygon(projection, zone.shape()))
        for number, zone in enumerate(mission.airspace.keep_out, start=1)
    ]
    folders = {"Sorties": sorties, "Targets": targets, "Docks": docks, "Keep-out zones": zones}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        _ROOT,
        f"<Document><name>Plan for {escape(track.name)}</name>",
    ]
    for name, placemarks in folders.items():
        lines += [f"<Folder><name>{name}</name>", *placemarks, "</Folder>"] if placemarks else []
    return "\n".join([*lines, "</Document></kml>\n"])


def paths_above_ground_m(mission: Scenario, states: np.ndarray) -> np.ndarray:
    """East, north and the height above the ground: (time, tracker, 3)."""
    return np.dstack([states[..., :2], mission.heights_m(states)])


def recorded_paths(mission: Scenario, times_s: np.ndarray) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """By a target's number: the times at which it is present, if there are two, and its places then."""
    paths = {}
    for number, path in enumerate(mission.paths, start=1):
        if len(own_s := times_s[path.is_present(times_s)]) > 1:
            paths[number] = own_s, path.position(own_s)
    return paths


def _placemark(name: str, colour: str, geometry: str) -> str:
    line = f"<LineStyle><color>{colour}</color><width>3</width></LineStyle>"
    fill = f"<PolyStyle><color>{colour}</color></PolyStyle>"
    return f"<Placemark><name>{name}</name><Style>{line}{fill}</Style>\n{geometry}</Placemark>"


def _timed(
    projection: Projection, stamps: list[str], points_m: np.ndarray, heights: str = "clampToGround"
) -> str:
    whens = "".join(f"<when>{stamp}</when>\n" for stamp in stamps)
    coords = "".join(f"<gx:coord>{place}</gx:coord>\n" for place in _places(projection, points_m, " "))
    return f"<gx:Track><altitudeMode>{heights}</altitudeMode>\n{whens}{coords}</gx:Track>"


def _polygon(projection: Projection, shape: shapely.Polygon) -> str:
    shape = shapely.geometry.polygon.orient(shape)
    rings = [("outerBoundaryIs", shape.exterior), *(("innerBoundaryIs", hole) for hole in shape.interiors)]
    sides = (
        f"<{side}><LinearRing>{_coordinates(projection, np.array(ring.coords))}</LinearRing></{side}>"
        for side, ring in rings
    )
    return f"<Polygon>{''.join(sides)}</Polygon>"


def _coordinates(projection: Projection, points_m: np.ndarray) -> str:
    return f"<coordinates>{' '.join(_places(projection, points_m, ','))}</coordinates>"


def _places(projection: Projection, points_m: np.ndarray, separator: str) -> Iterator[str]:
    heights_m = points_m[:, 2] if points_m.shape[1] > 2 else np.zeros(len(points_m))
    for (latitude, longitude), height_m in zip(projection.to_degrees(points_m), heights_m, strict=True):
        yield separator.join((f"{longitude:.7f}", f"{latitude:.7f}", f"{height_m:.2f}"))
