"""Grids of numbers: how they are opened."""

import numpy as np
import pytest
import rasterio

import erbcore
from erbcore.readers.formats.raster import open_raster

GRID = np.arange(12, dtype="float32").reshape(3, 4)
ASCII_GRID = "ncols {}\nnrows {}\nxllcorner -43\nyllcorner -22\ncellsize 0.01\n0 1 2 3\n4 5 6 7\n8 9 10 11\n"


def geotiff(cells=None, west=-43.0, north=-21.9, step=0.01, tags=None, **profile):
    """Without `cells`, nothing is stored, however large the grid."""
    shape = {} if cells is None else {"height": cells.shape[-2], "width": cells.shape[-1], "dtype": cells.dtype}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(step, 0, west, 0, -step, north)}
    with rasterio.MemoryFile() as file:
        with file.open(**{"driver": "GTiff", "count": 1, "sparse_ok": cells is None} | shape | place | profile) as grid:
            if cells is not None:
                grid.write(cells.reshape(-1, *cells.shape[-2:]))
            grid.update_tags(**tags or {})
        return file.read()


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
        (lambda: geotiff(width=3_000_000, height=1, dtype="uint8"), "cells a side"),
        (lambda: geotiff(width=9000, height=9000, dtype="float32", blockysize=9000, compress="deflate"), "blocks"),
    ],
)
def test_what_is_refused(make, message):
    with pytest.raises(erbcore.InputError, match=message):
        cells_of(make())


def test_a_text_grid_that_claims_more_cells_than_it_has_is_refused():
    with pytest.raises(erbcore.InputError, match="cut off"):
        cells_of(ASCII_GRID.format(900_000, 900_000).encode(), "AAIGrid")
