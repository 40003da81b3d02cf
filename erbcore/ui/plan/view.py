"""The plan as a sentence and a map. It follows the search while one runs, and takes edits when none does."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from erbcore.geometry import edits
from erbcore.language import units
from erbcore.language.message import joined, say, say_n, tell, text
from erbcore.model import wording
from erbcore.model.plan import Plan
from erbcore.model.region import Region
from erbcore.outputs.drawing import Drawing
from erbcore.outputs.plan_drawing import (
    LAYERS,
    TERRAIN_LAYERS,
    USUAL_LAYERS,
    draw_left_out,
    draw_lists,
    draw_relief,
    draw_rules,
    plan_drawing,
)
from erbcore.ui import words
from erbcore.ui.background import show_progress
from erbcore.ui.jobs import Job
from erbcore.ui.map_view import MapEvent, show_map
from erbcore.ui.plan import example, gaps, hills, land
from erbcore.ui.plan.figures import show_figures, show_order
from erbcore.ui.plan.today import towers_alone
from erbcore.ui.shell import page_link
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import choice
from erbcore.ui.workspace import Workspace, kept

_TOOLS = {"move": say("Move"), "add": say("Add"), "remove": say("Remove"), "pin": say("Pin")}
_HINTS = {
    "move": say("Drag a station to try another place."),
    "add": say("Click the map to add a station."),
    "remove": say("Click a station to remove it."),
    "pin": say("Click a station to pin or unpin it."),
}
_MAP_HEIGHT = 470
_LISTS_WIDTH = 200


def _usual(layers: Iterable[str]) -> list[str]:
    return ["streets", *(layer for layer in layers if layer in USUAL_LAYERS)]


@dataclass
class _View:
    tool: str = "move"
    layers: list[str] = field(default_factory=lambda: _usual(LAYERS))
    terrain_layers: list[str] = field(default_factory=lambda: _usual(TERRAIN_LAYERS))


def plan_on_map(work: Workspace) -> None:
    view, plan = kept("plan-view", _View), work.plan
    today = towers_alone(work)
    with st.container(key="answer", gap="xsmall"):
        if work.search:
            plan = _best_so_far(work.search)
            words.headline(
                tell("So far: {summary}", summary=plan.summary)
                if plan
                else tell("Planning {region}…", region=work.region.name)
            )
            st.caption(tell("The map shows the best plan so far. Stop whenever it is good enough."))
            show_progress(
                work.search, tell("Searching for better places"), "stop", partial(_has_improved, work.search, plan)
            )
        elif today:
            words.headline(today.summary)
            show_figures(today)
            _caption(work, tell("These are the towers alone. Check the question, then press **Find the best places**."))
        elif plan is None:
            words.headline(tell("{region} has no plan yet.", region=work.region.name))
            prompt = say("If that is right, press **Find the best places**.")
            _caption(work, text(joined([_whereabouts(work.region), prompt])))
        else:
            _state_result(work, plan, view)
            _toolbar(work, view)
            if work.improving:
                doing = tell("It will be improved as time allows. You can use it meanwhile.")
                show_progress(work.improving, doing, "stop-improving")
    editable = plan is not None and not work.search and not today
    plan = plan or today if work.search else today or plan
    drawing = Drawing(work.region, draggable=editable)
    chosen = view.terrain_layers if plan and plan.terrain else view.layers
    if not (plan and plan.terrain):
        draw_relief(drawing, work.project.terrain)
    if plan:
        shown = plan.question
        is_current = shown.sites is work.project.sites and shown.demand is work.project.demand
        layers = chosen if is_current else set(chosen) - {"sites", "people"}
        held = work.project.steps[-1].unedited_range if editable else None
        plan_drawing(plan, layers, work.rules, held, drawing)
    else:
        draw_left_out(drawing)
        draw_rules(drawing, work.rules)
    if not (plan and is_current):
        draw_lists(drawing, work.project.sites, work.project.demand)
    finished = None if work.search else plan
    gaps.draw_chosen(drawing, finished)
    with st.container(horizontal=True):
        with st.container(key="map-beside-lists", gap="xsmall"):
            show_map(drawing, "plan-map", _MAP_HEIGHT, partial(_apply, work, view), "streets" in chosen)
        if finished and (finished.gaps or finished.before):
            with st.container(width=_LISTS_WIDTH):
                show_order(finished)
                gaps.list_gaps(finished)


def _caption(work: Workspace, *markdown: str) -> None:
    """One line under the answer, which also says what a click on the map would do if that is unusual."""
    warnings = [words.coloured("orange", text(line)) for line in (example.caution(work), land.hint(work)) if line]
    st.caption(" ".join([*warnings, *markdown]))


def _best_so_far(search: Job) -> Plan | None:
    return search.interim() if search.interim else None


def _has_improved(search: Job, shown: Plan | None) -> bool:
    best = _best_so_far(search)
    return best is not None and (shown is None or best.summary != shown.summary)


def _state_result(work: Workspace, plan: Plan, view: _View) -> None:
    words.headline(tell("Out of date: {summary}", summary=plan.summary) if work.is_stale else plan.summary)
    if work.is_stale:
        caution = tell("The question has changed since. Press **Find the best places** for a new plan.")
        _caption(work, words.coloured("orange", caution))
        return
    steps = work.project.steps
    with st.container(horizontal=True, vertical_alignment="center"):
        show_figures(plan, steps[-2].plan if steps[-1].change and len(steps) > 1 else None)
        land.offer(work, plan)
    broken = [
        words.coloured("red", tell("**Broken:** {outcome}.", outcome=words.plain(outcome.describe(False))))
        for outcome in plan.broken_rules[:3]
    ]
    hint = "" if land.hint(work) else _HINTS[view.tool]
    state = joined([steps[-1].change or plan.assurance, wording.busiest(plan), hint])
    _caption(work, words.plain(state), *broken)


def _toolbar(work: Workspace, view: _View) -> None:
    has_terrain = bool(work.plan and work.plan.terrain)
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        choice(st.segmented_control, tell("Edit"), view, "tool", _TOOLS, required=True, label_visibility="collapsed")
        st.button(
            tell("Undo"), icon=":material/undo:", disabled=len(work.project.steps) < 2, on_click=voiced(work.undo)
        )
        hint = tell("Searches again from these places. Pinned stations stay.")
        st.button(tell("Improve from here"), on_click=voiced(work.start_search), args=(True,), help=hint)
        with st.popover(tell("Layers")):
            name, layers = ("terrain_layers", TERRAIN_LAYERS) if has_terrain else ("layers", LAYERS)
            choice(st.pills, tell("Show"), view, name, {"streets": say("Street map")} | layers, selection_mode="multi")
        if has_terrain:
            page_link("signal", tell("See the ground along a path"))
        elif not work.project.terrain:
            hills.offer(work)


def _apply(work: Workspace, view: _View, event: MapEvent) -> None:
    if event.action == "click" and land.take_click(work, event.place):
        return
    if work.search or not work.plan or work.has_other_towers:
        return
    (x, y), station = event.place, next((s for s in work.plan.new_stations if s.id == event.station), None)
    if station is None:
        if view.tool == "add":
            work.edit(lambda plan: edits.with_station(plan, event.place), say("Added a station."))
        return
    number = station.id
    if event.action == "drag":
        work.edit(lambda plan: edits.with_change(plan, station.id, x=x, y=y), say("Moved station {id}.", id=number))
    elif view.tool == "remove":
        work.edit(lambda plan: edits.without_station(plan, station.id), say("Removed station {id}.", id=number))
    elif view.tool == "pin":
        said = say("Unpinned station {id}.", id=number) if station.pinned else say("Pinned station {id}.", id=number)
        work.edit(lambda plan: edits.with_change(plan, station.id, pinned=not station.pinned), said)


def _whereabouts(region: Region) -> str:
    lon, lat = region.centre
    lon = (lon + 180) % 360 - 180
    latitude = say("{degrees:.2f}° N", degrees=abs(lat)) if lat >= 0 else say("{degrees:.2f}° S", degrees=abs(lat))
    longitude = say("{degrees:.2f}° E", degrees=abs(lon)) if lon >= 0 else say("{degrees:.2f}° W", degrees=abs(lon))
    return say_n(
        "{area} in {n:,} part, around {latitude}, {longitude}.",
        "{area} in {n:,} parts, around {latitude}, {longitude}.",
        region.parts,
        area=units.area(region.area),
        latitude=latitude,
        longitude=longitude,
    )
