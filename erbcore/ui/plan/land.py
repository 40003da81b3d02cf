"""Leaving land out of the question, and putting it back. Nothing is left out unasked."""

from collections.abc import Callable
from dataclasses import dataclass, field

import shapely
import streamlit as st

from erbcore.geometry.leaving_out import without_islands, without_part, without_zone
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import say, say_n, tell, text
from erbcore.model import earth
from erbcore.model.errors import ErbError, InputError
from erbcore.model.plan import Plan
from erbcore.model.region import Region
from erbcore.readers.tables.placed_rows import Located
from erbcore.ui import words
from erbcore.ui.point_upload import PointUpload
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound
from erbcore.ui.workspace import Workspace, kept


@dataclass
class _Land:
    km2: float = 1.0
    by_click: bool = False
    upload: PointUpload = field(default_factory=PointUpload)


def _state(work: Workspace) -> _Land:
    return kept(f"land-{work.project.key}", _Land)


def leave_land_out(work: Workspace) -> None:
    state = _state(work)
    with st.container(horizontal=True, gap="small", vertical_alignment="center"):
        with st.popover(tell("Leave land out"), type="tertiary"):
            if (work.region.whole or work.region).parts > 1:
                bound(st.number_input, words.input_label("skip-islands"), state, "km2", min_value=0.0, format="%.10g")
                st.button(tell("Leave them out"), on_click=voiced(_skip_islands), args=(work, state))
                bound(st.toggle, tell("Choose islands on the map"), state, "by_click")
            hint = say("Any GIS file of polygons, such as lakes or a forest reserve.")
            is_new = state.upload.show(words.input_label("exclude"), "exclude", work.region, hint)
            if is_new and (located := state.upload.located):
                _change(work, lambda region: without_zone(region, _zone(located)))
        if work.region.whole:
            label = tell("Put back {area}", area=units.area(work.region.left_out_area))
            st.button(label, type="tertiary", icon=":material/undo:", on_click=work.use_land, args=(work.region.whole,))


def _skip_islands(work: Workspace, state: _Land) -> None:
    _change(work, lambda region: without_islands(region, state.km2))


def _zone(located: Located) -> shapely.Geometry:
    if not shapely.area(located.shapes).any():
        raise InputError(say("This file holds no areas. Upload polygons of the land to leave out."))
    return shapely.GeometryCollection([earth.repaired(shape) for shape in located.shapes])


def _change(work: Workspace, change: Callable[[Region], Region]) -> None:
    """A miss is an everyday thing here, and leaves all as it was, so it is told in passing."""
    try:
        region = change(work.region)
    except ErbError as error:
        st.toast(words.plain(error.message), icon=":material/info:", duration="long")
        return
    if region is work.region:
        st.toast(tell("That leaves out no more land."), icon=":material/info:")
    else:
        work.use_land(region)


def hint(work: Workspace) -> str:
    return say("Click an island to leave it out, or to put it back.") if _state(work).by_click else ""


def take_click(work: Workspace, place: tuple[float, float]) -> bool:
    """Says whether the click was meant for an island."""
    if _state(work).by_click:
        _change(work, lambda region: _toggled(region, place))
    return _state(work).by_click


def _toggled(region: Region, place: tuple[float, float]) -> Region:
    spot = shapely.Point(surface_of(region).beside(place)[0])
    if region.whole is None or region.geometry.distance(spot) <= region.left_out.distance(spot):
        return without_part(region, place)
    others = sorted(region.left_out.geoms, key=spot.distance)[1:]
    return without_zone(region.whole, shapely.MultiPolygon(others)) if others else region.whole


def offer(work: Workspace, plan: Plan) -> None:
    if (specks := plan.survey.specks) is None:
        return

    def accept() -> None:
        work.use_land(without_islands(work.region, specks.km2))
        work.start_search()

    label = say_n(
        "Plan without the {n:,} island under {km2:g} km² ({share:.2g}% of the land)",
        "Plan without the {n:,} islands under {km2:g} km² ({share:.2g}% of the land)",
        specks.count,
        km2=specks.km2,
        share=100 * specks.share,
    )
    with st.container(gap=None, horizontal_alignment="right"):
        st.caption(tell("A speck of land decides this answer."), width="content")
        st.button(text(label), type="tertiary", icon=":material/lightbulb:", on_click=voiced(accept))
