"""Widgets whose values live in the workspace: Streamlit forgets a widget's own state on leaving its page."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, Literal

import pandas as pd
import streamlit as st
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from erbcore.language.catalogues import languages, local_number
from erbcore.language.message import tell, text
from erbcore.language.voice import current_voice
from erbcore.model.plan import Plan
from erbcore.outputs.formats import FORMATS, file_stem
from erbcore.readers import limits
from erbcore.readers.formats.shapefile import SHAPEFILE_PARTS
from erbcore.ui.voice import voiced

BLUE, ORANGE = "#2b8ccb", "#d55e00"
_RUNS, _LAST_DRAWN = "runs-completed", "widgets-last-drawn"


def bound(
    widget: Callable[..., Any],
    label: str,
    owner: object,
    field: str,
    *arguments: Any,
    after: Callable[[], None] | None = None,
    key: str | None = None,
    **options: Any,
) -> Any:
    """Show a widget for an attribute of the owner; `after` runs when the person has changed it."""
    key, language = key or f"{type(owner).__name__}.{field}", current_voice().language
    # A browser knows a list's options by their words, so in another language it must be another widget.
    key += f"-{language}" * (language in languages()[1:])

    def store() -> None:
        if not _is_on_screen(key):
            return
        setattr(owner, field, st.session_state[key])
        if after:
            after()

    # Setting it when nothing changed would wipe what the person is typing.
    if key not in st.session_state or not _is_on_screen(key) or st.session_state[key] != getattr(owner, field):
        st.session_state[key] = getattr(owner, field)
    st.session_state.setdefault(_LAST_DRAWN, {})[key] = st.session_state.get(_RUNS, 0)
    options = _as_default(widget, arguments, getattr(owner, field)) | options
    return widget(text(label), *arguments, key=key, on_change=voiced(store), **options)


def _as_default(widget: Callable[..., Any], arguments: tuple[Any, ...], value: Any) -> dict[str, Any]:
    """A widget that the browser draws late knows only its default, so that must be the value too."""
    parameters = inspect.signature(widget).parameters
    if "index" in parameters:
        return {"index": list(arguments[0]).index(value)} if value in arguments[0] else {}
    return {"default" if "default" in parameters else "value": value}


def count_completed_run() -> None:
    st.session_state[_RUNS] = st.session_state.get(_RUNS, 0) + 1


def _is_on_screen(key: str) -> bool:
    """A slow browser's polling can send the value of a widget that has gone, which Streamlit takes for a change."""
    return st.session_state.get(_LAST_DRAWN, {}).get(key, -2) >= st.session_state.get(_RUNS, 0) - 1


def take_upload(label: str, key: str, hint: str) -> dict[str, bytes]:
    """The files added since the last run. Earlier parts of a shapefile come along, so it can arrive in pieces."""
    # Under a plain `streamlit run` the server's limit is lower than ours, and only the box can say so in words.
    most = min(limits.FILE_MB, st.get_option("server.maxUploadSize"))
    uploads = st.file_uploader(
        text(label), accept_multiple_files=True, key=f"{key}-files", help=text(hint), max_upload_size=most
    )
    seen = st.session_state.setdefault(f"{key}-seen", set())
    fresh = [upload for upload in uploads if upload.file_id not in seen]
    seen.update(upload.file_id for upload in fresh)
    stems = {_shapefile_stem(upload.name) for upload in fresh} - {None}
    return {u.name: u.getvalue() for u in uploads if any(u is f for f in fresh) or _shapefile_stem(u.name) in stems}


def _shapefile_stem(name: str) -> str | None:
    stem, dot, ending = name.lower().rpartition(".")
    return stem if dot + ending in SHAPEFILE_PARTS else None


def choice(
    widget: Callable[..., Any], label: str, owner: object, field: str, labels: Mapping[Any, str], **options: Any
) -> Any:
    return bound(widget, label, owner, field, list(labels), format_func=labeller(labels), **options)


def labeller(labels: Mapping[Any, str]) -> Callable[[Any], str]:
    """A `format_func`. The labels are worded now, since Streamlit also calls it outside the script's run."""
    return {option: text(label) for option, label in labels.items()}.__getitem__


def download_buttons(plan: Plan, endings: tuple[str, ...], look: Literal["primary", "secondary"] = "secondary") -> None:
    """Each file is made only when its button is pressed."""
    with st.container(horizontal=True):
        for ending in endings:
            chosen = FORMATS[ending]
            st.download_button(
                text(chosen.label),
                voiced(partial(chosen.render, plan)),
                file_stem(plan.name or plan.region.name) + ending,
                chosen.mime,
                icon=":material/download:",
                key=f"download{ending}",
                on_click="ignore",
                type=look,
            )


def show_chart(chart: Any, **options: Any) -> Any:
    decimal, thousands = (local_number(mark, current_voice().language) for mark in ".,")
    marks = {"decimal": decimal, "thousands": thousands, "grouping": [3], "currency": ["", ""]}
    return st.altair_chart(chart.configure(locale={"number": marks}), **options)


def crs_list(label: str, owner: object, attribute: str, key: str | None = None) -> None:
    systems = _coordinate_systems()
    bound(
        st.selectbox,
        label,
        owner,
        attribute,
        list(systems),
        key=key,
        index=None,
        format_func=systems.__getitem__,
        filter_mode="contains",
        placeholder=tell("Type a name or code, such as UTM zone 23S"),
        help=tell("Whoever made the file will know. Check on the map that it lands in the right place."),
    )


@cache
def _coordinate_systems() -> dict[str, str]:
    known = query_crs_info("EPSG", [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS])
    return {f"EPSG:{info.code}": f"{info.name} (EPSG:{info.code})" for info in known}


def editable_table(
    table: pd.DataFrame, key: str, columns: dict[str, Any], store: Callable[[dict[int, dict[str, Any]]], None]
) -> None:
    """`store` gets the changed cells by row. The editor then starts afresh, so it never replays an old edit."""
    version = st.session_state.get(f"{key}-version", 0)
    st.data_editor(table, key=f"{key}-{version}", hide_index=True, column_config=columns)
    if edited := st.session_state[f"{key}-{version}"]["edited_rows"]:
        st.session_state[f"{key}-version"] = version + 1
        store({int(row): cells for row, cells in edited.items()})
        st.rerun()
