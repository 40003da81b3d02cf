"""A cover that takes no search, for when a search ends before it has one."""

import math

import numpy as np
import shapely

from erbcore.geometry import sampling
from erbcore.geometry.corners import cell_corners, chord_within
from erbcore.model.arrays import Floats
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS
from erbcore.model.station import places_of
from erbcore.planning.earlier_plan import warm_start
from erbcore.planning.run import Run

_ROUNDS = 30


def first_cover(run: Run, reach: float, closest: Plan) -> Plan | None:
    """The closest plan with its gaps filled, or else a honeycomb beside its bound stations: whichever has fewer."""
    warm = warm_start(run.binding, closest.stations, len(closest.stations))
    bound = places_of(tuple(warm.seated[index] for index in sorted(warm.seated)))
    starts = places_of(warm.loose), _on_ground(run, _honeycomb(run, reach))
    covers = [places for start in starts if (places := _filled(run, reach, np.vstack([bound, start]))) is not None]
    return run.plan(run.stations_at(min(covers, key=len), warm.pinned)) if covers else None


def _honeycomb(run: Run, reach: float) -> Floats:
    """The centres of the hexagons that hold land."""
    surface = run.surface
    radius = 0.998 * reach * run.surface.stretch[0]
    around = sampling.simplified(surface.shape, radius / 20).buffer(1.1 * radius)
    centres = sampling.lattice_points(around, math.sqrt(3) * radius, 1.5 * radius, 0.5)
    angles = np.arange(6) * np.pi / 3
    hexagons = shapely.polygons(centres[:, None] + radius * np.column_stack([np.sin(angles), np.cos(angles)]))
    return centres[shapely.intersects(surface.prepared(), hexagons)]


def _on_ground(run: Run, points: Floats) -> Floats:
    return run.surface.to_places(run.binding.on_ground(points))


def _filled(run: Run, reach: float, places: Floats) -> Floats | None:
    surface = run.surface
    for _ in range(_ROUNDS):
        if not 0 < len(places) <= MAX_STATIONS + run.question.existing_count:
            break
        corners = cell_corners(surface, places)
        bare = np.flatnonzero(corners.chord > chord_within(surface, reach) * (1 - 1e-6))
        if not len(bare):
            return places
        worst_first = surface.to_plane(corners.places[bare[np.argsort(-corners.chord[bare])]])
        # Thinned twice, on grids that are out of step, so that one gap seldom gets two stations.
        spots = sampling.thinned(sampling.thinned(worst_first, 2 * reach) + reach, 2 * reach) - reach
        places = np.vstack([places, _on_ground(run, spots)])
    return None
