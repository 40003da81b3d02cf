"""Which sites of a long list can matter to a region."""

import numpy as np
import shapely

from erbcore.geometry.surface import Surface
from erbcore.model.arrays import Floats, Ints
from erbcore.model.question import Question


def within_use(surface: Surface, question: Question, usable: Ints) -> Ints:
    """Those of the usable sites without which some answer could be worse."""
    away, farthest = use_of_sites(surface, question, usable)
    return usable[away[usable] <= farthest[usable]]


def use_of_sites(surface: Surface, question: Question, usable: Ints) -> tuple[Floats, Floats]:
    """Each site's distance from the region's centre, and the distance beyond which it would be of no use."""
    assert question.sites is not None
    sites = question.sites
    away = surface.distance(sites.places, surface.centre)
    size = float(surface.distance(surface.to_places(surface.hull), surface.centre).max())
    spread = size
    if question.demand is not None:
        spread = max(
            size, float(surface.distance(shapely.get_coordinates(question.demand.shapes), surface.centre).max())
        )
    reach = np.full(len(sites), question.range or 0.0) if sites.ranges is None else sites.ranges
    # A site that is farther from all the land than the nearest one is never needed, unless to make up the number.
    nearest = np.sort(away[usable[np.unique(sites.places[usable], axis=0, return_index=True)[1]]])
    needed = nearest[: question.stations or 1].max() + 2 * size if len(nearest) else np.inf
    return away, 1.01 * np.maximum(needed, spread + reach)
