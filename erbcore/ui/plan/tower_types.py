"""The types of tower, as a row of fields each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.building import MOST_TYPES, TowerType
from erbcore.model.equipment import limits_of
from erbcore.readers.text import as_text
from erbcore.readers.typed_numbers import DBM, METRES, MONEY, Quantity
from erbcore.ui import words
from erbcore.ui.controls import Bound, button, control, of_town
from erbcore.ui.number_field import forget_doubts, money_field, number_field
from erbcore.work import tower_types
from erbcore.work.actions import with_types
from erbcore.work.workspace import Workspace

_MAST = Quantity(*limits_of("mast_m"), METRES)
_POWER = Quantity(*limits_of("power_dbm"), DBM)
_COST = Quantity(0, 1e13, MONEY)


def pick_types(work: Workspace) -> None:
    town = work.town
    for row, own in enumerate(town.types):
        with st.container(horizontal=True, gap="xsmall", key=f"tower-type-{row}"):
            _fields(work, row, own)
    with st.container(horizontal=True, gap="small", vertical_alignment="center"):
        if tower_types.has_examples(town.types):
            st.caption(words.coloured("orange", tell("The examples are made up. Type your own costs.")))
        add = partial(with_types, change=tower_types.with_one_more)
        look: dict[str, Any] = {"type": "tertiary", "icon": ":material/add:", "disabled": len(town.types) >= MOST_TYPES}
        button(say("Add a type"), work.do, add, say("Added a type of tower."), **look)
    if not town.link_budget:
        st.caption(
            tell("A typed range holds for every type. Choose a kind of station to let taller ones reach further.")
        )


def _fields(work: Workspace, row: int, own: TowerType) -> None:
    def bound(name: str, read: Callable[[Any], Any] = lambda new: new) -> Bound:
        def change(town: Any, new: Any) -> Any:
            return with_types(town, partial(tower_types.changed, row=row, **{name: read(new)}))

        return of_town(work, f"type-{row}-{name}", getattr(own, name), change)

    def remove() -> None:
        forget_doubts()
        without = partial(with_types, change=partial(tower_types.without, row=row))
        work.do(without, say("Removed the type {name}.", name=own.name))

    look: dict[str, Any] = {"label_visibility": "collapsed" if row else "visible"}
    control(st.text_input, say("Name"), bound("name", as_text), max_chars=60, autocomplete="off", **look)
    number_field(say("Mast (m)"), bound("mast_m"), _MAST, width=66, **look)
    money_field(say("Cost"), bound("cost"), _COST, work.town.region, width=116, **look)
    number_field(say("Power (dBm)"), bound("power_dbm"), _POWER, say("Usual"), width=94, **look)
    hint = tell("Remove this type")
    button("", remove, key=f"remove-type-{row}", icon=":material/close:", type="tertiary", help=hint)
