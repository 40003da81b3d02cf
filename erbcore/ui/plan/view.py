"""The plan as a sentence and a map. It follows the search while one runs, and takes edits when none does."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import streamlit as st

from erbcore.geometry import edits
from erbcore.language import units
from erbcore.language.message import joined, say, say_n, tell, text
from erbcore.model import wording
from erbcore.model.arrays import as_points
from erbcore.model.plan import Plan
from erbcore.model.region import Region
from erbcore.model.wording.building import weakest_link
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.plan_drawing import (
    LAYERS,
    TERRAIN_LAYERS,
    draw_left_out,
    draw_lists,
    draw_rules,
    layers_for,
    plan_drawing,
)
from erbcore.outputs.maps.terrain import draw_relief
from erbcore.ui import words
from erbcore.ui.background import show_progress
from erbcore.ui.browser import run_script
from erbcore.ui.controls import button, choice, kept, later, of_town, of_view
from erbcore.ui.map_view import MapEvent, show_map
from erbcore.ui.plan import example, hills, land, station_card, unserved
from erbcore.ui.plan.figures import show_figures, show_order
from erbcore.ui.searching import start_search
from erbcore.ui.shell import answer_headline, page_link
from erbcore.ui.widgets import download_buttons, things_to_send
from erbcore.work.actions import with_form, with_link_budget
from erbcore.work.building import PANEL
from erbcore.work.jobs import Job
from erbcore.work.tower_types import has_examples
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_TOOLS = {"move": say("Move"), "add": say("Add"), "remove": say("Remove"), "pin": say("Pin")}
_HINTS = {
    "move": say("Drag a station to try another place."),
    "add": say("Click the map to add a station."),
    "remove": say("Click a station to remove it."),
    "pin": say("Click a station to pin or unpin it."),
}
_EXAMPLE_COSTS = say("The costs are examples. Type yours under “{panel}”.", panel=PANEL)
_MAP_HEIGHT = 470
_LISTS_WIDTH = 200
_CARD_WIDTH = 340


_SHOW_ANSWER = """const answer = document.querySelector(".st-key-answer");
const above = -answer?.getBoundingClientRect().top;
const isPushedOut = window.erbSearching && !searching && above < innerHeight;
if (above > 0 && (window.erbSearch !== search || isPushedOut)) answer.scrollIntoView();
window.erbSearch = search;
window.erbSearching = searching;"""
_SHOW_NEW_TOWN = """const answer = document.querySelector(".st-key-answer");
if (window.erbTown && window.erbTown !== town && answer?.getBoundingClientRect().top < 0) answer.scrollIntoView();
window.erbTown = town;"""


@dataclass
class _LastSearch:
    number: int | None = None


@dataclass
class _MapTool:
    """`station` is the id of the one whose card is open."""

    tool: str = "move"
    station: int | None = None

    def close_card(self) -> None:
        self.station = None


def plan_on_map(work: Workspace) -> None:
    town = work.town
    view = kept("map-tool", _MapTool)
    plan = None if town.aim == "today" else town.plan
    with st.container(key="answer", gap="xsmall"):
        if larger := work.larger_region:
            back = say("Back to {region}", region=larger.name)
            button(back, work.go_to, larger, type="tertiary", icon=":material/arrow_back:", key="back-to-region")
        with st.empty(), st.spinner(tell("Measuring what the towers cover")):
            today = town.towers_alone
        if work.search:
            plan = _follow_search(work.search, town.region) or today
        elif town.today:
            plan = town.today
            _state_today(work, plan)
        elif town.aim == "today":
            words.headline(tell("Who lacks signal in {region}?", region=town.region.label))
            _caption(work, text(_whereabouts(town.region)))
            example.offer_who_lacks_signal(work)
        elif today:
            plan = today
            words.headline(today.summary)
            show_figures(today)
            _caption(work, _towers_alone_caption(today))
        elif plan is None:
            words.headline(tell("{region} has no plan yet.", region=town.region.label))
            prompt = say("If that is right, press **Find the best places**.")
            _caption(work, text(joined([_whereabouts(town.region), prompt])))
        else:
            _state_result(work, plan, view)
            _toolbar(work, plan, view)
            if work.improving:
                doing = tell("It will be improved as time allows. You can use it meanwhile.")
                show_progress(work.improving, doing, "stop-improving")
    drawing = _drawing(town, plan, is_searching=bool(work.search))
    finished = None if work.search else plan
    if work.search:
        view.close_card()
    unserved.draw_chosen(drawing, finished)
    with st.container(horizontal=True):
        with st.container(key="map-beside-lists", gap="xsmall"):
            has_streets = "streets" not in town.form.hidden_layers
            show_map(drawing, "plan-map", _MAP_HEIGHT, partial(_apply, work, view), has_streets)
        if finished and (record := station_card.chosen_record(finished, view.station)):
            with st.container(width=_CARD_WIDTH, gap="xsmall", key="station-card"):
                station_card.show_card(work, finished, record, view.close_card)
        elif finished and (finished.places or finished.gaps or finished.before):
            with st.container(width=_LISTS_WIDTH):
                show_order(finished)
                unserved.list_unserved(finished)
    _bring_answer_into_view(work.search)
    # A town may be opened from a table far down the page.
    run_script(_SHOW_NEW_TOWN, town=town.region.label)


def _bring_answer_into_view(search: Job | None) -> None:
    """On a phone, the button that starts a search is far below. The finished answer may then grow out of view."""
    last = kept("last-search", _LastSearch)
    if search:
        last.number = search.number
    if last.number is not None:
        run_script(_SHOW_ANSWER, search=last.number, searching=search is not None)


def _state_today(work: Workspace, today: Plan) -> None:
    words.headline(today.summary)
    is_typed = not today.question.by_link_budget
    assumed = say("Each tower is taken to reach {length}.", length=units.typed(today.range)) if is_typed else ""
    _caption(work, words.plain(joined([assumed, wording.how_sure(today), wording.licence_caution(today.question)])))
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        with st.container(width="content"):
            download_buttons(today, things_to_send(today))
        _layers_menu(work, today)
        if not work.town.terrain:
            hills.offer(work)


def _layers_menu(work: Workspace, plan: Plan) -> None:
    with st.popover(tell("Layers")):
        _pick_layers(work, {"streets": say("Street map")} | layers_for(plan))


def _towers_alone_caption(today: Plan) -> str:
    if today.question.by_link_budget:
        alone = say("These are the towers alone. Check the question, then press **Find the best places**.")
        return text(joined([wording.how_sure(today), alone]))
    if not today.question.has_range:
        return tell("These are the towers alone. Check the question, then press **Find the best places**.")
    return tell(
        "These are the towers alone, if each reaches {length}. That range is an assumption: check it, "
        "then press **Find the best places**.",
        length=units.typed(today.range),
    )


def _drawing(town: Town, plan: Plan | None, is_searching: bool) -> Drawing:
    """The plan if there is one, with the town's own rules and lists, which may be newer."""
    is_editable = plan is town.plan and not is_searching
    drawing = Drawing(town.region, draggable=is_editable, is_provisional=is_searching)
    has_same_lists = (
        plan is not None
        and (plan.question.sites is town.sites or plan is town.today)
        and plan.question.demand is town.demand
    )
    if not (plan and plan.terrain):
        draw_relief(drawing, town.terrain)
    if plan:
        hidden = {*town.form.hidden_layers, *(() if has_same_lists else ("sites", "people"))}
        held = town.result.unedited_range if town.result and is_editable else None
        plan_drawing(plan, (LAYERS | TERRAIN_LAYERS).keys() - hidden, town.rules, held, drawing)
    else:
        draw_left_out(drawing)
        draw_rules(drawing, town.rules)
    if not has_same_lists:
        draw_lists(drawing, town.sites, town.demand)
    return drawing


def _caption(work: Workspace, *markdown: str) -> None:
    """One line under the answer, which also says what a click on the map would do if that is unusual."""
    warnings = [words.coloured("orange", text(line)) for line in (example.caution(work.town), land.hint(work)) if line]
    st.caption(" ".join([*warnings, *markdown]))


def _follow_search(search: Job, region: Region) -> Plan | None:
    """Shows how the search goes, and gives its best plan so far."""

    def best_so_far() -> Plan | None:
        return search.interim() if search.interim else None

    def has_improved() -> bool:
        best = best_so_far()
        return best is not None and (plan is None or best.summary != plan.summary)

    plan = best_so_far()
    words.headline(
        say("So far: {summary}", summary=plan.summary) if plan else say("Planning {region}…", region=region.label)
    )
    if plan:
        st.caption(tell("The map shows the best plan so far. Stop whenever it is good enough."))
    elif region.members:
        st.caption(tell("Many towns together can take some minutes. Stopping keeps the best plan so far."))
    show_progress(search, tell("Searching for better places"), "stop", has_improved)
    return plan


def _state_result(work: Workspace, plan: Plan, view: _MapTool) -> None:
    answer_headline(work.town, plan.summary)
    if work.town.is_stale:
        caution = tell("The question has changed since. Press **Find the best places** for a new plan.")
        _caption(work, words.coloured("orange", caution))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        show_figures(plan, work.history.earlier_plan)
        land.offer(work, plan)
    broken = [
        words.coloured("red", tell("**Broken:** {outcome}.", outcome=words.plain(outcome.describe(False))))
        for outcome in plan.broken_rules[:3]
    ]
    change = work.town.result.change if work.town.result else ""
    busiest = wording.busiest(plan) if plan.loads else ""
    hint = "" if land.hint(work) else _HINTS[view.tool]
    card_hint = station_card.hint(plan) if hint and view.tool == "move" else ""
    said = joined([change or wording.claim(plan), busiest, hint, card_hint])
    cautions = [_EXAMPLE_COSTS if has_examples(plan.question.types) else "", weakest_link(plan)]
    warned = [words.coloured("orange", words.plain(caution)) for caution in cautions if caution]
    _caption(work, words.plain(said), *broken, *warned)


def _toolbar(work: Workspace, plan: Plan, view: _MapTool) -> None:
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        tool = of_view(view, "tool")
        choice(st.segmented_control, say("Edit"), tool, _TOOLS, required=True, label_visibility="collapsed")
        hint = tell("Searches again from these places. Pinned stations stay.")
        button(say("Improve from here"), start_search, work, True, help=hint)
        _layers_menu(work, plan)
        if plan.terrain and plan.question.equipment and not plan.question.by_link_budget:
            again = partial(with_link_budget, equipment=plan.question.equipment)
            label = words.input_label("link-budget")
            button(label, later, "", work.do, again, say("Made the equipment the limit."))
        elif plan.terrain:
            page_link("signal", tell("See the ground along a path"))
        elif not work.town.terrain:
            hills.offer(work)


def _pick_layers(work: Workspace, layers: Mapping[str, str]) -> None:
    def showing(town: Town, shown: tuple[str, ...]) -> Town:
        hidden = {*town.form.hidden_layers, *layers} - set(shown)
        return with_form(town, hidden_layers=tuple(sorted(hidden)))

    shown = tuple(layer for layer in layers if layer not in work.town.form.hidden_layers)
    choice(st.pills, say("Show"), of_town(work, "layers", shown, showing), layers, selection_mode="multi")


def _apply(work: Workspace, view: _MapTool, event: MapEvent) -> None:
    plan = work.town.plan
    if event.action == "click" and land.take_click(work, event.place):
        return
    if event.action == "click" and event.station is None and _opens_a_town(work, view, event.place):
        return
    if work.search or not plan or work.town.has_other_towers or work.town.aim == "today":
        return
    station = next((station for station in plan.new_stations if station.id == event.station), None)
    if station is None:
        if view.tool == "add":
            work.edit(partial(edits.with_station, place=event.place), say("Added a station."))
        return
    number = station.id
    if event.action == "drag":
        x, y = event.place
        work.edit(partial(edits.with_change, number=number, x=x, y=y), say("Moved station {id}.", id=number))
    elif event.action == "link" or view.tool in ("move", "add"):
        view.station = number
    elif view.tool == "remove":
        work.edit(partial(edits.without_station, number=number), say("Removed station {id}.", id=number))
    elif view.tool == "pin":
        said = say("Unpinned station {id}.", id=number) if station.pinned else say("Pinned station {id}.", id=number)
        work.edit(partial(edits.with_change, number=number, pinned=not station.pinned), said)


def _opens_a_town(work: Workspace, view: _MapTool, place: tuple[float, float]) -> bool:
    """In towns together, a click that is meant for nothing else opens the one that it is on."""
    answer = work.town.towers_alone or work.town.answer
    if work.search or not (answer and answer.region.members) or (view.tool != "move" and answer is work.town.plan):
        return False
    (member,) = answer.region.members_at(as_points([place]))
    if member >= 0:
        work.open_municipality(answer, answer.region.member_codes[member])
    return True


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
