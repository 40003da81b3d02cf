"""The files that the reading options name, and what `erb inspect` says of them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from erbcore.cli import console
from erbcore.model import units
from erbcore.model.errors import InputError
from erbcore.model.points import Demand, Sites
from erbcore.model.region import Region
from erbcore.readers.points import count_outside, read_demand, read_sites


@dataclass(frozen=True)
class PointFiles:
    sites: Path | None
    cost: str | None
    demand: Path | None
    weight: str | None
    crs: str | None

    def read(self, region: Region) -> tuple[Sites | None, Demand | None]:
        if self.cost and not self.sites:
            raise InputError("--cost names a column of the sites' file. Add --sites FILE.")
        if self.weight and not self.demand:
            raise InputError("--weight names a column of the people's file. Add --demand FILE.")
        sites = read_sites(self.sites, region, cost=self.cost, crs=self.crs) if self.sites else None
        return sites, read_demand(self.demand, region, weight=self.weight, crs=self.crs) if self.demand else None


def print_facts(region: Region, sites: Sites | None, demand: Demand | None, as_json: bool) -> None:
    facts: dict[str, Any] = {
        "name": region.name,
        "area_km2": None if region.planar else region.area / 1e6,
        "area": region.area,
        "parts": region.parts,
        "vertices": region.vertices,
        "features": region.features,
        "crs": region.crs,
        "warnings": [note for read in (region, sites, demand) if read for note in read.notes],
        "sites": None,
        "demand": None,
    }
    lines = [
        f"{region.name}: {units.area(region.area, region.planar)} in {units.count(region.parts, 'part')}, "
        f"{units.count(region.vertices, 'vertex', 'vertices')}, {region.crs or 'a bare plane'}."
    ]
    if sites:
        outside = count_outside(shapely.points(sites.places), region)
        facts["sites"] = {"read": len(sites), "skipped": sites.skipped, "outside": outside}
        lines.append(f"Sites: {len(sites):,} read, {sites.skipped:,} skipped, {outside:,} outside.")
    if demand:
        outside = count_outside(demand.shapes, region)
        facts["demand"] = {"read": len(demand), "skipped": demand.skipped, "outside": outside, "total": demand.total}
        lines.append(f"People: {demand.total:,.0f} in {len(demand):,} rows, {demand.skipped:,} skipped.")
    console.warn(facts["warnings"])
    if as_json:
        console.print_json(facts)
    else:
        console.say("\n".join(lines))
