"""Measures stations into a plan. Every figure that the product shows comes from here."""

from erbcore.geometry.bounds import simple_bound
from erbcore.geometry.checks import outcomes
from erbcore.geometry.corners import exact_radius
from erbcore.geometry.surface import surface_of
from erbcore.model.plan import Plan, Station, places_of
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region


def assess(region: Region, question: Question, settings: Settings, stations: tuple[Station, ...]) -> Plan:
    surface = surface_of(region)
    reach = exact_radius(surface, places_of(stations))
    return Plan(
        region,
        question,
        settings,
        stations,
        radius=reach.radius,
        hardest_spot=reach.spot,
        range=reach.radius,
        lower_bound=simple_bound(surface, len(stations)),
        covered_area_share=1.0,
        outcomes=outcomes(surface, question, stations),
    )
