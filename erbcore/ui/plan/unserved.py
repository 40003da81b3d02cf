"""What a plan leaves unserved: named places, or else gaps. Each is a click from the map."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import shapely
import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, joined, say, say_n, tell, text
from erbcore.model.kind import Counts
from erbcore.model.places import PlaceCover, Stretch
from erbcore.model.plan import Plan
from erbcore.model.survey import Gap
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.tabular import area_tables, place_tables
from erbcore.outputs.tabular.tables import gap_letter
from erbcore.ui import words
from erbcore.ui.browser import run_script
from erbcore.ui.controls import Bound, choice, kept
from erbcore.ui.voice import voiced
from erbcore.work.workspace import Workspace

_LISTED = 6
_FACILITIES_LISTED = 3
_LEAST_AREA_M2 = 1e4
_AROUND_A_PLACE_DEGREES = 0.012
_SHOW_MAP = """if (window.erbShown !== turn) document.querySelector(".st-key-answer")?.scrollIntoView();
window.erbShown = turn;"""

_Shown = Gap | PlaceCover | Stretch


@dataclass
class _Chosen:
    """`turn` counts the person's choices, so that the map moves for each and not on every redrawing."""

    plan: Plan | None = None
    shown: _Shown | None = None
    turn: int = 0
    is_due: bool = False
    is_from_below: bool = False

    def move_map(self, shown: _Shown | None, is_from_below: bool = False) -> None:
        self.shown = shown
        self.turn += 1
        self.is_due = True
        self.is_from_below = is_from_below


def draw_chosen(drawing: Drawing, plan: Plan | None) -> None:
    chosen = kept("gap", _Chosen)
    if chosen.plan is not plan:
        chosen.plan = plan
        chosen.shown = None
        chosen.is_due = False
    shape = None
    if isinstance(chosen.shown, Gap):
        shape = chosen.shown.shape
        drawing.shape(shape, "erb-gap")
    elif isinstance(chosen.shown, Stretch):
        shape = chosen.shown.shape.buffer(_AROUND_A_PLACE_DEGREES)
        drawing.marker((chosen.shown.x, chosen.shown.y), text(chosen.shown.road), "erb-name erb-chosen", "")
    elif place := chosen.shown:
        shape = shapely.Point(place.x, place.y).buffer(_AROUND_A_PLACE_DEGREES)
        drawing.marker((place.x, place.y), text(place.name), "erb-name erb-chosen", "")
    if chosen.is_due:
        drawing.focus(shape, chosen.turn)
    if chosen.is_due and chosen.is_from_below:
        run_script(_SHOW_MAP, turn=chosen.turn)


def list_unserved(plan: Plan) -> None:
    """Beside the map: the worst few."""
    if plan.question.is_for_roads:
        longest = plan.stretches[:_LISTED]
        lengths = [joined([stretch.road, units.length(1000 * stretch.km)], ": ") for stretch in longest]
        _pills(say("**The longest stretches without signal.** Click to see:"), "gap", longest, lengths)
        return
    if not plan.places:
        _list_gaps(plan)
        return
    demand = plan.question.demand
    assert demand is not None
    worst = place_tables.worst_places(plan)[: _LISTED - 2 * bool(plan.new_stations)]
    labels = [joined([place.name, demand.amount(place.unserved)], ": ") for place in worst]
    _pills(say("**Most without signal.** Click to see:"), "gap", worst, labels)
    facilities = [] if plan.new_stations else place_tables.unserved_facilities(plan)
    listed = facilities[:_FACILITIES_LISTED]
    _pills(say("**Schools and health units**"), "gap-facility", listed, [place.name for place in listed])
    if more := len(facilities) - len(listed):
        st.caption(tell("And {count:,} more, below the map.", count=more))


def _pills(title: str, name: str, shown: Sequence[_Shown], labels: Sequence[str]) -> None:
    if not shown:
        return
    chosen = kept("gap", _Chosen)
    index = next((index for index, own in enumerate(shown) if own is chosen.shown), None)
    bound = Bound(name, index, lambda index, _: chosen.move_map(None if index is None else shown[index]))
    choice(st.pills, title, bound, dict(enumerate(map(words.plain, labels))))


def _list_gaps(plan: Plan) -> None:
    counts_people = plan.question.kind.counts is Counts.PEOPLE
    gaps = {rank: gap for rank, gap in enumerate(plan.gaps) if not counts_people or round(gap.people or 0)}
    title = say_n(
        "**{n:,} gap is left.** Click to see it:", "**{n:,} gaps are left.** Click to see the largest:", len(gaps)
    )
    listed = list(gaps.items())[:_LISTED]
    _pills(title, "gap", [gap for _, gap in listed], [_label(plan, gap_letter(rank), gap) for rank, gap in listed])


def _label(plan: Plan, letter: str, gap: Gap) -> Message:
    area = units.area(gap.area) if gap.area >= _LEAST_AREA_M2 else say("{area:,.0f} m²", area=gap.area)
    if not (plan.question.demand and round(gap.people or 0)):
        return say("Gap {letter}: {area}", letter=letter, area=area)
    return joined([letter, joined([plan.question.demand.amount(gap.people or 0), area], ", ")], ": ")


def table_of_municipalities(work: Workspace, plan: Plan) -> None:
    def open_town() -> None:
        for row, _ in st.session_state["municipalities"]["selection"]["cells"]:
            if row < len(plan.municipalities):
                work.open_municipality(plan, plan.municipalities[row].code)

    if plan.municipalities:
        st.markdown(tell("**By municipality.** Click a row, or the map, to open that town with these towers in it."))
        look: dict[str, Any] = {"hide_index": True, "selection_mode": "single-cell"}
        st.dataframe(area_tables.municipalities_table(plan), key="municipalities", on_select=voiced(open_town), **look)
    if outside := area_tables.outside_municipalities(plan):
        st.caption(words.plain(outside))


def tables_of_places(plan: Plan) -> None:
    """Below the map: every place without signal, and each operator's figures."""
    if plan.stretches:
        st.markdown(f"**{words.plain(area_tables.stretches_caption(plan))}**")
        st.dataframe(area_tables.stretches_table(plan), hide_index=True)
    if worst := place_tables.worst_places(plan):
        st.markdown(tell("**Where there is no signal.** Click a row to see it on the map."))
        _clickable_table("places", worst, partial(place_tables.places_table, plan))
    if facilities := place_tables.unserved_facilities(plan):
        st.markdown(f"**{words.plain(say('Schools and health units with no signal'))}**")
        _clickable_table("facilities", facilities, partial(place_tables.facilities_table, plan))
    if not plan.new_stations and plan.networks:
        st.markdown(f"**{words.plain(place_tables.networks_caption(plan))}**")
        table = place_tables.networks_table(plan)
        st.dataframe(table, hide_index=True, column_config=_local_numbers(table))


def _clickable_table(name: str, places: list[PlaceCover], table_of: Callable[[list[PlaceCover]], pd.DataFrame]) -> None:
    def show() -> None:
        for row, _ in st.session_state[name]["selection"]["cells"]:
            if row < len(places):
                kept("gap", _Chosen).move_map(places[row], is_from_below=True)

    table = table_of(places)
    look: dict[str, Any] = {"hide_index": True, "column_config": _local_numbers(table)}
    st.dataframe(table, key=name, on_select=voiced(show), selection_mode="single-cell", **look)


def _local_numbers(table: pd.DataFrame) -> dict[str, Any]:
    return {name: st.column_config.NumberColumn(format="localized") for name in table.select_dtypes("number")}
