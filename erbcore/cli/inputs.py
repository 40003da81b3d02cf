"""The files that the reading options name, and what `erb inspect` says of them."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import shapely

from erbcore.cli import console
from erbcore.cli.options import Reading
from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.points import Demand, Sites
from erbcore.model.region import Region
from erbcore.model.wording import reading_notes
from erbcore.readers.boundary import read_region
from erbcore.readers.equipment import read_equipment
from erbcore.readers.points import count_outside, read_demand, read_sites
from erbcore.readers.text import folded


def conditions(reading: Reading) -> dict[str, list[str]]:
    spelling: dict[str, str] = {}
    wanted = defaultdict(list)
    for condition in reading.where or []:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(
                say(
                    "--where {condition} has no '='. Write it as COLUMN=VALUE, such as name=Niterói.",
                    condition=condition,
                )
            )
        wanted[spelling.setdefault(folded(column), column.strip())].append(value)
    return dict(wanted)


def region_of(boundary: Path, reading: Reading) -> Region:
    return read_region(boundary, where=conditions(reading), layer=reading.layer, crs=reading.crs, planar=reading.planar)


def lists_of(reading: Reading, region: Region) -> tuple[Sites | None, Demand | None, Equipment | None]:
    columns = {
        "cost": reading.cost,
        "range": reading.site_range,
        "power": reading.site_power,
        "height": reading.site_height,
    }
    if any(columns.values()) and not reading.sites:
        raise InputError(say("--cost and the --site options name columns of the sites' file. Add --sites FILE."))
    if reading.weight and not reading.demand:
        raise InputError(say("--weight names a column of the people's file. Add --demand FILE."))
    equipment = read_equipment(reading.equipment) if reading.equipment else None
    sites = (
        read_sites(reading.sites, region, equipment=equipment, crs=reading.points_crs, **columns)
        if reading.sites
        else None
    )
    demand = (
        read_demand(reading.demand, region, weight=reading.weight, crs=reading.points_crs) if reading.demand else None
    )
    return sites, demand, equipment


def print_facts(region: Region, sites: Sites | None, demand: Demand | None, as_json: bool) -> None:
    facts: dict[str, Any] = {
        "name": region.name,
        "area_km2": None if region.planar else region.area / 1e6,
        "area": region.area,
        "parts": region.parts,
        "vertices": region.vertices,
        "features": region.features,
        "crs": region.crs,
        "warnings": reading_notes(region, sites, demand),
        "sites": None,
        "demand": None,
    }
    lines = [
        say(
            "{region}: {area} in {parts}, {vertices}, {crs}.",
            region=region.name,
            area=units.area(region.area, region.planar),
            parts=say_n("{n:,} part", "{n:,} parts", region.parts),
            vertices=say_n("{n:,} vertex", "{n:,} vertices", region.vertices),
            crs=region.crs or say("a bare plane"),
        )
    ]
    if sites:
        outside = count_outside(shapely.points(sites.places), region)
        facts["sites"] = {"read": len(sites), "skipped": sites.skipped, "outside": outside}
        lines.append(
            say(
                "Sites: {read:,} read, {skipped:,} skipped, {outside:,} outside.",
                read=len(sites),
                skipped=sites.skipped,
                outside=outside,
            )
        )
    if demand:
        outside = count_outside(demand.shapes, region)
        facts["demand"] = {"read": len(demand), "skipped": demand.skipped, "outside": outside, "total": demand.total}
        lines.append(
            say(
                "People: {people:,.0f} in {rows:,} rows, {skipped:,} skipped.",
                people=demand.total,
                rows=len(demand),
                skipped=demand.skipped,
            )
        )
    console.warn(facts["warnings"])
    if as_json:
        console.print_json(facts)
    else:
        console.print_line(joined(lines, "\n"))
