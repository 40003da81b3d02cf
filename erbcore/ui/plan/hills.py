"""Getting the heights of the ground, and the offer to check a plan against them."""

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.model.terrain import Terrain
from erbcore.readers.elevation.download import source_url
from erbcore.readers.elevation.terrain import DOWNLOAD, margin_for, read_terrain
from erbcore.readers.samples import hilly_region, hilly_terrain
from erbcore.readers.upload import run_on_upload, terrain_upload
from erbcore.ui import words
from erbcore.ui.background import Task
from erbcore.ui.jobs import Job
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import take_upload
from erbcore.ui.workspace import Workspace, kept


def _task(work: Workspace) -> Task:
    return kept(f"hills-{work.project.key}", Task)


def _is_example(work: Workspace) -> bool:
    return work.project.key == hilly_region().fingerprint


def _margin(work: Workspace) -> float:
    reach = work.plan.range if work.plan and not work.is_stale else work.form.range
    return margin_for(reach, work.project.has_towers or work.project.sites is not None)


def _fetch(work: Workspace) -> None:
    region, margin, is_example = work.region.whole or work.region, _margin(work), _is_example(work)

    def fetch(job: Job) -> Terrain:
        if is_example:
            return hilly_terrain()
        return read_terrain(
            DOWNLOAD, region, margin=margin, progress=lambda share: setattr(job, "share", share), stop=job.stop
        )

    _task(work).start(fetch, "short")


def collect(work: Workspace) -> None:
    """Take in heights that have arrived. It comes before anything is drawn, since it changes the question."""
    task = _task(work)
    if not task.running and task.result is not None:
        terrain, task.result = task.result, None
        try:
            with st.spinner(tell("Checking the plan against the hills")):
                work.use_terrain(terrain)
        except ErbError as error:
            task.error = error.message


def pick_hills(work: Workspace) -> None:
    task, terrain = _task(work), work.project.terrain
    st.caption(tell("With the heights of the ground, plans allow for hills, and their shares become estimates."))
    if terrain:
        st.caption(words.plain(say("Elevation: {source}", source=terrain.source)))
        st.button(tell("Stop using the hills"), on_click=voiced(work.use_terrain), args=(None,))
    elif source_url() or _is_example(work):
        st.button(tell("Download the elevation"), on_click=voiced(_fetch), args=(work,), disabled=task.running)
    hint = say("GeoTIFF, .asc or SRTM .hgt, zipped or not. Choose several tiles together.")
    if files := take_upload(words.input_label("terrain"), "terrain", hint):
        region, margin = work.region.whole or work.region, _margin(work)
        task.start(lambda _: run_on_upload(terrain_upload, files, region, margin), "short")


def show_progress(work: Workspace) -> None:
    with st.container():
        _task(work).show(tell("Getting the elevation"), "stop-hills")


def offer(work: Workspace) -> None:
    """For a plan that takes the ground to be flat."""
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", width="content"):
        if source_url() or _is_example(work):
            st.caption(tell("Hills may change this."), width="content")
            hint = None if _is_example(work) else tell("Downloads the heights of the ground, from Copernicus.")
            st.button(
                tell("Check the hills"), on_click=voiced(_fetch), args=(work,), disabled=_task(work).running, help=hint
            )
        else:
            st.caption(tell("Hills may change this. To check, upload elevation under **Hills**."), width="content")
