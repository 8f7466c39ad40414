"""Elevation models and tracks' elevations, against surfaces that are known in closed form."""

import gzip
import select
import socket
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from irt_gym.errors import InputError
from irt_gym.site.terrain import from_files, ground_from_track, read_terrain, resampling
from irt_gym.tracks import Projection, Track

MAP = Projection(46.5, 7.5)
SITE_M = np.column_stack([np.linspace(0, 900, 61), np.linspace(0, 600, 61)])
PROBES_M = np.random.default_rng(0).uniform([0, 0], [900, 600], (500, 2))


def from_origin(west, north, width, height):
    return rasterio.Affine(width, 0, west, 0, -height, north)


def hills_m(places_m):
    return 800 + 0.1 * places_m[..., 0] + 40 * np.sin(places_m[..., 1] / 300)


def track(elevations_m=None, projection=MAP, points_m=SITE_M):
    times_s = 10.0 * np.arange(len(points_m))
    return Track("walk", times_s, points_m, projection=projection, elevations_m=elevations_m)


def sampled(crs, cell, size=120, surface=hills_m, projection=MAP):
    """Heights, their transform and their cells' places, for a square round the site."""
    to_model = Transformer.from_crs(projection.crs, crs, always_xy=True)
    middle_x, middle_y = to_model.transform(450, 300)
    west, north = middle_x - cell * size / 2, middle_y + cell * size / 2
    steps = cell * (np.arange(size) + 0.5)
    places_m = np.stack(
        to_model.transform(*np.meshgrid(west + steps, north - steps), direction="INVERSE"), -1
    )
    return surface(places_m), from_origin(west, north, cell, cell), places_m


def write(path, heights, transform, crs, unit=None, nodata=None):
    driver = {".tif": "GTiff", ".asc": "AAIGrid", ".flt": "EHdr"}[path.suffix]
    rows, columns = heights.shape
    with rasterio.open(path, "w", driver, columns, rows, 1, crs, transform, "float32", nodata) as file:
        file.write(heights.astype("float32"), 1)
        if unit:
            file.units = [unit]
    return path


def read(*paths, walk=None):
    return read_terrain(paths, SITE_M, 400, walk or track())


@pytest.mark.parametrize(
    ("name", "crs", "cell", "stated_crs"),
    [
        ("degrees.tif", "EPSG:4326", 1 / 3600, "EPSG:4326"),
        ("utm.tif", "EPSG:32632", 30, "EPSG:32632"),
        ("northing_first.tif", "EPSG:3035", 25, "EPSG:3035"),
        ("swiss.asc", "EPSG:2056", 25, "EPSG:2056"),
        ("binary.flt", "EPSG:32632", 30, "EPSG:32632"),
        ("bare.asc", "EPSG:4326", 1 / 3600, None),
    ],
)
def test_a_model_in_any_crs_lands_in_its_place(tmp_path, name, crs, cell, stated_crs):
    heights_m, transform, _ = sampled(crs, cell)
    ground = read(write(tmp_path / name, heights_m, transform, stated_crs))
    assert ground.height_m(PROBES_M) == pytest.approx(hills_m(PROBES_M), abs=0.3)
    assert (ground.source, ground.warnings) == (name, ())


@pytest.mark.parametrize("name", ["N46E007.hgt", "N46E007.SRTMGL3.hgt.zip", "N46E007.hgt.gz"])
def test_an_srtm_tile_is_read_packed_or_not(tmp_path, name):
    rows, columns = np.mgrid[:1201, :1201]
    data = (rows + 2 * columns).astype(">i2").tobytes()
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("readme.txt", "SRTM")
            archive.writestr("N46E007.hgt", data)
    else:
        (tmp_path / name).write_bytes(gzip.compress(data, 1) if name.endswith(".gz") else data)
    latitudes, longitudes = MAP.to_degrees(PROBES_M).T
    expected_m = 1200 * (47 - latitudes) + 2400 * (longitudes - 7)
    assert read(tmp_path / name).height_m(PROBES_M) == pytest.approx(expected_m, abs=0.01)


@pytest.mark.parametrize("shared_cells", [0, 1])
def test_a_folder_of_tiles_has_no_seams(tmp_path, shared_cells):
    heights_m, transform, _ = sampled("EPSG:32632", 30)
    whole = read(write(tmp_path / "whole.tif", heights_m, transform, "EPSG:32632"))
    (folder := tmp_path / "tiles").mkdir()
    for row, column in [(0, 0), (0, 60), (60, 0), (60, 60)]:
        part_m = heights_m[row : row + 60 + shared_cells, column : column + 60 + shared_cells]
        corner = from_origin(transform.c + 30 * column, transform.f - 30 * row, 30, 30)
        write(folder / f"{row}_{column}.tif", part_m, corner, "EPSG:32632")
    write(folder / "0_elsewhere.tif", heights_m, from_origin(-70, -30, 0.1, 0.1), "EPSG:4326")
    assert read(folder).heights_m == pytest.approx(whole.heights_m, abs=0.05)


def test_a_site_may_lie_across_the_date_line(tmp_path):
    fiji = Projection(-16.8, 179.996)
    paths = []
    for west in (179.98, -180):
        longitudes, latitudes = np.meshgrid(*(np.arange(0.5, size) / 2000 for size in (40, 80)))
        places_m = fiji.to_metres(np.stack([-16.78 - latitudes, west + longitudes], axis=-1))
        transform = from_origin(west, -16.78, 1 / 2000, 1 / 2000)
        paths.append(write(tmp_path / f"{west}.tif", hills_m(places_m), transform, "EPSG:4326"))
    ground = read(*paths, walk=track(projection=fiji))
    assert ground.height_m(PROBES_M) == pytest.approx(hills_m(PROBES_M), abs=0.5)


def test_a_grid_in_the_tracks_own_metres_keeps_its_exact_heights(tmp_path):
    from scipy.interpolate import RegularGridInterpolator

    heights_m = np.random.default_rng(1).integers(100, 200, (40, 50))
    path = write(tmp_path / "site.asc", heights_m, from_origin(-710, 1390, 50, 50), None)
    centres_m = (-685 + 50 * np.arange(50), -585 + 50 * np.arange(40))
    expected_m = RegularGridInterpolator(centres_m, heights_m[::-1].T.astype(float))(PROBES_M)
    assert read(path, walk=track(projection=None)).height_m(PROBES_M) == pytest.approx(expected_m)


@pytest.mark.parametrize(("cell_m", "most_nodes"), [(30, 2_500_000), (5, 2_500_000), (5, 2000)])
def test_no_cell_of_the_model_is_above_the_ground(tmp_path, monkeypatch, cell_m, most_nodes):
    monkeypatch.setattr(from_files, "_MOST_NODES", most_nodes)
    heights_m, transform, places_m = sampled("EPSG:3035", cell_m, size=1500 // cell_m)
    heights_m[len(heights_m) // 2] += 60  # a ridge, one cell wide
    ground = read(write(tmp_path / "ridge.tif", heights_m, transform, "EPSG:3035"))
    in_site = ((places_m > 0) & (places_m < [900, 600])).all(axis=-1)
    above_m = ground.height_m(places_m[in_site]) - heights_m[in_site]
    assert above_m.min() > -0.01
    assert np.median(above_m) < 0.2 * ground.cell_m[0]


def test_only_the_window_under_the_site_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(resampling, "MAX_TERRAIN_CELLS", 70**2)
    path = write(tmp_path / "wide.tif", *sampled("EPSG:32632", 30, size=300)[:2], "EPSG:32632")
    assert read(path).height_m(PROBES_M) == pytest.approx(hills_m(PROBES_M), abs=0.3)
    with pytest.raises(InputError, match=r"wide\.tif.*the limit is 4,900"):
        read_terrain([path], SITE_M, 2000, track())


@pytest.mark.parametrize(
    ("marker", "nodata"), [(-9999, -9999), (-32768, None), (np.nan, None), (0, 0), (0, None)]
)
def test_voids_are_refused_in_the_site_and_warned_of_beside_it(tmp_path, marker, nodata):
    heights_m, transform, places_m = sampled("EPSG:32632", 30)

    def with_void_at(place_m):
        is_void = np.linalg.norm(places_m - place_m, axis=-1) < 25
        return write(
            tmp_path / "dem.tif", np.where(is_void, marker, heights_m), transform, 32632, None, nodata
        )

    with pytest.raises(InputError, match=r"dem\.tif.*voids.*latitude 46\.502\d+, longitude 7\.50[56]"):
        read(with_void_at([450, 300]))
    ground = read(with_void_at([450, 550]))
    assert "voids within 300 m" in ground.warnings[0]
    assert ground.height_m(np.array([450, 550])) == pytest.approx(hills_m(np.array([450, 550])), abs=5)


def test_a_model_that_misses_the_site_is_refused(tmp_path):
    heights_m, transform, _ = sampled("EPSG:32632", 30)
    with pytest.raises(InputError, match="does not cover the whole site: it misses latitude"):
        read(write(tmp_path / "west.tif", heights_m[:, :65], transform, "EPSG:32632"))
    with pytest.raises(InputError, match=r"does not cover any of the site, at latitude 46\.50000"):
        read(write(tmp_path / "other_zone.tif", heights_m, transform, "EPSG:32633"))
    with pytest.raises(InputError, match=r"no CRS.*\.prj"):
        read(write(tmp_path / "bare.asc", heights_m, transform, None))
    with pytest.raises(InputError, match="plain metres"):
        degrees = write(tmp_path / "degrees.tif", *sampled("EPSG:4326", 1 / 3600)[:2], "EPSG:4326")
        read(degrees, walk=track(projection=None))


def test_feet_are_converted_if_stated_and_refused_if_suspected(tmp_path):
    heights_m, transform, _ = sampled("EPSG:32632", 30)
    ground = read(write(tmp_path / "stated.tif", heights_m / 0.3048, transform, "EPSG:32632", unit="ft"))
    assert ground.height_m(PROBES_M) == pytest.approx(hills_m(PROBES_M), abs=0.3)
    assert "in feet" in ground.warnings[0]
    with pytest.raises(InputError, match="seems to be in feet"):
        unstated = write(tmp_path / "unstated.tif", heights_m / 0.3048, transform, "EPSG:32632")
        read(unstated, walk=track(hills_m(SITE_M) + 20))
    denver = Projection(39.7, -105.0)
    state_plane = write(tmp_path / "plane.tif", *sampled(2232, 100, projection=denver)[:2], "EPSG:2232")
    with pytest.raises(InputError, match="map is in feet"):
        read(state_plane, walk=track(projection=denver))
    assert read(state_plane, walk=track(hills_m(SITE_M), denver)).warnings == ()


def test_the_model_overrules_a_track_that_disagrees(tmp_path):
    path = write(tmp_path / "dem.tif", *sampled("EPSG:32632", 30)[:2], "EPSG:32632")
    ground = read(path, walk=track(hills_m(SITE_M) + 55))
    assert "a median 55 m above" in ground.warnings[0]
    assert ground.height_m(PROBES_M) == pytest.approx(hills_m(PROBES_M), abs=0.3)


def test_what_is_no_model_is_refused_by_name(tmp_path):
    inner = write(tmp_path / "inner.tif", *sampled("EPSG:32632", 30)[:2], "EPSG:32632")
    contents = {
        "cut.tif": inner.read_bytes()[:20_000],
        "empty.hgt": b"",
        "broken.zip": b"PK",
        "link.tif": b'<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand band="1"/></VRTDataset>',
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=f"{name}: It (is damaged|cannot be unpacked)"):
            read(tmp_path / name)
    with pytest.raises(InputError, match=r"absent\.tif: There is no such file"):
        read(tmp_path / "absent.tif")


def test_no_link_beside_a_model_is_followed(tmp_path):
    path = write(tmp_path / "dem.tif", *sampled("EPSG:32632", 30)[:2], "EPSG:32632")
    with socket.create_server(("127.0.0.1", 0)) as server, rasterio.Env(GDAL_HTTP_TIMEOUT=1):
        url = f"http://127.0.0.1:{server.getsockname()[1]}/dem.tif"
        link = (
            '<VRTDataset rasterXSize="120" rasterYSize="120">'
            '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
            f'<VRTRasterBand band="1"><SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename>'
            "</SimpleSource></VRTRasterBand></VRTDataset>"
        )
        for name in ("dem.tif.msk", "dem.tif.ovr", "link.tif"):
            (tmp_path / name).write_text(link)
        read(path)
        for address in (url, f"/vsicurl/{url}", tmp_path / "link.tif"):
            with pytest.raises(InputError):
                read(Path(address))
        assert not select.select([server], [], [], 0)[0]


def test_a_tracks_elevations_are_followed_without_their_spikes():
    elevations_m = hills_m(SITE_M)
    elevations_m[[0, 30]] += 120
    ground = ground_from_track([track(elevations_m)], SITE_M, 400)
    assert ground.height_m(SITE_M) == pytest.approx(hills_m(SITE_M), abs=10)
    assert ground.steepest_slope < 0.25
    assert "say nothing of hills" in ground.warnings[0]
    with pytest.raises(InputError, match="needs a track with elevations"):
        ground_from_track([track()], SITE_M, 400)


def test_a_sparse_tracks_summit_is_kept():
    points_m = np.array([[0.0, 0], [2000, 0], [4000, 0]])
    ground = ground_from_track([track(np.array([500.0, 800, 500]), points_m=points_m)], points_m, 400)
    assert ground.height_m(np.array([[1000, 0], [2000, 0]])) == pytest.approx([650, 800], abs=8)
