"""The second step of the Plan page: a button for each thing that may be there, and a line on what is in use."""

import streamlit as st

from erbcore.language import units
from erbcore.language.message import joined, say, say_n, text
from erbcore.ui import words
from erbcore.ui.plan import downloads, example, hills
from erbcore.ui.plan.lists import pick_people, pick_sites, pick_towers, towers_in_use
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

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
    downloads.show_progress(work)
    if in_use := _in_use(work.town):
        st.caption(in_use)
    example.offer(work)


def _in_use(town: Town) -> str:
    lines = [towers_in_use(town)]
    if town.existing is not None and town.aim != "today" and (town.existing.operator or town.existing.generation):
        network = joined([town.existing.operator or "", town.existing.generation or ""])
        lines.append(say("Network: {network}.", network=network))
    if town.demand:
        lines.append(say("Counted: {amount}.", amount=town.demand.amount(town.demand.total)))
    if weights := [file.columns.weight for file in town.files if file.columns.weight]:
        lines.append(say("They are read from the column {names}.", names=units.some(list(dict.fromkeys(weights)))))
    if town.sites:
        lines.append(say_n("{n:,} site is listed.", "{n:,} sites are listed.", len(town.sites)))
    if town.rule_count:
        lines.append(say_n("{n:,} rule applies.", "{n:,} rules apply.", town.rule_count))
    if town.terrain:
        lines.append(say("The hills count."))
    markdown = words.plain(joined(lines))
    if unused := [file.name for file in town.files if not file.is_in_use]:
        waiting = say("Not in use yet: {files}. Open its panel to see why.", files=units.some(unused))
        return f"{markdown} {words.coloured('orange', words.plain(waiting))}"
    return markdown
