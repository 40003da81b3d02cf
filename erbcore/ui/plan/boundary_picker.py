"""Choosing the land: a Brazilian municipality or an upload, and whatever the upload leaves open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import streamlit as st

from erbcore.language.message import say, say_n, tell
from erbcore.model.errors import ErbError
from erbcore.readers import limits
from erbcore.readers.brazil.municipalities import Municipality, municipalities
from erbcore.readers.formats.table import Holds, offered
from erbcore.readers.samples import hilly_region
from erbcore.readers.text import folded
from erbcore.readers.upload import Choice, Files, Reading, read_upload, run_on_upload
from erbcore.ui import words
from erbcore.ui.project import place_key
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound, crs_list, labeller, take_upload
from erbcore.ui.workspace import Workspace, free_name, kept


@dataclass
class _Upload:
    files: Files = field(default_factory=dict)
    choice: Choice = field(default_factory=Choice)
    reading: Reading = field(default_factory=Reading)
    read_with: str = ""


def pick_boundary(work: Workspace) -> None:
    upload = kept("boundary-upload", _Upload)
    town_slot = st.empty()
    files = take_upload(
        tell("Or upload a boundary"),
        "boundary",
        tell(
            "{formats}, up to {most} MB. Give a shapefile zipped, or all its files together. "
            "A saved scenario (.erb.json) opens here too.",
            formats=offered(Holds.MAPS),
            most=limits.FILE_MB,
        ),
    )
    if files:
        upload.files, upload.choice, upload.read_with = files, Choice(), ""
    if upload.files and upload.read_with != repr(upload.choice):
        _read(work, upload)
    _town_list(work, upload, town_slot)
    if upload.files:
        _open_choices(upload)


@cache
def _towns() -> dict[str, Municipality]:
    """Short names first, so that a name typed whole comes before the longer ones that hold it."""
    ordered = sorted(municipalities(), key=lambda town: (len(town.name), folded(town.label)))
    return {town.label: town for town in ordered}


@cache
def _town_labels() -> dict[str, str]:
    return {label: _searchable(label) for label in _towns()}


def _town_list(work: Workspace, upload: _Upload, slot: st.delta_generator.DeltaGenerator) -> None:
    """The person's own places come first, and the current one is always among them."""
    own = {f"own:{place_key(region)}": region for region in work.regions}
    labels: dict[str, str] = {}
    for key, region in own.items():
        is_ours = region.source.startswith("IBGE") or region.fingerprint == hilly_region().fingerprint
        name = region.name if is_ours else tell("{region} (your file)", region=region.name)
        labels[key] = free_name(name, labels.values())  # Streamlit tells options apart by their labels
    labels |= _town_labels()

    def pick() -> None:
        key = st.session_state["town"]
        if key in labels:
            work.use_region(own.get(key) or _towns()[key].region())
            upload.files = {}

    st.session_state["town"] = f"own:{place_key(work.region)}"
    slot.selectbox(
        tell("Municipality"),
        list(labels),
        format_func=labeller(labels),
        key="town",
        on_change=voiced(pick),
        filter_mode="contains",
        label_visibility="collapsed",
    )


def _read(work: Workspace, upload: _Upload) -> None:
    with st.spinner(tell("Reading the file")):
        try:
            reading = run_on_upload(read_upload, upload.files, upload.choice)
            if reading.plan:
                work.open_plan(reading.plan)
        except ErbError as error:
            reading = Reading(problem=error.message)
        upload.reading, upload.choice.column = reading, reading.column
        upload.read_with = repr(upload.choice)
        if reading.region:
            work.use_region(reading.region)


def _open_choices(upload: _Upload) -> None:
    reading, choice = upload.reading, upload.choice
    if reading.problem:
        words.error(reading.problem)
    if reading.awaits_names:
        words.notes([say("This file is large, so only its names were read. Choose your area below.")])

    def forget_names() -> None:
        choice.names = []

    def forget_column() -> None:
        choice.column, choice.names = None, []

    if len(reading.layers) > 1:
        _pick_one("layer", choice, "layer", reading.layers, forget_column)
    if reading.needs_crs or choice.crs:
        crs_list(words.input_label("crs"), choice, "crs")
    if len(reading.names) > 1:
        label = say_n("Choose from the file's {n:,} area", "Choose from the file's {n:,} areas", len(reading.names))
        hint = tell("Type a name") if reading.awaits_names else tell("All of them. Type a name")
        bound(st.multiselect, label, choice, "names", reading.names, format_func=_searchable, placeholder=hint)
    if len(reading.columns) > 1 and (reading.region is None or reading.region.features > 1 or choice.names):
        with st.expander(tell("Names come from another column")):
            _pick_one("by", choice, "column", reading.columns, forget_names)


def _pick_one(name: str, choice: Choice, attribute: str, options: Sequence[str], after: Callable[[], None]) -> None:
    label, hint = words.input_label(name), tell("Choose an option")
    bound(st.selectbox, label, choice, attribute, options, index=None, placeholder=hint, after=after)


def _searchable(name: str) -> str:
    """The list's search minds accents, so the plain spelling is shown too."""
    return name if folded(name) == name.casefold() else f"{name} ({folded(name)})"
