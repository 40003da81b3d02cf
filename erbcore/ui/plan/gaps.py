"""The largest gaps in a plan's cover, each a click from the map."""

from dataclasses import dataclass

import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, say, say_n, tell, text
from erbcore.model.plan import Plan
from erbcore.model.survey import Gap
from erbcore.outputs.drawing import Drawing
from erbcore.ui.widgets import choice
from erbcore.ui.workspace import kept

_LISTED = 6
_LEAST_AREA_M2 = 1e4


@dataclass
class _Chosen:
    """`turn` counts the person's choices, so that the map moves for each and not on every redrawing."""

    plan: Plan | None = None
    index: int | None = None
    turn: int = 0
    is_due: bool = False

    def move_map(self) -> None:
        self.turn, self.is_due = self.turn + 1, True


def draw_chosen(drawing: Drawing, plan: Plan | None) -> None:
    chosen = kept("gap", _Chosen)
    if chosen.plan is not plan:
        chosen.plan, chosen.index, chosen.is_due = plan, None, False
    shape = None if plan is None or chosen.index is None else plan.gaps[chosen.index].shape
    if shape is not None:
        drawing.shape(shape, "erb-gap")
    if chosen.is_due:
        drawing.focus(shape, chosen.turn)


def list_gaps(plan: Plan | None) -> None:
    if plan is None or not plan.gaps:
        return
    chosen, count = kept("gap", _Chosen), len(plan.gaps)
    st.markdown(
        text(
            say_n(
                "**{n:,} gap is left.** Click it to see it on the map.",
                "**{n:,} gaps are left.** These are the largest; click one to see it on the map.",
                count,
            )
        )
    )
    labels = {index: _label(index + 1, gap) for index, gap in enumerate(plan.gaps[:_LISTED])}
    choice(st.pills, tell("Largest gaps"), chosen, "index", labels, after=chosen.move_map, label_visibility="collapsed")


def _label(number: int, gap: Gap) -> Message:
    area = units.area(gap.area) if gap.area >= _LEAST_AREA_M2 else say("{area:,.0f} m²", area=gap.area)
    if gap.people is None:
        return say("Gap {number}: {area}", number=number, area=area)
    return say_n(
        "Gap {number}: {n:,} person, {area}",
        "Gap {number}: {n:,} people, {area}",
        round(gap.people),
        number=number,
        area=area,
    )
