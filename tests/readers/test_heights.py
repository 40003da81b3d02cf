"""Heights mean what they seem to: the sea, overlaps, units, collars and packages."""

import io
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from rasterio import Affine

import erbcore
from tests import hills

WEST, NORTH = -41.0, -19.0
COLUMNS = np.tile(np.arange(100), (100, 1))
HILL = (400 + 2 * COLUMNS).astype(np.int16)


def tiff(heights, west=WEST, north=NORTH, **options):
    """A tenth of a degree each way."""
    step = 0.1 / heights.shape[-1]
    return hills.raster_bytes(heights, Affine(step, 0, west, 0, -step, north), **options)


def town(west=WEST, north=NORTH):
    """On columns and rows 30 to 69 of 100."""
    return erbcore.read_region(shapely.box(west + 0.0301, north - 0.0699, west + 0.0699, north - 0.0301))


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def across(*stretches):
    """Heights that change from west to east, as pairs of a first column and a height."""
    heights = np.zeros((100, 100), np.int16)
    for column, height in stretches:
        heights[:, column:] = height
    return heights


def at(terrain, column, west=WEST, north=NORTH):
    x, y = terrain.grid.cells([(west + (column + 0.5) / 1000, north - 0.0505)])[0].round().astype(int)
    return terrain.heights[y, x]


def said(terrain):
    return " ".join(terrain.notes)


@pytest.fixture
def read(tmp_path):
    def from_folder(files, region=None):
        for name, data in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(data)
        return erbcore.read_terrain(tmp_path, region or town(), margin=3000)

    return from_folder


@pytest.mark.parametrize(("shore", "depth"), [(75, -4), (69, -4), (75, -80), (55, -80), (75, -3000)])
def test_the_sea_floor_becomes_the_surface(read, shore, depth):
    terrain = read({"a.tif": tiff(across((0, 6), (shore, depth)))})
    assert (at(terrain, 40), at(terrain, shore), at(terrain, 90)) == (6, 0, 0)
    assert "taken as sea floor" in said(terrain)


@pytest.mark.parametrize("heights", [across((0, -5)), across((0, 2), (20, -5), (45, 2)), across((0, -5), (80, -40))])
def test_a_polder_stays_below_sea_level(read, heights):
    terrain = read({"a.tif": tiff(heights)})
    assert (at(terrain, 25), at(terrain, 40), np.nanmin(terrain.heights)) == (-5, -5, -5)
    assert "was kept" in said(terrain)


def test_a_pit_in_the_town_is_land(read):
    heights = across((0, 30))
    heights[40:60, 40:60] = -120
    assert at(read({"a.tif": tiff(heights)}), 50) == -120


@pytest.mark.parametrize(("corner", "low", "surface"), [((35.4, 31.9), -300, -300), ((49.8, 40.4), -200, -28)])
def test_a_deep_basin_keeps_its_own_level(read, corner, low, surface):
    terrain = read({"a.tif": tiff(across((0, 10), (60, low)), *corner)}, town(*corner))
    assert at(terrain, 80, *corner) == surface


def test_a_coast_at_exactly_0_is_no_collar(read):
    terrain = read({"a.tif": tiff((8 * (COLUMNS - 45)).clip(0).astype(np.int16))})
    assert (at(terrain, 35), at(terrain, 50), terrain.notes) == (0, 40, ())


def test_a_steep_coast_is_kept_with_a_warning(read):
    terrain = read({"a.tif": tiff(across((45, 30)))})
    assert at(terrain, 35) == 0
    assert "taken as sea" in said(terrain)


@pytest.mark.parametrize(("mark", "ground"), [(0, 400), (-99, 400), (-99, 4), (-1, 400), (-8888, 400)])
def test_a_collar_is_a_void(read, mark, ground):
    terrain = read({"a.tif": tiff(across((0, mark), (45, ground)))})
    assert np.isnan(at(terrain, 35))
    assert terrain.filled.min() == ground
    assert f"exactly {mark} " in said(terrain)


def test_tiles_fill_each_others_collars(read):
    halves = {"a.tif": tiff(HILL * (COLUMNS < 50)), "b.tif": tiff(HILL * (COLUMNS >= 50))}
    terrain = read({"0.tif": tiff(0 * HILL), **halves})
    assert (at(terrain, 40), at(terrain, 60)) == (480, 520)


@pytest.mark.parametrize("coarse", ["a.tif", "z.tif"])
@pytest.mark.parametrize("height", [450, 900])
def test_the_finer_wins_and_the_coarser_fills_in(read, coarse, height):
    fine = tiff(across((0, 460), (50, -32768)))
    terrain = read({coarse: tiff(np.full((10, 10), height, np.int16)), "fine.tif": fine})
    assert (at(terrain, 49), at(terrain, 60)) == (460, height)
    assert ("disagree by up to 440 m. fine.tif was used" in said(terrain)) == (height == 900)


def test_equals_that_disagree_are_named(read):
    assert "b.tif and a.tif disagree" in said(read({"a.tif": tiff(HILL), "b.tif": tiff(HILL // 20)}))


PACKAGES = {
    "Topodata": {"19S42_ON.tif": HILL // 2, "19S42_SN.tif": HILL // 20, "19S42_ZN.tif": HILL},
    "ALOS": {"t/A_MSK.tif": (0 * HILL).astype(np.uint8), "t/B_DSM.tif": HILL},
    "Copernicus": {"t/AUXFILES/C_HEM.tif": HILL / 300, "t/DEM/C_DEM.tif": HILL, "t/PREVIEW/C_QL.tif": HILL // 3},
    "unnamed": {"a.tif": np.ones((3, 9, 9), np.uint8), "b.tif": np.ones((200, 200), np.uint8), "c.tif": HILL},
}


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_gives_its_heights(read, name, is_zipped):
    files = {member: tiff(cells) for member, cells in PACKAGES[name].items()}
    terrain = read({"all.zip": zipped(files)} if is_zipped else files)
    assert at(terrain, 50) == 500
    assert "left out" in said(terrain)


def test_8_bit_heights_are_read_with_a_note(read):
    terrain = read({"a.tif": tiff(COLUMNS.astype(np.uint8))})
    assert at(terrain, 50) == 50
    assert "8-bit" in said(terrain)


IN_FEET = Affine(500, 0, 3_100_000, 0, -500, 1_720_000)
ARC_INFO = "Projection UTM\nZone 13\nDatum NAD83\nUnits METERS\nZunits {}\nParameters\n"


def in_colorado(crs, driver="GTiff", unit=None):
    transform = Affine(200, 0, 490_000, 0, -200, 4_405_000) if crs in (None, "EPSG:26913+6360") else IN_FEET
    data = hills.raster_bytes(across((0, 5000)), transform, crs, driver)
    if not unit:
        return data
    with rasterio.MemoryFile() as file, rasterio.MemoryFile(data) as plain, plain.open() as given:
        with file.open(**given.profile) as dataset:
            dataset.write(given.read())
            dataset.units = [unit]
        return file.read()


def esri_wkt(code):
    return pyproj.CRS(code).to_wkt("WKT1_ESRI").encode()


@pytest.mark.parametrize(
    ("make", "metres", "is_guess"),
    [
        (lambda: {"a.tif": in_colorado("EPSG:26913+6360")}, 1524, False),
        (lambda: {"a.tif": in_colorado("EPSG:2232+5703")}, 5000, False),
        (lambda: {"a.tif": in_colorado("EPSG:2232", unit="ft")}, 1524, False),
        (lambda: {"a.tif": in_colorado("EPSG:2232", unit="Meters")}, 5000, False),
        (lambda: {"a.tif": in_colorado("EPSG:2232")}, 1524, True),
        (lambda: {"a.asc": in_colorado(None, "AAIGrid"), "a.prj": esri_wkt("EPSG:26913+6360")}, 1524, False),
        (lambda: {"a.asc": in_colorado(None, "AAIGrid"), "a.prj": ARC_INFO.format("FEET").encode()}, 1524, False),
        (lambda: {"a.asc": in_colorado(None, "AAIGrid"), "a.prj": ARC_INFO.format("NO").encode()}, 5000, False),
    ],
)
def test_heights_are_in_the_unit_that_the_file_states(read, make, metres, is_guess):
    terrain = read(make(), town(-105.05, 39.75))
    assert np.nanmax(terrain.heights) == metres
    assert ("taken as feet" in said(terrain)) == is_guess
    assert "no coordinate system" not in said(terrain)


BIL = b"BYTEORDER M\nNROWS 100\nNCOLS 100\nNBITS 16\nULXMAP -40.9995\nULYMAP -19.0005\nXDIM 0.001\nYDIM 0.001\n"
FLT = b"ncols 100\nnrows 100\nxllcorner -41\nyllcorner -19.1\ncellsize 0.001\nbyteorder LSBFIRST\n"


@pytest.mark.parametrize(("name", "kind", "header"), [("a.bil", ">i2", BIL), ("a.flt", "<f4", FLT)])
def test_a_raw_grid_is_read_by_its_header(tmp_path, read, name, kind, header):
    assert at(read({name: HILL.astype(kind).tobytes(), "a.hdr": header}), 50) == 500
    assert at(erbcore.read_terrain(tmp_path / name, town()), 50) == 500


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"a.bil": HILL.tobytes()}, "needs its Esri .hdr"),
        (lambda: {"a.bil": HILL.tobytes()[:-500], "a.hdr": BIL}, "cut off"),
        (lambda: {"a.7z": b"7z\xbc\xaf\x27\x1c" + bytes(40)}, "7-Zip archive. Unpack"),
        (lambda: {"19S42_SN.tif": tiff(HILL // 20)}, "map of slopes"),
        (lambda: {"a.tif": tiff((COLUMNS * 6 - 150).clip(0, 255).astype(np.uint8))}, "is a picture"),
        (lambda: {"notes.txt": b"-"}, "no heights in"),
    ],
)
def test_a_refusal_names_its_cause(read, make, message):
    with pytest.raises(erbcore.InputError, match=message):
        read(make())
