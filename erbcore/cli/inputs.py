"""The files that the reading options name."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from erbcore.cli import console
from erbcore.cli.options import QuestionOptions, ReadingOptions
from erbcore.language.message import joined, say
from erbcore.model.arrays import Floats
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
from erbcore.model.input_checks import question_number_problems
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.question import MAX_EXISTING
from erbcore.model.region import Region
from erbcore.model.terrain import Terrain
from erbcore.readers.boundary import read_region
from erbcore.readers.downloads.homes import downloaded_homes
from erbcore.readers.downloads.pending import pending_downloads
from erbcore.readers.downloads.services import ANATEL, COPERNICUS, DOWNLOAD, IBGE, Service, asks_for_download
from erbcore.readers.downloads.towers import downloaded_towers
from erbcore.readers.downloads.watch import Watch
from erbcore.readers.elevation.download import refuse_too_large
from erbcore.readers.elevation.mosaic import box_around
from erbcore.readers.elevation.terrain import MARGIN_M, margin_for, read_terrain
from erbcore.readers.equipment import read_equipment
from erbcore.readers.exclusion import leave_out
from erbcore.readers.layer import Layer
from erbcore.readers.lists.existing import existing_from, mobile_masts
from erbcore.readers.lists.points import SiteColumns, demand_from, located_in, opened, sites_from
from erbcore.readers.lists.several_files import matching
from erbcore.readers.selection import has_column
from erbcore.readers.tables.generations import generation_named
from erbcore.readers.tables.locating import ReadOptions, columns_for_each
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import folded, suggestion


@dataclass(frozen=True)
class Lists:
    """What the files of towers, sites, people and equipment hold.

    `existing_rows` are the places of the towers' rows, before they were merged into stations. `far` counts, for each
    list, the rows that were left out as too far away while it was read.
    """

    existing: ExistingStations | None
    existing_rows: Floats | None
    sites: Sites | None
    demand: Demand | None
    equipment: Equipment | None
    far: dict[str, int]


def conditions(written: list[str] | None, option: str = "--where") -> dict[str, list[str]]:
    """Parse COLUMN=VALUE options into the values that are wanted of each column."""
    spelling: dict[str, str] = {}
    wanted = defaultdict(list)
    for condition in written or []:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(
                say(
                    "{option} {condition} has no '='. Write it as COLUMN=VALUE, such as name=Niterói.",
                    option=option,
                    condition=condition,
                )
            )
        wanted[spelling.setdefault(folded(column), column.strip())].append(value)
    return dict(wanted)


def region_of(boundary: Path, reading: ReadingOptions) -> Region:
    where = conditions(reading.where)
    region = read_region(boundary, where=where, layer=reading.layer, crs=reading.crs, planar=reading.planar)
    return leave_out(region, skip_islands=reading.skip_islands, exclude=reading.exclude or None)


def lists_of(reading: ReadingOptions, region: Region, cut_people: bool = True, only_near: bool = True) -> Lists:
    """Read the lists that the options name. A batch turns off `cut_people` and, beyond one region, `only_near`.

    Without `cut_people`, a download of homes is left to be made for each municipality.
    """
    columns = SiteColumns(reading.cost, reading.site_range, reading.site_power, reading.site_height)
    if any(vars(columns).values()) and not reading.sites:
        raise InputError(say("--cost and the --site options name columns of the sites' file. Add --sites FILE."))
    if reading.own_radios and not reading.existing:
        raise InputError(say("--own-radios reads the radios of the towers' file. Add --existing FILE."))
    if (reading.operator or reading.generation) and not reading.existing:
        raise InputError(say("--operator and --generation pick among towers. Add --existing download, or a file."))
    if reading.renew and not any(map(asks_for_download, reading.existing or [])):
        raise InputError(say("Only a download can be renewed. Add {@existing:download}, or leave out {@renew}."))
    generation = generation_named(reading.generation) if reading.generation else None
    if reading.weight and not reading.demand:
        raise InputError(say("--weight names a column of the people's file. Add --demand FILE."))
    if reading.demand_inside and not reading.demand:
        raise InputError(say("--demand-inside cuts the people's file to the boundary. Add --demand FILE."))
    equipment = read_equipment(reading.equipment) if reading.equipment else None
    if not cut_people:
        reading = replace(reading, demand=[path for path in reading.demand or [] if not asks_for_download(path)])
    existing, sites, people = _rows(reading, region, only_near)
    named = {"existing": existing, "sites": sites, "demand": people}
    return Lists(
        existing_from(existing, region, reading.own_radios, reading.operator, generation) if existing else None,
        np.vstack([mobile_masts(rows, region).places for rows in existing]) if existing else None,
        sites_from(sites, region, columns, equipment) if sites else None,
        demand_from(people, region, reading.weight, reading.demand_inside, not cut_people) if people else None,
        equipment,
        {name: sum(rows.far for rows in files) for name, files in named.items()},
    )


def _rows(reading: ReadingOptions, region: Region, only_near: bool) -> list[list[Located]]:
    """The rows of the files of towers, of sites and of people. A condition applies to each file that has its column."""
    wanted = conditions(reading.points_where, "--points-where")
    paths = reading.existing, reading.sites, reading.demand
    if wanted and not any(paths):
        raise InputError(say("--points-where filters a file of points. Add --existing, --sites or --demand."))
    if reading.points_columns is not None and not any(paths):
        raise InputError(
            say("--points-columns names columns of a file of points. Add --existing, --sites or --demand.")
        )
    downloads = partial(_towers, region, reading.renew, only_near), None, partial(_homes, region)
    near = region if only_near else None
    lists = [opened(files, near, download) if files else [] for files, download in zip(paths, downloads, strict=True)]
    columns = iter(columns_for_each([layers for files in lists for _, layers in files], reading.points_columns))
    located = [
        located_in(files, region, [ReadOptions(reading.points_crs, next(columns), pins, wanted) for _ in files])
        for files, pins in zip(lists, (True, True, False), strict=True)
    ]
    headings = [heading for files in located for rows in files for heading in rows.table]
    for column in wanted:
        if folded(column) not in map(folded, headings):
            missing = say("No file of points has a column {name!r}.", name=column)
            raise InputError(joined([missing, suggestion(column, headings)]))
    return [files and matching(files, _conditions_on(files, wanted)) for files in located]


def _towers(region: Region, renew: bool, only_near: bool) -> Layer:
    pending = pending_downloads(region, towers=True, homes=False, hills=False, renew=renew)
    with _downloading(ANATEL, pending, say("Getting the towers")) as progress:
        return downloaded_towers(region, Watch(progress), renew, only_near)


def _homes(region: Region) -> Layer:
    pending = pending_downloads(region, towers=False, homes=True, hills=False)
    with _downloading(IBGE, pending, say("Getting the addresses")) as progress:
        return downloaded_homes(region, Watch(progress))


def announce(service: Service, pending: list[str]) -> None:
    """Say what is about to be fetched, and how large it is."""
    if pending and service.may_fetch:
        console.warn([say("Downloading {things}.", things=joined(pending, say(" and ")))])


@contextmanager
def _downloading(service: Service, pending: list[str], title: str) -> Iterator[Callable[[float], None]]:
    """Announce a download, and yield the function that shows its progress."""
    announce(service, pending)
    with console.progress_bar(title, plain_steps=5 if pending else 0) as show:
        yield lambda share: show(share, say("{step}: {share:.0%}", step=title, share=share))


def _conditions_on(files: list[Located], wanted: dict[str, list[str]]) -> dict[str, list[str]]:
    return {name: values for name, values in wanted.items() if any(has_column(rows.table, name) for rows in files)}


def terrain_margin(reach: float | None, lists: Lists, has_links: bool = False) -> float:
    """How far beyond the region heights are needed, in metres."""
    has_lists = lists.sites is not None or lists.existing is not None
    own = None if lists.sites is None or lists.sites.ranges is None else float(lists.sites.ranges.max())
    equipment = lists.equipment or (Equipment() if lists.existing and lists.existing.radios is not None else None)
    return margin_for(own or reach, has_lists, None if reach else equipment, has_links)


def check_numbers(asking: QuestionOptions, reading: ReadingOptions) -> None:
    """Refuse a number that no question takes, before any list is waited for."""
    towers = MAX_EXISTING if reading.existing or asking.rules else 0
    if problems := question_number_problems(asking, towers):
        raise InputError(listed(problems))


def check_terrain_size(paths: list[Path] | None, region: Region) -> None:
    """Refuse hills that are too many to download, before the towers and the homes are waited for."""
    if paths and all(map(asks_for_download, paths)) and not region.planar:
        refuse_too_large(region, box_around(region, MARGIN_M))


def terrain_of(paths: list[Path] | None, region: Region, margin: float = MARGIN_M) -> Terrain | None:
    if not paths:
        return None
    if list(map(str, paths)) != [DOWNLOAD]:
        return read_terrain(paths, region, margin=margin)
    pending = pending_downloads(region, towers=False, homes=False, hills=True, margin=margin)
    with _downloading(COPERNICUS, pending, say("Getting the elevation")) as progress:
        return read_terrain(paths, region, margin=margin, progress=progress)
