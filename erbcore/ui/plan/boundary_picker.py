"""Choosing the land: a Brazilian municipality or an upload, and whatever the upload leaves open."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import streamlit as st

from erbcore.language import units
from erbcore.language.message import say, say_n, tell
from erbcore.model.errors import ErbError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.brazil.areas import beside, region_named
from erbcore.readers.brazil.municipalities import (
    STATES,
    Municipality,
    missing_from_mesh,
    municipalities,
    search,
)
from erbcore.readers.formats.table import Holds, offered
from erbcore.readers.samples import has_example_hills
from erbcore.readers.text import folded
from erbcore.readers.upload import BoundaryChoice, BoundaryReading, Files, file_sets, read_upload, run_on_upload
from erbcore.ui import words
from erbcore.ui.controls import Bound, button, control, kept, later, optional_choice
from erbcore.ui.uploads import READING, crs_list, file_row, upload_box
from erbcore.work.actions import free_name
from erbcore.work.workspace import Workspace

_OFFERED = 8


@dataclass
class _Picking:
    """An uploaded boundary with the choices that it leaves open, or typed words that fit several towns."""

    files: Files = field(default_factory=dict)
    choice: BoundaryChoice = field(default_factory=BoundaryChoice)
    reading: BoundaryReading = field(default_factory=BoundaryReading)
    typed: str = ""

    def clear(self) -> None:
        self.files = {}
        self.typed = ""


def pick_boundary(work: Workspace) -> None:
    def take(files: Files) -> None:
        # A shapefile may arrive in pieces.
        is_rest = picking.files.keys().isdisjoint(files) and len(file_sets(picking.files | files)) == 1
        picking.files = picking.files | files if is_rest else files
        _read(work, picking, BoundaryChoice())

    picking = kept("boundary", _Picking)
    _town_list(work, picking)
    with st.container(gap="xsmall"):
        if picking.typed:
            _offer_towns(work, picking)
    hint = say(
        "{formats}, up to {most} MB. Give a shapefile zipped, or all its files together. "
        "A saved scenario (.erb.json) opens here too.",
        formats=offered(Holds.MAPS),
        most=limits.FILE_MB,
    )
    upload_box(say("Or upload a boundary"), "boundary", hint, take)
    if picking.files:
        _open_choices(work, picking)


@cache
def _towns() -> dict[str, Municipality]:
    """Short names first, so that a name typed whole comes before the longer ones that hold it."""
    ordered = sorted(municipalities(), key=lambda town: (len(town.name), folded(town.label)))
    return {town.label: town for town in ordered}


def _states() -> dict[str, str]:
    """The abbreviation of each state, by its name in the list."""
    return {tell("{name} (the whole state)", name=name): short for short, name in STATES.values() if short != "DF"}


def _own_places(work: Workspace) -> dict[str, Region]:
    """The regions that the person has worked on, by their names in the list."""
    own: dict[str, Region] = {}
    for region in (town.region for town in work.towns):
        is_ours = region.source.startswith("IBGE") or has_example_hills(region)
        name = region.name if is_ours else tell("{region} (your file)", region=region.name)
        name += f", {region.state}" if region.state else ""
        own[free_name(name, own)] = region
    return own


def _town_list(work: Workspace, picking: _Picking) -> None:
    """The person's own places come first. Words that are no option are looked up, accents or none."""
    own = _own_places(work)

    def pick(typed: str | None, _: str) -> None:
        picking.clear()
        if typed in own:
            work.go_to(own[typed])
        elif typed:
            _look_up(work, picking, typed)

    names = [*own, *(label for label in _towns() if label not in own), *_states()]
    look: dict[str, Any] = {"accept_new_options": True, "filter_mode": "contains", "label_visibility": "collapsed"}
    control(st.selectbox, say("Municipality"), Bound("town", list(own)[-1], pick), names, **look)


def _look_up(work: Workspace, picking: _Picking, typed: str) -> None:
    picking.clear()
    try:
        region = (
            _towns()[typed].region()
            if typed in _towns()
            else region_named(beside(work.town.region, _states().get(typed, typed)))
        )
    except ErbError:
        picking.typed = typed
    else:
        work.go_to(_own_places(work).get(f"{region.name}, {region.state}") or region)


def _offer_towns(work: Workspace, picking: _Picking) -> None:
    towns = search(picking.typed, _OFFERED)
    asked = say("Which town do you mean?") if towns else say("No town is called “{name}”.", name=picking.typed)
    st.markdown(words.plain(missing_from_mesh(picking.typed) or asked))
    with st.container(horizontal=True, gap="xxsmall"):
        for town in towns:
            button(town.label, _look_up, work, picking, town.label)


def _read(work: Workspace, picking: _Picking, choice: BoundaryChoice) -> None:
    try:
        reading = run_on_upload(read_upload, picking.files, choice)
        if reading.plan:
            work.open_plan(reading.plan)
    except ErbError as error:
        reading = BoundaryReading(problem=error.message)
    picking.reading = reading
    picking.choice = replace(choice, column=reading.column)
    if reading.region:
        work.go_to(reading.region)


def _open_choices(work: Workspace, picking: _Picking) -> None:
    reading = picking.reading

    def bound(name: str, **forgotten: Any) -> Bound:
        def change(new: Any, _: str) -> None:
            later(READING, _read, work, picking, replace(picking.choice, **forgotten, **{name: new}))

        return Bound(f"boundary.{name}", getattr(picking.choice, name), change)

    if reading.problem:
        file_row(units.some(list(picking.files), 3), "boundary", picking.clear)
        is_question = reading.needs_crs or (len(reading.layers) > 1 and picking.choice.layer is None)
        (st.info if is_question else st.error)(words.plain(reading.problem))
    if reading.awaits_names:
        words.notes([say("This file is large, so only its names were read. Choose your area below.")])
    if len(reading.layers) > 1:
        layer = bound("layer", column=None, names=())
        optional_choice(words.input_label("layer"), layer, reading.layers, say("Choose"))
    if reading.needs_crs or picking.choice.crs:
        crs_list(words.input_label("crs"), bound("crs"))
    if len(reading.names) > 1:
        label = say_n("Choose from the file's {n:,} area", "Choose from the file's {n:,} areas", len(reading.names))
        hint = tell("Type a name") if reading.awaits_names else tell("All of them. Type a name")
        names = bound("names")
        typed = Bound(names.name, names.value, lambda new, label: names.change(_as_listed(new, reading.names), label))
        look: dict[str, Any] = {"placeholder": hint, "select_all": False, "accept_new_options": True}
        control(st.multiselect, label, typed, reading.names, filter_mode="contains", **look)
    if len(reading.columns) > 1 and (reading.region is None or reading.region.features > 1 or picking.choice.names):
        with st.expander(tell("Names come from another column")):
            optional_choice(words.input_label("by"), bound("column", names=()), reading.columns, say("Automatic"))


def _as_listed(typed: tuple[str, ...], names: list[str]) -> tuple[str, ...]:
    """The names that were picked, or typed without their accents or their end. What fits none is dropped."""
    found: list[str] = []
    for words_typed in typed:
        whole = [name for name in names if folded(name) == folded(words_typed)]
        begun = [name for name in names if folded(name).startswith(folded(words_typed))]
        found += [words_typed] if words_typed in names else (whole or begun)[:1]
    return tuple(dict.fromkeys(found))
