"""Made-up ground, as files and from a mock of the public source."""

import re

import numpy as np
import rasterio

from erbcore.model.terrain import Grid, Terrain
from tests.sources import SourceServer


def rolling(lon, lat):
    return 300 + 120 * np.sin(170 * lon) * np.cos(130 * lat) + 60 * np.sin(410 * lon + 300 * lat)


def terrain_around(region, height=rolling, step=1 / 1200, margin=0.06):
    west, south, east, north = np.add(region.geometry.bounds, [-margin, -margin, margin, margin])
    grid = Grid(float(west), float(north), step, step, int((east - west) / step), int((north - south) / step))
    lon, lat = np.meshgrid(west + (np.arange(grid.columns) + 0.5) * step, north - (np.arange(grid.rows) + 0.5) * step)
    return Terrain(grid, (np.round(4 * (height(lon, lat) + 0 * lon)) / 4).astype(np.float32), "made up")


def raster_bytes(heights, transform, crs="EPSG:4326", driver="GTiff", **options):
    bands = heights.reshape(-1, *heights.shape[-2:])
    layout = {"count": len(bands), "height": bands.shape[1], "width": bands.shape[2], "dtype": bands.dtype}
    with rasterio.MemoryFile() as file:
        with file.open(driver=driver, crs=crs, transform=transform, **layout, **options) as dataset:
            dataset.write(bands)
        return file.read()


def tile_answer(name, height=rolling):
    """As Copernicus lays them out: the centre of the first cell is on the whole degree."""
    ns, lat, ew, lon = re.search(r"([NS])(\d\d)_00_([EW])(\d{3})", name).groups()
    south, west, step = int(lat) * (-1 if ns == "S" else 1), int(lon) * (-1 if ew == "W" else 1), 1 / 1200
    heights = height(*np.meshgrid(west + np.arange(1200) * step, south + 1 - np.arange(1200) * step))
    transform = rasterio.Affine(step, 0, west - step / 2, 0, -step, south + 1 + step / 2)
    return 200, raster_bytes(heights.astype(np.float32), transform)


class TileServer(SourceServer):
    """`answer` gives the status and the body for a tile's name."""

    def __init__(self):
        super().__init__()
        self.answer = tile_answer

    def _answer(self, handler):
        self.asked.append(handler.path)
        handler.send(*self.answer(handler.path))
