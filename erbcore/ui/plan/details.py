"""What lies below the map: the stations, the rules' outcomes, and what happens if a station fails."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from erbcore.geometry import edits
from erbcore.geometry.failures import Failure, failures
from erbcore.language.message import say, say_n, tell, text
from erbcore.model.plan import Plan
from erbcore.outputs.tabular.bill import has_bill, total_in_words
from erbcore.outputs.tabular.failure_table import FAILURES, failures_caption, failures_table, failures_workbook
from erbcore.outputs.tabular.tables import (
    STATION_HEADINGS,
    essential_bill,
    gain_of,
    outcomes_table,
    station_cells,
    station_headings,
)
from erbcore.outputs.writing import file_stem
from erbcore.readers.text import as_text
from erbcore.ui import words
from erbcore.ui.background import Task
from erbcore.ui.controls import control, kept, of_view
from erbcore.ui.number_field import LATITUDE, LONGITUDE, cell_value
from erbcore.ui.plan.spending import show_spending
from erbcore.ui.plan.unserved import table_of_municipalities, tables_of_places
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import download_buttons, editable_table
from erbcore.work.jobs import Job
from erbcore.work.workspace import Workspace

_EDITABLE = ("name", "latitude", "longitude", "pinned", "remove")
_AXES = {"latitude": ("y", LATITUDE), "longitude": ("x", LONGITUDE)}
_OF_TOWERS = ("name", "latitude", "longitude")
_SHARES_OF_WIDTH = {"name": 2, "municipality": 2, "type": 2, "link_to": 3}
_WORDS_WIDTH = 560
_HEADINGS = STATION_HEADINGS | {
    "gain": say("Gain"),
    "pinned": say("Pinned"),
    "remove": say("Remove"),
}


@dataclass
class _BillView:
    shows_all: bool = False


def plan_details(work: Workspace, plan: Plan) -> None:
    rules = tuple(outcome for outcome in plan.outcomes if not (outcome.met and outcome.is_of_a_tower))
    if rules:
        st.markdown(tell("**Rules**"))
        st.dataframe(outcomes_table(replace(plan, outcomes=rules)), hide_index=True)
    table_of_municipalities(work, plan)
    if plan.new_stations:
        _new_stations(work, plan)
    show_spending(plan)
    download_buttons(plan, (".xlsx", ".geojson") if has_bill(plan) else (".geojson", ".csv"))
    show_failures(plan)
    tables_of_places(plan)
    if towers := [(text(station.label), station.y, station.x) for station in plan.stations if station.exists]:
        with st.expander(text(say_n("The {n:,} existing tower", "The {n:,} existing towers", len(towers)))):
            st.dataframe(pd.DataFrame(towers, columns=[text(_HEADINGS[key]) for key in _OF_TOWERS]), hide_index=True)


def show_failures(plan: Plan) -> None:
    kept("failures", _Failures).show(plan)


def _new_stations(work: Workspace, plan: Plan) -> None:
    is_in_order = bool(plan.before) or has_bill(plan)
    records = plan.build_order if is_in_order else plan.records
    stations = tuple(record.station for record in records)
    view = kept("bill", _BillView)
    is_brief = has_bill(plan) and not view.shows_all
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(text(_title(is_in_order, is_brief)), width="stretch")
        if has_bill(plan):
            control(st.toggle, say("Show all columns"), of_view(view, "shows_all"))
    if is_brief:
        table = essential_bill(plan)
    else:
        table = station_cells(plan, records).assign(pinned=[station.pinned for station in stations], remove=False)
    if not work.town.rule_count:
        table = table.drop(columns="rules", errors="ignore")
    if plan.before and not has_bill(plan):
        table.insert(2, "gain", [text(gain_of(plan, record.gain or 0)) for record in records])
    headings = station_headings(plan) | _HEADINGS
    # A long name is cut short, so that it cannot push the figures out of view.
    worded = {key: share for key, share in _SHARES_OF_WIDTH.items() if is_brief and key in table}
    widths = {key: _WORDS_WIDTH * share // sum(worded.values()) for key, share in worded.items()}
    columns: dict[str, Any] = {
        key: st.column_config.Column(text(headings[key]), width=widths.get(key), disabled=key not in _EDITABLE)
        for key in table
    }
    if "type" in table:
        names = [own.name for own in plan.question.types]
        columns["type"] = st.column_config.SelectboxColumn(
            text(headings["type"]), width=widths.get("type"), options=names, required=True
        )

    def store(edited: dict[int, dict[str, Any]]) -> None:
        by_station = {plan.stations.index(stations[row]): changed for row, changed in edited.items()}
        work.edit(partial(_typed, cells=by_station), say("Edited the table."))

    editable_table(table, "stations", columns, store)
    if has_bill(plan):
        st.caption(words.plain(total_in_words(plan)))
    if plan.question.is_for_building and plan.cost is not None:
        st.caption(tell("Nothing is added for links, roads, power or upkeep."))
    if plan.question.fibre and plan.question.fibre.includes_towers:
        st.caption(tell("Every existing tower is taken to have fibre, and room for another link."))


def _title(is_in_order: bool, is_brief: bool) -> str:
    if is_brief:
        return say("**New stations, in order of building.** The files have all the columns.")
    if is_in_order:
        return say("**New stations, in order of building.** Typing a position here does the same as dragging.")
    return say("**Stations.** Typing a position here does the same as dragging.")


def _typed(plan: Plan, cells: dict[int, dict[str, Any]]) -> Plan:
    for station, changed in [(plan.stations[row], changed) for row, changed in cells.items()]:
        values: dict[str, Any] = {key: changed[key] for key in ("pinned", "type") if key in changed}
        if "name" in changed:
            values["name"] = as_text(changed["name"]) or f"Station {station.id}"
        for column, (axis, quantity) in _AXES.items():
            if column in changed:
                values[axis] = cell_value(changed[column], quantity, _HEADINGS[column])
        plan = (
            edits.without_station(plan, station.id)
            if changed.get("remove")
            else edits.with_change(plan, station.id, **values)
        )
    return plan


@dataclass
class _Failures:
    task: Task = field(default_factory=Task)
    plan: Plan | None = None

    def show(self, plan: Plan) -> None:
        def start() -> None:
            self.plan = plan
            self.task.start(partial(_each_failure, plan))

        st.button(tell("What if one station fails?"), on_click=voiced(start), disabled=self.task.running)
        self.task.show(tell("Taking each station out in turn"), "stop-failures")
        if self.plan is plan and self.task.result:
            st.caption(text(failures_caption(plan, self.task.result)))
            table = failures_table(plan, self.task.result)
            st.download_button(
                tell("Download this table"),
                voiced(partial(failures_workbook, plan, self.task.result)),
                file_stem(f"{plan.region.name} {text(FAILURES)}") + ".xlsx",
                icon=":material/download:",
                on_click="ignore",
            )
            numbers = {
                name: st.column_config.NumberColumn(format="localized") for name in table.select_dtypes("number")
            }
            st.dataframe(table, hide_index=True, column_config=numbers)


def _each_failure(plan: Plan, job: Job) -> list[Failure]:
    found = []
    for failure in failures(plan):
        found.append(failure)
        job.share = len(found) / len(plan.stations)
        if job.stop.is_set():
            break
    return found
