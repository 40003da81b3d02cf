"""Sites and people, made from located rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.points import Demand, Sites
from erbcore.model.region import Region
from erbcore.radio import link
from erbcore.readers.boundary import Readable, layers_of
from erbcore.readers.tables.placed_rows import Located, locate


@dataclass
class SiteColumns:
    """Which columns hold each site's cost, and its range in metres or else its power in dBm and mast height."""

    cost: str | None = None
    range: str | None = None
    power: str | None = None
    height: str | None = None


def read_sites(
    source: Readable | pd.DataFrame,
    region: Region,
    *,
    cost: str | None = None,
    range: str | None = None,
    power: str | None = None,
    height: str | None = None,
    equipment: Equipment | None = None,
    crs: object = None,
) -> Sites:
    """Read candidate sites. `crs` is for a file that states no coordinate system.

    `cost`, `range` (metres), `power` (dBm) and `height` (metres) name columns. The last two give each site a
    range of its own through the rest of the `equipment`.
    """
    return sites_from(
        locate(layers_of(source), region, crs), region, SiteColumns(cost, range, power, height), equipment
    )


def read_demand(
    source: Readable | pd.DataFrame, region: Region, *, weight: str | None = None, crs: object = None
) -> Demand:
    """Read people, as points or polygons. Without a `weight` column each row counts as one."""
    return demand_from(locate(layers_of(source), region, crs), region, weight)


def _site_ranges(
    located: Located, columns: SiteColumns, equipment: Equipment | None
) -> tuple[Floats | None, list[str]]:
    own = {key: name for key, name in (("power_dbm", columns.power), ("mast_m", columns.height)) if name}
    if not own:
        return located.amounts(columns.range) if columns.range else (None, [])
    if columns.range:
        raise InputError(
            say("A site's range comes from one column, or from its power and height. Choose one of the two.")
        )
    if equipment is None:
        raise InputError(
            say("A power or a height gives a range only with the rest of the equipment. Add {@equipment}.")
        )
    read = {key: located.amounts(name, getattr(equipment, key), signed=True) for key, name in own.items()}
    variants, ranges = [], []
    for position, row in enumerate(located.table.index):
        values: dict[str, Any] = {key: float(column[position]) for key, (column, _) in read.items()}
        try:
            variants.append(replace(equipment, **values))
            ranges.append(link.signal_range(variants[-1]))
        except InputError as error:
            raise InputError(say("Row {row} of the sites: {problem}", row=row, problem=error.message)) from None
    return np.array(ranges), [note for _, notes in read.values() for note in notes] + link.warnings_for(
        variants, ranges
    )


def sites_from(located: Located, region: Region, columns: SiteColumns, equipment: Equipment | None) -> Sites:
    costs, notes = located.amounts(columns.cost) if columns.cost else (None, [])
    ranges, range_notes = _site_ranges(located, columns, equipment)
    notes += range_notes
    if wide := (shapely.get_num_coordinates(located.shapes) > 1).sum():
        notes.append(
            say_n(
                "Took one point inside each of {n:,} site given as more than a point.",
                "Took one point inside each of {n:,} sites given as more than a point.",
                wide,
            )
        )
    if outside := count_outside(shapely.points(located.places), region):
        notes.append(
            say_n(
                "{n:,} of the {total:,} sites lie outside the boundary. They may still be used.",
                "{n:,} of the {total:,} sites lie outside the boundary. They may still be used.",
                outside,
                total=len(located.shapes),
            )
        )
    return Sites(located.places, located.names("Site"), costs, ranges, located.skipped, (*located.notes, *notes))


def demand_from(located: Located, region: Region, weight: str | None) -> Demand:
    unweighted = np.ones(len(located.shapes)), [say("No weight column was named, so each row counts as one person.")]
    weights, notes = located.amounts(weight, blank=0.0) if weight else unweighted
    shapes = located.shapes.copy()
    broken = np.flatnonzero(~shapely.is_valid(shapes) & (shapely.get_dimensions(shapes) == 2))
    mixed = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION)
    for row in (*broken, *mixed):
        shapes[row] = earth.repaired(shapes[row])
    flat = shapely.area(shapes) == 0
    shapes[flat] = shapely.points(located.places[flat])
    if len(broken):
        notes.append(
            say_n(
                "Repaired {n:,} invalid polygon of people.", "Repaired {n:,} invalid polygons of people.", len(broken)
            )
        )
    if outside := count_outside(shapes, region):
        notes.append(
            say_n(
                "{n:,} of the {total:,} rows of people lie outside the boundary. They still count.",
                "{n:,} of the {total:,} rows of people lie outside the boundary. They still count.",
                outside,
                total=len(shapes),
            )
        )
    return Demand(shapes, weights, located.skipped, (*located.notes, *notes))


def count_outside(shapes: Geometries, region: Region) -> int:
    if not region.planar:
        shapes = shapely.transform(shapes, lambda places: earth.longitudes_near(places, region.centre[0]))
    return len(shapes) - len(shapely.STRtree(shapes).query(region.geometry, "intersects"))
