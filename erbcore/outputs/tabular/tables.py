"""Tables of stations and gaps, and CSV that spreadsheets open safely."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.catalogues import decimal_mark
from erbcore.language.message import joined, say, say_n, tell, text
from erbcore.language.voice import current_voice
from erbcore.model.plan import Plan
from erbcore.model.station_record import StationRecord
from erbcore.model.survey import Before, Gap
from erbcore.outputs.tabular import bill

STATION_HEADINGS = {
    "id": say("No."),
    "name": say("Name"),
    "latitude": say("Latitude"),
    "longitude": say("Longitude"),
    "x": say("x"),
    "y": say("y"),
    "range": say("Range"),
    "cost": say("Cost"),
    "rules": say("Answers to"),
}
GAPS_REPORTED = 10
_EXISTING_LISTED = 20
_ESSENTIAL = ("id", "name", "municipality", "type", "cost", "link_to", "gained", "schools")
_OUTCOME_HEADINGS = (say("Rule"), say("Asks for"), say("Reached"), say("Stations"), say("Outcome"))
_FORMULA = re.compile(r"^(\s*[=+\-@＝＋－＠]|[\t\r])")


def station_headings(plan: Plan) -> dict[str, str]:
    """`STATION_HEADINGS`, the bill's, and those that name what the demand counts."""
    return {
        **STATION_HEADINGS,
        **bill.bill_headings(plan),
        "people": say("{People} nearest", **plan.question.nouns),
        "load": say("{People} served", **plan.question.nouns),
    }


def in_order_of_building(plan: Plan, frame: pd.DataFrame) -> pd.DataFrame:
    """The rows of a frame of stations as a bill has them, if the plan has one."""
    return frame.sort_values("order", kind="stable") if bill.has_bill(plan) else frame


def stations_table(plan: Plan) -> pd.DataFrame:
    frame = in_order_of_building(plan, plan.stations_frame())
    x, y = ("x", "y") if plan.region.planar else ("longitude", "latitude")
    table = pd.DataFrame(frame.drop(columns="geometry")).round({"people": 2, "load": 2, "gain": 8})
    table.insert(2, x, frame.geometry.x)
    table.insert(3, y, frame.geometry.y)
    return table if plan.region.planar else table.rename(columns={"range": "range_m"})


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The table as CSV for Excel in the reader's language.

    The byte-order mark makes Excel read the accents, and an apostrophe keeps text from running as a formula.
    """
    mark = decimal_mark(current_voice().language)
    # Where the decimal mark is a comma, Excel splits on semicolons.
    separator, other = (",", ";") if mark == "." else (";", ",")

    def written(cell: Any) -> Any:
        if not isinstance(cell, str):
            return "" if pd.isna(cell) else str(cell).replace(".", mark)
        # An Excel that splits on the other separator does not heed quotes, so what follows one could start a cell too.
        guarded = re.sub(rf'{other}(?=\s*"?[=+\-@])', f"{other}'", cell)
        return f"'{guarded}" if _FORMULA.match(cell) else guarded

    cells = table.astype(object).map(written)
    return cells.to_csv(index=False, sep=separator, lineterminator="\r\n").encode("utf-8-sig")


def outcomes_table(plan: Plan) -> pd.DataFrame:
    """A row for each rule, with what it asks and whether it is met. Existing stations are left out if many."""
    skips_existing = _has_many_existing(plan)
    rows = [
        (
            text(outcome.title),
            text(outcome.asks),
            text(outcome.finding(plan.region.planar)),
            ", ".join(map(str, outcome.stations)),
            tell("Met") if outcome.met else tell("BROKEN"),
        )
        for outcome in plan.outcomes
        if not (skips_existing and outcome.met and outcome.is_of_a_tower)
    ]
    return pd.DataFrame(rows, columns=[text(heading) for heading in _OUTCOME_HEADINGS])


def shares_of(plan: Plan) -> list[tuple[str, float, float | None]]:
    """Each share that the plan has: its name, its value, and what the existing stations achieve alone."""

    def named(measured: Plan | Before) -> dict[str, float | None]:
        flat = measured.covered_area_share, measured.covered_demand_share
        served = measured.served_demand_share
        if not plan.is_estimate:
            people = (
                say("{People} covered", **plan.question.nouns)
                if served is None
                else say("{People} in reach", **plan.question.nouns)
            )
            return {
                say("Land covered"): flat[0],
                people: flat[1],
                say("{People} served", **plan.question.nouns): served,
            }
        level = flat if plan.terrain and not plan.question.by_link_budget else (None, None)
        return {
            say("Land served (estimate)"): measured.land_share,
            say("{People} in reach (estimate)", **plan.question.nouns): None
            if served is None
            else measured.reached_share,
            say("{People} served (estimate)", **plan.question.nouns): measured.people_share,
            **dict(
                zip(
                    (say("Land, if it were flat"), say("{People}, if the land were flat", **plan.question.nouns)),
                    level,
                    strict=True,
                )
            ),
        }

    before = named(plan.before) if plan.before else {}
    return [(name, share, before.get(name)) for name, share in named(plan).items() if share is not None]


def _has_many_existing(plan: Plan) -> bool:
    """Whether there are too many existing stations to list one by one."""
    return len(plan.stations) - len(plan.new_stations) > _EXISTING_LISTED


def _leaves_out_existing(plan: Plan) -> bool:
    """A bill is of the new stations alone."""
    return len(plan.stations) > len(plan.new_stations) if bill.has_bill(plan) else _has_many_existing(plan)


def gain_heading(plan: Plan) -> str:
    """For a gain as a share. The bill's is an amount, and has a heading of its own."""
    if plan.question.demand is None:
        return say("Gain (% of the land)")
    return say("Gain (% of the {people})", **plan.question.nouns)


def gain_of(plan: Plan, share: float) -> str:
    """A share that a station adds, as text: in people if there are any, or else in area."""
    if (demand := plan.question.demand) is None:
        return say("+{area} ({share:.1%})", share=share, area=units.area(share * plan.region.area, plan.region.planar))
    return say("+{amount} ({share:.1%})", amount=demand.amount(share * demand.total), share=share)


def stations_caption(plan: Plan) -> str:
    order = say("New stations are in a good order of building, each with the share that it then adds.")
    if bill.has_bill(plan):
        order = say("New stations are in a good order of building. Each gains what those before it leave.")
        if plan.is_estimate:
            order = joined([order, say("Gains and losses are estimates.")])
    unlisted = say_n(
        "The {n:,} existing station is not listed.",
        "The {n:,} existing stations are not listed.",
        len(plan.stations) - len(plan.new_stations),
    )
    return joined([order if plan.new_stations else "", unlisted if _leaves_out_existing(plan) else ""])


def readable_stations(plan: Plan) -> pd.DataFrame:
    """A table for people to read: new stations in order of building, then existing ones if they are few."""
    if bill.has_bill(plan):
        return readable_bill(plan)
    records = plan.build_order
    if not _has_many_existing(plan):
        records += [record for record in plan.records if record.station.exists]
    table = station_cells(plan, records).rename(columns=lambda key: text(station_headings(plan)[key]))
    table.insert(0, tell("Order"), [str(record.order or tell("exists")) for record in records])
    table[text(gain_heading(plan))] = ["" if record.gain is None else _gain(record.gain) for record in records]
    return table


def readable_bill(plan: Plan) -> pd.DataFrame:
    """The new stations in order of building, and their total. The order is a column if the numbers differ."""
    records = plan.build_order
    table = station_cells(plan, records).astype(str)
    if "rules" in table and not table["rules"].any():
        table = table.drop(columns="rules")
    total = dict.fromkeys(table, "") | {"name": tell("Total")} | bill.total_cells(plan)
    headings = station_headings(plan)
    table = pd.concat([table, pd.DataFrame([total])], ignore_index=True).rename(columns=lambda key: text(headings[key]))
    if any(record.order != record.station.id for record in records):
        table.insert(0, tell("Order"), [*(str(record.order) for record in records), ""])
    return table


def essential_bill(plan: Plan) -> pd.DataFrame:
    """As few of the bill's `station_cells` as fit across a screen. Of a link, only its far end."""
    records = plan.build_order
    table = station_cells(plan, records)
    if "link" in table:
        table["link_to"] = [text(bill.far_end(plan, record.link)) for record in records]
    return table[[key for key in _ESSENTIAL if key in table]]


def bill_in_halves(plan: Plan) -> list[pd.DataFrame]:
    """For a narrow page: what is built and where, and then what it brings."""
    table = readable_bill(plan)
    headings = {key: text(heading) for key, heading in station_headings(plan).items()}
    later = [headings[key] for key in (*bill.OF_THE_SERVICE, "load", "rules") if headings[key] in table]
    return [table.drop(columns=later), table[[headings["id"], headings["name"], *later]]]


def _gain(share: float) -> str:
    return tell("under {share:.2%}", share=1e-4) if 0 < share < 1e-4 else _figure(share, "+.2%")


def reported_gaps(plan: Plan) -> tuple[Gap, ...]:
    """None for roads, whose stretches with no signal say more than the land beside them."""
    return () if plan.question.is_for_roads else plan.gaps


def gaps_caption(plan: Plan) -> str:
    count = len(reported_gaps(plan))
    if not count:
        return ""
    if count > GAPS_REPORTED:
        return say_n(
            "The land that is not covered lies in {n:,} gap. These are the largest.",
            "The land that is not covered lies in {n:,} gaps. These are the largest.",
            count,
        )
    return say_n(
        "The land that is not covered lies in {n:,} gap.", "The land that is not covered lies in {n:,} gaps.", count
    )


def readable_gaps(plan: Plan) -> pd.DataFrame:
    """A table of the largest gaps: by people if there are any, or else by area."""
    gaps = reported_gaps(plan)[:GAPS_REPORTED]
    planar = plan.region.planar
    columns = {tell("Gap"): [gap_letter(rank) for rank in range(len(gaps))]}
    if any(gap.name for gap in gaps):
        columns[tell("Near")] = [text(gap.name) for gap in gaps]
    if plan.question.demand is not None:
        columns[tell("{People}", **plan.question.nouns)] = [_figure(gap.people or 0, ",.0f") for gap in gaps]
    columns[tell("Area")] = [text(units.area(gap.area, planar)) for gap in gaps]
    places = _positions([gap.place for gap in gaps], planar)
    return pd.DataFrame(columns | {text(STATION_HEADINGS[key]): cells for key, cells in places.items()})


def gap_letter(rank: int) -> str:
    """A for the first gap, B for the second, and so on, since numbers on a map belong to stations."""
    return chr(ord("A") + rank)


def station_cells(plan: Plan, records: Sequence[StationRecord] | None = None) -> pd.DataFrame:
    """The cells as people read them, under the keys of `station_headings`, which are the same in every language."""
    titles, planar = {outcome.rule: text(outcome.title) for outcome in plan.outcomes}, plan.region.planar
    records = plan.records if records is None else records
    stations = [record.station for record in records]
    billed = bill.bill_cells(plan, records) if bill.has_bill(plan) else {}

    def of_the_bill(*keys: str) -> dict[str, list[str]]:
        return {key: billed[key] for key in keys if key in billed}

    table = pd.DataFrame(
        {"id": [s.id for s in stations], "name": [text(s.label) for s in stations]}
        | of_the_bill(*bill.OF_THE_SITE)
        | _positions([(s.x, s.y) for s in stations], planar)
        | of_the_bill(*bill.OF_THE_TOWER)
    )
    if np.ptp(plan.ranges) and not (billed and plan.is_estimate):
        table["range"] = [text(units.length(record.range, planar)) for record in records]
    if plan.cost is not None and not billed:
        table["cost"] = ["" if record.cost is None else _figure(record.cost, ",.12g") for record in records]
    table = table.assign(**of_the_bill(*bill.OF_THE_SERVICE))
    if plan.loads:
        table["load"] = [_load(record) for record in records]
    elif plan.people_nearest and not billed:
        table["people"] = [_figure(record.people_nearest or 0, ",.0f") for record in records]
    if plan.question.rules:
        titles = dict.fromkeys(plan.question.towers, "") | titles
        table["rules"] = [", ".join(titles.get(label, label) for label in s.rules) for s in stations]
    return table


def _load(record: StationRecord) -> str:
    people = units.number(record.load or 0, ",.0f")
    return tell("{people} (overloaded)", people=people) if record.is_overloaded else text(people)


def _positions(places: list[tuple[float, float]], planar: bool) -> dict[str, list[Any]]:
    x, y, digits = ("x", "y", ".7g") if planar else ("longitude", "latitude", ".6f")
    return {y: [_figure(place[1], digits) for place in places], x: [_figure(place[0], digits) for place in places]}


def _figure(value: float, spec: str) -> str:
    return text(units.number(value, spec))
