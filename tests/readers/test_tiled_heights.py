"""The heights of towns together: on disk and in bands, they give what they give in memory."""

import errno
import tempfile

import numpy as np
import pytest
from rasterio import Affine

import erbcore
from erbcore.geometry.one_town import part_in
from erbcore.model import grid_arrays
from erbcore.model.grid_arrays import is_on_disk
from erbcore.model.terrain import Terrain
from erbcore.readers.downloads import homes
from erbcore.readers.elevation import mosaic
from tests.building import TYPES
from tests.hills import raster_bytes, rolling

NAMES = ["Caicó, RN", "São Fernando, RN"]
STEP = 1 / 1200


@pytest.fixture(scope="module")
def towns():
    return erbcore.read_region(" + ".join(NAMES))


@pytest.fixture(scope="module")
def files(towns, tmp_path_factory):
    """Two tiles, with small voids, a wide one, and sea floor along the east. The far north has no heights."""
    west, south, east, north = np.round(np.add(towns.geometry.bounds, [-0.12, -0.12, 0.12, 0.01]), 2)
    lon, lat = np.meshgrid(np.arange(west, east, STEP), np.arange(north, south, -STEP))
    heights = rolling(lon, lat).astype(np.float32)
    heights[150::41, 30::37] = heights[300:340, 200:240] = np.nan
    heights[:, -60:] = -5 - np.arange(60)
    folder = tmp_path_factory.mktemp("tiles")
    for first, part in ((0, heights[:, :400]), (400, heights[:, 400:])):
        transform = Affine(STEP, 0, west + first * STEP, 0, -STEP, north)
        (folder / f"{first}.tif").write_bytes(raster_bytes(part, transform, nodata=np.nan))
    return folder


def use_a_disk(monkeypatch):
    monkeypatch.setattr(grid_arrays, "MOST_IN_MEMORY", 100_000)
    monkeypatch.setattr(grid_arrays, "CELLS_IN_A_BAND", 25_000)


def test_bands_on_disk_give_the_same_ground(towns, files, monkeypatch):
    whole = erbcore.read_terrain(files, towns)
    places = whole.grid.places(np.random.default_rng(0).random((20_000, 2)) * whole.heights.shape[::-1])
    expected = whole.notes, whole.fingerprint, whole.lacks(places).tolist()
    heights = whole.heights_at(places)
    packed = whole.packed
    use_a_disk(monkeypatch)
    tiled = erbcore.read_terrain(files, towns)
    assert (is_on_disk(whole.heights), is_on_disk(tiled.heights), is_on_disk(tiled.filled)) == (False, True, True)
    assert "sea floor" in whole.notes[0]
    assert 0.02 < np.mean(expected[2]) < 0.3
    np.testing.assert_array_equal(tiled.heights, whole.heights)
    assert (tiled.notes, tiled.fingerprint, tiled.lacks(places).tolist()) == expected
    np.testing.assert_array_equal(tiled.heights_at(places), heights)
    np.testing.assert_array_equal(tiled.filled[:50], whole.filled[:50])
    for text in (packed, tiled.packed):
        np.testing.assert_array_equal(Terrain.unpacked(text, whole.grid), whole.heights)


def test_a_plan_over_a_disk_measures_the_same_saved_and_in_one_town(towns, files, sources, tmp_path, monkeypatch):
    for name in NAMES:
        sources.add_town(name)
    asked = {"range": 1500, "demand": erbcore.read_demand("download", towns), "types": TYPES, "effort": "quick"}
    with monkeypatch.context() as patched:
        use_a_disk(patched)
        plan = erbcore.solve(towns, budget=400, terrain=erbcore.read_terrain(files, towns), **asked)
        erbcore.save(plan, tmp_path / "towns.erb.json")
        erbcore.save(plan, tmp_path / "report.html")
        alone = part_in(plan, plan.municipalities[0].code, erbcore.read_region(NAMES[0]))
    in_memory = erbcore.read_scenario(tmp_path / "towns.erb.json")
    assert not is_on_disk(in_memory.question.terrain.heights)
    assert 0.5 < plan.share == in_memory.share
    assert in_memory.municipalities == plan.municipalities
    assert alone.share == pytest.approx(plan.municipalities[0].after)


def test_towns_together_keep_the_cells_that_one_large_town_loses(towns, files, monkeypatch):
    monkeypatch.setattr(mosaic, "MOST_CELLS", 100_000)
    assert erbcore.read_terrain(files, erbcore.read_region(NAMES[0])).grid.height > STEP
    assert erbcore.read_terrain(files, towns).grid.height == STEP


def test_too_large_a_region_is_refused_by_name(towns, files, sources, monkeypatch):
    monkeypatch.setattr(mosaic, "MOST_CELLS", 100_000)
    monkeypatch.setattr(mosaic, "MOST_CELLS_FOR_TOWNS", 100_000)
    with pytest.raises(erbcore.InputError, match=r"São Fernando .* too large to plan over hills.* limit is 200 m"):
        erbcore.solve(towns, 2, range=2000, terrain=erbcore.read_terrain(files, towns))
    sources.add_town(NAMES[0])
    monkeypatch.setattr(homes, "MOST_ADDRESSES", 10)
    with pytest.raises(erbcore.InputError, match="1 of its 2 municipalities already pass the limit of 10 addresses"):
        erbcore.read_demand("download", towns)


def test_a_full_disk_is_named(towns, files, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    use_a_disk(monkeypatch)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(erbcore.ErbError, match=r"No space left on device.*TMPDIR"):
        erbcore.read_terrain(files, towns)
