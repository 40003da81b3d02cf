"""The question on the Plan page, and the lists of sites and people that can come with it."""

from dataclasses import dataclass, field

import streamlit as st

from erbcore.language.message import joined, say, say_n, tell
from erbcore.model.errors import ErbError
from erbcore.readers.points import SiteColumns, demand_from, sites_from
from erbcore.readers.tables.placed_rows import Located
from erbcore.ui import words
from erbcore.ui.point_upload import PointUpload
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound, choice
from erbcore.ui.workspace import Workspace, kept

_ASKS = {
    "stations": say("How many stations"),
    "range": say("Their range"),
    "both": say("Both: cover as much as possible"),
}
_ASKS_WITH_RANGES = {"range": say("That everything must be covered"), "both": say("How many stations")}
_SITE_COLUMNS = {
    "cost": say("Column with the cost"),
    "range": say("Column with each site's range (m)"),
    "power": say("Or with its power (dBm)"),
    "height": say("And its mast height (m)"),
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
    has_ranges = work.project.has_own_ranges
    if has_ranges and form.ask == "stations":
        form.ask = "both"
    choice(st.radio, tell("I know"), form, "ask", _ASKS_WITH_RANGES if has_ranges else _ASKS, key=f"ask-{has_ranges}")
    if form.ask != "range":
        bound(st.number_input, words.input_label("stations"), form, "stations", step=1)
    if work.rules.existing if has_ranges else form.ask != "stations":
        label = tell("Range of the existing stations (m)") if has_ranges else words.input_label("range")
        bound(st.number_input, label, form, "range", step=100.0, format="%.10g")
    in_use = [say_n("{n:,} rule", "{n:,} rules", len(work.rules))] if work.rules else []
    in_use += [say_n("a list of {n:,} site", "a list of {n:,} sites", len(sites))] if sites else []
    in_use += [say_n("{n:,.0f} person", "{n:,.0f} people", demand.total)] if demand else []
    if in_use:
        st.caption(tell("With {inputs}.", inputs=joined(in_use, ", ")))


def pick_lists(work: Workspace) -> None:
    lists, project = kept(f"lists-{work.region.fingerprint}", _Lists), work.project
    before = project.sites, project.demand
    if lists.sites.show(words.input_label("sites"), "sites", work.region):
        lists.columns = SiteColumns()
    if located := lists.sites.located:
        for name, label in _SITE_COLUMNS.items():
            _column_list(label, lists.columns, name, located)
        uses_equipment = lists.columns.power or lists.columns.height
        if uses_equipment and work.equipment is None:
            st.warning(tell("Choose the rest of the equipment on the Signal page first."))
        elif _has_changed(lists, "sites", (id(located), repr(lists.columns), uses_equipment and work.equipment)):
            try:
                project.sites = sites_from(located, work.region, lists.columns, work.equipment)
            except ErbError as error:
                lists.errors["sites"] = error.message
    _outcome(work, lists, "sites", lists.sites, tell("Stop using the sites"))

    if lists.people.show(words.input_label("demand"), "people", work.region):
        lists.weight = None
    if located := lists.people.located:
        _column_list(tell("Column with the number of people"), lists, "weight", located)
        if _has_changed(lists, "demand", (id(located), lists.weight)):
            try:
                project.demand = demand_from(located, work.region, lists.weight)
            except ErbError as error:
                lists.errors["demand"] = error.message
    _outcome(work, lists, "demand", lists.people, tell("Stop using the people"))
    if before != (project.sites, project.demand):
        st.rerun()  # the question above was drawn without them


def _column_list(label: str, owner: object, attribute: str, located: Located) -> None:
    bound(st.selectbox, label, owner, attribute, located.numeric_columns, index=None, placeholder=tell("None"))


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
        st.button(label, key=f"stop-using-{part}", on_click=voiced(forget))
