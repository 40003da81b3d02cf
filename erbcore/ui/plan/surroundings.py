"""The second step of the Plan page: a button for each thing that may be there, and a line on what is in use."""

import streamlit as st

from erbcore.language.message import joined, say, say_n, text
from erbcore.ui.plan import example, hills
from erbcore.ui.plan.lists import pick_people, pick_sites
from erbcore.ui.towers import pick_towers, towers_in_use
from erbcore.ui.workspace import Workspace

_PICKERS = (
    (say("Towers"), pick_towers),
    (say("People"), pick_people),
    (say("Sites"), pick_sites),
    (say("Hills"), hills.pick_hills),
)


def pick_surroundings(work: Workspace) -> None:
    with st.container(horizontal=True, gap="xsmall", key="surroundings"):
        for label, pick in _PICKERS:
            with st.popover(text(label)):
                pick(work)
    hills.show_progress(work)
    if in_use := _in_use(work):
        st.caption(in_use)
    example.offer(work)


def _in_use(work: Workspace) -> str:
    sites, demand, rules = work.project.sites, work.project.demand, work.project.rule_count
    lines = [towers_in_use(work)]
    lines += [say_n("{n:,.0f} person counts.", "{n:,.0f} people count.", demand.total)] if demand else []
    lines += [say_n("{n:,} site is listed.", "{n:,} sites are listed.", len(sites))] if sites else []
    lines += [say_n("{n:,} rule applies.", "{n:,} rules apply.", rules)] if rules else []
    lines += [say("The hills count.")] if work.project.terrain else []
    return text(joined(lines))
