"""One municipality's question, cut from lists for a whole state. Nothing that could change its answer is left out."""

from dataclasses import replace

import numpy as np
import shapely

from erbcore.geometry.relevance import rows_near, use_of_sites, with_near_existing
from erbcore.geometry.surface import surface_of
from erbcore.language.message import say
from erbcore.model.building import LONGEST_LINK_M
from erbcore.model.errors import InputError
from erbcore.model.kind import Stands
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.rules import NoBuild, Rule, rules_from
from erbcore.planning.misplaced import misplaced
from erbcore.readers.lists.points import people_inside


def local_question(question: Question, region: Region, only_inside: bool = False) -> Question:
    """The question with only the people, towers, sites and rules that matter to the region."""
    surface = surface_of(region)
    # Zones are compared here in the file's own coordinates, so with room to spare.
    slack = 1e-3 * float(np.ptp(np.reshape(region.geometry.bounds, (2, 2)), axis=0).max())
    if not region.planar:
        slack += 1e-4
    zones = shapely.STRtree([shapely.transform(zone.shape, surface.beside) for zone in question.rules.no_build])
    if question.demand is not None:
        question = replace(question, demand=_own_people(question.demand, region, only_inside))
    if question.existing is not None:
        question = with_near_existing(region, replace(question, existing=_own_towers(question, region)))
    if question.must_serve:
        question = replace(question, must_serve=question.must_serve.within((region.whole or region).geometry))
    if question.sites is not None:
        spots = shapely.points(surface.beside(question.sites.places))
        is_clear = np.ones(len(spots), dtype=bool) if question.sites.ranges is None else question.sites.ranges > 0
        is_clear[zones.query(spots, "dwithin", slack)[0]] = False
        away, farthest = use_of_sites(surface, question, np.flatnonzero(is_clear))
        needed = question.total or 1
        is_enough = len(np.unique(question.sites.places[is_clear], axis=0)) >= needed
        question = replace(
            question, sites=_sites_in_rows(question.sites, np.flatnonzero((away <= farthest) | (not is_enough)))
        )

    labelled = question.rules.labelled()
    own = {label: rule for label, rule in labelled.items() if not isinstance(rule, NoBuild) and _lies_in(rule, region)}
    places = [rule.places for rule in own.values()] + ([question.sites.places] if question.sites else [])
    ground = [region.geometry, *(shapely.multipoints(surface.beside(spots)) for spots in places if len(spots))]
    near = {f"no_build:{index}" for index in zones.query(ground, "dwithin", slack)[1]}
    stands_anywhere = question.placement == "anywhere" and question.kind.stands is Stands.FREELY

    def matters(label: str, rule: Rule) -> bool:
        is_in_the_way = label in near or (stands_anywhere and isinstance(rule, NoBuild))
        # A mistyped position is refused here as it would be for the municipality alone.
        return label in own or is_in_the_way or bool(misplaced(rule, region))

    return replace(
        question, rules=rules_from({label: rule for label, rule in labelled.items() if matters(label, rule)})
    )


def _own_towers(question: Question, region: Region) -> ExistingStations:
    """The towers that matter at this range, over hills too, so that the saved plan can be checked against them."""
    assert question.existing is not None
    reach = question.reach_over_hills
    if question.fibre and question.fibre.includes_towers:
        reach = max(reach, LONGEST_LINK_M)
    rows = rows_near(region, question, reach or None)
    # Without the whole file's counts and notes, a change elsewhere in it leaves this plan valid.
    return replace(question.existing.given.in_rows(rows), complete_within=reach)


def _own_people(demand: Demand, region: Region, only_inside: bool) -> Demand:
    if only_inside:
        return replace(people_inside(demand, region), skipped=0, notes=())
    if demand.are_residents:
        return replace(demand, skipped=0, notes=())
    spots = surface_of(region).beside(demand.marks)
    own = np.sort(shapely.STRtree(shapely.points(spots)).query((region.whole or region).geometry, "intersects"))
    if not demand.weights[own].any():
        raise InputError(say("The table of people has nobody in it. Add its people, or plan it without {@demand}."))
    return demand.in_rows(own)


def _sites_in_rows(sites: Sites, rows: np.ndarray) -> Sites:
    costs, ranges, masts = (None if own is None else own[rows] for own in (sites.costs, sites.ranges, sites.masts))
    names = tuple(sites.names[row] for row in rows)
    return Sites(sites.places[rows], names, costs, ranges, masts=masts, has_equipment_ranges=sites.has_equipment_ranges)


def _lies_in(rule: Rule, region: Region) -> bool:
    spots = shapely.points(surface_of(region).beside(rule.places))
    return not len(spots) or bool(shapely.intersects((region.whole or region).geometry, spots).any())
