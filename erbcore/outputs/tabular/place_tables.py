"""Tables of named places, and of what each operator leaves unserved."""

from typing import Any

import pandas as pd

from erbcore.language import units
from erbcore.language.message import say, tell, text
from erbcore.model.places import PlaceCover
from erbcore.model.plan import Plan
from erbcore.outputs.tabular.sheets import SHARE, TENTHS, WHOLE, Figure, Sheet

KIND_NAMES = {
    "locality": say("Village or district"),
    "school": say("School"),
    "health": say("Health unit"),
    "road": say("Road"),
    "place": say("Place"),
}


def rounded(plan: Plan, amount: float) -> float:
    """So much of the demand: in whole people or homes, or in tenths of a kilometre."""
    return round(amount, 1) if plan.question.is_for_roads else round(amount)


def amount_format(plan: Plan) -> str:
    return TENTHS if plan.question.is_for_roads else WHOLE


def worst_places(plan: Plan) -> list[PlaceCover]:
    """The villages and other places that are not wholly served, the worst first."""
    return [place for place in plan.places if not place.is_facility and rounded(plan, place.unserved)]


def unserved_facilities(plan: Plan) -> list[PlaceCover]:
    """The schools, and then the health units, that have no signal."""
    unserved = [place for place in plan.places if place.is_facility and place.after < 0.5]
    return sorted(unserved, key=lambda place: (place.kind != "school", place.name))


def places_table(plan: Plan, places: list[PlaceCover]) -> pd.DataFrame:
    """For people to read. With both old and new stations it also gives how many had no signal before."""
    nouns = plan.question.nouns
    where = tell("Road") if plan.question.is_for_roads else tell("Where")
    columns: dict[str, Any] = {where: [text(place.name) for place in places], **_municipalities(plan, places)}
    columns[tell("{People} without signal", **nouns)] = [rounded(plan, place.unserved) for place in places]
    if plan.new_stations and len(plan.stations) > len(plan.new_stations):
        columns[tell("Without the new stations")] = [
            rounded(plan, place.weight * (1 - place.before)) for place in places
        ]
    columns[tell("Out of")] = [rounded(plan, place.weight) for place in places]
    return pd.DataFrame(columns)


def facilities_table(plan: Plan, places: list[PlaceCover]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            tell("Name"): [text(place.name) for place in places],
            tell("Kind"): [text(KIND_NAMES[place.kind]) for place in places],
            **_municipalities(plan, places),
        }
    )


def _municipalities(plan: Plan, places: list[PlaceCover]) -> dict[str, list[str]]:
    """Their column, if the plan has several."""
    if len({place.municipality for place in plan.places}) < 2:
        return {}
    return {tell("Municipality"): [place.municipality or "" for place in places]}


def networks_table(plan: Plan) -> pd.DataFrame:
    """How many have no signal today: a row for each operator and for any, and a column for each generation."""
    rows: dict[str, dict[str, Any]] = {}
    for cover in sorted(plan.networks, key=lambda cover: (cover.operator is None, cover.generation or "")):
        operator = cover.operator or tell("Any operator")
        heading = (
            tell("No {generation} or later", generation=cover.generation) if cover.generation else tell("No signal")
        )
        rows.setdefault(operator, {tell("Operator"): operator})[heading] = rounded(plan, cover.unserved.demand)
    return pd.DataFrame(list(rows.values()))


def networks_caption(plan: Plan) -> str:
    return say("{People} estimated to have no signal today, by operator and generation", **plan.question.nouns)


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its numbers written in the reader's language."""
    return table.map(lambda cell: cell if isinstance(cell, str) else text(units.number(cell)))


def place_sheets(plan: Plan) -> list[Sheet]:
    """A sheet of every place, and one of the operators; those that apply."""
    nouns = plan.question.nouns
    headings = [
        *(say("Name"), say("Kind"), say("Municipality"), say("{People}", **nouns)),
        *(say("{People} without signal", **nouns), say("Served today")),
        *([say("Served with the plan")] if plan.new_stations else []),
        *(say("Station"), say("Latitude"), say("Longitude")),
    ]
    rows = [
        [
            *(place.name, KIND_NAMES[place.kind], place.municipality, Figure(place.weight, amount_format(plan))),
            *(Figure(place.unserved, amount_format(plan)), Figure(place.before, SHARE)),
            *([Figure(place.after, SHARE)] if plan.new_stations else []),
            *(place.station, place.y, place.x),
        ]
        for place in plan.places
    ]
    sheets = [Sheet(say("Places"), [headings, *rows], [40, *[20] * (len(headings) - 1)])] if rows else []
    if len(table := networks_table(plan)):
        operators = [list(table.columns), *table.to_numpy().tolist()]
        sheets.append(Sheet(say("Operators"), operators, [20] * len(table.columns)))
    return sheets
