"""A draft letter that asks for coverage of the places with no signal. It states facts, and cites no law."""

from collections.abc import Sequence

from erbcore.language import units
from erbcore.language.message import joined, say, text
from erbcore.model.errors import InputError
from erbcore.model.places import PlaceCover
from erbcore.model.plan import Plan
from erbcore.model.points import Demand
from erbcore.model.wording import how_sure, unserved
from erbcore.outputs.tabular.place_tables import KIND_NAMES

_PLACES_LISTED = 10
_FACILITIES_LISTED = 20


def places_lacking_today(plan: Plan) -> tuple[list[PlaceCover], list[PlaceCover]]:
    """The places where some have no signal from the existing towers, worst first; and the schools and health units."""
    places = [place for place in plan.places if not place.is_facility and round(place.weight * (1 - place.before))]
    places.sort(key=lambda place: place.weight * (place.before - 1))
    return places, [place for place in plan.places if place.is_facility and place.before < 0.5]


def named_demand(demand: Demand | None) -> Demand:
    """The demand, if it names the places that a letter lists."""
    if demand is None or not demand.named:
        raise InputError(
            say(
                "A .txt file is a draft letter, which lists places by name, and there are none. "
                "Give named places ({@demand}), or choose another ending, such as .html or .csv."
            )
        )
    return demand


def letter_bytes(plan: Plan) -> bytes:
    """It is about today, whatever the plan adds. What the sender must fill in stands in square brackets."""
    demand = named_demand(plan.question.demand)
    places, facilities = places_lacking_today(plan)
    if not (places or facilities):
        raise InputError(say("Every named place is estimated to have signal today, so there is nothing to ask for."))
    values = {"region": plan.region.label, "service": unserved.service(plan.question)}
    place_lines = [
        say(
            "{name}: about {count:,} of {total} ({where})",
            name=place.name,
            count=round(place.weight * (1 - place.before)),
            total=demand.amount(place.weight),
            where=units.place((place.x, place.y), plan.region.planar),
        )
        for place in places
    ]
    facility_lines = [joined([KIND_NAMES[place.kind], place.name], ": ") for place in facilities]
    paragraphs = [
        say("[Place and date]"),
        say("To: [the operator, or the regulator]"),
        say("Subject: mobile coverage in {region}", **values),
        say(
            "We ask that mobile service be extended to the places below. "
            "We estimate that they have no {service} today.",
            **values,
        ),
        _list(place_lines, _PLACES_LISTED),
        _list(facility_lines, _FACILITIES_LISTED),
        joined(
            [
                say("These figures come from a model of the signal, not from measurements."),
                unserved.licence_caution(plan.question),
            ]
        ),
        "" if plan.new_stations else how_sure(plan),
        joined([say("The sources are:"), _list(unserved.sources(plan), 4)], "\n"),
        say("Please tell us whether these places are served, and if not, when they will be."),
        say("[Name, position and contact]"),
    ]
    return text(joined(paragraphs, "\n\n")).encode("utf-8-sig") + b"\n"


def _list(lines: Sequence[str], most: int) -> str:
    more = [say("and {more:,} more, in the attached workbook", more=len(lines) - most)] if len(lines) > most else []
    return joined((joined(["-", line]) for line in [*lines[:most], *more]), "\n")
