"""What a raster's numbers mean: their unit, and which of them only mark a lack of data."""

import re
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
    """As the band, an Arc/Info `.prj` or the vertical system states it; failing those, as the ground is measured."""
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
    """Files mark their voids with -999, -9999, -32768 or -3.4e38, and do not always say so."""
    is_height = (heights >= _DEEPEST_SEA_M) & (heights <= HIGHEST_M) & ~np.isin(heights, _VOID_MARKS)
    return np.where(is_height, heights, np.float32(np.nan))


def without_collar(values: np.ndarray, label: str) -> tuple[np.ndarray, list[str]]:
    """Makes a void of each stretch of one marking value that has a cliff nearly all around it.

    Clipping and reprojection leave such stretches. The sea is at 0 too, but most of its shore is low.
    """
    from scipy import ndimage

    values = np.where(np.isin(values, _VOID_MARKS) | (np.abs(values) > 1e9), np.float32(np.nan), values)
    known = values[~np.isnan(values)]
    if not known.size:
        return values, []
    notes: list[str] = []
    for mark in sorted({0.0, -99.0, min(float(known.min()), 0.0)} | ({255.0} & {float(known.max())})):
        if not (is_marked := values == mark).any():
            continue
        stretches, count = ndimage.label(is_marked)
        is_rim = ndimage.binary_dilation(is_marked) & ~is_marked & ~np.isnan(values)
        owners = ndimage.maximum_filter(stretches, 3)[is_rim]
        # Any other value below 0 may be a flat sea floor, so its rim is measured from the water.
        rise = np.abs(values[is_rim] - mark) if mark in (0, -99, 255) else values[is_rim]
        rim = np.bincount(owners, minlength=count + 1)
        cliff = np.bincount(owners[rise >= _CLIFF], minlength=count + 1)
        steep = np.bincount(owners[rise >= _STEEP_SHORE], minlength=count + 1)
        is_void = is_marked & ((cliff > 0.8 * rim) | ((rim == 0) & (mark == -99)))[stretches]
        is_doubtful = is_marked & ~is_void & (steep > 0.5 * rim)[stretches]
        values[is_void] = np.nan
        if is_void.any():
            notes.append(
                say(
                    "{file} has cells of exactly {mark:g} at the edge of a cliff. They were taken as having no data.",
                    file=label,
                    mark=mark,
                )
            )
        if mark == 0 and is_doubtful.mean() > 0.01:
            notes.append(
                say(
                    "{file} has cells of exactly 0 beside high ground. They were taken as sea. "
                    "If they mark a lack of data, export it with 0 as its nodata value.",
                    file=label,
                )
            )
    return values, notes
