import gzip
import threading
import zipfile

import numpy as np
import pyproj
import pytest
import shapely
from rasterio import Affine

import erbcore
from erbcore.readers.downloads import downloader, transfer
from tests import hills

STEP = 1 / 1200


def place(west=-43.2, south=-22.6, side=0.08):
    return erbcore.read_region(shapely.box(west, south, west + side, south + side), name="Vale")


def in_degrees(west=-43.3, north=-22.4, cells=360):
    middles = (np.arange(cells) + 0.5) * STEP
    heights = hills.rolling(*np.meshgrid(west + middles, north - middles)).astype(np.float32)
    return heights, Affine(STEP, 0, west, 0, -STEP, north)


def in_metres():
    x, y = np.meshgrid(675_000 + 30 * (np.arange(900) + 0.5), 7_520_000 - 30 * (np.arange(900) + 0.5))
    heights = hills.rolling(*pyproj.Transformer.from_crs(32723, 4326, always_xy=True).transform(x, y))
    return heights.astype(np.float32), Affine(30, 0, 675_000, 0, -30, 7_520_000)


def srtm(west=-44, south=-23):
    lon, lat = np.meshgrid(west + np.arange(1201) * STEP, south + 1 - np.arange(1201) * STEP)
    return hills.rolling(lon, lat).round().astype(">i2").tobytes()


def read(folder, files, region=None):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return erbcore.read_terrain([folder / name for name in files], region or place(), margin=1000)


def worst_error(terrain, region):
    rows, columns = np.nonzero(terrain.grid.touched_by(region.geometry))
    places = terrain.grid.places(np.column_stack([columns, rows]))
    return np.abs(terrain.heights[rows, columns] - hills.rolling(*places.T)).max()


FILES = {
    "degrees.tif": lambda: hills.raster_bytes(*in_degrees()),
    "no-system.tif": lambda: hills.raster_bytes(*in_degrees(), crs=None),
    "projected.tif": lambda: hills.raster_bytes(*in_metres(), crs="EPSG:32723"),
    "projected-no-system.tif": lambda: hills.raster_bytes(*in_metres(), crs=None),
    "grid.asc": lambda: hills.raster_bytes(*in_degrees(), crs=None, driver="AAIGrid"),
    "s23w044 (1).hgt": srtm,
    "S23W044.hgt.gz": lambda: gzip.compress(srtm(), 1),
}


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_file_gives_the_same_ground_zipped_or_not(tmp_path, name):
    data = FILES[name]()
    terrain = read(tmp_path, {name: data})
    assert worst_error(terrain, place()) < 1.5
    assert any("no coordinate system" in note for note in terrain.notes) == ("no-system" in name or "asc" in name)
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as packed:
        packed.writestr(f"folder/{name}", data)
    assert erbcore.read_terrain(tmp_path / "packed.zip", place(), margin=1000).fingerprint == terrain.fingerprint


def test_tiles_join_across_a_degree_and_across_the_antimeridian(tmp_path):
    region = place(-43.04)
    assert worst_error(read(tmp_path, {"S23W044.hgt": srtm(), "S23W043.hgt": srtm(-43)}, region), region) < 1
    region = place(179.96, -16.6)
    tiles = {"S17E179.hgt": srtm(179, -17), "S17W180.hgt": srtm(180, -17)}
    assert worst_error(read(tmp_path, tiles, region), region) < 1


@pytest.mark.parametrize("mark", [-3.4e38, -9999, -32768])
def test_a_void_takes_the_nearest_height_and_a_wide_one_is_lacking(tmp_path, mark):
    heights, transform = in_degrees()
    heights[170:173, 140:143] = heights[190:230, 170:210] = mark
    terrain = read(tmp_path, {"voids.tif": hills.raster_bytes(heights, transform)})
    assert terrain.filled.min() >= 120
    assert terrain.lacks([transform @ (141.5, 171.5), transform @ (190, 210)]).tolist() == [False, True]


VRT = b'<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand dataType="Int16" band="1"/></VRTDataset>'
REFUSED = {
    "elsewhere.tif": (lambda: hills.raster_bytes(*in_degrees(10, 50)), "for another place"),
    "N38W010.hgt": (srtm, "for another place"),
    "tile.hgt": (srtm, "Only its name says where"),
    "S23W044.hgt": (lambda: srtm()[:-10], "cut off"),
    "relief.tif": (lambda: hills.raster_bytes(np.zeros((3, 9, 9), np.uint8), in_degrees()[1]), "is a picture"),
    "photo.tif": (lambda: b"\x89PNG\r\n" + bytes(99), "is a picture"),
    "virtual.tif": (lambda: VRT, "holds no heights"),
    "cut.tif": (lambda: hills.raster_bytes(*in_degrees())[:200_000], "damaged"),
    "huge.asc": (lambda: b"ncols 1900000\nnrows 1900000\nxllcorner -43.3\nyllcorner -22.7\ncellsize 1e-7\n1 2", "huge"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_no_elevation_of_this_place_is_refused(tmp_path, name):
    make, said = REFUSED[name]
    with pytest.raises(erbcore.InputError, match=said):
        read(tmp_path, {name: make()})


@pytest.mark.parametrize(
    ("name", "box", "highest"),
    [
        ("LisboaCOPERNICUS_clip.tif", (-9.21, 38.71, -9.12, 38.77), (190, 240)),
        ("N38W010.SRTMGL1.hgt.zip", (-9.21, 38.71, -9.12, 38.77), (190, 240)),
        ("S23W044.hgt.zip", (-43.30, -22.96, -43.27, -22.93), (950, 1030)),
        ("fortaleza-srtm.tif", (-38.58, -3.82, -38.48, -3.73), (30, 90)),
    ],
)
def test_real_files_have_their_known_summits(real_data, name, box, highest):
    terrain = erbcore.read_terrain(real_data / "terrain" / name, erbcore.read_region(shapely.box(*box)), margin=0)
    assert highest[0] < np.nanmax(terrain.heights) < highest[1]


@pytest.fixture
def source(monkeypatch, tmp_path):
    with hills.TileServer() as tiles:
        monkeypatch.setenv("ERB_TERRAIN_URL", tiles.url)
        monkeypatch.setenv("ERB_CACHE_DIR", str(tmp_path))
        monkeypatch.setattr(downloader, "_PAUSES", (0.0, 0.0))
        yield tiles


def test_a_tile_is_fetched_once_and_a_damaged_copy_again(source, tmp_path):
    shares = []
    terrain = erbcore.read_terrain("download", place(), progress=shares.append)
    name = "Copernicus_DSM_COG_30_S23_00_W044_00_DEM"
    assert source.asked == [f"/{name}/{name}.tif"]
    assert shares[0] == 0
    assert shares == sorted(shares)
    assert worst_error(terrain, place()) < 0.2
    assert "all rights reserved" in terrain.source
    assert "do not incur any liability" in terrain.source
    erbcore.read_terrain("download", place())
    assert len(source.asked) == 1
    next(tmp_path.rglob("*.tif")).write_bytes(b"II*\0")
    assert erbcore.read_terrain("download", place()).fingerprint == terrain.fingerprint


@pytest.mark.parametrize("failure", [(503, b""), (403, b""), (200, b"<html>Sign in</html>"), (200, b"II*\0\0")])
def test_a_failure_is_tried_again_is_never_sea_and_leaves_no_tile(source, tmp_path, failure):
    source.answer = lambda name: failure
    with pytest.raises(erbcore.ErbError, match="could not be downloaded"):
        erbcore.read_terrain("download", place())
    assert len(source.asked) == 3
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and path.suffix != ".lock"]
    source.answer = lambda name: failure if len(source.asked) == 4 else hills.tile_answer(name)
    assert worst_error(erbcore.read_terrain("download", place()), place()) < 0.2


def test_an_absent_tile_is_sea_only_where_the_town_has_no_land(source):
    source.answer = lambda name: (404, b"") if "W043" in name else hills.tile_answer(name)
    beside = erbcore.read_terrain("download", place(-43.1))
    assert not np.isnan(beside.heights).any()
    assert (beside.heights[:, -3:] == 0).all()
    assert erbcore.read_terrain("download", place(-43.04)).lacks([(-42.97, -22.55)]).all()
    with pytest.raises(erbcore.ErbError, match="has no tile for Vale"):
        erbcore.read_terrain("download", place(-42.5))


def test_a_silent_source_times_out_and_a_stop_ends_the_download(source, monkeypatch):
    stop, over = threading.Event(), threading.Event()
    monkeypatch.setattr(transfer, "_SILENT_SECONDS", 0.05)
    source.answer = lambda name: (over.wait(30) and 503, b"")
    with pytest.raises(erbcore.ErbError, match="timed out"):
        erbcore.read_terrain("download", place())
    stop.set()
    with pytest.raises(erbcore.ErbError, match="was stopped"):
        erbcore.read_terrain("download", place(), stop=stop)
    over.set()


def test_sea_is_asked_for_once_but_a_gap_in_the_land_again(source):
    source.answer = lambda name: (404, b"") if "W043" in name else hills.tile_answer(name)
    first = erbcore.read_terrain("download", place(-43.1))
    assert erbcore.read_terrain("download", place(-43.1)).fingerprint == first.fingerprint
    assert len(source.asked) == 2
    source.answer = hills.tile_answer
    assert not erbcore.read_terrain("download", place(-43.04)).lacks([(-42.97, -22.55)]).any()
    assert erbcore.read_terrain("download", place(-43.1)).heights[:, -3:].all()


def test_a_stop_does_not_wait_for_a_silent_source(source, monkeypatch):
    stop, over, answered = threading.Event(), threading.Event(), threading.Event()
    monkeypatch.setattr(transfer, "_SILENT_SECONDS", 600)

    def hang(name):
        stop.set()
        over.wait(30)
        answered.set()
        return 503, b""

    source.answer = hang
    with pytest.raises(erbcore.ErbError, match="was stopped"):
        erbcore.read_terrain("download", place(), stop=stop)
    assert not answered.is_set()
    over.set()


def test_an_empty_address_turns_downloads_off(source, monkeypatch):
    monkeypatch.setenv("ERB_TERRAIN_URL", "")
    with pytest.raises(erbcore.InputError, match="turned off"):
        erbcore.read_terrain("download", place())
    assert source.asked == []
