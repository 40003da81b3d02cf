"""Leaving land out of the question, and putting it back. Nothing is left out unasked."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from erbcore.geometry.leaving_out import with_part_switched, without_islands
from erbcore.language import units
from erbcore.language.message import say, say_n, tell
from erbcore.model.errors import ErbError
from erbcore.model.plan import Plan
from erbcore.model.region import Region
from erbcore.ui import words
from erbcore.ui.controls import button, control, kept, later, of_form, of_view
from erbcore.ui.number_field import number_field, quantity_of
from erbcore.ui.searching import start_search
from erbcore.ui.uploads import list_files
from erbcore.work.actions import with_land
from erbcore.work.workspace import Workspace


@dataclass
class _LandTool:
    by_click: bool = False


def _tool(work: Workspace) -> _LandTool:
    return kept(f"land-{work.key}", _LandTool)


def leave_land_out(work: Workspace) -> None:
    def skip_islands() -> None:
        _change(work, lambda land: without_islands(land, work.town.form.islands_km2))

    region = work.town.region
    with st.container(horizontal=True, gap="small", vertical_alignment="center"):
        with st.popover(tell("Leave land out"), type="tertiary"):
            if region.parts > 1 or (region.whole or region).parts > 1:
                number_field(
                    words.input_label("skip-islands"), of_form(work, "islands_km2"), quantity_of("skip-islands")
                )
                button(say("Leave them out"), later, "", skip_islands)
                control(st.toggle, say("Choose islands on the map"), of_view(_tool(work), "by_click"))
            list_files(work, "exclude", say("Any GIS file of polygons, such as lakes or a forest reserve."))
        if region.whole:
            label = say("Put back {area}", area=units.area(region.left_out_area))
            button(label, _change, work, lambda land: land.whole or land, type="tertiary", icon=":material/undo:")


def _change(work: Workspace, change: Callable[[Region], Region]) -> None:
    """A miss is an everyday thing here, and leaves all as it was, so it is told in passing."""
    try:
        region = change(work.town.region)
    except ErbError as error:
        st.toast(words.plain(error.message), icon=":material/info:", duration="long")
        return
    if region is work.town.region:
        st.toast(tell("That leaves out no more land."), icon=":material/info:")
    else:
        work.do(lambda town: with_land(town, region), say("Changed the land that is left out."))


def hint(work: Workspace) -> str:
    return say("Click an island to leave it out, or to put it back.") if _tool(work).by_click else ""


def take_click(work: Workspace, place: tuple[float, float]) -> bool:
    """Says whether the click was meant for an island."""
    if _tool(work).by_click:
        _change(work, lambda region: with_part_switched(region, place))
    return _tool(work).by_click


def offer(work: Workspace, plan: Plan) -> None:
    if (specks := plan.survey.islets) is None:
        return

    def accept() -> None:
        _change(work, lambda region: without_islands(region, specks.km2))
        start_search(work)

    label = say_n(
        "Plan without the {n:,} island under {km2:g} km² ({share:.2g}% of the land)",
        "Plan without the {n:,} islands under {km2:g} km² ({share:.2g}% of the land)",
        specks.count,
        km2=specks.km2,
        share=100 * specks.share,
    )
    with st.container(gap=None, horizontal_alignment="right"):
        st.caption(tell("A speck of land decides this answer."), width="content")
        button(label, accept, type="tertiary", icon=":material/lightbulb:")
