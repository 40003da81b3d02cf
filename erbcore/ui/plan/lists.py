"""The lists of sites and of people that can come with a question."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.readers.points import SiteColumns, demand_from, sites_from
from erbcore.readers.tables.measures import HEIGHT, POWER, RANGE, with_unit
from erbcore.readers.tables.placed_rows import Located
from erbcore.ui import words
from erbcore.ui.point_upload import PointUpload
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound
from erbcore.ui.workspace import Workspace, kept

_MEASURED_COLUMNS = {
    "range": (say("Column with each site's range"), say("Unit of the range"), RANGE),
    "power": (say("Or with its power"), say("Unit of the power"), POWER),
    "height": (say("And its mast height"), say("Unit of the height"), HEIGHT),
}


@dataclass
class _Units:
    range: str | None = None
    power: str | None = None
    height: str | None = None


@dataclass
class _Lists:
    """`made_from` is what the project's sites were last made from, so that they are made again only on a change."""

    sites: PointUpload = field(default_factory=lambda: PointUpload(pins=True))
    people: PointUpload = field(default_factory=PointUpload)
    columns: SiteColumns = field(default_factory=SiteColumns)
    units: _Units = field(default_factory=_Units)
    weight: str | None = None
    inside: bool = False
    made_from: dict[str, object] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)


def pick_sites(work: Workspace) -> None:
    lists, project = kept(f"lists-{work.project.key}", _Lists), work.project
    st.caption(tell("With a list of sites, such as rooftops, new stations stand only on those."))
    if lists.sites.show(words.input_label("sites"), "sites", work.region):
        lists.columns, lists.units = SiteColumns(), _Units()
    if located := lists.sites.located:
        _column_list(tell("Column with the cost"), lists.columns, "cost", located)
        asked = {name: _column_and_unit(lists, name, located, work.region.planar) for name in _MEASURED_COLUMNS}
        columns = replace(lists.columns, **asked)
        uses_equipment = columns.power or columns.height
        if columns.power and work.equipment is None:
            st.warning(tell("Choose the rest of the equipment on the Signal page first."))
        elif _has_changed(lists, "sites", (lists.sites.readings, columns, uses_equipment and work.equipment)):
            try:
                project.sites = sites_from([located], work.region, columns, work.equipment)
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
        if _has_changed(
            lists, "demand", (lists.people.readings, lists.weight, lists.inside and work.region.fingerprint)
        ):
            try:
                project.demand = demand_from([located], work.region, lists.weight, inside=lists.inside)
            except ErbError as error:
                lists.errors["demand"] = error.message
    _outcome(work, lists, "demand", lists.people, tell("Stop using the people"))


def _column_list(
    label: str, owner: object, attribute: str, located: Located, after: Callable[[], None] | None = None
) -> None:
    bound(
        st.selectbox,
        label,
        owner,
        attribute,
        located.numeric_columns,
        index=None,
        placeholder=tell("None"),
        after=after,
    )


def _column_and_unit(lists: _Lists, name: str, located: Located, planar: bool) -> str | None:
    """The unit is asked for only if the heading names none. Until it is given, the column is not used."""
    label, unit_label, measure = _MEASURED_COLUMNS[name]
    _column_list(label, lists.columns, name, located, after=partial(setattr, lists.units, name, None))
    column = getattr(lists.columns, name)
    if column is None or (planar and measure is RANGE) or measure.is_named_in(located.table[column]):
        return column
    hint = tell("The file does not say. Choose one")
    unit = bound(st.selectbox, unit_label, lists.units, name, measure.symbols, index=None, placeholder=hint)
    return unit and with_unit(column, unit)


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
