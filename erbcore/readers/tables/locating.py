"""From a file's layers to rows with shapes in longitude and latitude."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyproj
import shapely

from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Geometries
from erbcore.model.errors import InputError, MissingCrsError
from erbcore.model.region import Region
from erbcore.readers import crs as systems
from erbcore.readers import limits
from erbcore.readers.layer import Layer
from erbcore.readers.selection import Where, folders_of, layer_names
from erbcore.readers.tables.layout import (
    ChosenColumns,
    PositionLayout,
    chosen_columns,
    chosen_layout,
    found_layout,
    guessed_layout,
)
from erbcore.readers.tables.long_tables import LongTable, NearRows, near_rows
from erbcore.readers.tables.official_tables import OfficialTable
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.tables.positions import (
    PositionReader,
    has_positions,
    no_positions,
    none_usable,
    reader_for,
)
from erbcore.readers.text import folded, some_rows


@dataclass(frozen=True)
class ReadOptions:
    """What the person says of a file, and what its rows are for.

    With `pins` the rows are masts: a row's point counts before its outline, and far rows of a long list are dropped.
    `where` only tells which of those far rows to count.
    """

    crs: object = None
    columns: ChosenColumns | None = None
    pins: bool = False
    where: Where = field(default_factory=dict)

    def is_projected(self, region: Region) -> bool:
        return self.crs is not None and not region.planar and systems.parse_crs(self.crs).is_projected


def locate(layers: list[Layer], region: Region, options: ReadOptions | None = None) -> Located:
    """The rows of the layer that holds positions, with their shapes in the region's coordinates."""
    options = options or ReadOptions()
    if len(layers) == 1 and isinstance(layers[0], OfficialTable) and not region.planar:
        digested = layers[0].digested(options.pins, options.where)
        if digested is not None:
            return digested
    layers = [plain for layer in layers for plain in (layer.plain() if isinstance(layer, OfficialTable) else [layer])]
    layer, layout, notes = _point_layer(layers, region, options)
    near = NearRows(layer)
    mangled_error = None
    if layout is None:
        found = replace(layer, shapes=layer.shapes_of(np.arange(len(layer.table))), notes=[])
    else:
        reader = reader_for(layer, layout, options.is_projected(region), region)
        mangled_error = reader.mangled_error
        near = _rows_to_read(layer, reader, region, options)
        layer = near.layer
        found = reader.read(layer.table, layer.name)
    shapes = shapely.force_2d(found.shapes)
    usable = _are_usable(shapely.bounds(shapes).reshape(-1, 4), region)
    if not usable.any():
        raise mangled_error or none_usable(layer, layout)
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
                rows=some_rows(table.index[~usable]),
            )
        )
    table = table[usable]
    shapes = shapes[usable]
    is_guess = False
    if not region.planar:
        notes += _swap_and_sign_notes(shapes, layer.name, region)
        system, guessed = _settled_crs(replace(found, shapes=shapes), mangled_error, region, options)
        shapes, strayed = systems.to_lonlat(shapes, system, layer.name)
        shapes = shapely.transform(shapes, lambda places: earth.longitudes_near(places, 0.0))
        notes += guessed + strayed
        is_guess = system.is_projected and not found.crs and options.crs is None
    skipped = near.skipped + int((~usable).sum())
    return Located(
        table, shapes, skipped, tuple(notes), found.decimal_mark, near.far, is_guess, bool(layout and layout.notes)
    )


def _refuse_reordered_headings(skipped: pd.DataFrame, layer: str) -> None:
    """Refuse tables that were pasted one under another with their columns in different orders."""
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
    """The person's one choice of columns for each file that it is meant for, and None for the others."""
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


def _layouts(layers: list[Layer], region: Region, options: ReadOptions) -> list[tuple[Layer, PositionLayout | None]]:
    """The layers that hold positions. One with shapes of its own needs no layout."""
    filled = [layer for layer in layers if len(layer.table)] or layers
    if (chosen := options.columns) is not None:
        fitting = [layer for layer in filled if _has_columns(layer, chosen)] or filled[:1]
        return [(layer, chosen_layout(layer.table, chosen, region)) for layer in fitting]
    projected = options.is_projected(region)
    found: list[tuple[Layer, PositionLayout | None]] = []
    for layer in filled:
        if layer.has_shapes:
            found.append((layer, None))
        elif layout := found_layout(layer.table, region, projected, areas=not options.pins):
            found.append((layer, layout))
    return found


def _point_layer(
    layers: list[Layer], region: Region, options: ReadOptions
) -> tuple[Layer, PositionLayout | None, list[str]]:
    """The one layer to read, its position columns if it is a plain table, and notes. Points win over areas."""
    candidates = _layouts(layers, region, options) or [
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


def _rows_to_read(layer: Layer, reader: PositionReader, region: Region, options: ReadOptions) -> NearRows:
    """The whole layer; or of a long table, only the rows near the region."""
    if not isinstance(layer, LongTable):
        return NearRows(layer)
    if not options.pins and layer.lines <= limits.ROWS + 1:
        return NearRows(layer.layer_of(layer.rows()))
    return near_rows(layer, region, reader.layout.columns, _placer(layer, reader, region, options), options.where)


def _placer(
    layer: Layer, reader: PositionReader, region: Region, options: ReadOptions
) -> Callable[[pd.DataFrame], Floats]:
    """A function that gives each row's point nearest the region, in degrees. The first rows settle the system."""
    to_degrees: pyproj.Transformer | None = None

    def places_of(table: pd.DataFrame) -> Floats:
        nonlocal to_degrees
        bounds = reader.bounds(table, layer.name)
        usable = _are_usable(bounds, region)
        places = np.full((len(table), 2), np.nan)
        if usable.any():
            if to_degrees is None:
                system, _ = _settled_crs(reader.read(table[usable], layer.name), reader.mangled_error, region, options)
                to_degrees = pyproj.Transformer.from_crs(system, systems.WGS84, always_xy=True)
            west, south, east, north = bounds[usable].T
            x, y = to_degrees.transform(*region.centre, direction="INVERSE")
            places[usable] = np.column_stack(to_degrees.transform(np.clip(x, west, east), np.clip(y, south, north)))
        return places

    return places_of


def _middles(shapes: Geometries) -> Floats:
    return shapely.bounds(shapes).reshape(-1, 2, 2).mean(1)


def _swap_and_sign_notes(shapes: Geometries, name: str, region: Region) -> list[str]:
    """Notes on coordinates that look swapped or lack a minus sign. Raises if most are swapped."""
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


def _settled_crs(
    layer: Layer, mangled_error: InputError | None, region: Region, options: ReadOptions
) -> tuple[pyproj.CRS, list[str]]:
    """The layer's coordinate system, and notes. Metres with none are read in the UTM zone that fits the region."""
    assert layer.shapes is not None
    places = _middles(layer.shapes)
    # One option serves several files, and only one of them may be in metres.
    is_degrees = (layer.implied_lonlat and np.abs(places).max() <= 360) or region.is_near(places).any()
    given = None if layer.crs or (is_degrees and options.is_projected(region)) else options.crs
    try:
        if mangled_error:
            raise mangled_error
        return systems.settle_crs(layer, layer.shapes, given, say("{@points-crs:EPSG:...}"))
    except MissingCrsError:
        if layer.crs or given is not None or (zone := systems.local_utm(places, region)) is None:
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
