"""A plan in sentences."""

import math

import shapely

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.findings import Findings
from erbcore.model.kind import Counts, Goal, Stands
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.region import Region
from erbcore.model.station import places_of
from erbcore.model.survey import NO_GAIN, Before
from erbcore.model.terrain import Terrain

_IN_WORDS = {
    1: say("One"), 2: say("Two"), 3: say("Three"), 4: say("Four"), 5: say("Five"),
    6: say("Six"), 7: say("Seven"), 8: say("Eight"), 9: say("Nine"), 10: say("Ten"),
}  # fmt: skip


def summary(plan: Findings) -> str:
    before = plan.before if plan.question.builds_on_today else None
    return joined([_from_nothing(plan) if before is None else _from_today(plan, before), _left_out(plan.region)])


def _left_out(region: Region) -> str:
    if region.whole is None:
        return ""
    return say(
        "This leaves out {area} ({share:.2g}% of the land).",
        area=units.area(region.left_out_area, region.planar),
        share=100 * region.left_out_area / region.whole.area,
    )


def _from_today(plan: Findings, before: Before) -> str:
    new = len(plan.new_stations)
    count = _IN_WORDS.get(new) or units.number(new)
    today, change = (_range_then_and_now if plan.question.goal is Goal.LEAST_RANGE else _share_then_and_now)(
        plan, before
    )
    if not new:
        return _sentence(plan, today)
    if not change:
        clause = say_n("{count} more station gains nothing", "{count} more stations gain nothing", new, count=count)
    else:
        clause = say_n(
            "{count} more station brings it to {value}",
            "{count} more stations bring it to {value}",
            new,
            count=count,
            value=change,
        )
    return joined([joined([today, "."], ""), _sentence(plan, clause)])


def _share_then_and_now(plan: Findings, before: Before) -> tuple[str, str]:
    """How things stand today, and the figure after; that is empty if nothing is gained."""
    counts_people = plan.question.kind.counts is Counts.PEOPLE
    then = before.people_share or 0.0 if counts_people else before.land_share
    values = {"share": units.share(then), "region": plan.region.name}
    if plan.terrain and counts_people:
        today = say("Over the real ground, an estimated {share} of the people of {region} are served today", **values)
    elif plan.terrain:
        today = say("Over the real ground, an estimated {share} of {region} is served today", **values)
    elif counts_people:
        today = say("Today {share} of the people of {region} are covered", **values)
    else:
        today = say("Today {share} of {region} is covered", **values)
    return today, units.share(plan.share) if plan.share > then + NO_GAIN else ""


def _range_then_and_now(plan: Findings, before: Before) -> tuple[str, str]:
    question, planar = plan.question, plan.region.planar
    values = {
        "share": units.number(question.least_share * 100, ".10g"),
        "region": plan.region.name,
        "length": units.radius(before.range, planar),
    }
    if question.kind.counts is Counts.ALL_LAND:
        today = say("Today covering all of {region} takes a range of {length}", **values)
    elif question.kind.counts is Counts.LAND:
        today = say("Today covering {share}% of {region} takes a range of {length}", **values)
    else:
        today = say("Today covering {share}% of the people of {region} takes a range of {length}", **values)
    return today, units.radius(plan.range, planar) if plan.range < before.range * (1 - 1e-6) else ""


def _from_nothing(plan: Findings) -> str:
    count, values = len(plan.stations), {"covered": _covered(plan), "ranges": _ranges(plan)}
    if plan.terrain:
        clause = say_n(
            "Over the real ground, {n:,} station serves an estimated {covered}",
            "Over the real ground, {n:,} stations serve an estimated {covered}",
            count,
            covered=_served(plan),
        )
    elif plan.question.kind.stands is Stands.ON_A_LIST:
        clause = say_n(
            "{n:,} station from the list covers {covered} with {ranges}",
            "{n:,} stations from the list cover {covered} with {ranges}",
            count,
            **values,
        )
    else:
        clause = say_n(
            "{n:,} station covers {covered} with {ranges}",
            "{n:,} stations cover {covered} with {ranges}",
            count,
            **values,
        )
    return _sentence(plan, clause)


def _sentence(plan: Findings, clause: str) -> str:
    """The clause, with what it costs and what it breaks."""
    if plan.cost is not None:
        clause = say("{clause}, at a cost of {cost:,.12g}", clause=clause, cost=plan.cost)
    if not plan.broken_rules:
        return joined([clause, "."], "")
    return say_n(
        "{clause}, but the plan breaks {n:,} rule.",
        "{clause}, but the plan breaks {n:,} rules.",
        len(plan.broken_rules),
        clause=clause,
    )


def _covered(plan: Findings) -> str:
    land, people = _of_land(plan.covered_area_share, plan.region), plan.covered_demand_share
    if people is None or min(plan.covered_area_share, people) >= 1:
        return land
    return say("{people} and {land}", people=_of_people(people), land=land)


def _served(plan: Findings) -> str:
    """An estimate is never called "all"."""
    land = say("{share} of {region}", share=units.share(plan.land_share), region=plan.region.name)
    if plan.people_share is None:
        return land
    return say(
        "{people} and {land}", people=say("{share} of the people", share=units.share(plan.people_share)), land=land
    )


def _of_land(share: float, region: Region) -> str:
    if share >= 1:
        return say("all of {region}", region=region.name)
    return say("{share} of {region}", share=units.share(share), region=region.name)


def _of_people(share: float) -> str:
    return say("all of the people") if share >= 1 else say("{share} of the people", share=units.share(share))


def _ranges(plan: Findings) -> str:
    planar, least, most = plan.region.planar, plan.ranges.min(), plan.ranges.max()
    if least < most:
        return say("ranges from {least} to {most}", least=units.length(least, planar), most=units.length(most, planar))
    shown = units.radius if plan.question.goal is Goal.LEAST_RANGE or (plan.terrain and most % 1) else units.typed
    return say("a range of {length}", length=shown(most, planar))


def assurance(plan: Findings) -> str:
    question, planar = plan.question, plan.region.planar
    if plan.terrain:
        level = say(
            "On level ground they would cover {covered}, with {ranges}.", covered=_covered(plan), ranges=_ranges(plan)
        )
        caution = say("The estimate comes from a model that has not been checked in the field, and proves nothing.")
        return joined([level, caution, _missing(plan.terrain.missing_share, plan.region)])
    enough = say("A range of {length} would cover everything.", length=units.radius(plan.radius, planar))
    if question.goal is Goal.LEAST_RANGE:
        parts = [_claim_on_range(plan), "" if question.kind.counts is Counts.ALL_LAND else enough]
    elif question.builds_on_today and plan.before:
        parts = [say("This is with {ranges}.", ranges=_ranges(plan)), _claim_at_a_range(plan), enough]
    else:
        parts = [_claim_at_a_range(plan), enough]
    return joined([*parts, *_provisos(plan)])


def _claim_on_range(plan: Findings) -> str:
    if plan.question.builds_on_today and not plan.new_stations:
        return ""
    if plan.gap == 0:
        return say("This is proven to be the best choice of sites.")
    by_radius = 1 - plan.lower_bound / plan.radius if plan.question.kind.counts is Counts.ALL_LAND else 1.0
    room = min(by_radius, 1.0 if plan.gap is None else plan.gap)
    if room >= 1:
        return say("This is the shortest range that the search found; it is not proven best.")
    return say("No plan with as many stations can beat this by more than {percent:g}%.", percent=_percent(room))


def _claim_at_a_range(plan: Findings) -> str:
    if plan.stations_needed is not None:
        if plan.proven_optimal:
            return say("It is proven that no fewer stations can do.")
        if plan.question.builds_on_today and plan.before:
            new = plan.stations_needed - plan.before.stations
            return (
                say_n(
                    "At least {n:,} new one is proven necessary.", "At least {n:,} new ones are proven necessary.", new
                )
                if new > 0
                else ""
            )
        return (
            say("At least {count:,} are proven necessary.", count=plan.stations_needed)
            if plan.stations_needed > 1
            else ""
        )
    if plan.gap is None:
        return ""
    if plan.gap > 0:
        return say(
            "It is not proven best, but is within {percent:g}% of the best choice of sites.", percent=_percent(plan.gap)
        )
    if plan.question.goal is Goal.FEWEST_STATIONS:
        return say("This is proven to be the cheapest choice of sites.")
    return say("This is proven to be the best choice of sites.")


def _provisos(plan: Findings) -> list[str]:
    proof, provisos = plan.standing_proof, list[str]()
    if proof is None or (plan.gap is None and plan.stations_needed is None):
        return []
    if proof.pins:
        provisos.append(say("What is proven holds among plans that keep the pinned stations."))
    if proof.hearsay:
        provisos.append(
            say("That proof is only what an older file states, and was not checked. Search again to be sure.")
        )
    return provisos


def _percent(share: float) -> float:
    return math.ceil(1000 * max(share, 0)) / 10


def reading_notes(
    region: Region, sites: Sites | None, demand: Demand | None, existing: ExistingStations | None = None
) -> list[str]:
    """What was guessed or repaired in reading the files."""
    return [note for read in (region, existing, sites, demand) if read is not None for note in read.notes]


def _missing(share: float, region: Region) -> str:
    if share <= 0:
        return ""
    return say(
        "The elevation lacks {share:.3g}% of {region}. There the ground is taken to be as high as the nearest known.",
        share=100 * share,
        region=region.name,
    )


def terrain_notes(terrain: Terrain, missing_share: float, region: Region) -> list[str]:
    return [*terrain.notes, *filter(None, [_missing(missing_share, region)])]


def terrain_warnings(plan: Findings) -> list[str]:
    terrain = plan.question.terrain
    if not (terrain and plan.terrain):
        return []
    notes = terrain_notes(terrain, plan.terrain.missing_share, plan.region)
    if plan.ranges.min() < 1000 or plan.ranges.max() > 30_000:
        notes.append(say("The terrain model was tried for ranges from 1 to 30 km. Outside those, treat it as rough."))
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
    provisos = [proviso for proviso in _provisos(plan) if proviso not in plan.warnings]
    broken = [
        say("Broken: {outcome} ({label}).", outcome=outcome.describe(plan.region.planar), label=outcome.rule)
        for outcome in plan.broken_rules
    ]
    return [*notes, *terrain_warnings(plan), *plan.signal_warnings, *plan.warnings, *provisos, *broken]
