"""The lists of sites and of people that can come with a question."""

from dataclasses import dataclass, field

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.readers.points import SiteColumns, demand_from, sites_from
from erbcore.readers.tables.placed_rows import Located
from erbcore.ui import words
from erbcore.ui.point_upload import PointUpload
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound
from erbcore.ui.workspace import Workspace, kept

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
    inside: bool = False
    made_from: dict[str, object] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)


def pick_sites(work: Workspace) -> None:
    lists, project = kept(f"lists-{work.project.key}", _Lists), work.project
    st.caption(tell("With a list of sites, such as rooftops, new stations stand only on those."))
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


def pick_people(work: Workspace) -> None:
    lists, project = kept(f"lists-{work.project.key}", _Lists), work.project
    st.caption(tell("With a table of where people live, shares and gaps count people instead of land."))
    if lists.people.show(words.input_label("demand"), "people", work.region):
        lists.weight = None
    if located := lists.people.located:
        _column_list(tell("Column with the number of people"), lists, "weight", located)
        bound(st.checkbox, tell("Count only the people inside the boundary"), lists, "inside")
        if _has_changed(lists, "demand", (id(located), lists.weight, lists.inside and work.region.fingerprint)):
            try:
                project.demand = demand_from(located, work.region, lists.weight, inside=lists.inside)
            except ErbError as error:
                lists.errors["demand"] = error.message
    _outcome(work, lists, "demand", lists.people, tell("Stop using the people"))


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
