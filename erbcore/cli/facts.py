"""What `erb inspect` says of the files."""

import math
from typing import Any

import shapely

from erbcore.cli import console
from erbcore.cli.inputs import Lists
from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Geometries
from erbcore.model.points import Demand, ExistingStations
from erbcore.model.region import Region
from erbcore.model.terrain import Terrain, span_in
from erbcore.model.wording import elevation_notes, reading_notes
from erbcore.readers.lists.points import count_outside


def print_facts(region: Region, lists: Lists, terrain: Terrain | None, as_json: bool) -> None:
    facts = _facts(region, lists)
    facts["terrain"] = terrain and _ground(region, terrain)
    if terrain:
        facts["warnings"] += elevation_notes(terrain, 1 - facts["terrain"]["covered_share"], region)
    console.warn(facts["warnings"])
    if as_json:
        console.print_json(facts)
    else:
        console.print_line(joined(_lines(region, facts), "\n"))


def _facts(region: Region, lists: Lists) -> dict[str, Any]:
    def rows(name: str, shapes: Geometries, skipped: int, **more: Any) -> dict[str, Any]:
        far = lists.far[name]
        bounds = shapely.total_bounds(shapes).tolist()
        counts = {"read": len(shapes) + far, "skipped": skipped, "outside": count_outside(shapes, region) + far}
        return {**counts, "far": far, "bounds": bounds, **more}

    existing = lists.existing
    sites = lists.sites
    demand = lists.demand
    longest = None if sites is None or sites.ranges is None else float(sites.ranges.max())
    return {
        "name": region.name,
        "state": region.state or None,
        "area_km2": None if region.planar else region.area / 1e6,
        "area": region.area,
        "left_out_area": region.left_out_area if region.whole else None,
        "parts": region.parts,
        "vertices": region.vertices,
        "features": region.features,
        "crs": region.crs,
        "warnings": reading_notes(region, sites, demand, existing),
        "existing": None
        if existing is None
        else rows("existing", shapely.points(lists.existing_rows), existing.skipped, **_network(existing)),
        "sites": sites and rows("sites", shapely.points(sites.places), sites.skipped, longest_range=longest),
        "demand": demand and rows("demand", demand.shapes, demand.skipped, **_counts(demand)),
    }


def _network(existing: ExistingStations) -> dict[str, Any]:
    return {
        "stations": len(existing),
        "operators": list(existing.networks.operator_names) if existing.networks else [],
        "operator": existing.operator,
        "generation": existing.generation,
        "source": existing.source or None,
    }


def _counts(demand: Demand) -> dict[str, Any]:
    kinds = demand.named.kinds if demand.named else ()
    return {
        "total": demand.total,
        "unit": demand.unit,
        "places": kinds.count("locality") + kinds.count("place"),
        "schools": kinds.count("school"),
        "health_units": kinds.count("health"),
        "source": demand.source or None,
    }


def _ground(region: Region, terrain: Terrain) -> dict[str, Any]:
    from erbcore.geometry.ground.lattice import Lattice
    from erbcore.geometry.surface import surface_of

    lattice = Lattice(surface_of(region), math.inf)
    lowest, highest = span_in(terrain.heights, terrain.grid, region.geometry)
    return {
        "covered_share": lattice.share(~terrain.lacks(lattice.places)),
        "lowest_m": lowest,
        "highest_m": highest,
        "source": terrain.source,
    }


def _lines(region: Region, facts: dict[str, Any]) -> list[str]:
    lines: list[str] = [
        say(
            "{region}: {area} in {parts}, {vertices}, {crs}.",
            region=region.label,
            area=units.area(region.area, region.planar),
            parts=say_n("{n:,} part", "{n:,} parts", region.parts),
            vertices=say_n("{n:,} vertex", "{n:,} vertices", region.vertices),
            crs=region.crs or say("a bare plane"),
        )
    ]
    if region.whole:
        lines.append(say("Left out: {area}.", area=units.area(region.left_out_area, region.planar)))
    if existing := facts["existing"]:
        lines.append(
            say(
                "Existing stations: {stations:,}. Rows: {read:,} read, {skipped:,} skipped, {outside:,} outside.",
                **existing,
            )
        )
        if existing["operators"]:
            lines.append(say("Operators: {names}.", names=units.some(existing["operators"])))
    if sites := facts["sites"]:
        lines.append(say("Sites: {read:,} read, {skipped:,} skipped, {outside:,} outside.", **sites))
    if demand := facts["demand"]:
        lines += _demand_lines(demand)
    if terrain := facts["terrain"]:
        share = units.share(terrain["covered_share"])
        lines.append(
            say("Elevation: {lowest_m:,.0f} to {highest_m:,.0f} m, for {share} of the land.", share=share, **terrain)
        )
    sources = [facts[name]["source"] for name in ("existing", "demand") if facts[name] and facts[name]["source"]]
    return lines + [say("Source: {source}.", source=source) for source in sources]


def _demand_lines(demand: dict[str, Any]) -> list[str]:
    kept = demand["read"] - demand["far"]
    total = say("People: {total:,.0f} in {kept:,} rows, {skipped:,} skipped.", kept=kept, **demand)
    if demand["unit"] == "homes":
        total = say("Homes: {total:,.0f} in {kept:,} rows, {skipped:,} skipped.", kept=kept, **demand)
    if demand["unit"] == "km":
        return [say("Roads: {total:,.1f} km, with {places:,} names.", **demand)]
    named = say("Named places: {places:,}. Schools: {schools:,}. Health units: {health_units:,}.", **demand)
    return [total, named] if demand["places"] or demand["schools"] or demand["health_units"] else [total]
