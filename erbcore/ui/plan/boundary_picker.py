"""Choosing the land: a sample or an upload, and whatever the upload leaves open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import streamlit as st

from erbcore.language.message import say, say_n, tell
from erbcore.model.errors import ErbError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.isolated import run_isolated
from erbcore.readers.samples import SAMPLES, sample_region
from erbcore.readers.text import folded
from erbcore.readers.upload import Choice, Files, Reading, read_upload
from erbcore.ui import words
from erbcore.ui.project import place_key
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound, crs_list, labeller, take_upload
from erbcore.ui.workspace import Workspace, kept


@dataclass
class _Upload:
    files: Files = field(default_factory=dict)
    choice: Choice = field(default_factory=Choice)
    reading: Reading = field(default_factory=Reading)
    read_with: str = ""


def pick_boundary(work: Workspace) -> None:
    upload = kept("boundary-upload", _Upload)
    sample_slot = st.empty()
    files = take_upload(
        tell("Or upload a boundary"),
        "boundary",
        tell(
            "GeoJSON, a shapefile (zipped, or all its files together), GeoPackage, KML, KMZ or TopoJSON, up to "
            "{most} MB. A saved scenario (.erb.json) opens here too.",
            most=limits.FILE_MB,
        ),
    )
    if files:
        upload.files, upload.choice, upload.read_with = files, Choice(), ""
    if upload.files and upload.read_with != repr(upload.choice):
        _read(work, upload)
    _sample_list(work, upload, sample_slot)
    if upload.files:
        _open_choices(upload)


def _sample_list(work: Workspace, upload: _Upload, slot: st.delta_generator.DeltaGenerator) -> None:
    def option(region: Region) -> str:
        is_sample = region.name in SAMPLES and place_key(region) == sample_region(region.name).fingerprint
        return region.name if is_sample else f"file:{region.name}"

    own = {option(region): region for region in work.regions if option(region) not in SAMPLES}
    labels: dict[str, str] = {key: say("{region} (your file)", region=region.name) for key, region in own.items()}
    labels |= {name: name for name in SAMPLES}

    def pick() -> None:
        work.use_region(own.get(st.session_state["sample"]) or sample_region(st.session_state["sample"]))
        upload.files = {}

    st.session_state["sample"] = option(work.region)
    slot.selectbox(
        tell("Municipality"),
        list(labels),
        format_func=labeller(labels),
        key="sample",
        on_change=voiced(pick),
        label_visibility="collapsed",
    )


def _read(work: Workspace, upload: _Upload) -> None:
    with st.spinner(tell("Reading the file")):
        try:
            reading = run_isolated(read_upload, upload.files, upload.choice)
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
        hint = tell("All of them. Type a name")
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
