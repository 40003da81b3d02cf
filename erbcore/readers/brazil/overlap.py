"""Which municipalities a region lies in."""

from dataclasses import dataclass, replace
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from erbcore.model.arrays import Floats, Geometries, Ints
from erbcore.model.region import Region
from erbcore.readers.brazil.municipalities import ARCHIVE, Municipality, boundaries, municipalities

BOXES = ARCHIVE.with_name("boxes.csv")
_STEPS_IN_A_DEGREE = 100
_WHOLE = 0.995
# Two maps never agree on a border. An overlap is a sliver if it is under both shares, of the region and of the town.
_SLIVER_OF_REGION = 0.01
_SLIVER_OF_TOWN = 0.05


@dataclass(frozen=True)
class Overlap:
    """The `towns` of a region, of which it holds some only `partly`. It only grazes the `slivers`.

    The shares are of the region's area: in those slivers, and in no municipality.
    """

    towns: tuple[Municipality, ...] = ()
    partly: tuple[Municipality, ...] = ()
    slivers: tuple[Municipality, ...] = ()
    sliver_share: float = 0.0
    share_elsewhere: float = 0.0


_overlaps: WeakKeyDictionary[Region, Overlap] = WeakKeyDictionary()
_in_brazil: WeakKeyDictionary[Region, bool] = WeakKeyDictionary()


def boxes_of(shapes: Geometries) -> Ints:
    """Each shape's west, south, east and north in hundredths of a degree, rounded outwards, as `BOXES` holds them."""
    bounds = shapely.bounds(shapes) * _STEPS_IN_A_DEGREE
    return np.hstack([np.floor(bounds[:, :2]), np.ceil(bounds[:, 2:])]).astype(np.int64)


def is_in_brazil(region: Region) -> bool:
    """Whether the region has land in a municipality. One point usually tells, with no need to measure overlaps."""
    if region not in _in_brazil:
        _in_brazil[region] = bool(_lies_in_brazil(region) or overlap_of(region).towns)
    return _in_brazil[region]


def with_country(region: Region) -> Region:
    """The region, marked if it lies in Brazil, where its money is in reais."""
    return replace(region, found_in_brazil=_lies_in_brazil(region))


def _lies_in_brazil(region: Region) -> bool:
    """Judged by a point well inside the land, so that a neighbour's town which grazes the border does not."""
    point = (region.whole or region).geometry.point_on_surface()
    return not region.planar and bool(shapely.intersects(boundaries(_towns_around(point)), point).any())


def overlap_of(region: Region) -> Overlap:
    """The municipalities of a region, as it was before any land was left out."""
    region = region.whole or region
    if region not in _overlaps:
        _overlaps[region] = Overlap() if region.planar else _overlap(region.geometry)
    return _overlaps[region]


@cache
def _boxes() -> Floats:
    return np.loadtxt(BOXES, delimiter=",")


def _towns_around(shape: shapely.Geometry) -> list[Municipality]:
    """The towns whose box meets the shape's."""
    (box,) = boxes_of(np.array([shape]))
    meets = (_boxes()[:, :2] <= box[2:]).all(1) & (_boxes()[:, 2:] >= box[:2]).all(1)
    return [municipalities()[row] for row in np.flatnonzero(meets)]


def _same_town(land: shapely.Geometry) -> Municipality | None:
    """The town whose boundary this is, as it is for one that was given by name."""
    for row in np.flatnonzero((_boxes() == boxes_of(np.array([land]))).all(1)):
        town = municipalities()[row]
        if shapely.symmetric_difference(boundaries([town])[0], land).area < 1e-6 * land.area:
            return town
    return None


def _overlap(land: shapely.Geometry) -> Overlap:
    if same := _same_town(land):
        return Overlap((same,))
    around = np.array(_towns_around(land), dtype=object)
    shapes = boundaries(around.tolist())
    areas = shapely.area(shapes)
    tree = shapely.STRtree(shapes)
    within = tree.query(land, "covers")
    crossing = np.setdiff1d(tree.query(land, "intersects"), within)
    shared = np.zeros(len(shapes))
    shared[within] = areas[within]
    shared[crossing] = shapely.area(shapely.intersection(shapes[crossing], land))
    counts = (shared >= _SLIVER_OF_REGION * land.area) | (shared >= _SLIVER_OF_TOWN * areas)
    is_sliver = ~counts & (shared > 0)
    return Overlap(
        towns=tuple(around[counts]),
        partly=tuple(around[counts & (shared < _WHOLE * areas)]),
        slivers=tuple(around[is_sliver]),
        sliver_share=float(shared[is_sliver].sum() / land.area),
        share_elsewhere=max(0.0, float(1 - shared.sum() / land.area)),
    )
