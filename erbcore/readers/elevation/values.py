"""What a raster's numbers mean: their unit, and which of them only mark a lack of data."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyproj

from erbcore.language.message import say
from erbcore.model.terrain import HIGHEST_M

_FOOT_M = 0.3048
_UNITS_M = {r"f(oo|ee)?t": _FOOT_M, r"^(cm|centim)": 0.01, r"^(dm|decim)": 0.1, r"^(m|met(er|re|ro)s?)$": 1.0}
_DEEPEST_SEA_M = -11_000
_VOID_MARKS = (-999, -9999, -32767, -32768)
_CLIFF = 50
_STEEP_SHORE = 20


def metres_per_unit(dataset: Any, wkt: str, prj: str, label: str) -> tuple[float, list[str]]:
    """The heights' unit in metres, as the band, `.prj` or vertical system states it, else as the ground's."""
    tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(1)).items()}
    names = [dataset.units[0], tags.get("units"), tags.get("unit"), *re.findall(r"(?im)^zunits\s+(\w+)", prj)]
    crs = pyproj.CRS(wkt or 4326)
    names += [axis.unit_name for axis in crs.axis_info[2:]]
    for name in filter(None, names):
        for pattern, metres in _UNITS_M.items():
            if re.search(pattern, name.strip().lower()):
                return metres, []
    if "foot" not in crs.axis_info[0].unit_name.lower():
        return 1.0, []
    note = say(
        "{file} states no unit for its heights. They were taken as feet, like its coordinates. "
        "If they are metres, export it in a coordinate system in metres.",
        file=label,
    )
    return _FOOT_M, [note]


def plausible(heights: np.ndarray) -> np.ndarray:
    """The heights with NaN for voids, which files mark with -9999, -32768 and the like without always saying so."""
    is_height = (heights >= _DEEPEST_SEA_M) & (heights <= HIGHEST_M) & ~np.isin(heights, _VOID_MARKS)
    return np.where(is_height, heights, np.float32(np.nan))


def clear_collars(values: np.ndarray, label: str) -> list[str]:
    """Makes a void, in place, of each stretch of one marking value that has a cliff nearly all around it.

    Clipping and reprojection leave such stretches. The sea is at 0 too, but most of its shore is low.
    """
    values[np.isin(values, _VOID_MARKS) | (np.abs(values) > 1e9)] = np.nan
    marks = {0.0, -99.0, float(np.fmin.reduce(values, axis=None, initial=0))}
    if np.fmax.reduce(values, axis=None) == 255:
        marks.add(255.0)
    return [note for mark in sorted(marks) if mark in values for note in _clear(values, mark, label)]


def _clear(values: np.ndarray, mark: float, label: str) -> Iterator[str]:
    """Set to NaN each stretch of `mark` that cliffs surround, and yield notes."""
    from scipy import ndimage

    stretches, count = ndimage.label(values == mark)
    rows, columns = np.nonzero(ndimage.binary_dilation(stretches) & (stretches == 0) & ~np.isnan(values))
    # Each cell of a rim counts for one of the stretches that it touches.
    sides = [(rows - 1, columns), (rows + 1, columns), (rows, columns - 1), (rows, columns + 1)]
    owners = np.max([stretches.take(np.ravel_multi_index(side, values.shape, mode="clip")) for side in sides], axis=0)
    # Any other value below 0 may be a flat sea floor, so its rim is measured from the water.
    rise = np.abs(values[rows, columns] - mark) if mark in (0, -99, 255) else values[rows, columns]
    rim = np.bincount(owners, minlength=count + 1)
    is_void = np.bincount(owners[rise >= _CLIFF], minlength=count + 1) > 0.8 * rim
    is_steep = np.bincount(owners[rise >= _STEEP_SHORE], minlength=count + 1) > 0.5 * rim
    if mark == -99:
        is_void[1:] |= rim[1:] == 0
    if is_void.any():
        values[is_void[stretches]] = np.nan
        yield say(
            "{file} has cells of exactly {mark:g} at the edge of a cliff. They were taken as having no data.",
            file=label,
            mark=mark,
        )
    if mark == 0 and (is_steep & ~is_void)[stretches].mean() > 0.01:
        yield say(
            "{file} has cells of exactly 0 beside high ground. They were taken as sea. "
            "If they mark a lack of data, export it with 0 as its nodata value.",
            file=label,
        )
