"""Upload boxes, and the files in use with the choices that each leaves open."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import streamlit as st
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from erbcore.language.message import say, tell, text
from erbcore.readers import limits
from erbcore.readers.point_upload import ALL_FOLDERS
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.upload import Files
from erbcore.ui import words
from erbcore.ui.controls import Bound, button, changed, choice, control, later, optional_choice
from erbcore.ui.voice import voiced
from erbcore.work import actions
from erbcore.work.list_files import Kind, ListFile
from erbcore.work.workspace import Workspace

READING = say("Reading the file")
POINTS_HINT = say("CSV or Excel with latitude and longitude columns (or X and Y, or WKT), or any GIS file.")


def upload_box(label: str, name: str, hint: str, take: Callable[[Files], object]) -> None:
    """It hands its files over and is empty again, so it never lists one that is not in use."""
    turn = st.session_state.get(f"{name}-uploads", 0)
    key = f"{name}-files-{turn}"

    def hand_over() -> None:
        uploads = st.session_state[key]
        if uploads and turn == st.session_state.get(f"{name}-uploads", 0):
            files: Files = {}
            for upload in uploads:
                # Two exports from one site have one name, and the ending must stay last.
                is_taken = upload.name in files
                files[f"{len(files) + 1}-{upload.name}" if is_taken else upload.name] = upload.getvalue()
            later(READING, take, files)
            st.session_state[f"{name}-uploads"] = turn + 1

    # Under a plain `streamlit run` the server's limit is lower than ours, and only the box can say so in words.
    most = min(limits.FILE_MB, st.get_option("server.maxUploadSize"))
    look: dict[str, Any] = {"accept_multiple_files": True, "help": text(hint), "max_upload_size": most}
    st.file_uploader(text(label), key=key, on_change=voiced(hand_over), **look)


def list_files(
    work: Workspace,
    kind: Kind,
    hint: str = POINTS_HINT,
    pick_columns: Callable[[Workspace, ListFile, Located], None] | None = None,
    label: str | None = None,
) -> None:
    """The box that adds to one of the town's lists, and each file of that list."""

    def add(files: Files) -> None:
        said = say("Added {file}.", file=", ".join(files))
        work.do(partial(actions.with_upload, kind=kind, upload=files), said)

    def lay_out(file: ListFile, label: str, **values: Any) -> None:
        work.do(partial(actions.with_layout, file_id=file.id, **values), changed(label))

    upload_box(label or words.input_label(kind), kind, hint, add)
    for file in work.town.files_of(kind):
        with st.container(border=True, gap="xsmall"):
            said = say("Removed {file}.", file=file.name)
            file_row(file.name, file.id, partial(work.do, partial(actions.without_file, file_id=file.id), said))
            pick_layout(file, partial(lay_out, file))
            if pick_columns and file.reading.located:
                pick_columns(work, file, file.reading.located)
            if file.problem:
                st.warning(words.plain(file.problem))


def file_row(name: str, key: str, remove: Callable[[], object]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**{words.plain(name)}**", width="stretch")
        button(say("Remove"), later, "", remove, key=f"remove-{key}", type="tertiary", icon=":material/close:")


def of_columns(work: Workspace, file: ListFile, name: str) -> Bound:
    def change(new: Any, label: str) -> None:
        later("", work.do, partial(actions.with_columns, file_id=file.id, **{name: new}), changed(label))

    return Bound(f"{file.id}.{name}", getattr(file.columns, name), change)


def pick_layout(file: ListFile, lay_out: Callable[..., object]) -> None:
    """Asks what the file leaves open about its positions. `lay_out` takes the label and the new value by name."""
    reading = file.reading

    def bound(name: str) -> Bound:
        def change(new: Any, label: str) -> None:
            later(READING, partial(lay_out, label, **{name: new}))

        return Bound(f"{file.id}.{name}", getattr(file.layout, name), change)

    is_fixed = reading.has_choices and not file.data
    if reading.parts:
        has_folders = ALL_FOLDERS in reading.parts
        label = say("Which folder of the file?") if has_folders else say("Which sheet or layer of the file?")
        parts = {part: part or say("All folders together") for part in reading.parts}
        hint = tell("It has several. Choose one")
        choice(st.selectbox, label, bound("part"), parts, placeholder=hint, disabled=is_fixed)
    if reading.problem:
        (st.info if reading.asks_for_crs else st.error)(words.plain(reading.problem))
    if reading.asks_for_crs:
        crs_list(words.input_label("points-crs"), bound("crs"), disabled=is_fixed)
    if reading.preview is not None:
        is_asked = not (reading.located or reading.problem)
        heading = say("Which two columns say where each row is?") if is_asked else words.input_label("points-columns")
        st.markdown(words.plain(heading))
        unset = say("Automatic") if reading.located else say("Choose")
        for axis, label in (("y", say("Latitude, or Y")), ("x", say("Longitude, or X"))):
            optional_choice(label, bound(axis), list(reading.preview), unset, disabled=is_fixed)
        st.caption(tell("The first rows of the file:"))
        st.dataframe(reading.preview, hide_index=True)
    if is_fixed:
        st.caption(tell("This file is too large to be saved whole. To read it another way, upload it again."))


def crs_list(label: str, bound: Bound, disabled: bool = False) -> None:
    systems = _coordinate_systems()
    control(
        st.selectbox,
        label,
        bound,
        list(systems),
        format_func=systems.__getitem__,
        filter_mode="contains",
        placeholder=tell("Type a name or code, such as UTM zone 23S"),
        help=tell("Whoever made the file will know. Check on the map that it lands in the right place."),
        disabled=disabled,
    )


@cache
def _coordinate_systems() -> dict[str, str]:
    known = query_crs_info("EPSG", [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS])
    return {f"EPSG:{info.code}": f"{info.name} (EPSG:{info.code})" for info in known}
