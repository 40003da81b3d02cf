"""Text on a page. Streamlit reads most strings as Markdown, so any that holds a person's words passes through here."""

import re
from collections.abc import Iterable

import streamlit as st


def plain(text: str) -> str:
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
    # Streamlit swaps :name: for an emoji or icon even when it is escaped; a word joiner hides it.
    escaped = re.sub(r"\\:(?=[\w\\/+-]+\\:)", "\\\\:\u2060", escaped)
    return re.sub(r"(?m)^\\- ", "- ", escaped)


def headline(text: str) -> None:
    st.markdown(f"#### {plain(text)}", anchors=False)


def error(text: str) -> None:
    """Messages name the command line's option in brackets, which means nothing on a page."""
    st.error(plain(re.sub(r" \(--[^)]*\)", "", text)), icon=":material/error:")


def notes(texts: Iterable[str]) -> None:
    if lines := [plain(text) for text in texts]:
        st.info("  \n".join(lines), icon=":material/info:")
