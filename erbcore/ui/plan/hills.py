"""The panel for the heights of the ground, and the offer to check a plan against them."""

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.ui import words
from erbcore.ui.plan import downloads
from erbcore.ui.uploads import list_files
from erbcore.work import public_data
from erbcore.work.workspace import Workspace


def pick_hills(work: Workspace) -> None:
    st.caption(tell("With the heights of the ground, plans allow for hills, and their shares become estimates."))
    downloads.offer(work, "terrain", say("Download the elevation"))
    list_files(work, "terrain", say("GeoTIFF, .asc, BIL or SRTM .hgt, zipped or not. Choose several tiles together."))


def offer(work: Workspace) -> None:
    """For a plan that takes the ground to be flat."""
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", width="content"):
        if public_data.can_get(work.town, "terrain"):
            st.caption(tell("Hills may change this."), width="content")
            hint = words.plain(downloads.what_is_fetched(work, ["terrain"])) or None
            downloads.download_button(work, say("Check the hills"), ["terrain"], help=hint)
        else:
            st.caption(tell("Hills may change this. To check, upload elevation under **Hills**."), width="content")
