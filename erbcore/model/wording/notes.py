"""The notes and warnings that come with a plan."""

import shapely

from erbcore.language.message import say, say_n
from erbcore.model.findings import Findings
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.region import Region
from erbcore.model.station import places_of
from erbcore.model.terrain import Terrain
from erbcore.model.wording.claims import lacking_heights, provisos_of

_LOWEST_MHZ, _HIGHEST_MHZ = 30, 6000


def reading_notes(
    region: Region, sites: Sites | None, demand: Demand | None, existing: ExistingStations | None = None
) -> list[str]:
    """What was guessed or repaired in reading the files."""
    return [note for read in (region, existing, sites, demand) if read is not None for note in read.notes]


def terrain_notes(terrain: Terrain, missing_share: float, region: Region) -> list[str]:
    return [*terrain.notes, *filter(None, [lacking_heights(missing_share, region)])]


def terrain_warnings(plan: Findings) -> list[str]:
    terrain = plan.question.terrain
    if not (terrain and plan.terrain):
        return []
    notes = terrain_notes(terrain, plan.terrain.missing_share, plan.region)
    if plan.ranges.min() < 1000 or plan.ranges.max() > 30_000:
        notes.append(say("The terrain model was tried for ranges from 1 to 30 km. Outside those, treat it as rough."))
    if not _LOWEST_MHZ <= plan.question.antennas.frequency_mhz <= _HIGHEST_MHZ:
        notes.append(say("The terrain model is meant for 30 MHz to 6 GHz. At this frequency it is only a rough guide."))
    if off := int(terrain.lacks(places_of(plan.stations)).sum()):
        notes.append(
            say_n(
                "{n:,} station stands where the elevation has no height, and was given the nearest known.",
                "{n:,} stations stand where the elevation has no height, and were given the nearest known.",
                off,
            )
        )
    demand = plan.question.demand
    if demand and not plan.terrain.missing_share and terrain.lacks(shapely.get_coordinates(demand.shapes)).any():
        notes.append(say("Some of the people are beyond the elevation, and were given the nearest known height."))
    return notes


def all_warnings(plan: Findings) -> list[str]:
    """The readers' notes, the search's warnings, and last any broken rule."""
    notes = reading_notes(plan.region, plan.question.sites, plan.question.demand, plan.question.existing)
    provisos = [proviso for proviso in provisos_of(plan) if proviso not in plan.warnings]
    broken = [
        say("Broken: {outcome} ({label}).", outcome=outcome.describe(plan.region.planar), label=outcome.rule)
        for outcome in plan.broken_rules
    ]
    if plan.loads and not plan.loads.is_exact and not plan.terrain:
        notes.append(say("So many discs overlap that the people served were estimated on sample points."))
    return [*notes, *terrain_warnings(plan), *plan.signal_warnings, *plan.warnings, *provisos, *broken]
