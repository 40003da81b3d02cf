"""Getting the heights of the ground, and the offer to check a plan against them."""

from functools import partial

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.readers.elevation.download import source_url
from erbcore.readers.elevation.terrain import DOWNLOAD, read_terrain
from erbcore.readers.samples import hilly_region, hilly_terrain
from erbcore.ui.background import is_running, start_errand
from erbcore.ui.controls import button
from erbcore.ui.uploads import list_files
from erbcore.work import actions
from erbcore.work.jobs import Job
from erbcore.work.workspace import Action, Workspace


def _is_example(work: Workspace) -> bool:
    return work.key == hilly_region().fingerprint


def _fetch(work: Workspace) -> None:
    region = work.town.region.whole or work.town.region
    margin = actions.terrain_margin(work.town)
    is_example = _is_example(work)

    def fetch(job: Job) -> Action:
        if is_example:
            terrain = hilly_terrain()
        else:
            progress = partial(setattr, job, "share")
            terrain = read_terrain(DOWNLOAD, region, margin=margin, progress=progress, stop=job.stop)
        return partial(actions.with_ready_list, kind="terrain", name=say("The downloaded elevation"), listed=terrain)

    start_errand(work, "hills", fetch, say("Added the hills."), "short")


def pick_hills(work: Workspace) -> None:
    st.caption(tell("With the heights of the ground, plans allow for hills, and their shares become estimates."))
    with st.container():
        if not work.town.terrain and (source_url() or _is_example(work)):
            button(say("Download the elevation"), _fetch, work, disabled=is_running(work, "hills"))
    list_files(work, "terrain", say("GeoTIFF, .asc, BIL or SRTM .hgt, zipped or not. Choose several tiles together."))


def offer(work: Workspace) -> None:
    """For a plan that takes the ground to be flat."""
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", width="content"):
        if source_url() or _is_example(work):
            st.caption(tell("Hills may change this."), width="content")
            hint = None if _is_example(work) else tell("Downloads the heights of the ground, from Copernicus.")
            button(say("Check the hills"), _fetch, work, disabled=is_running(work, "hills"), help=hint)
        else:
            st.caption(tell("Hills may change this. To check, upload elevation under **Hills**."), width="content")
