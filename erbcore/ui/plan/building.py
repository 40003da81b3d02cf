"""The panel for what makes a plan buildable, and the lines that say what of it is in use."""

from collections.abc import Callable

import streamlit as st

from erbcore.language import units
from erbcore.language.message import joined, say, say_n, tell, text
from erbcore.ui import words
from erbcore.ui.controls import Bound, choice, control, of_town
from erbcore.ui.number_field import number_field, quantity_of
from erbcore.ui.plan import downloads
from erbcore.ui.plan.tower_types import pick_types
from erbcore.ui.uploads import list_files
from erbcore.work import public_data, tower_types
from erbcore.work.actions import with_building
from erbcore.work.building import PANEL
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_NEAR = {"addresses": say("Near the addresses"), "roads": say("Near the roads of a file"), "anywhere": say("Anywhere")}
_LINKS_TO = {
    "none": say("No links"),
    "towers": say("Links to any existing tower"),
    "points": say("Links to the points of a file"),
    "both": say("Links to towers or to a file's points"),
}
_REQUIRED = {"school": say("All schools"), "health": say("All health units"), "file": say("Those of a file")}
_NUMBER_WIDTH = 200


def building_panel(work: Workspace) -> None:
    """Its button, for the question that has one, and a line on what is in use."""
    with st.container(gap="xsmall"):
        if work.town.aim == "next":
            with st.popover(text(PANEL), icon=":material/construction:", width="stretch"):
                _pick_building(work)
        if lines := _in_use(work.town):
            st.caption(words.plain(joined(lines)))


def _pick_building(work: Workspace) -> None:
    # Each part has a container, so that one that grows leaves the others' controls as they are.
    parts: list[Callable[[Workspace], None]] = [_types, _access, _fibre, _required, _backup]
    with st.container(key="building", gap="small"):
        for part in parts:
            with st.container(gap="xsmall"):
                part(work)
        if problem := work.town.problem:
            st.caption(words.coloured("orange", words.plain(problem)))


def _bound(work: Workspace, name: str) -> Bound:
    value = work.town.near if name == "near" else getattr(work.town.form.building, name)
    return of_town(work, name, value, lambda town, new: with_building(town, **{name: new}))


def _types(work: Workspace) -> None:
    town = work.town
    if not town.can_have_types:
        st.caption(tell("The sites give their own range, power or mast, so there are no types of tower to choose."))
        return
    if town.needs_types:
        st.markdown(f"**{words.plain(words.input_label('types'))}**")
    else:
        control(st.checkbox, say("Choose among types of tower, with their costs"), _bound(work, "has_types"))
    if town.types:
        pick_types(work)


def _access(work: Workspace) -> None:
    town = work.town
    offered = {near: title for near, title in _NEAR.items() if near != "addresses" or town.demand or town.near == near}
    with st.container(horizontal=True, gap="xsmall"):
        choice(st.selectbox, words.input_label("access"), _bound(work, "near"), offered)
        if town.near != "anywhere":
            distance = quantity_of("access-m")
            number_field(words.input_label("access-m"), _bound(work, "access_m"), distance, width=_NUMBER_WIDTH)
    if town.near == "roads":
        list_files(work, "access", say("Any GIS file of lines, such as roads from OpenStreetMap."), label=say("Roads"))


def _fibre(work: Workspace) -> None:
    chosen = work.town.form.building
    with st.container(horizontal=True, gap="xsmall"):
        hint = tell("Each new tower gets a chain of clear microwave links. A tower may be there only to relay.")
        choice(st.selectbox, say("The way to the fibre"), _bound(work, "links_to"), _LINKS_TO, help=hint)
        if chosen.links_to != "none":
            number_field(words.input_label("hops"), _bound(work, "hops"), quantity_of("hops"), width=_NUMBER_WIDTH)
    if chosen.needs_points:
        list_files(work, "fibre")
    if public_data.lacks_hills_for_links(work.town):
        fetched = words.plain(downloads.what_is_fetched(work, ["terrain"])) or None
        downloads.download_button(work, say("Download the hills that links may cross"), ["terrain"], help=fetched)


def _required(work: Workspace) -> None:
    choice(st.pills, words.input_label("must-serve"), _bound(work, "required"), _REQUIRED, selection_mode="multi")
    if "file" in work.town.form.building.required:
        list_files(work, "must_serve", label=say("Places to serve"))


def _backup(work: Workspace) -> None:
    chosen = work.town.form.building
    hint = tell("A place then counts only if two stations serve it.")
    control(st.checkbox, words.input_label("backup"), _bound(work, "backup"), help=hint)
    if chosen.backup and chosen.links_to != "none":
        st.caption(tell("Backup doubles the cover, and not the links."))


def _in_use(town: Town) -> list[str]:
    """A few words for each choice that counts; or that they do not count for this question."""
    chosen = town.form.building
    if town.aim != "next":
        left_out = say("The choices about building count only for where the next towers go.")
        return [left_out] if chosen.has_choices else []
    count = len(town.types)
    types = say_n("{n:,} type of tower.", "{n:,} types of tower.", count)
    if tower_types.has_examples(town.types):
        types = say_n("{n:,} type of tower, as an example.", "{n:,} types of tower, with example costs.", count)
    length = units.typed(chosen.access_m)
    near = "roads" if town.near == "addresses" and town.demand and town.demand.is_roads else town.near
    lines = {
        types: bool(count),
        say("Building within {length} of an address.", length=length): near == "addresses",
        say("Building within {length} of a road.", length=length): near == "roads",
        say("Linked to the fibre."): chosen.links_to != "none",
        say("Some places must be served."): bool(chosen.required),
        say("Any one tower may fail."): chosen.backup,
    }
    return [line for line, applies in lines.items() if applies]
