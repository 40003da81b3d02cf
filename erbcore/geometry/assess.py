"""Measures stations into a plan. Every figure that the product shows comes from here."""

import numpy as np

from erbcore.geometry import shares
from erbcore.geometry.bounds import simple_bound
from erbcore.geometry.checks import outcomes
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.surface import surface_of
from erbcore.model.plan import Plan, Station, places_of
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region


def assess(region: Region, question: Question, settings: Settings, stations: tuple[Station, ...]) -> Plan:
    surface = surface_of(region)
    places = places_of(stations)
    reach = exact_radius(surface, places)
    ranges = np.full(len(places), question.range or reach.radius)
    area_share = 1.0
    if ranges[0] < reach.radius:
        left = shares.ground_area(surface, shares.uncovered_land(surface, places, ranges))
        area_share = min(max(0.0, 1 - left / surface.area), shares.ALMOST_ALL)
    return Plan(
        region,
        question,
        settings,
        stations,
        radius=reach.radius,
        hardest_spot=reach.spot,
        range=float(ranges[0]),
        lower_bound=simple_bound(surface, len(stations)),
        covered_area_share=area_share,
        outcomes=outcomes(surface, question, stations),
    )
