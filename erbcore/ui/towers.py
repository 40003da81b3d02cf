"""Uploading the towers that exist, and choosing among a regulator's rows."""

from dataclasses import dataclass, field

import streamlit as st

from erbcore.language.message import say, say_n, tell
from erbcore.model.errors import ErbError
from erbcore.model.points import ExistingStations
from erbcore.readers.existing import existing_from
from erbcore.readers.several_files import matching
from erbcore.readers.tables.columns import names_an_operator
from erbcore.readers.tables.placed_rows import Located
from erbcore.ui import words
from erbcore.ui.point_upload import PointUpload
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound
from erbcore.ui.workspace import Workspace, kept


@dataclass
class _Towers:
    """`made` is the list that the file last gave, and `made_from` the filter that gave it."""

    upload: PointUpload = field(default_factory=lambda: PointUpload(pins=True))
    operator: str | None = None
    column: str | None = None
    values: list[str] = field(default_factory=list)
    made: ExistingStations | None = None
    made_from: dict[str, list[str]] | None = None
    problem: str = ""

    def forget_file(self) -> None:
        self.upload.clear()
        self.made, self.problem = None, ""


def pick_towers(work: Workspace) -> None:
    towers = kept(f"towers-{work.project.key}", _Towers)
    # Undo, or a plan that was opened, brought other towers. The filter would not describe them.
    if towers.made is not None and towers.made is not work.project.existing:
        towers.forget_file()
    st.caption(tell("A regulator's list for a whole state will do. Towers that are too far away are left out."))
    if towers.upload.show(words.input_label("existing"), "towers", work.region):
        towers.operator, towers.column, towers.values, towers.made_from = None, None, [], None
    if (located := towers.upload.located) and (conditions := _filter(towers, located)) != towers.made_from:
        towers.made_from, towers.problem = conditions, ""
        try:
            towers.made = existing_from(matching([located], conditions), work.region)
            work.use_towers(towers.made)
        except ErbError as error:
            towers.problem = error.message
    if towers.problem:
        st.warning(words.plain(towers.problem))
    if work.project.existing is not None:
        st.button(tell("Stop using the towers"), on_click=voiced(_stop_using), args=(work, towers))


def _filter(towers: _Towers, located: Located) -> dict[str, list[str]]:
    columns, conditions = dict(located.filter_columns), {}
    if operators := next(filter(names_an_operator, columns), None):
        hint, names = tell("All operators"), columns.pop(operators)
        if operator := bound(st.selectbox, tell("Operator"), towers, "operator", names, index=None, placeholder=hint):
            conditions[operators] = [operator]
    if columns:
        label, hint = tell("Keep only some rows, by"), tell("No other column")
        bound(
            st.selectbox,
            label,
            towers,
            "column",
            list(columns),
            index=None,
            placeholder=hint,
            after=towers.values.clear,
        )
    if towers.column:
        hint = tell("All of them")
        if values := bound(
            st.multiselect, tell("Values to keep"), towers, "values", columns[towers.column], placeholder=hint
        ):
            conditions[towers.column] = list(values)
    return conditions


def _stop_using(work: Workspace, towers: _Towers) -> None:
    towers.forget_file()
    work.use_towers(None)


def near_towers(work: Workspace) -> ExistingStations | None:
    """Those of the list that matter to the question; all of them while there is no question."""
    try:
        return work.question().existing
    except ErbError:
        return work.project.existing


def towers_in_use(work: Workspace) -> str:
    count = len(near_towers(work) or ()) + len(work.rules.existing)
    if count:
        return say_n("{n:,} tower is there.", "{n:,} towers are there.", count)
    return say("None of the towers is near enough to matter.") if work.project.has_towers else ""
