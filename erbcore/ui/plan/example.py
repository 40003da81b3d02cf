"""The examples: made-up towers and people, and a made-up boundary on real hills."""

from dataclasses import replace
from typing import Any

import streamlit as st

from erbcore.language.message import joined, say, tell, text
from erbcore.model.paths import SAMPLE_DATA
from erbcore.readers.points import read_demand, read_existing
from erbcore.readers.samples import hilly_region, sample_region
from erbcore.ui.voice import voiced
from erbcore.ui.workspace import Workspace

# They travel as the lists' notes, and so reach every link and report that is made from the example.
_TOWERS = say("The towers are made up.")
_PEOPLE = say("The people are made up.")
_RANGE_M = 1500.0
_STATIONS_IN_HILLS = 8


def offer(work: Workspace) -> None:
    """Only while it would replace no towers or people of the person's own."""
    projects = [project for project in (work.project, work.own_project(sample_region())) if project]
    look: dict[str, Any] = {"type": "tertiary", "icon": ":material/play_circle:", "args": (work,)}
    if any(project.has_towers or project.demand or project.terrain for project in projects[:1]):
        return
    with st.container(horizontal=True, gap="small"):
        if not any(project.has_towers or project.demand for project in projects):
            st.button(
                tell("Example: towers"), on_click=voiced(_open), help=tell("With made-up towers and people."), **look
            )
        if work.project.key != hilly_region().fingerprint:
            st.button(
                tell("Example: hills"),
                on_click=voiced(_open_hills),
                help=tell("A made-up boundary on real hills."),
                **look,
            )


def _open_hills(work: Workspace) -> None:
    work.use_region(hilly_region())
    if work.plan is None:
        work.form.ask, work.form.stations, work.form.target = "stations", _STATIONS_IN_HILLS, None
        work.start_search()


def _open(work: Workspace) -> None:
    work.use_region(sample_region())
    towers = read_existing(SAMPLE_DATA / "niteroi_made_up_towers.csv", work.region)
    people = read_demand(SAMPLE_DATA / "niteroi_made_up_people.csv", work.region, weight="people")
    names = tuple(text(joined([say("Made-up tower"), str(number + 1)])) for number in range(len(towers)))
    work.use_towers(replace(towers, names=names, notes=(_TOWERS,)))
    work.project.demand, work.form.range = replace(people, notes=(_PEOPLE,)), _RANGE_M
    work.start_search()


def caution(work: Workspace) -> str:
    if work.project.key == hilly_region().fingerprint:
        return hilly_region().notes[0]
    has_towers, has_people = (note in work.notes for note in (_TOWERS, _PEOPLE))
    if has_towers and has_people:
        return say("This is an example: its towers and people are made up.")
    return _TOWERS if has_towers else _PEOPLE if has_people else ""
