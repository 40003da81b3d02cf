"""A plan as a workbook: its summary, its stations and its gaps."""

import io
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from erbcore.language.message import say, text
from erbcore.model import wording
from erbcore.model.plan import Plan
from erbcore.outputs.assumptions import assumptions
from erbcore.outputs.tables import STATION_HEADINGS, building_order, gain_heading, shares_of

_SHARE, _WHOLE, _LENGTH, _AREA, _DEGREES, _AS_IT_IS = "0.00%", "#,##0", "#,##0.0", "#,##0.0000", "0.000000", "General"


class _Figure(NamedTuple):
    value: float | None
    shown_as: str


def workbook_bytes(plan: Plan) -> bytes:
    book = Workbook(write_only=True)
    _add_sheet(book, say("Summary"), _summary(plan), [36, 70, 24][: 2 + bool(plan.before)])
    for title, columns in ((say("Stations"), _stations(plan)), (say("Gaps"), _gaps(plan))):
        widths = [30 if heading == STATION_HEADINGS["name"] else 18 for heading in columns]
        _add_sheet(book, title, [list(columns), *zip(*columns.values(), strict=True)], widths)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _add_sheet(book: Workbook, title: str, rows: Iterable[Sequence[Any]], widths: list[int]) -> None:
    sheet = book.create_sheet(text(title))
    sheet.freeze_panes = "A2"
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    for number, row in enumerate(rows):
        cells = [_cell(sheet, value) for value in row]
        for cell in cells if number == 0 else ():
            cell.font = Font(bold=True)
        sheet.append(cells)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, _Figure):
        cell = WriteOnlyCell(sheet, value.value)
        cell.number_format = value.shown_as
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text(value)))
    # openpyxl takes a leading "=" for a formula. The prefix keeps it text when someone edits the cell, too.
    cell.data_type, cell.quotePrefix = "s", True
    if len(value) > 60:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell


def _summary(plan: Plan) -> list[list[Any]]:
    region, before, demand = plan.region, plan.before, plan.question.demand
    length = _AS_IT_IS if region.planar else _LENGTH
    figures: list[tuple[str, Any, Any, str]] = [
        (say("Stations"), len(plan.stations), before and before.stations, _WHOLE),
        *((*share, _SHARE) for share in shares_of(plan)),
        (_range_heading(plan), plan.range, None, length),
        (
            say("Range that covers everything") if region.planar else say("Range that covers everything (m)"),
            plan.radius,
            before and before.radius,
            length,
        ),
        (say("New stations"), len(plan.new_stations), None, _WHOLE),
        (say("Target"), plan.question.target and plan.question.least_share, None, _SHARE),
        (say("Cost"), plan.cost, None, _AS_IT_IS),
        (say("People"), demand and demand.total, None, _WHOLE),
        (_area_heading(plan), _area(plan, region.area), None, _AREA),
        (
            say("Area left out") if region.planar else say("Area left out (km²)"),
            region.whole and _area(plan, region.left_out_area),
            None,
            _AREA,
        ),
    ]
    return [
        [plan.name or region.name, say("This plan"), *([say("Today")] if before else [])],
        [say("Answer"), plan.summary],
        [say("How good it is"), plan.assurance],
        *([label, _Figure(now, form), _Figure(then, form)] for label, now, then, form in figures if now is not None),
        *([say("Assumption"), line] for line in (assumptions(plan) if plan.terrain else [])),
        *([say("Note"), note] for note in wording.all_warnings(plan)),
    ]


def _stations(plan: Plan) -> dict[str, list[Any]]:
    """New stations in order of building, then those that exist."""
    rows = building_order(plan) + [row for row, station in enumerate(plan.stations) if station.exists]
    stations, turns = [plan.stations[row] for row in rows], [plan.survey.turns[row] for row in rows]
    exists, new = say("Existing"), say("New")
    columns: dict[str, list[Any]] = {
        STATION_HEADINGS["id"]: [station.id for station in stations],
        STATION_HEADINGS["name"]: [station.name for station in stations],
        say("Status"): [exists if station.exists else new for station in stations],
        say("Order"): [turn and turn.order for turn in turns],
        gain_heading(plan): [turn and _Figure(turn.gain, _SHARE) for turn in turns],
        **_positions(plan, [(station.x, station.y) for station in stations]),
        _range_heading(plan): [_Figure(r, _AS_IT_IS if plan.region.planar else _LENGTH) for r in plan.ranges[rows]],
    }
    if (sites := plan.question.sites) is not None and sites.costs is not None:
        columns[STATION_HEADINGS["cost"]] = [None if s.site is None else sites.costs[s.site] for s in stations]
    if plan.people_nearest:
        columns[STATION_HEADINGS["people"]] = [_Figure(plan.people_nearest[row], _WHOLE) for row in rows]
    return columns


def _gaps(plan: Plan) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {
        say("Gap"): list(range(1, len(plan.gaps) + 1)),
        **_positions(plan, [gap.place for gap in plan.gaps]),
        _area_heading(plan): [_Figure(_area(plan, gap.area), _AREA) for gap in plan.gaps],
    }
    if plan.question.demand is not None:
        columns[say("People")] = [_Figure(gap.people, _WHOLE) for gap in plan.gaps]
    return columns


def _positions(plan: Plan, places: list[tuple[float, float]]) -> dict[str, list[Any]]:
    axes = {"x": 0, "y": 1} if plan.region.planar else {"latitude": 1, "longitude": 0}
    form = _AS_IT_IS if plan.region.planar else _DEGREES
    return {STATION_HEADINGS[key]: [_Figure(place[axis], form) for place in places] for key, axis in axes.items()}


def _range_heading(plan: Plan) -> str:
    return say("Range") if plan.region.planar else say("Range (m)")


def _area_heading(plan: Plan) -> str:
    return say("Area") if plan.region.planar else say("Area (km²)")


def _area(plan: Plan, area: float) -> float:
    return area if plan.region.planar else area / 1e6
