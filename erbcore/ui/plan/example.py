"""The examples: made-up towers and people, and a made-up boundary on real hills."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from erbcore.language.message import joined, say, tell, text
from erbcore.model.paths import SAMPLE_DATA
from erbcore.readers.lists.points import read_demand, read_existing
from erbcore.readers.samples import has_example_hills, hilly_region, hilly_terrain, sample_region, valley_region
from erbcore.ui.controls import button, later
from erbcore.ui.searching import start_search
from erbcore.work.actions import with_form, with_ready_list
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

# They travel as the lists' notes, and so reach every link and report that is made from the example.
_TOWERS = say("The towers are made up.")
_PEOPLE = say("The people are made up.")
_OPENED = say("Opened an example.")
_RANGE_M = 1500.0
_STATIONS_IN_HILLS = 8


def offer(work: Workspace) -> None:
    """Only while it would replace no towers or people of the person's own."""
    if work.town.has_towers or work.town.demand or work.town.terrain:
        return
    sample = work.own_town(sample_region())
    look: dict[str, Any] = {"type": "tertiary", "icon": ":material/play_circle:"}
    with st.container(horizontal=True, gap="small"):
        if not (sample and (sample.has_towers or sample.demand)):
            button(say("Example: towers"), _open_towers, work, help=tell("With made-up towers and people."), **look)
        if work.key != hilly_region().fingerprint:
            button(say("Example: hills"), _open_hills, work, help=tell("A made-up boundary on real hills."), **look)


def offer_who_lacks_signal(work: Workspace) -> None:
    look: dict[str, Any] = {"type": "tertiary", "icon": ":material/play_circle:"}
    button(say("See an example, made up, that needs no network"), later, "", _open_valley, work, **look)


def _open_valley(work: Workspace) -> None:
    work.go_to(valley_region())
    if not work.town.has_towers:
        work.do(_with_the_valleys_lists, _OPENED)


def _with_the_valleys_lists(town: Town) -> Town:
    made_up = say("made up")
    towers = read_existing(SAMPLE_DATA / "made_up_valley_towers.csv", town.region, generation="4G")
    homes = read_demand(SAMPLE_DATA / "made_up_valley_addresses.csv", town.region)
    town = with_form(replace(town, equipment=None), ask="today", is_range_typed=False)
    town = with_ready_list(town, "existing", say("Made-up towers"), replace(towers, notes=(), source=made_up))
    town = with_ready_list(town, "demand", say("Made-up homes"), replace(homes, notes=(), source=made_up))
    return with_ready_list(town, "terrain", hilly_terrain().source, hilly_terrain())


def _open_hills(work: Workspace) -> None:
    work.go_to(hilly_region())
    if work.town.plan is None:
        work.do(partial(with_form, ask="stations", stations=_STATIONS_IN_HILLS, target=None), _OPENED)
        start_search(work)


def _open_towers(work: Workspace) -> None:
    work.go_to(sample_region())
    work.do(_with_made_up_lists, _OPENED)
    start_search(work)


def _with_made_up_lists(town: Town) -> Town:
    towers = read_existing(SAMPLE_DATA / "niteroi_made_up_towers.csv", town.region)
    people = read_demand(SAMPLE_DATA / "niteroi_made_up_people.csv", town.region, weight="people")
    names = tuple(text(joined([say("Made-up tower"), str(number + 1)])) for number in range(len(towers)))
    town = with_ready_list(town, "existing", say("Made-up towers"), replace(towers, names=names, notes=(_TOWERS,)))
    town = with_ready_list(town, "demand", say("Made-up people"), replace(people, notes=(_PEOPLE,)))
    return with_form(town, ask="both", range=_RANGE_M, is_range_typed=True)


def caution(town: Town) -> str:
    if has_example_hills(town.region):
        return town.region.notes[0] if town.region.notes else ""
    made_up = [note for note in (_TOWERS, _PEOPLE) if note in town.notes]
    return say("This is an example: its towers and people are made up.") if len(made_up) > 1 else joined(made_up)
