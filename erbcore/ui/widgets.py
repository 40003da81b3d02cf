"""Download buttons, charts and tables that can be edited."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import pandas as pd
import streamlit as st

from erbcore.language.catalogues import local_number
from erbcore.language.message import text
from erbcore.language.voice import current_voice
from erbcore.model.plan import Plan
from erbcore.outputs.formats import FORMATS, OutputFormat
from erbcore.outputs.letter import places_lacking_today
from erbcore.outputs.writing import file_stem
from erbcore.ui.voice import voiced

BLUE = "#2b8ccb"
ORANGE = "#d55e00"


def download_buttons(
    plan: Plan,
    endings: tuple[str, ...],
    look: Literal["primary", "secondary"] = "secondary",
    formats: Mapping[str, OutputFormat] = FORMATS,
) -> None:
    """Each file is made only when its button is pressed."""
    with st.container(horizontal=True):
        for ending in endings:
            chosen = formats[ending]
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


def things_to_send(plan: Plan) -> tuple[str, ...]:
    """The report; and the letter, if some named place has no signal today."""
    return (".html", ".txt") if any(places_lacking_today(plan)) else (".html",)


def show_chart(chart: Any, **options: Any) -> Any:
    decimal, thousands = (local_number(mark, current_voice().language) for mark in ".,")
    marks = {"decimal": decimal, "thousands": thousands, "grouping": [3], "currency": ["", ""]}
    return st.altair_chart(chart.configure(locale={"number": marks}), **options)


def editable_table(
    table: pd.DataFrame, name: str, columns: dict[str, Any], store: Callable[[dict[int, dict[str, Any]]], None]
) -> None:
    """`store` gets the changed cells by row. The editor then starts afresh, so it never replays an old edit."""
    turn = st.session_state.get(f"{name}-edits", 0)
    key = f"{name}-{turn}"

    def hand_over() -> None:
        edited = st.session_state[key]["edited_rows"]
        if edited and turn == st.session_state.get(f"{name}-edits", 0):
            st.session_state[f"{name}-edits"] = turn + 1
            store({int(row): cells for row, cells in edited.items()})

    st.data_editor(table, key=key, hide_index=True, column_config=columns, on_change=voiced(hand_over), placeholder="")
