"""Land to leave out, from any source of polygons. Unlike a boundary, it may span a country and several layers."""

from dataclasses import replace

import numpy as np
import shapely

from erbcore.geometry.leaving_out import without_islands, without_zone
from erbcore.language.message import say
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError, MissingCrsError
from erbcore.model.region import Region
from erbcore.model.speech import multilingual
from erbcore.readers.boundary import boundary_candidates, layers_of
from erbcore.readers.crs import beside
from erbcore.readers.land import land_of
from erbcore.readers.lists.several_files import Table, Tables, in_file, labelled, naming
from erbcore.readers.tables.locating import locate


@multilingual
def leave_out(
    region: Region, *, skip_islands: float | None = None, exclude: Tables | None = None, language: str | None = None
) -> Region:
    """The region without the polygons of `exclude`, and then without its separate parts under `skip_islands` km².

    The largest part always stays. `exclude` is a file, a GeoDataFrame or a shapely geometry, or a list of these.
    """
    if not isinstance(region, Region):
        raise InputError(say("Expected a Region, not {given}. Use read_region first.", given=type(region).__name__))
    if exclude is not None:
        zones, notes = read_exclusion(exclude, region)
        near = zones[np.sort(shapely.STRtree(zones).query(region.geometry))]
        rest = without_zone(region, shapely.GeometryCollection(list(near))) if len(near) else region
        if rest is region:
            notes.append(touches_nothing(region))
        region = replace(rest, notes=(*rest.notes, *notes))
    return region if skip_islands is None else without_islands(region, skip_islands)


def touches_nothing(region: Region) -> str:
    """The note for land to leave out that lies wholly outside the region."""
    return say("The land to leave out ({@exclude}) does not touch {region}, so it changes nothing.", region=region.name)


def read_exclusion(sources: Tables, region: Region) -> tuple[Geometries, list[str]]:
    """Valid polygons in the region's coordinates, and a note for each guess and repair."""
    zones = []
    notes: list[str] = []
    for name, source in labelled(sources):
        with naming(name):
            polygons, own_notes = _zones_in(source, region)
        zones.append(polygons)
        notes += [in_file(name, note) for note in own_notes]
    return np.concatenate(zones), notes


def _zones_in(source: Table, region: Region) -> tuple[Geometries, list[str]]:
    try:
        layers = [locate([layer], region) for layer in boundary_candidates(layers_of(source))]
    except MissingCrsError:
        raise InputError(
            say("The land to leave out ({@exclude}) states no coordinate system. Save it with one, or in degrees.")
        ) from None
    shapes = beside(np.concatenate([np.empty(0, dtype=object), *(layer.shapes for layer in layers)]), region)
    west, _, east, _ = shapely.bounds(shapes).reshape(-1, 4).T
    # What lies on the far side of the earth is torn in two here, and would stretch across the region.
    is_torn = (east - west > 180) & (not region.planar)
    polygons, repairs = land_of(shapes[~is_torn])
    if not len(polygons) and not is_torn.any():
        raise InputError(say("The land to leave out ({@exclude}) has no polygon. Use a file that holds areas."))
    notes = [*(note for layer in layers for note in layer.notes), *repairs]
    return polygons, [say("In the land to leave out: {note}", note=note) for note in notes]
