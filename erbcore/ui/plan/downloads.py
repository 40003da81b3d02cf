"""The buttons that fetch public data, each with what it will fetch."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from erbcore.language.message import joined, say
from erbcore.readers.downloads.pending import is_offline, pending_downloads
from erbcore.readers.samples import has_example_hills
from erbcore.ui import words
from erbcore.ui.background import is_running, show_errand, start_errand
from erbcore.ui.controls import button
from erbcore.work import public_data
from erbcore.work.actions import terrain_margin
from erbcore.work.list_files import Kind
from erbcore.work.workspace import Workspace

_ERRAND = "download"


def download_button(work: Workspace, label: str, kinds: Sequence[Kind], renew: bool = False, **look: Any) -> None:
    def start() -> None:
        fetch = partial(public_data.fetch, work.town, kinds, renew=renew)
        start_errand(work, _ERRAND, fetch, say("Added the public data."), "short")

    button(label, start, disabled=is_running(work, _ERRAND), **look)


def what_is_fetched(work: Workspace, kinds: Sequence[Kind]) -> str:
    """A sentence on what a button would fetch, and how large it is. Empty if all of it is kept."""
    region = work.town.region.whole or work.town.region
    wants_hills = "terrain" in kinds and not has_example_hills(region)
    pending = pending_downloads(
        region, "existing" in kinds, "demand" in kinds, wants_hills, margin=terrain_margin(work.town)
    )
    if not pending:
        return ""
    if is_offline():
        return say("Downloads are turned off here, so upload this instead: {what}.", what=joined(pending, "; "))
    return say("This downloads, once: {what}.", what=joined(pending, "; "))


def offer(work: Workspace, kind: Kind, label: str) -> None:
    """In a list's panel, while the town has no such list."""
    with st.container(gap="xsmall"):
        if getattr(work.town, kind) is None and public_data.can_get(work.town, kind):
            download_button(work, label, [kind])
            st.caption(words.plain(what_is_fetched(work, [kind])))


def show_progress(work: Workspace) -> None:
    show_errand(work, _ERRAND, say("Getting the public data"))
