"""A boundary file, a GeoDataFrame or a shapely geometry becomes a Region."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.model.speech import multilingual
from erbcore.readers import crs as systems
from erbcore.readers.brazil.areas import region_named
from erbcore.readers.brazil.municipalities import is_a_place
from erbcore.readers.brazil.overlap import with_country
from erbcore.readers.files import PathLike, read_layers, sources_at
from erbcore.readers.land import land_of, merged
from erbcore.readers.layer import Layer
from erbcore.readers.selection import (
    Where,
    file_and_part,
    folders_of,
    layer_names,
    matching_rows,
    name_column,
    named_part,
    shown_name,
)
from erbcore.readers.tables.cell_shapes import shapes_in
from erbcore.readers.tables.columns import wkt_column
from erbcore.readers.text import as_text, some_rows

Readable: TypeAlias = PathLike | gpd.GeoDataFrame | gpd.GeoSeries | shapely.Geometry


@multilingual
def read_region(
    source: Readable,
    *,
    where: Where | None = None,
    layer: str | None = None,
    crs: object = None,
    planar: bool = False,
    name: str | None = None,
    language: str | None = None,
) -> Region:
    """Read the land to cover from a file, a GeoDataFrame or a shapely geometry.

    Where there is no such file, the source may name a Brazilian municipality: "Petrópolis, RJ", or an IBGE code.
    A state ("RN"), or several towns joined by "+", are one region.
    `where` keeps the features that match, such as `{"name": "Niterói"}`; all that are kept are merged. `layer`
    and `crs` settle what the file does not. With `planar` the coordinates are a plane with no unit.
    """
    if isinstance(source, str | os.PathLike) and is_a_place(source):
        region = region_named(os.fspath(source))
        refuse_file_options(region.name, where, layer, crs, planar)
        return replace(region, name=name, state="", found_in_brazil=True) if name else region
    label = shown_name(source) if isinstance(source, str | os.PathLike) else ""
    chosen = boundary_layer(layers_of(source), layer)
    return region_from(chosen, matching_rows(chosen.table, where or {}), crs, planar, label, name, bool(where))


def layers_of(source: Readable | pd.DataFrame, near: Region | None = None) -> list[Layer]:
    """The layers of a file, frame or geometry.

    A path may end in `#NAME`, for one sheet, layer or KML folder. `near` is the region, when points are wanted.
    """
    if isinstance(source, str | os.PathLike):
        path, name = file_and_part(source)
        layers = read_layers(sources_at(path), near)
        return layers if name is None else [named_part(layers, name)]
    if isinstance(source, shapely.Geometry):
        return [Layer("the region", pd.DataFrame(index=[0]), np.array([source]), implied_lonlat=True)]
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        table = pd.DataFrame(source.drop(columns=source.geometry.name)).reset_index(drop=True).rename(columns=str)
        return [Layer("the region", table.astype(object), source.geometry.to_numpy(), source.crs)]
    if isinstance(source, pd.DataFrame):
        return [Layer("the table", source.reset_index(drop=True).rename(columns=str).astype(object), None)]
    raise InputError(
        say("A {type} cannot be read. Give a path, a GeoDataFrame or a shapely geometry.", type=type(source).__name__)
    )


def refuse_file_options(place: str, *options: object) -> None:
    if any(options):
        raise InputError(
            say(
                "{place} comes with the planner, and {@where}, {@layer}, {@crs} and {@planar} are for files. "
                "Leave them out.",
                place=place,
            )
        )


def boundary_candidates(layers: Sequence[Layer]) -> list[Layer]:
    """The layers with polygons or, failing those, with lines."""
    for layer in layers:
        if layer.shapes is None and (column := wkt_column(layer.table)):
            layer.shapes, layer.crs = shapes_in(layer.table[column], layer.name)
            if len(blank := layer.table.index[shapely.is_missing(layer.shapes)]):
                layer.notes.append(say("Rows with no shape were left out: row {rows}.", rows=some_rows(blank)))
    highest = [-1 if layer.shapes is None else shapely.get_dimensions(layer.shapes).max(initial=-1) for layer in layers]
    return [layer for layer, dimension in zip(layers, highest, strict=True) if dimension == max([1, *highest])]


def boundary_layer(layers: list[Layer], name: str | None) -> Layer:
    """The layer called `name`, or else the only one that can be a boundary."""
    candidates = boundary_candidates(layers if name is None else [named_part(layers, name)])
    if not candidates:
        raise _no_polygon(name or layers[0].name)
    if len(candidates) > 1:
        raise InputError(
            say(
                "Several layers hold polygons: {names}. Say which is the boundary ({@layer}).",
                names=layer_names(candidates),
            )
        )
    chosen = candidates[0]
    if name is None and len(layers) > 1:
        chosen.notes.append(
            say("Of {count} layers, {layer} is the one with the boundary.", count=len(layers), layer=chosen.name)
        )
    folders = boundary_candidates(folders_of([chosen])) if name is None else []
    if len(folders) > 1:
        chosen.notes.append(
            say("The areas of several folders were taken together: {names}.", names=layer_names(folders))
        )
    return chosen


def _no_polygon(name: str) -> InputError:
    return InputError(
        say(
            "There is no polygon or closed outline in {name}, so it is not a boundary. "
            "Use the file that holds the municipality's area.",
            name=name,
        )
    )


def region_from(
    layer: Layer,
    rows: np.ndarray,
    crs: object = None,
    planar: bool = False,
    source: str = "",
    name: str | None = None,
    chosen: bool = False,
) -> Region:
    """Merge the `rows` (a mask) of a layer into a region. If the person has `chosen` them, merging gets no note."""
    assert layer.shapes is not None
    features = shapely.force_2d(layer.shapes_of(np.flatnonzero(rows)))
    notes = list(layer.notes)
    label = None
    if not shapely.get_num_coordinates(features).sum():
        raise _no_polygon(layer.name)
    if not np.isfinite(shapely.get_coordinates(features)).all():
        raise systems.not_numbers(layer)
    if not planar:
        # Stray points have no say in the coordinate system.
        parts = earth.single_parts(features)
        outlines = parts[shapely.get_dimensions(parts) > 0]
        system, guessed = systems.settle_crs(layer, outlines if len(outlines) else parts, crs, say("{@crs:EPSG:...}"))
        features, strayed = systems.to_lonlat(features, system, layer.name)
        features = systems.in_one_piece(features)
        label = systems.crs_label(system)
        notes += guessed + strayed
    polygons, repairs = land_of(features)
    if not len(polygons):
        raise _no_polygon(layer.name)
    count = int((shapely.get_dimensions(features) > 0).sum())
    names = _names(layer, rows)
    if count > 1 and not (chosen and len(names) == count):
        repairs.append(say_n("Merged {n:,} feature into one region.", "Merged {n:,} features into one region.", count))
    name = name or (" and ".join(names) if 0 < len(names) <= (3 if chosen else 1) else layer.name.replace("_", " "))
    return with_country(Region(merged(polygons), name, planar, source, label, count, tuple(notes + repairs)))


def _names(layer: Layer, rows: np.ndarray) -> list[str]:
    column = name_column(layer.table)
    return [] if column is None else list(dict.fromkeys(filter(None, map(as_text, layer.table[column][rows]))))
