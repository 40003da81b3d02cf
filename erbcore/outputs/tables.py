"""Tables of stations, and CSV that spreadsheets open safely."""

import csv
import re

import numpy as np
import pandas as pd

from erbcore.language import units
from erbcore.model.plan import Plan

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
        (o.title, o.asks, o.finding(plan.region.planar), ", ".join(map(str, o.stations)), "Met" if o.met else "BROKEN")
        for o in plan.outcomes
    ]
    return pd.DataFrame(rows, columns=["Rule", "Asks for", "Reached", "Stations", "Outcome"])


def readable_stations(plan: Plan) -> pd.DataFrame:
    """For people rather than programs."""
    titles, planar = {outcome.rule: outcome.title for outcome in plan.outcomes}, plan.region.planar
    x, y, digits = ("x", "y", ".7g") if planar else ("Longitude", "Latitude", ".6f")
    table = pd.DataFrame(
        {"No.": s.id, "Name": s.name, y: format(s.y, digits), x: format(s.x, digits)} for s in plan.stations
    )
    if np.ptp(plan.ranges):
        table["Range"] = [units.length(reach, planar) for reach in plan.ranges]
    if (sites := plan.question.sites) is not None and sites.costs is not None:
        table["Cost"] = ["" if s.site is None else f"{sites.costs[s.site]:,.12g}" for s in plan.stations]
    if plan.people_nearest:
        table["People nearest"] = [f"{people:,.0f}" for people in plan.people_nearest]
    if plan.question.rules:
        table["Answers to"] = [", ".join(titles.get(label, label) for label in s.rules) for s in plan.stations]
    return table
