"""The largest gaps in a plan's cover, each a click from the map."""

from dataclasses import dataclass

import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, say, say_n
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.survey import Gap
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.tabular.tables import gap_letter
from erbcore.ui.controls import Bound, choice, kept

_LISTED = 6
_LEAST_AREA_M2 = 1e4


@dataclass
class _Chosen:
    """`turn` counts the person's choices, so that the map moves for each and not on every redrawing."""

    plan: Plan | None = None
    index: int | None = None
    turn: int = 0
    is_due: bool = False

    def move_map(self, index: int | None, _: str) -> None:
        self.index = index
        self.turn += 1
        self.is_due = True


def draw_chosen(drawing: Drawing, plan: Plan | None) -> None:
    chosen = kept("gap", _Chosen)
    if chosen.plan is not plan:
        chosen.plan = plan
        chosen.index = None
        chosen.is_due = False
    shape = None if plan is None or chosen.index is None else plan.gaps[chosen.index].shape
    if shape is not None:
        drawing.shape(shape, "erb-gap")
    if chosen.is_due:
        drawing.focus(shape, chosen.turn)


def list_gaps(plan: Plan) -> None:
    counts_people = plan.question.kind.counts is Counts.PEOPLE
    gaps = {rank: gap for rank, gap in enumerate(plan.gaps) if not counts_people or round(gap.people or 0)}
    if not gaps:
        return
    title = say_n(
        "**{n:,} gap is left.** Click to see it:", "**{n:,} gaps are left.** Click to see the largest:", len(gaps)
    )
    labels = {rank: _label(gap_letter(rank), gap) for rank, gap in list(gaps.items())[:_LISTED]}
    chosen = kept("gap", _Chosen)
    choice(st.pills, title, Bound("gap", chosen.index, chosen.move_map), labels)


def _label(letter: str, gap: Gap) -> Message:
    area = units.area(gap.area) if gap.area >= _LEAST_AREA_M2 else say("{area:,.0f} m²", area=gap.area)
    if not round(gap.people or 0):
        return say("Gap {letter}: {area}", letter=letter, area=area)
    return say_n(
        "{letter}: {n:,} person, {area}",
        "{letter}: {n:,} people, {area}",
        round(gap.people or 0),
        letter=letter,
        area=area,
    )
