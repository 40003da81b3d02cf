"""The question on the Plan page, and the lists of sites and people that can come with it."""

from dataclasses import dataclass, field

import streamlit as st

from erbcore.language import units
from erbcore.model.errors import ErbError
from erbcore.readers.points import SiteColumns, demand_from, sites_from
from erbcore.readers.tables.placed_rows import Located
from erbcore.ui import words
from erbcore.ui.point_upload import PointUpload
from erbcore.ui.widgets import bound, choice
from erbcore.ui.workspace import Workspace, kept

_ASKS = {"stations": "How many stations", "range": "Their range", "both": "Both: cover as much as possible"}
_ASKS_WITH_RANGES = {"range": "That everything must be covered", "both": "How many stations"}
_SITE_COLUMNS = {
    "cost": "Column with the cost",
    "range": "Column with each site's range (m)",
    "power": "Or with its power (dBm)",
    "height": "And its mast height (m)",
}


@dataclass
class _Lists:
    """`made_from` is what the project's sites were last made from, so that they are made again only on a change."""

    sites: PointUpload = field(default_factory=PointUpload)
    people: PointUpload = field(default_factory=PointUpload)
    columns: SiteColumns = field(default_factory=SiteColumns)
    weight: str | None = None
    made_from: dict[str, object] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)


def ask_question(work: Workspace) -> None:
    form, sites, demand = work.form, work.project.sites, work.project.demand
    has_ranges = sites is not None and sites.ranges is not None
    if has_ranges and form.ask == "stations":
        form.ask = "both"
    choice(st.radio, "I know", form, "ask", _ASKS_WITH_RANGES if has_ranges else _ASKS, key=f"ask-{has_ranges}")
    if form.ask != "range":
        bound(st.number_input, "Number of stations", form, "stations", step=1)
    if work.rules.existing if has_ranges else form.ask != "stations":
        label = "Range of the existing stations (m)" if has_ranges else "Range (m)"
        bound(st.number_input, label, form, "range", step=100.0, format="%.10g")
    in_use = [units.count(len(work.rules), "rule")] * bool(work.rules)
    in_use += [f"a list of {units.count(len(sites), 'site')}"] if sites else []
    in_use += [units.count(demand.total, "person", "people")] if demand else []
    if in_use:
        st.caption(f"With {', '.join(in_use)}.")


def pick_lists(work: Workspace) -> None:
    lists, project = kept(f"lists-{work.region.fingerprint}", _Lists), work.project
    before = project.sites, project.demand
    if lists.sites.show("Sites that may be built on", "sites", work.region):
        lists.columns = SiteColumns()
    if located := lists.sites.located:
        for name, label in _SITE_COLUMNS.items():
            _column_list(label, lists.columns, name, located)
        uses_equipment = lists.columns.power or lists.columns.height
        if uses_equipment and work.equipment is None:
            st.warning("Choose the rest of the equipment on the Signal page first.")
        elif _has_changed(lists, "sites", (id(located), repr(lists.columns), uses_equipment and work.equipment)):
            try:
                project.sites = sites_from(located, work.region, lists.columns, work.equipment)
            except ErbError as error:
                lists.errors["sites"] = str(error)
    _outcome(work, lists, "sites", lists.sites, "Stop using the sites")

    if lists.people.show("People, as points or areas", "people", work.region):
        lists.weight = None
    if located := lists.people.located:
        _column_list("Column with the number of people", lists, "weight", located)
        if _has_changed(lists, "demand", (id(located), lists.weight)):
            try:
                project.demand = demand_from(located, work.region, lists.weight)
            except ErbError as error:
                lists.errors["demand"] = str(error)
    _outcome(work, lists, "demand", lists.people, "Stop using the people")
    if before != (project.sites, project.demand):
        st.rerun()  # the question above was drawn without them


def _column_list(label: str, owner: object, attribute: str, located: Located) -> None:
    bound(st.selectbox, label, owner, attribute, located.numeric_columns, index=None, placeholder="None")


def _has_changed(lists: _Lists, part: str, inputs: object) -> bool:
    if lists.made_from.get(part) == inputs:
        return False
    lists.made_from[part] = inputs
    lists.errors.pop(part, None)
    return True


def _outcome(work: Workspace, lists: _Lists, part: str, upload: PointUpload, label: str) -> None:
    def forget() -> None:
        setattr(work.project, part, None)
        _has_changed(lists, part, None)
        upload.clear()

    if part in lists.errors:
        words.error(lists.errors[part])
    if getattr(work.project, part) is not None:
        st.button(label, on_click=forget)
