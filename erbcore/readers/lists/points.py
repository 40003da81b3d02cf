"""Reading the three lists of points, and making sites and people from located rows."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import shapely

from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.points import Demand, ExistingStations, Sites, Unit
from erbcore.model.region import Region
from erbcore.model.speech import multilingual
from erbcore.radio import link
from erbcore.readers.boundary import layers_of
from erbcore.readers.crs import beside
from erbcore.readers.downloads.homes import downloaded_homes
from erbcore.readers.downloads.services import asks_for_download
from erbcore.readers.downloads.towers import downloaded_towers
from erbcore.readers.downloads.watch import Watch
from erbcore.readers.layer import PEOPLE_COLUMN, Layer
from erbcore.readers.lists.addresses import homes_in, is_address_list
from erbcore.readers.lists.existing import existing_from
from erbcore.readers.lists.named_places import places_named_in
from erbcore.readers.lists.pins import as_masts, as_people
from erbcore.readers.lists.repeats import counted_once
from erbcore.readers.lists.roads import has_lines, roads_in
from erbcore.readers.lists.several_files import (
    Tables,
    from_each,
    in_file,
    joined_demand,
    joined_sites,
    labelled,
    matching,
    naming,
    with_tract_tables,
)
from erbcore.readers.selection import Where
from erbcore.readers.tables.area_codes import refuse_bare_tracts
from erbcore.readers.tables.columns import counts_homes
from erbcore.readers.tables.generations import generation_named
from erbcore.readers.tables.layout import ChosenColumns
from erbcore.readers.tables.locating import ReadOptions, columns_for_each, locate
from erbcore.readers.tables.measures import HEIGHT, POWER, RANGE
from erbcore.readers.tables.placed_rows import Located


@dataclass
class SiteColumns:
    """Which columns hold each site's cost, and its range or else its power and mast height."""

    cost: str | None = None
    range: str | None = None
    power: str | None = None
    height: str | None = None


@multilingual
def read_sites(
    source: Tables,
    region: Region,
    *,
    cost: str | None = None,
    range: str | None = None,
    power: str | None = None,
    height: str | None = None,
    equipment: Equipment | None = None,
    crs: object = None,
    where: Where | None = None,
    columns: ChosenColumns | None = None,
    language: str | None = None,
) -> Sites:
    """Read candidate sites, from one source or a list of them. `crs` is for a file that states no coordinate system.

    `where` keeps matching rows.
    `cost`, `range`, `power` and `height` name columns. The last two give each site a range of its own through
    the rest of the `equipment`; a height also counts over terrain. Their unit is the one in the heading, or after a
    colon ("power:W"), or else metres and dBm. `columns` names those of longitude and latitude, or X and Y, by heading
    or by number from 1.
    """
    rows = located_rows(source, region, ReadOptions(crs, columns, True, where or {}))
    return sites_from(rows, region, SiteColumns(cost, range, power, height), equipment)


@multilingual
def read_demand(
    source: Tables,
    region: Region,
    *,
    weight: str | None = None,
    crs: object = None,
    where: Where | None = None,
    columns: ChosenColumns | None = None,
    inside: bool = False,
    progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
    language: str | None = None,
) -> Demand:
    """Read people, as points or polygons, from one source or a list. Without a `weight` column each row counts as one.

    Lines are roads, which count by their kilometres.

    With `inside`, only people within the region count, and a polygon by its part within.
    The word "download" fetches IBGE's homes, schools and health units. Then `progress` is told the share that is done,
    and `stop` ends it.
    """
    download = partial(downloaded_homes, region, Watch(progress, stop))
    rows = located_rows(source, region, ReadOptions(crs, columns, False, where or {}), download)
    return demand_from(rows, region, weight, inside)


@multilingual
def read_existing(
    source: Tables,
    region: Region,
    *,
    crs: object = None,
    where: Where | None = None,
    columns: ChosenColumns | None = None,
    own_radios: bool = False,
    operator: str | None = None,
    generation: str | int | None = None,
    renew: bool = False,
    progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
    language: str | None = None,
) -> ExistingStations:
    """Read the stations that are built, from one source or a list. Rows within 10 m of one another are one station.

    `where` keeps the rows that match, such as `{"operator": "Claro"}`. With `own_radios`, each station has the
    mast, power, frequency, gain, azimuth and beamwidth that its rows give. `operator` keeps one brand's towers, and
    `generation`, such as "4G", those with that generation or a later one.

    The word "download" fetches Anatel's list, unless it is kept and not to be renewed. Then `progress` is told the
    share that is done, and `stop` ends it.
    """
    generation = generation_named(generation) if generation else None
    if renew and not any(asks_for_download(own) for _, own in labelled(source)):
        raise InputError(say("Only a download can be renewed. Add {@existing:download}, or leave out {@renew}."))
    download = partial(downloaded_towers, region, Watch(progress, stop), renew)
    rows = located_rows(source, region, ReadOptions(crs, columns, True, where or {}), download)
    return existing_from(rows, region, own_radios, operator, generation)


def read_places(
    sources: Tables, region: Region, crs: object, columns: ChosenColumns | None
) -> tuple[Floats, list[str]]:
    """One place for each row of the sources, in the order read; and the notes of the reading."""
    files = located_rows(sources, region, ReadOptions(crs, columns))
    return np.vstack([rows.places for rows in files]), [in_file(rows.file, n) for rows in files for n in rows.notes]


def located_rows(
    sources: Tables, region: Region, options: ReadOptions, download: Callable[[], Layer] | None = None
) -> list[Located]:
    """The located rows of each source that meet the conditions."""
    files = opened(sources, region, download)
    columns = columns_for_each([layers for _, layers in files], options.columns)
    return matching(located_in(files, region, [replace(options, columns=own) for own in columns]), options.where)


def opened(
    sources: Tables, near: Region | None, download: Callable[[], Layer] | None = None
) -> list[tuple[str, list[Layer]]]:
    """Each source's name and layers, with tables of census tracts joined to their maps.

    `download` gives the layer that the word "download" stands for, in a list that has one.
    """
    files = []
    for name, source in labelled(sources):
        with naming(name):
            files.append((name, [download()] if download and asks_for_download(source) else layers_of(source, near)))
    return with_tract_tables(files)


def located_in(files: list[tuple[str, list[Layer]]], region: Region, options: list[ReadOptions]) -> list[Located]:
    """The located rows of each file, read with its own options."""
    found = []
    for (name, layers), own in zip(files, options, strict=True):
        with naming(name):
            found.append(replace(locate(layers, region, own), file=name))
    return found


def _site_ranges(
    located: Located, columns: SiteColumns, equipment: Equipment | None, planar: bool
) -> tuple[Floats | None, list[str]]:
    """Each site's own range, from a column of ranges or from its power and height; or None. And notes."""
    own = {"power_dbm": (columns.power, POWER), "mast_m": (columns.height, HEIGHT)}
    if not (columns.power or (columns.height and equipment and not columns.range)):
        if not columns.range:
            return None, []
        return located.amounts(columns.range) if planar else located.measures(columns.range, RANGE)
    if columns.range:
        raise InputError(say("A site's range comes from one column, or from its power. Choose one of the two."))
    if equipment is None:
        raise InputError(say("A power gives a range only with the rest of the equipment. Add {@equipment}."))
    read = {
        key: located.measures(name, measure, getattr(equipment, key)) for key, (name, measure) in own.items() if name
    }
    variants = []
    ranges = []
    range_of = cache(link.signal_range)
    for position, row in enumerate(located.table.index):
        values: dict[str, Any] = {key: float(column[position]) for key, (column, _) in read.items()}
        try:
            variants.append(replace(equipment, **values))
            ranges.append(range_of(variants[-1]))
        except InputError as error:
            raise InputError(say("Row {row} of the sites: {problem}", row=row, problem=error.message)) from None
    notes = [note for _, column_notes in read.values() for note in column_notes]
    return np.array(ranges), notes + link.warnings_for(variants, ranges)


def sites_from(files: Sequence[Located], region: Region, columns: SiteColumns, equipment: Equipment | None) -> Sites:
    return joined_sites(from_each(files, lambda rows: _sites_in(rows, region, columns, equipment)))


def _sites_in(located: Located, region: Region, columns: SiteColumns, equipment: Equipment | None) -> Sites:
    located = as_masts(located, region)
    costs, notes = located.amounts(columns.cost) if columns.cost else (None, [])
    ranges, range_notes = _site_ranges(located, columns, equipment, region.planar)
    usual_mast = (equipment or Equipment()).mast_m
    masts, mast_notes = located.measures(columns.height, HEIGHT, usual_mast) if columns.height else (None, [])
    notes = list(dict.fromkeys([*notes, *range_notes, *mast_notes]))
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
                "{n:,} of the {total:,} sites lies outside the boundary. It may still be used.",
                "{n:,} of the {total:,} sites lie outside the boundary. They may still be used.",
                outside,
                total=len(located.shapes),
            )
        )
    notes = [*located.notes, *notes]
    are_worked_out = ranges is not None and not columns.range
    names = located.names("Site")
    return Sites(located.places, names, costs, ranges, located.skipped, tuple(notes), masts, are_worked_out)


def demand_from(
    files: Sequence[Located], region: Region, weight: str | None, inside: bool = False, cut_later: bool = False
) -> Demand:
    """The people of all the files. With `inside`, only those in the region, unless a batch will `cut_later`."""
    demand = joined_demand(from_each(files, lambda rows: _people_in(rows, region, weight)))
    if inside:
        return demand if cut_later else people_inside(demand, region)
    if demand.is_roads:
        return _with_note_on_roads_outside(demand, region)
    if not demand.are_residents and (outside := count_outside(demand.shapes, region)):
        note = say_n(
            "{n:,} of the {total:,} rows of people lies outside the boundary. It still counts.",
            "{n:,} of the {total:,} rows of people lie outside the boundary. They still count.",
            outside,
            total=len(demand),
        )
        return replace(demand, notes=(*demand.notes, note))
    return demand


def _with_note_on_roads_outside(roads: Demand, region: Region) -> Demand:
    inside = shapely.STRtree(beside(roads.shapes, region)).query(region.geometry, "intersects")
    if len(inside) == len(roads):
        return roads
    km = roads.total - roads.weights[inside].sum()
    note = say("{km:,.1f} of the {total:,.1f} km lie outside the boundary. They still count.", km=km, total=roads.total)
    return replace(roads, notes=(*roads.notes, note))


def _people_in(located: Located, region: Region, weight: str | None) -> Demand:
    if has_lines(located).any():
        return roads_in(located, region, weight)
    if is_address_list(located, weight):
        return homes_in(located, region, weight)
    weight = weight or (PEOPLE_COLUMN if PEOPLE_COLUMN in located.table else None)
    refuse_bare_tracts(located.table, weight, located.notes)
    if weight:
        weights, notes = located.weights(weight)
    else:
        weights = np.ones(len(located.shapes))
        notes = [say("No weight column was named, so each row counts as one person.")]
    kept, weights, repeats = counted_once(located.shapes, weights, located.table)
    located, weights = as_people(located.only(kept, repeats), weights)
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
    unit: Unit = "homes" if weight and counts_homes(weight) else "people"
    return Demand(shapes, weights, located.skipped, (*located.notes, *notes), unit, places_named_in(located.table))


def people_inside(demand: Demand, region: Region) -> Demand:
    """The people within the region. A polygon that the boundary cuts keeps the share of its area inside."""
    moved = beside(demand.shapes, region)
    rows = np.sort(shapely.STRtree(moved).query(region.geometry, "intersects"))
    shapes = demand.shapes[rows]
    weights = demand.weights[rows]
    moved = moved[rows]
    is_cut = demand.is_area[rows]
    is_cut[shapely.STRtree(moved).query(region.geometry, "covers")] = False
    parts = [earth.repaired(part) for part in shapely.intersection(moved[is_cut], region.geometry)]
    # A scenario reads a lone polygon back as one, and a batch compares the two.
    shapes[is_cut] = [part.geoms[0] if len(part.geoms) == 1 else part for part in parts]
    weights[is_cut] *= shapely.area(shapes[is_cut]) / shapely.area(moved[is_cut])
    kept = ~shapely.is_empty(shapes)
    if not weights.any():
        raise InputError(
            say("None of the people are inside {region}. Check that the file is of this place.", region=region.name)
        )
    if len(rows) == len(demand) and not is_cut.any():
        return demand
    counts = {"inside": weights.sum(), "total": demand.total}
    note = say("Only the people inside the boundary count: {inside:,.0f} of {total:,.0f}.", **counts)
    if demand.unit == "homes":
        note = say("Only the homes inside the boundary count: {inside:,.0f} of {total:,.0f}.", **counts)
    if demand.is_roads:
        note = say("Only the roads inside the boundary count: {inside:,.1f} of {total:,.1f} km.", **counts)
    own = {"shapes": shapes[kept], "weights": weights[kept], "skipped": demand.skipped}
    return replace(demand.in_rows(rows[kept]), **own, notes=(*demand.notes, note))


def count_outside(shapes: Geometries, region: Region) -> int:
    return len(shapes) - len(shapely.STRtree(beside(shapes, region)).query(region.geometry, "intersects"))
