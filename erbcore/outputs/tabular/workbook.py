"""A plan as a workbook: its summary, its stations, its gaps and any channels."""

from typing import Any

from erbcore.language.message import say, text
from erbcore.model import wording
from erbcore.model.bill import LINK_KEYS
from erbcore.model.plan import Plan
from erbcore.outputs.sentences.assumptions import assumptions
from erbcore.outputs.tabular import bill
from erbcore.outputs.tabular.area_tables import area_sheets
from erbcore.outputs.tabular.channel_files import channel_sheet
from erbcore.outputs.tabular.place_tables import place_sheets
from erbcore.outputs.tabular.sheets import DEGREES, SHARE, TENTHS, WHOLE, Figure, Sheet, money_format, sheets_bytes
from erbcore.outputs.tabular.tables import STATION_HEADINGS, gain_heading, shares_of, station_headings

_AREA = "#,##0.0000"
_GENERAL = "General"


def workbook_bytes(plan: Plan) -> bytes:
    sheets = [Sheet(say("Summary"), _summary(plan), [36, 70, 24] if plan.before and plan.new_stations else [36, 70])]
    billed = [(say("Bill"), _bill(plan))] if bill.has_bill(plan) else []
    for title, columns in (*billed, (say("Stations"), _stations(plan)), (say("Gaps"), _gaps(plan))):
        widths = [30 if heading == STATION_HEADINGS["name"] else max(18, len(text(heading)) + 2) for heading in columns]
        sheets.append(Sheet(title, [list(columns), *zip(*columns.values(), strict=True)], widths))
    sheets += [*area_sheets(plan), *place_sheets(plan)]
    if plan.channels:
        sheets.append(channel_sheet(plan.channels))
    return sheets_bytes(sheets)


def _summary(plan: Plan) -> list[list[Any]]:
    """The rows of the first sheet: the answer, each figure beside today's, the assumptions and the notes."""
    region = plan.region
    before = plan.before if plan.new_stations else None
    demand = plan.question.demand
    length = _GENERAL if region.planar else TENTHS
    figures: list[tuple[str, Any, Any, str]] = [
        (say("Stations"), len(plan.stations), before and before.stations, WHOLE),
        *((label, now, then if before else None, SHARE) for label, now, then in shares_of(plan)),
        (_range_heading(plan), plan.range, None, length),
        (
            say("Range that covers everything") if region.planar else say("Range that covers everything (m)"),
            plan.radius,
            before and before.radius,
            length,
        ),
        (say("New stations"), len(plan.new_stations), None, WHOLE),
        (say("Target"), plan.question.target and plan.question.least_share, None, SHARE),
        (say("Most {people} for one station", **plan.question.nouns), plan.question.capacity, None, WHOLE),
        (say("Cost"), plan.cost, None, money_format(plan.region) if bill.has_bill(plan) else _GENERAL),
        (say("Budget"), plan.question.budget, None, money_format(plan.region)),
        (say("Reached by two stations"), plan.survey.backup_share if plan.question.backup else None, None, SHARE),
        (say("{People}", **plan.question.nouns), demand and demand.total, None, WHOLE),
        (_area_heading(plan), _area(plan, region.area), None, _AREA),
        (
            say("Area left out") if region.planar else say("Area left out (km²)"),
            region.whole and _area(plan, region.left_out_area),
            None,
            _AREA,
        ),
    ]
    return [
        [
            plan.name or region.label,
            say("This plan") if plan.new_stations else say("Today"),
            *([say("Today")] if before else []),
        ],
        [say("Answer"), plan.summary],
        [say("How good it is"), plan.assurance],
        *([[say("Channels"), plan.channels.summary]] if plan.channels else []),
        *([label, Figure(now, form), Figure(then, form)] for label, now, then, form in figures if now is not None),
        *([say("Assumption"), line] for line in assumptions(plan)),
        *([say("Source"), line] for line in wording.sources(plan)),
        *([say("Note"), note] for note in wording.all_warnings(plan)),
    ]


def _bill(plan: Plan) -> dict[str, list[Any]]:
    """The columns of the bill's sheet, by heading. The last row is the total."""
    records = plan.build_order
    values = bill.bill_values(plan, records)
    totals = bill.total_values(plan)
    headings = station_headings(plan)
    amount = f"{WHOLE}.{'0' * bill.amount_digits(plan)}".rstrip(".")
    money = money_format(plan.region)
    forms = {"cost": money, "cost_each": money, "gained": amount, "lost": amount, "link_m": WHOLE}
    if "relay_only" in values:
        values["relay_only"] = [say("yes") if is_relay else None for is_relay in values["relay_only"]]

    def billed(*keys: str) -> dict[str, list[Any]]:
        cells = {key: [*values[key], totals.get(key)] for key in keys if key in values}
        return {headings[key]: [Figure(c, forms[key]) if key in forms else c for c in cells[key]] for key in cells}

    positions = _positions(plan, [(record.station.x, record.station.y) for record in records])
    return {
        say("Order"): [*(record.order for record in records), None],
        headings["id"]: [*(record.station.id for record in records), None],
        headings["name"]: [*(record.station.label for record in records), say("Total")],
        **billed(*bill.OF_THE_SITE),
        **{heading: [*cells, None] for heading, cells in positions.items()},
        **billed(*bill.OF_THE_TOWER, *LINK_KEYS, "relay_only"),
        **billed(*bill.OF_THE_SERVICE),
    }


def _stations(plan: Plan) -> dict[str, list[Any]]:
    """The columns of the stations' sheet, by heading: new stations in order of building, then those that exist."""
    records = plan.build_order + [record for record in plan.records if record.station.exists]
    stations = [record.station for record in records]
    columns: dict[str, list[Any]] = {
        STATION_HEADINGS["id"]: [station.id for station in stations],
        STATION_HEADINGS["name"]: [station.label for station in stations],
        say("Status"): [say("Existing") if station.exists else say("New") for station in stations],
        say("Order"): [record.order for record in records],
        gain_heading(plan): [None if record.gain is None else Figure(record.gain, SHARE) for record in records],
        **_positions(plan, [(station.x, station.y) for station in stations]),
        _range_heading(plan): [Figure(r.range, _GENERAL if plan.region.planar else TENTHS) for r in records],
    }
    if plan.cost is not None:
        columns[STATION_HEADINGS["cost"]] = [record.cost for record in records]
    if plan.people_nearest:
        columns[station_headings(plan)["people"]] = [Figure(record.people_nearest, WHOLE) for record in records]
        columns[station_headings(plan)["load"]] = [Figure(record.load, WHOLE) for record in records]
    if plan.loads:
        columns[say("Overloaded")] = [say("yes") if record.is_overloaded else None for record in records]
    return columns


def _gaps(plan: Plan) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {
        say("Gap"): list(range(1, len(plan.gaps) + 1)),
        **({say("Near"): [gap.name for gap in plan.gaps]} if plan.places else {}),
        **_positions(plan, [gap.place for gap in plan.gaps]),
        _area_heading(plan): [Figure(_area(plan, gap.area), _AREA) for gap in plan.gaps],
    }
    if plan.question.demand is not None:
        columns[say("{People}", **plan.question.nouns)] = [Figure(gap.people, WHOLE) for gap in plan.gaps]
    return columns


def _positions(plan: Plan, places: list[tuple[float, float]]) -> dict[str, list[Any]]:
    axes = {"x": 0, "y": 1} if plan.region.planar else {"latitude": 1, "longitude": 0}
    form = _GENERAL if plan.region.planar else DEGREES
    return {STATION_HEADINGS[key]: [Figure(place[axis], form) for place in places] for key, axis in axes.items()}


def _range_heading(plan: Plan) -> str:
    return say("Range") if plan.region.planar else say("Range (m)")


def _area_heading(plan: Plan) -> str:
    return say("Area") if plan.region.planar else say("Area (km²)")


def _area(plan: Plan, area: float) -> float:
    return area if plan.region.planar else area / 1e6
