"""The rules as tables in which they are edited and deleted."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.language.message import say, tell, text
from erbcore.model import earth
from erbcore.model.question import MAX_STATIONS
from erbcore.model.rules import Rules
from erbcore.readers.text import as_text
from erbcore.readers.typed_numbers import Quantity
from erbcore.ui.number_field import LATITUDE, LENGTH, LONGITUDE, as_typed, cell_value
from erbcore.ui.rules.tools import change_rules
from erbcore.ui.widgets import editable_table
from erbcore.work import rule_edits
from erbcore.work.workspace import Workspace

_TITLES = {
    "existing": say("Towers placed by hand"),
    "near": say("Places that need a station nearby"),
    "groups": say("Groups of stations that stay close together"),
    "candidate_sets": say("Sets of sites: one station stands on one site of each set"),
    "no_build": say("No-build zones"),
}


_NUMBERS = {
    "lat": (say("Latitude"), LATITUDE),
    "lon": (say("Longitude"), LONGITUDE),
    "min_m": (say("At least (m)"), LENGTH),
    "max_m": (say("At most (m)"), LENGTH),
    "size": (say("Stations"), Quantity(1, MAX_STATIONS, is_whole=True)),
    "max_spacing_m": (say("Apart at most (m)"), LENGTH),
    "group": (say("In group no."), Quantity(1, MAX_STATIONS, is_whole=True)),
}


def rule_tables(work: Workspace) -> None:
    column = st.column_config.Column
    columns = {key: column(text(heading)) for key, (heading, _) in _NUMBERS.items()} | {
        "number": column(tell("No."), disabled=True, width=50),
        "name": column(tell("Name")),
        "area": column(tell("Area"), disabled=True),
        "delete": column(tell("Delete")),
    }
    for kind, title in _TITLES.items():
        if rows := table_rows(work.town.rules, kind):
            st.markdown(f"**{text(title)}**")
            cells = [{key: as_typed(v) if key in _NUMBERS else v for key, v in shown.items()} for _, _, shown in rows]
            editable_table(pd.DataFrame(cells), f"rules-{kind}", columns, partial(_store, work, kind))


def table_rows(rules: Rules, kind: str) -> list[tuple[int, int, dict[str, Any]]]:
    """Each row's rule, its site within the rule, and its cells."""
    rows = []
    for index, rule in enumerate(getattr(rules, kind)):
        values = {key: vars(rule)[key] for key in ("min_m", "max_m", "size", "max_spacing_m") if key in vars(rule)}
        if "group" in vars(rule):
            values["group"] = None if rule.group is None else rule.group + 1
        if kind == "no_build":
            values["area"] = text(units.area(earth.area(rule.shape)))
        has_places = kind != "no_build" and len(rule.places)
        for site, place in enumerate([{"lat": y, "lon": x} for x, y in rule.places] if has_places else [{}]):
            rows.append((index, site, {"number": index + 1, "name": rule.name, **place, **values, "delete": False}))
    return rows


def with_edit(rules: Rules, kind: str, row: int, cells: dict[str, Any]) -> Rules:
    index, site, shown = table_rows(rules, kind)[row]
    sites = list(getattr(getattr(rules, kind)[index], "sites", ()))
    if cells.get("delete"):
        if len(sites) <= 1:
            return rule_edits.removed(rules, kind, index)
        return rule_edits.changed(rules, kind, index, sites=tuple(sites[:site] + sites[site + 1 :]))
    values: dict[str, Any] = {
        key: cell_value(cells[key], quantity, heading)
        for key, (heading, quantity) in _NUMBERS.items()
        if key in cells and (cells[key] or key != "group")
    }
    if "name" in cells:
        values["name"] = as_text(cells["name"])
    if "group" in cells:
        values["group"] = values["group"] - 1 if "group" in values else None
    if "lat" in shown:
        place = tuple(float(values.pop(key, shown[key])) for key in ("lon", "lat"))
        values |= {"sites": (*sites[:site], place, *sites[site + 1 :])} if sites else {"at": place}
    return rule_edits.changed(rules, kind, index, **values)


def _store(work: Workspace, kind: str, edited: dict[int, dict[str, Any]]) -> None:
    def apply(rules: Rules) -> Rules:
        for row in sorted(edited, reverse=True):
            rules = with_edit(rules, kind, row, edited[row])
        return rules

    change_rules(work, apply)
