"""The rules as tables in which they are edited and deleted."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from erbcore.language.message import say, tell, text
from erbcore.model import earth
from erbcore.model.rules import Rules
from erbcore.readers.text import as_text
from erbcore.ui.rules import edits
from erbcore.ui.widgets import editable_table
from erbcore.ui.workspace import Workspace

_TITLES = {
    "existing": say("Towers placed by hand"),
    "near": say("Places that need a station nearby"),
    "groups": say("Groups of stations that stay close together"),
    "candidate_sets": say("Sets of sites: one station stands on one site of each set"),
    "no_build": say("No-build zones"),
}


def rule_tables(work: Workspace) -> None:
    number = st.column_config.NumberColumn
    columns = {
        "number": number(tell("No."), disabled=True, width=50),
        "name": st.column_config.TextColumn(tell("Name")),
        "lat": number(tell("Latitude"), format="%.6f", min_value=-90.0, max_value=90.0, required=True),
        "lon": number(tell("Longitude"), format="%.6f", min_value=-180.0, max_value=180.0, required=True),
        "min_m": number(tell("At least (m)"), min_value=0.0, required=True),
        "max_m": number(tell("At most (m)"), min_value=0.0, required=True),
        "size": number(tell("Stations"), min_value=1, step=1, required=True),
        "max_spacing_m": number(tell("Apart at most (m)"), min_value=0.0, required=True),
        "area": number(tell("Area (km²)"), format="%.2f", disabled=True),
        "group": number(tell("In group no."), min_value=1, step=1),
        "delete": st.column_config.CheckboxColumn(tell("Delete")),
    }
    for kind, title in _TITLES.items():
        if rows := table_rows(work.rules, kind):
            st.markdown(f"**{text(title)}**")
            table = pd.DataFrame([shown for _, _, shown in rows])
            table = table.astype({"group": "Int64"}) if "group" in table else table
            editable_table(table, f"rules-{kind}", columns, partial(_store, work, kind))


def table_rows(rules: Rules, kind: str) -> list[tuple[int, int, dict[str, Any]]]:
    """Each row's rule, its site within the rule, and its cells."""
    rows = []
    for index, rule in enumerate(getattr(rules, kind)):
        values = {key: vars(rule)[key] for key in ("min_m", "max_m", "size", "max_spacing_m") if key in vars(rule)}
        if "group" in vars(rule):
            values["group"] = None if rule.group is None else rule.group + 1
        if kind == "no_build":
            values["area"] = earth.area(rule.shape) / 1e6
        has_places = kind != "no_build" and len(rule.places)
        for site, place in enumerate([{"lat": y, "lon": x} for x, y in rule.places] if has_places else [{}]):
            rows.append((index, site, {"number": index + 1, "name": rule.name, **place, **values, "delete": False}))
    return rows


def with_edit(rules: Rules, kind: str, row: int, cells: dict[str, Any]) -> Rules:
    index, site, shown = table_rows(rules, kind)[row]
    sites = list(getattr(getattr(rules, kind)[index], "sites", ()))
    if cells.get("delete"):
        if len(sites) <= 1:
            return edits.removed(rules, kind, index)
        return edits.changed(rules, kind, index, sites=tuple(sites[:site] + sites[site + 1 :]))
    readers: dict[str, Callable[[Any], Any]] = {"min_m": float, "max_m": float, "max_spacing_m": float, "size": int}
    values = {key: read(cells[key]) for key, read in readers.items() if cells.get(key) is not None}
    if "name" in cells:
        values["name"] = as_text(cells["name"])
    if "group" in cells:
        values["group"] = None if cells["group"] is None else int(cells["group"]) - 1
    if "lat" in shown:
        place = tuple(float(shown[key] if cells.get(key) is None else cells[key]) for key in ("lon", "lat"))
        values |= {"sites": (*sites[:site], place, *sites[site + 1 :])} if sites else {"at": place}
    return edits.changed(rules, kind, index, **values)


def _store(work: Workspace, kind: str, edits: dict[int, dict[str, Any]]) -> None:
    rules = work.rules
    for row in sorted(edits, reverse=True):
        rules = with_edit(rules, kind, row, edits[row])
    work.change_rules(rules)
