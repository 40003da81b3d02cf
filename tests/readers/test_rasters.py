"""Grids of numbers: how they are opened, and how one of population becomes people."""

import numpy as np
import pyproj
import pytest
import shapely

import erbcore
from erbcore.readers import limits
from erbcore.readers.formats.rasters.opening import open_raster
from tests import shapes
from tests.readers.made_files import geotiff

GRID = np.arange(12, dtype="float32").reshape(3, 4)
ASCII_GRID = "ncols {}\nnrows {}\nxllcorner -43\nyllcorner -22\ncellsize 0.01\n0 1 2 3\n4 5 6 7\n8 9 10 11\n"


def cells_of(data, driver="GTiff"):
    with open_raster(data, "grid", driver) as dataset:
        return dataset.read(1, masked=True)


def test_both_kinds_of_grid_open():
    assert (cells_of(geotiff(GRID)) == GRID).all()
    assert (cells_of(ASCII_GRID.format(4, 3).encode(), "AAIGrid") == GRID).all()


@pytest.mark.parametrize("driver", ["GTiff", "AAIGrid"])
def test_a_list_of_other_files_is_not_followed(tmp_path, driver):
    (tmp_path / "other.tif").write_bytes(geotiff(GRID))
    source = f"<SimpleSource><SourceFilename>{tmp_path / 'other.tif'}</SourceFilename></SimpleSource>"
    pointer = (
        f'<VRTDataset rasterXSize="4" rasterYSize="3"><VRTRasterBand band="1">{source}</VRTRasterBand></VRTDataset>'
    )
    with pytest.raises(erbcore.InputError, match="damaged"):
        cells_of(pointer.encode(), driver)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "damaged"),
        (lambda: geotiff(np.ones((200, 200)))[:5000], "cut off"),
        (lambda: geotiff(GRID, tags={"ns": "OVERVIEWS", "overview_file": "other.tif"}), "another file"),
        (lambda: geotiff(GRID.astype("complex64")), "plain numbers"),
    ],
)
def test_what_is_refused(make, message):
    with pytest.raises(erbcore.InputError, match=message):
        cells_of(make())


def test_a_text_grid_that_claims_more_cells_than_it_has_is_refused(table, town):
    with pytest.raises(erbcore.InputError, match="cut off"):
        erbcore.read_terrain(table(ASCII_GRID.format(900_000, 900_000), "a.asc"), town)


@pytest.fixture
def people_in(tmp_path, town):
    def read(data, region=town, **options):
        (tmp_path / "people.tif").write_bytes(data)
        return erbcore.read_demand(tmp_path / "people.tif", region, **options)

    return read


def test_each_inhabited_cell_is_a_point_in_its_middle(people_in):
    cells = np.array([[5, 0, 99999], [np.nan, -200, 2.5]], dtype="float32")
    people = people_in(geotiff(cells, nodata=99999))
    assert list(people.weights) == [5, 2.5]
    assert np.allclose(shapely.get_coordinates(people.shapes), [(-42.995, -21.905), (-42.975, -21.915)])
    assert "Skipped 3 cells with no data" in " ".join(people.notes)


def test_a_projected_grid_is_placed(people_in):
    x, y = pyproj.Transformer.from_crs(4326, "ESRI:54009", always_xy=True).transform(-42.98, -21.95)
    people = people_in(geotiff(np.array([[7]], dtype="uint16"), x - 50, y + 50, 100, crs="ESRI:54009"))
    assert np.allclose(shapely.get_coordinates(people.shapes), [(-42.98, -21.95)], rtol=0, atol=1e-6)


def test_only_the_cells_around_the_town_are_read(people_in):
    people = people_in(geotiff(np.ones((1000, 1000), dtype="uint8"), -48, -17, compress="deflate"))
    assert people.total == 14 * 14
    assert "within 2 km" in " ".join(people.notes)


def test_a_town_across_the_antimeridian_takes_cells_from_both_edges(people_in):
    island = erbcore.read_region(shapely.box(179.5, -17, 180.5, -16.5))
    cells = np.zeros((1, 360), dtype="uint8")
    cells[0, [0, 180, 359]] = 1, 10, 100
    assert people_in(geotiff(cells, -180, -16.2, 1), island).total == 101


def test_pooling_keeps_everyone_and_their_centre(people_in, monkeypatch):
    cells = np.random.default_rng(2).uniform(0, 9, (47, 50))
    whole = people_in(data := geotiff(cells, step=0.002))
    monkeypatch.setattr(limits, "POPULATION_POINTS", 300)
    pooled = people_in(data)
    assert (len(pooled), pooled.total) == (16 * 17, pytest.approx(cells.sum()))
    centres = [np.average(shapely.get_coordinates(each.shapes), 0, each.weights) for each in (whole, pooled)]
    assert shapes.metres(*centres) < 0.01
    assert "pooled 3 by 3" in " ".join(pooled.notes)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: geotiff(GRID, west=10), "nothing in or near"),
        (lambda: geotiff(0 * GRID), "add up to 0"),
        (lambda: geotiff(GRID + 3e38), "no-data value"),
        (lambda: geotiff(GRID, crs=None, transform=None), "where on earth"),
        (lambda: geotiff(np.ones((3, 2, 2), dtype="uint8"), count=3), "colours"),
        (lambda: geotiff(np.ones((2, 2, 2)), count=2), "2 bands"),
        (lambda: geotiff(width=90_000, height=90_000, step=1e-6, dtype="uint8"), "coarser grid"),
    ],
)
def test_what_is_no_grid_of_this_towns_people(people_in, make, message):
    with pytest.raises(erbcore.InputError, match=message):
        people_in(make())
