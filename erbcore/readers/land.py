"""Whatever features a boundary file holds, turned into one valid piece of land."""

import numpy as np
import shapely

from erbcore.language.message import say, say_n
from erbcore.model import earth
from erbcore.model.arrays import Geometries

_NEARLY_CLOSED = 0.05


def land_of(features: Geometries) -> tuple[Geometries, list[str]]:
    """Valid polygons for the features, and a note for each repair or guess."""
    parts = earth.single_parts(features)
    dimensions = shapely.get_dimensions(parts)
    polygons = parts[dimensions == 2]
    notes: list[str] = []
    broken = np.flatnonzero(~shapely.is_valid(polygons))
    if len(broken):
        polygons[broken] = [earth.repaired(polygon) for polygon in polygons[broken]]
        notes.append(
            say_n(
                "Repaired {n:,} invalid polygon, keeping all the land.",
                "Repaired {n:,} invalid polygons, keeping all the land.",
                len(broken),
            )
        )
    polygons = earth.polygons_of(polygons)
    if (dimensions == 1).any():
        outlined, line_notes = _outlined(features, polygons)
        polygons = np.concatenate([polygons, outlined])
        notes = notes + line_notes
    if (dimensions == 0).any():
        notes.append(say_n("Ignored {n:,} stray point.", "Ignored {n:,} stray points.", (dimensions == 0).sum()))
    if blank := (shapely.is_missing(features) | shapely.is_empty(features)).sum():
        notes.append(
            say_n("Ignored {n:,} feature with no geometry.", "Ignored {n:,} features with no geometry.", blank)
        )
    return polygons, notes


def _outlined(features: Geometries, polygons: Geometries) -> tuple[Geometries, list[str]]:
    """The land that lines enclose. Rings within one feature make holes; open pieces are joined end to end."""
    areas = []
    loose = []
    notes: list[str] = []
    for feature in features:
        parts = earth.single_parts(feature)
        lines = parts[shapely.get_dimensions(parts) == 1]
        closed = shapely.is_closed(lines) & (shapely.get_num_coordinates(lines) > 3)
        loose += list(lines[~closed])
        rings = [earth.repaired(shapely.Polygon(line.coords)) for line in lines[closed]]
        holes = [ring for ring in rings if any(other.contains_properly(ring) for other in rings)]
        areas.append(shapely.union_all(rings).difference(shapely.union_all(holes)))
    faces, *leftovers = shapely.polygonize_full(earth.single_parts(shapely.union_all(loose)))
    areas.append(faces)
    ignored = 0
    for line in earth.single_parts(shapely.line_merge(shapely.union_all(leftovers))):
        corners = shapely.get_coordinates(line)
        if len(corners) > 3 and np.hypot(*(corners[0] - corners[-1])) < _NEARLY_CLOSED * line.length:
            areas.append(earth.repaired(shapely.Polygon(corners)))
            notes.append(say("Closed an outline whose ends did not quite meet."))
        else:
            ignored += 1
    found = earth.polygons_of(np.array(areas, dtype=object))
    # Beside real polygons, a loop over or around them is a road or a frame, not more land.
    kept = found[~shapely.relate_pattern(found, shapely.union_all(polygons), "T********")] if len(polygons) else found
    if len(kept):
        notes.append(
            say_n("Took {n:,} closed line for the outline.", "Took {n:,} closed lines for the outline.", len(kept))
        )
    if ignored := ignored + len(found) - len(kept):
        notes.append(
            say_n(
                "Ignored {n:,} line that outlined no further land.",
                "Ignored {n:,} lines that outlined no further land.",
                ignored,
            )
        )
    return kept, notes


def merged(polygons: Geometries) -> shapely.MultiPolygon:
    """The polygons as one valid multipolygon."""
    together = shapely.MultiPolygon(list(polygons))
    return together if together.is_valid else earth.repaired(shapely.union_all(polygons))
