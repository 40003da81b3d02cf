"""The example with made-up towers and people."""

from dataclasses import replace

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.paths import SAMPLE_DATA
from erbcore.readers.points import read_demand, read_existing
from erbcore.readers.samples import sample_region
from erbcore.ui.voice import voiced
from erbcore.ui.workspace import Workspace

# They travel as the lists' notes, and so reach every link and report that is made from the example.
_TOWERS = say("The towers are made up.")
_PEOPLE = say("The people are made up.")
_RANGE_M = 1500.0


def offer(work: Workspace) -> None:
    """Only while it would replace no towers or people of the person's own."""
    projects = [project for project in (work.project, work.own_project(sample_region())) if project]
    if not any(project.has_towers or project.demand for project in projects):
        label = tell("See an example with made-up towers")
        st.button(label, type="tertiary", icon=":material/play_circle:", on_click=voiced(_open), args=(work,))


def _open(work: Workspace) -> None:
    work.use_region(sample_region())
    towers = read_existing(SAMPLE_DATA / "niteroi_made_up_towers.csv", work.region)
    people = read_demand(SAMPLE_DATA / "niteroi_made_up_people.csv", work.region, weight="people")
    work.use_towers(replace(towers, notes=(_TOWERS,)))
    work.project.demand, work.form.range = replace(people, notes=(_PEOPLE,)), _RANGE_M
    work.start_search()


def caution(work: Workspace) -> str:
    has_towers, has_people = (note in work.notes for note in (_TOWERS, _PEOPLE))
    if has_towers and has_people:
        return say("This is an example: its towers and people are made up.")
    return _TOWERS if has_towers else _PEOPLE if has_people else ""
