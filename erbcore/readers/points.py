"""Files of sites and of people, read beside the region that they belong to."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from erbcore.model import earth, units
from erbcore.model.arrays import Bools, Floats, Geometries
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.points import Demand, Sites
from erbcore.model.region import Region
from erbcore.radio import link
from erbcore.readers import crs as systems
from erbcore.readers import numbers
from erbcore.readers.boundary import Readable, layers_of
from erbcore.readers.layer import Layer
from erbcore.readers.positions import Positions, has_positions, no_positions, table_positions
from erbcore.readers.selection import name_column, named_column, only_layer
from erbcore.readers.text import as_text, some


@dataclass(frozen=True)
class Located:
    """The rows of a file that have a position, with their shapes in the region's coordinates."""

    table: pd.DataFrame
    shapes: Geometries
    skipped: int
    notes: tuple[str, ...]
    decimal_mark: str | None

    @property
    def places(self) -> Floats:
        return shapely.get_coordinates(shapely.point_on_surface(self.shapes))

    def names(self, fallback: str) -> tuple[str, ...]:
        column = name_column(self.table)
        cells = [""] * len(self.table) if column is None else map(as_text, self.table[column])
        return tuple(cell or (fallback and f"{fallback} {number}") for number, cell in enumerate(cells, 1))

    @cached_property
    def numeric_columns(self) -> list[str]:
        heads = {column: [c for c in self.table[column].iloc[:100] if not numbers.is_blank(c)] for column in self.table}
        return [
            column
            for column, cells in heads.items()
            if cells and all(np.isfinite([numbers.number(cell, mark) for mark in ".,"]).any() for cell in cells)
        ]

    def amounts(self, name: str, blank: float | None = None, signed: bool = False) -> tuple[Floats, list[str]]:
        """A numeric column. Empty cells become `blank`, or are refused."""
        column = named_column(self.table, name)
        values, notes = numbers.amounts(self.table[column], self.decimal_mark)
        empty = np.isnan(values)
        if empty.any() and blank is None:
            raise InputError(f"Column {column} is empty in row {self._rows(empty)}. Fill it in, or remove the row.")
        if empty.any():
            notes.append(f"Column {column} is empty in {units.count(empty.sum(), 'row')}, taken as {blank:g}.")
        if not signed and (values < 0).any():
            raise InputError(f"Column {column} is negative in row {self._rows(values < 0)}. Use numbers of 0 or more.")
        return np.where(empty, blank or 0.0, values), notes

    def _rows(self, which: Bools) -> str:
        return some([str(row) for row in self.table.index[which]], 5)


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
        raise InputError("A site's range comes from one column, or from its power and height. Choose one of the two.")
    if equipment is None:
        raise InputError("A power or a height gives a range only with the rest of the equipment. Add --equipment.")
    read = {key: located.amounts(name, getattr(equipment, key), signed=True) for key, name in own.items()}
    variants, ranges = [], []
    for position, row in enumerate(located.table.index):
        values: dict[str, Any] = {key: float(column[position]) for key, (column, _) in read.items()}
        try:
            variants.append(replace(equipment, **values))
            ranges.append(link.signal_range(variants[-1]))
        except InputError as error:
            raise InputError(f"Row {row} of the sites: {error}") from None
    return np.array(ranges), [note for _, notes in read.values() for note in notes] + link.warnings_for(
        variants, ranges
    )


def sites_from(located: Located, region: Region, columns: SiteColumns, equipment: Equipment | None) -> Sites:
    costs, notes = located.amounts(columns.cost) if columns.cost else (None, [])
    ranges, range_notes = _site_ranges(located, columns, equipment)
    notes += range_notes
    if wide := (shapely.get_num_coordinates(located.shapes) > 1).sum():
        notes.append(f"Took one point inside each of {units.count(wide, 'site')} given as more than a point.")
    if outside := count_outside(shapely.points(located.places), region):
        notes.append(
            f"{outside:,} of the {len(located.shapes):,} sites lie outside the boundary. They may still be used."
        )
    return Sites(located.places, located.names("Site"), costs, ranges, located.skipped, (*located.notes, *notes))


def demand_from(located: Located, region: Region, weight: str | None) -> Demand:
    unweighted = np.ones(len(located.shapes)), ["No weight column was named, so each row counts as one person."]
    weights, notes = located.amounts(weight, blank=0.0) if weight else unweighted
    shapes = located.shapes.copy()
    broken = np.flatnonzero(~shapely.is_valid(shapes) & (shapely.get_dimensions(shapes) == 2))
    mixed = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION)
    for row in (*broken, *mixed):
        shapes[row] = earth.repaired(shapes[row])
    flat = shapely.area(shapes) == 0
    shapes[flat] = shapely.points(located.places[flat])
    if len(broken):
        notes.append(f"Repaired {units.count(len(broken), 'invalid polygon')} of people.")
    if outside := count_outside(shapes, region):
        notes.append(f"{outside:,} of the {len(shapes):,} rows of people lie outside the boundary. They still count.")
    return Demand(shapes, weights, located.skipped, (*located.notes, *notes))


def count_outside(shapes: Geometries, region: Region) -> int:
    if not region.planar:
        shapes = shapely.transform(shapes, lambda places: earth.longitudes_near(places, region.centre[0]))
    return len(shapes) - len(shapely.STRtree(shapes).query(region.geometry, "intersects"))


def locate(layers: list[Layer], region: Region, crs: object = None) -> Located:
    layer, notes = _point_layer(layers)
    given = None if crs is None or region.planar else systems.parse_crs(crs)
    if layer.shapes is None:
        found = table_positions(layer, region.planar or bool(given and given.is_projected))
    else:
        found = Positions(layer.shapes, layer.implied_lonlat, layer.crs)
    shapes = shapely.force_2d(found.shapes)
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    # Databases write 0, 0 for a position that nobody entered.
    usable = np.isfinite(bounds).all(1) & (bounds.any(1) | region.planar)
    if not usable.any():
        raise InputError(f"No row of {layer.name} has usable coordinates. Fill in its latitude and longitude.")
    table = layer.table if layer.shapes is None else layer.table.set_axis(range(1, len(shapes) + 1))
    notes += layer.notes + found.notes
    if not usable.all():
        rows = some([str(row) for row in table.index[~usable]], 5)
        notes.append(f"Skipped {units.count((~usable).sum(), 'row')} of {layer.name} with no position: row {rows}.")
    table, shapes = table[usable], shapes[usable]
    if not region.planar:
        stated = replace(layer, crs=found.crs, implied_lonlat=found.in_degrees)
        shapes, remarks = _in_degrees(stated, shapes, region, given)
        notes += remarks
    return Located(table, shapes, int((~usable).sum()), tuple(notes), found.decimal_mark)


def _point_layer(layers: list[Layer]) -> tuple[Layer, list[str]]:
    candidates = [layer for layer in layers if has_positions(layer)]
    if not candidates:
        raise no_positions(layers[0])
    points = [c for c in candidates if c.shapes is None or shapely.get_dimensions(c.shapes).max() == 0]
    chosen = only_layer(points or candidates, "positions", "Save the one that you mean as a file of its own.")
    return chosen, [f"Of {len(candidates)} layers, {chosen.name} was read."] * (len(candidates) > 1)


def _in_degrees(layer: Layer, shapes: Geometries, region: Region, given: object) -> tuple[Geometries, list[str]]:
    places = shapely.get_coordinates(shapely.centroid(shapes))
    near, near_if_swapped = region.is_near(places), region.is_near(places[:, ::-1])
    swapped = near_if_swapped & ~near
    if 2 * swapped.sum() > len(places):
        raise InputError(
            f"Latitude and longitude look swapped in {layer.name}: only the other way round do its rows land near "
            f"{region.name}. Swap the two headings."
        )
    notes = [f"Latitude and longitude look swapped in {units.count(swapped.sum(), 'row')}."] * bool(swapped.any())
    if not near.any() and any(region.is_near(places * signs).any() for signs in ((-1, 1), (1, -1), (-1, -1))):
        notes.append(f"The coordinates of {layer.name} seem to have lost a minus sign.")
    # One option serves two files, and only one of them may be in metres.
    is_degrees = (layer.implied_lonlat and np.abs(places).max() <= 360) or near.any()
    if layer.crs or (is_degrees and given is not None and systems.parse_crs(given).is_projected):
        given = None
    system, guessed = systems.settle_crs(layer, shapes, given, "--points-crs")
    shapes, strayed = systems.to_lonlat(shapes, system, layer.name)
    return shapely.transform(shapes, lambda places: earth.longitudes_near(places, 0.0)), notes + guessed + strayed
