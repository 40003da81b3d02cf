"""Tables of a plan by municipality, and of the stretches of road that have no signal."""

from typing import Any

import pandas as pd

from erbcore.language import units
from erbcore.language.message import joined, say, say_n, tell, text
from erbcore.model.places import MunicipalityCover
from erbcore.model.plan import Plan
from erbcore.model.wording.building import money
from erbcore.outputs.tabular.place_tables import amount_format, rounded
from erbcore.outputs.tabular.sheets import DEGREES, SHARE, TENTHS, Figure, Sheet, money_format
from erbcore.outputs.tabular.tables import gap_letter

STRETCHES_REPORTED = 10


def municipality_headings(plan: Plan) -> dict[str, str]:
    """The headings of the columns that apply, by key."""
    nouns = plan.question.nouns
    has_demand = plan.question.demand is not None
    has_schools = any(town.schools for town in plan.municipalities)
    has_new = bool(plan.new_stations)
    has_change = has_new and len(plan.stations) > len(plan.new_stations)
    # A capacity is shared across the borders, so a town's own figure is of those in reach.
    today, with_the_plan = (
        (say("Served today"), say("Served with the plan"))
        if plan.question.capacity is None
        else (say("In reach today"), say("In reach with the plan"))
    )
    columns = {
        "name": (True, say("Municipality")),
        "stations": (has_new, say("New stations")),
        "cost": (has_new and plan.cost is not None, say("Cost")),
        "weight": (has_demand, say("{People}", **nouns)),
        "before": (has_demand and has_change, today),
        "after": (has_demand, with_the_plan if has_new else today),
        "unserved": (has_demand, say("{People} without signal", **nouns)),
        "schools": (has_schools, say("Schools")),
        "schools_before": (has_schools and has_change, say("Schools served today")),
        "schools_after": (has_schools, say("Schools served with the plan") if has_new else say("Schools served today")),
    }
    return {key: heading for key, (applies, heading) in columns.items() if applies}


def municipality_values(town: MunicipalityCover) -> dict[str, Any]:
    """A town with none of the demand has no shares."""
    shares = {} if town.weight else {"before": None, "after": None}
    return vars(town) | shares | {"unserved": town.weight * (1 - town.after)}


def municipalities_table(plan: Plan, most: int | None = None) -> pd.DataFrame:
    """For people to read. Those with most unserved come first."""

    def written(key: str, value: Any) -> str:
        if key == "name" or value is None:
            return value or ""
        if key in ("before", "after"):
            return text(units.share(value))
        if key == "cost":
            return text(money(value, plan.region))
        return text(units.number(rounded(plan, value) if key in ("weight", "unserved") else value))

    headings = municipality_headings(plan)
    towns = map(municipality_values, plan.municipalities[:most])
    rows = [[written(key, values[key]) for key in headings] for values in towns]
    return pd.DataFrame(rows, columns=[text(heading) for heading in headings.values()])


def municipalities_caption(plan: Plan, most: int | None = None) -> str:
    count = len(plan.municipalities)
    if most is not None and count > most:
        return say(
            "By municipality: the first {most:,} of {count:,}. The report and the workbook list them all.",
            most=most,
            count=count,
        )
    return say("By municipality") if count else ""


def outside_municipalities(plan: Plan) -> str:
    """What the table has no row for, so that its sums can be squared with the plan's."""
    if not plan.municipalities:
        return ""
    parts: list[str] = []
    if stations := len(plan.new_stations) - sum(town.stations for town in plan.municipalities):
        parts.append(say_n("{n:,} new station", "{n:,} new stations", stations))
    if stations and plan.cost is not None:
        parts.append(money(max(0.0, plan.cost - sum(town.cost or 0.0 for town in plan.municipalities)), plan.region))
    if demand := plan.question.demand:
        weight = demand.total - sum(town.weight for town in plan.municipalities)
        parts += [demand.amount(weight)] if rounded(plan, weight) > 0 else []
    return say("Outside these municipalities, and so in no row: {what}.", what=joined(parts, "; ")) if parts else ""


def stretches_table(plan: Plan) -> pd.DataFrame:
    """The longest stretches of road with no signal, under the letters that they have on the map."""
    stretches = plan.stretches[:STRETCHES_REPORTED]
    return pd.DataFrame(
        {
            tell("Stretch"): [gap_letter(rank) for rank in range(len(stretches))],
            tell("Road"): [text(stretch.road) for stretch in stretches],
            tell("Length"): [text(units.length(1000 * stretch.km)) for stretch in stretches],
            tell("Latitude"): [text(units.number(stretch.y, ".6f")) for stretch in stretches],
            tell("Longitude"): [text(units.number(stretch.x, ".6f")) for stretch in stretches],
        }
    )


def stretches_caption(plan: Plan) -> str:
    count = len(plan.stretches)
    if count > STRETCHES_REPORTED:
        return say("{count:,} stretches of road have no signal. These are the longest, by their middles.", count=count)
    words = say_n(
        "{n:,} stretch of road has no signal. The position is its middle.",
        "{n:,} stretches of road have no signal. The positions are their middles.",
        count,
    )
    return words if count else ""


def area_sheets(plan: Plan) -> list[Sheet]:
    """A sheet of every municipality, and one of every stretch; those that apply."""
    sheets = []
    if plan.municipalities:
        headings = {"code": say("IBGE code")} | municipality_headings(plan)
        forms = dict.fromkeys(("weight", "unserved"), amount_format(plan)) | dict.fromkeys(("before", "after"), SHARE)
        forms["cost"] = money_format(plan.region)
        towns = [
            [Figure(values[key], forms[key]) if key in forms else values[key] for key in headings]
            for values in map(municipality_values, plan.municipalities)
        ]
        note = [[], [outside]] if (outside := outside_municipalities(plan)) else []
        sheets.append(Sheet(say("Municipalities"), [list(headings.values()), *towns, *note], [12, 30, *[24] * 9]))
    if plan.stretches:
        rows = [
            [stretch.road, Figure(stretch.km, TENTHS), Figure(stretch.y, DEGREES), Figure(stretch.x, DEGREES)]
            for stretch in plan.stretches
        ]
        titles = [say("Road"), say("{People} without signal", **plan.question.nouns), say("Latitude"), say("Longitude")]
        sheets.append(Sheet(say("Stretches"), [titles, *rows], [30, 28, 18, 18]))
    return sheets
