"""From a file's layers to rows with shapes in longitude and latitude."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyproj
import shapely

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Geometries
from erbcore.model.errors import InputError, MissingCrsError
from erbcore.model.region import Region
from erbcore.readers import crs as systems
from erbcore.readers import limits
from erbcore.readers.layer import Layer
from erbcore.readers.parts import folders_of
from erbcore.readers.selection import Where, layer_names
from erbcore.readers.tables.layout import (
    ChosenColumns,
    Layout,
    chosen_columns,
    chosen_layout,
    found_layout,
    guessed_layout,
)
from erbcore.readers.tables.long_tables import LongTable, NearRows, near_rows
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.tables.positions import (
    PositionReader,
    Positions,
    has_positions,
    has_shapes,
    no_positions,
    none_usable,
    reader_for,
)
from erbcore.readers.text import folded


@dataclass(frozen=True)
class Wanted:
    """What the person says of a file, and what its rows are for.

    With `pins` they are masts: a row's pin counts before its outline, and far rows of a long list are of no use.
    `where` only tells which of those far rows to count.
    """

    crs: object = None
    columns: ChosenColumns | None = None
    pins: bool = False
    where: Where = field(default_factory=dict)

    def is_projected(self, region: Region) -> bool:
        return self.crs is not None and not region.planar and systems.parse_crs(self.crs).is_projected


def locate(layers: list[Layer], region: Region, wanted: Wanted | None = None) -> Located:
    wanted = wanted or Wanted()
    layer, layout, notes = _point_layer(layers, region, wanted)
    near, reader = NearRows(layer), None
    if layout is None:
        found = Positions(
            layer.shapes_of(np.arange(len(layer.table))), layer.implied_lonlat, layer.crs, layer.decimal_mark
        )
    else:
        reader = reader_for(layer, layout, wanted.is_projected(region), region)
        near = _rows_to_read(layer, reader, region, wanted)
        layer = near.layer
        found = reader.read(layer.table, layer.name)
    shapes = shapely.force_2d(found.shapes)
    usable = _are_usable(shapely.bounds(shapes).reshape(-1, 4), region)
    if not usable.any():
        raise (reader and reader.doubt) or none_usable(layer, layout)
    table = layer.table if layer.shapes is None else layer.table.set_axis(range(1, len(shapes) + 1))
    notes += layer.notes + found.notes
    if not usable.all():
        _refuse_reordered_headings(table[~usable], layer.name)
        notes.append(
            say_n(
                "Skipped {n:,} row of {layer} with no position: row {rows}.",
                "Skipped {n:,} rows of {layer} with no position: row {rows}.",
                (~usable).sum(),
                layer=layer.name,
                rows=units.some([str(row) for row in table.index[~usable]], 5),
            )
        )
    table, shapes = table[usable], shapes[usable]
    is_guess = False
    if not region.planar:
        notes += _slips(shapes, layer.name, region)
        system, guessed = _system(layer, replace(found, shapes=shapes), reader, region, wanted)
        shapes, strayed = systems.to_lonlat(shapes, system, layer.name)
        shapes = shapely.transform(shapes, lambda places: earth.longitudes_near(places, 0.0))
        notes += guessed + strayed
        is_guess = system.is_projected and not found.crs and wanted.crs is None
    skipped = near.skipped + int((~usable).sum())
    return Located(
        table, shapes, skipped, tuple(notes), found.decimal_mark, near.far, is_guess, bool(layout and layout.notes)
    )


def _refuse_reordered_headings(skipped: pd.DataFrame, layer: str) -> None:
    """Of tables that were pasted one under another."""
    headings = [folded(heading) for heading in skipped.columns]
    for row, *cells in skipped[skipped.isin(list(skipped.columns)).any(axis=1)].itertuples():
        words = [folded(cell) if isinstance(cell, str) else "" for cell in cells]
        if words != headings and sorted(words) == sorted(headings):
            raise InputError(
                say(
                    "Row {row} of {layer} repeats the headings in another order. Put the columns below it in the "
                    "same order as those above.",
                    row=row,
                    layer=layer,
                )
            )


def columns_for_each(files: list[list[Layer]], chosen: ChosenColumns | None) -> list[ChosenColumns | None]:
    """One choice of columns serves several files. It is for those that have the columns."""
    if chosen is None:
        return [None] * len(files)
    having = [any(_has_columns(layer, chosen) for layer in layers) for layers in files]
    needing = [has and not any(map(has_positions, layers)) for has, layers in zip(having, files, strict=True)]
    # Any table has a second and a third column, so numbers say nothing of which file is meant.
    by_number = all(name.strip().isdigit() for name in str(chosen).split(","))
    meant = needing if by_number and any(needing) else having
    return [chosen if is_meant or not any(meant) else None for is_meant in meant]


def _has_columns(layer: Layer, chosen: ChosenColumns) -> bool:
    try:
        chosen_columns(layer.table, chosen)
    except InputError:
        return False
    return True


def _layouts(layers: list[Layer], region: Region, wanted: Wanted) -> list[tuple[Layer, Layout | None]]:
    """The layers that hold positions. One with shapes of its own needs no layout."""
    filled = [layer for layer in layers if len(layer.table)] or layers
    if (chosen := wanted.columns) is not None:
        fitting = [layer for layer in filled if _has_columns(layer, chosen)] or filled[:1]
        return [(layer, chosen_layout(layer.table, chosen, region)) for layer in fitting]
    projected, found = wanted.is_projected(region), list[tuple[Layer, Layout | None]]()
    for layer in filled:
        if has_shapes(layer):
            found.append((layer, None))
        elif layout := found_layout(layer.table, region, projected, areas=not wanted.pins):
            found.append((layer, layout))
    return found


def _point_layer(layers: list[Layer], region: Region, wanted: Wanted) -> tuple[Layer, Layout | None, list[str]]:
    candidates = _layouts(layers, region, wanted) or [
        (layer, guess) for layer in layers if (guess := guessed_layout(layer.table, region))
    ]
    if not candidates:
        raise no_positions(max(layers, key=lambda layer: layer.table.size))
    points = [
        (layer, layout) for layer, layout in candidates if layout or shapely.get_dimensions(layer.shapes).max() == 0
    ]
    (chosen, layout), *others = points or candidates
    if others:
        raise InputError(
            say(
                "Several layers hold positions: {names}. Add the one that you mean to the file's name, as in "
                "FILE#{example}.",
                names=layer_names([layer for layer, _ in points or candidates]),
                example=chosen.name,
            )
        )
    notes: list[str] = []
    if len(candidates) > 1:
        notes.append(say("Of {count} layers, {layer} was read.", count=len(candidates), layer=chosen.name))
    if len(folders := folders_of([chosen])) > 1:
        notes.append(say("The rows of several folders were taken together: {names}.", names=layer_names(folders)))
    return chosen, layout, notes


def _are_usable(bounds: Floats, region: Region) -> Bools:
    # Databases write 0, 0 for a position that nobody entered.
    return (np.abs(bounds).max(1) < 1e100) & (bounds.any(1) | region.planar)


def _rows_to_read(layer: Layer, reader: PositionReader, region: Region, wanted: Wanted) -> NearRows:
    if not isinstance(layer, LongTable):
        return NearRows(layer)
    if not wanted.pins and layer.lines <= limits.ROWS + 1:
        return NearRows(layer.layer_of(layer.rows()))
    return near_rows(layer, region, reader.layout.columns, _placer(layer, reader, region, wanted), wanted.where)


def _placer(layer: Layer, reader: PositionReader, region: Region, wanted: Wanted) -> Callable[[pd.DataFrame], Floats]:
    """Gives each row's spot that is nearest to the region. The first rows with a position settle the system."""
    to_degrees: pyproj.Transformer | None = None

    def places_of(table: pd.DataFrame) -> Floats:
        nonlocal to_degrees
        bounds = reader.bounds(table, layer.name)
        usable = _are_usable(bounds, region)
        places = np.full((len(table), 2), np.nan)
        if usable.any():
            if to_degrees is None:
                system, _ = _system(layer, reader.read(table[usable], layer.name), reader, region, wanted)
                to_degrees = pyproj.Transformer.from_crs(system, systems.WGS84, always_xy=True)
            west, south, east, north = bounds[usable].T
            x, y = to_degrees.transform(*region.centre, direction="INVERSE")
            places[usable] = np.column_stack(to_degrees.transform(np.clip(x, west, east), np.clip(y, south, north)))
        return places

    return places_of


def _middles(shapes: Geometries) -> Floats:
    return shapely.bounds(shapes).reshape(-1, 2, 2).mean(1)


def _slips(shapes: Geometries, name: str, region: Region) -> list[str]:
    """Swapped coordinates and lost signs."""
    places = _middles(shapes)
    near = region.is_near(places)
    swapped = region.is_near(places[:, ::-1]) & ~near
    if 2 * swapped.sum() > len(places):
        raise InputError(
            say(
                "Latitude and longitude look swapped in {layer}: only the other way round do its rows land near "
                "{region}. Swap the two headings, or name the longitude first ({@points-columns:X,Y}).",
                layer=name,
                region=region.name,
            )
        )
    notes: list[str] = []
    if swapped.any():
        notes.append(
            say_n(
                "Latitude and longitude look swapped in {n:,} row.",
                "Latitude and longitude look swapped in {n:,} rows.",
                swapped.sum(),
            )
        )
    if not near.any() and any(region.is_near(places * signs).any() for signs in ((-1, 1), (1, -1), (-1, -1))):
        notes.append(say("The coordinates of {layer} seem to have lost a minus sign.", layer=name))
    return notes


def _system(
    layer: Layer, found: Positions, reader: PositionReader | None, region: Region, wanted: Wanted
) -> tuple[pyproj.CRS, list[str]]:
    places = _middles(found.shapes)
    # One option serves several files, and only one of them may be in metres.
    is_degrees = (found.in_degrees and np.abs(places).max() <= 360) or region.is_near(places).any()
    given = None if found.crs or (is_degrees and wanted.is_projected(region)) else wanted.crs
    stated = Layer(layer.name, layer.table, None, found.crs, found.in_degrees)
    doubt = reader.doubt if reader else None
    try:
        if doubt:
            raise doubt
        return systems.settle_crs(stated, found.shapes, given, say("{@points-crs:EPSG:...}"))
    except MissingCrsError:
        if found.crs or given is not None or (zone := systems.local_utm(places, region)) is None:
            raise
    note = say(
        "{layer} states no coordinate system. It was read as UTM zone {zone}, which puts its rows in {region}. "
        "If it is on an older datum, such as SAD69, they are some tens of metres out: give its system "
        "({@points-crs:EPSG:...}).",
        layer=layer.name,
        zone=zone.utm_zone,
        region=region.name,
    )
    return zone, [note]
