"""People's polygons, cut where they cross a border, so that each piece lies on one side."""

from dataclasses import replace

import numpy as np
import shapely

from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.points import Demand
from erbcore.model.region import Region


def cut_at_borders(region: Region, demand: Demand) -> Demand:
    """The demand with a row for each piece, weighted by its area; itself, if no border of the region cuts it."""
    if not demand.is_area.any():
        return demand
    return surface_of(region).remembered(demand, lambda: _cut(region, demand), "borders")


def _cut(region: Region, demand: Demand) -> Demand:
    towns = np.array([member.geometry for member in region.members] or [(region.whole or region).geometry])
    shapes = shapely.transform(demand.shapes, surface_of(region).beside)
    tree = shapely.STRtree(shapes)
    is_cut = demand.is_area.copy()
    is_cut[tree.query(towns, "covers")[1]] = False
    town, row = tree.query(towns, "intersects")
    rows = np.flatnonzero(~(is_cut & np.isin(np.arange(len(demand)), row))).tolist()
    if len(rows) == len(demand):
        return demand
    pieces = list(shapes[rows])
    for cut in np.unique(row[is_cut[row]]).tolist():
        left = shapes[cut]
        for land in towns[town[row == cut]]:
            pieces.append(earth.repaired(left & land))
            left = earth.repaired(left - land)
            rows.append(cut)
        pieces.append(left)
        rows.append(cut)
    kept = ~shapely.is_empty(pieces)
    sources, parts = np.array(rows)[kept], np.array(pieces)[kept]
    is_area = demand.is_area[sources]
    weights = demand.weights[sources]
    weights[is_area] *= shapely.area(parts[is_area]) / shapely.area(shapes[sources[is_area]])
    return replace(demand.in_rows(sources), shapes=parts, weights=weights)
