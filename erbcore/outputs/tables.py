"""Tables of stations, and CSV that spreadsheets open safely."""

import csv
import re

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.language.message import say, tell, text
from erbcore.model.plan import Plan

STATION_HEADINGS = {
    "id": say("No."),
    "name": say("Name"),
    "latitude": say("Latitude"),
    "longitude": say("Longitude"),
    "x": say("x"),
    "y": say("y"),
    "range": say("Range"),
    "cost": say("Cost"),
    "people": say("People nearest"),
    "rules": say("Answers to"),
}
_OUTCOME_HEADINGS = (say("Rule"), say("Asks for"), say("Reached"), say("Stations"), say("Outcome"))
_FORMULA = re.compile(r"^(\s*[=+\-@＝＋－＠]|[\t\r])")


def stations_table(plan: Plan) -> pd.DataFrame:
    frame = plan.stations_frame()
    x, y = ("x", "y") if plan.region.planar else ("longitude", "latitude")
    table = pd.DataFrame(frame.drop(columns="geometry"))
    table.insert(2, x, frame.geometry.x)
    table.insert(3, y, frame.geometry.y)
    return table if plan.region.planar else table.rename(columns={"range": "range_m"})


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The byte-order mark makes Excel read the accents; an apostrophe keeps text from running as a formula."""
    inert = table.map(lambda cell: f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell)
    # Where Excel splits on semicolons, quotes do not hold, so what follows one could start a cell too.
    inert = inert.map(lambda cell: re.sub(r";(?=\s*\"?[=+\-@])", ";'", cell) if isinstance(cell, str) else cell)
    return inert.to_csv(index=False, quoting=csv.QUOTE_MINIMAL, lineterminator="\r\n").encode("utf-8-sig")


def outcomes_table(plan: Plan) -> pd.DataFrame:
    rows = [
        (
            text(outcome.title),
            text(outcome.asks),
            text(outcome.finding(plan.region.planar)),
            ", ".join(map(str, outcome.stations)),
            tell("Met") if outcome.met else tell("BROKEN"),
        )
        for outcome in plan.outcomes
    ]
    return pd.DataFrame(rows, columns=[text(heading) for heading in _OUTCOME_HEADINGS])


def readable_stations(plan: Plan) -> pd.DataFrame:
    """For people rather than programs."""
    return station_cells(plan).rename(columns=lambda key: text(STATION_HEADINGS[key]))


def station_cells(plan: Plan) -> pd.DataFrame:
    """The cells as people read them, under the keys of `STATION_HEADINGS`, which are the same in every language."""
    titles, planar = {outcome.rule: text(outcome.title) for outcome in plan.outcomes}, plan.region.planar
    x, y, digits = ("x", "y", ".7g") if planar else ("longitude", "latitude", ".6f")
    table = pd.DataFrame(
        {"id": s.id, "name": s.name, y: _figure(s.y, digits), x: _figure(s.x, digits)} for s in plan.stations
    )
    if np.ptp(plan.ranges):
        table["range"] = [text(units.length(reach, planar)) for reach in plan.ranges]
    if (sites := plan.question.sites) is not None and sites.costs is not None:
        table["cost"] = ["" if s.site is None else _figure(sites.costs[s.site], ",.12g") for s in plan.stations]
    if plan.people_nearest:
        table["people"] = [_figure(people, ",.0f") for people in plan.people_nearest]
    if plan.question.rules:
        table["rules"] = [", ".join(titles.get(label, label) for label in s.rules) for s in plan.stations]
    return table


def _figure(value: float, spec: str) -> str:
    return text(units.number(value, spec))
