"""Positions in a rule that cannot be what was meant."""

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.region import Region
from erbcore.model.rules import NoBuild, Rule

FARTHEST_KM = 6000


def misplaced(rule: Rule, region: Region) -> list[str]:
    """What is wrong with the rule's positions: swapped, not in degrees, or far from the region."""
    places = rule.places
    if region.planar or not len(places):
        return []
    swapped = region.is_near(places[:, ::-1]) & ~region.is_near(places)
    if swapped.any():
        return [
            say(
                "{at} looks swapped. Write the longitude first, then the latitude.", at=str(places[swapped][0].tolist())
            )
        ]
    corners = shapely.get_coordinates(rule.shape) if isinstance(rule, NoBuild) else places
    if (unreal := (np.abs(corners) > (360, 90)).any(1)).any():
        return [
            say("{at} is not a longitude and a latitude. Give them in degrees.", at=str(corners[unreal][0].tolist()))
        ]
    if not isinstance(rule, NoBuild) and earth.distance(places, region.centre).max() > 1000 * FARTHEST_KM:
        return [
            say(
                "it is over {km:,} km from {region}. Check the signs of its coordinates.",
                km=FARTHEST_KM,
                region=region.name,
            )
        ]
    return []
