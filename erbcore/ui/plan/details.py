"""What lies below the map: the stations, the rules' outcomes, and what happens if a station fails."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from erbcore.geometry import edits
from erbcore.language import units
from erbcore.language.message import Message, say, tell, text
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.outputs.tables import STATION_HEADINGS, outcomes_table, station_cells
from erbcore.readers.text import as_text
from erbcore.ui.background import Task
from erbcore.ui.jobs import Job
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import download_buttons, editable_table
from erbcore.ui.workspace import Workspace, kept

_EDITABLE = {"name": "name", "latitude": "y", "longitude": "x", "pinned": "pinned"}
_HEADINGS = STATION_HEADINGS | {"pinned": say("Pinned"), "remove": say("Remove")}
_FAILURE_HEADINGS = (say("No."), say("Name"), say("Land lost (km²)"), say("Range that the others would need"))


def plan_details(work: Workspace, plan: Plan) -> None:
    if plan.outcomes:
        st.markdown(tell("**Rules**"))
        st.dataframe(outcomes_table(plan), hide_index=True)
    st.markdown(tell("**Stations.** Typing a position here does the same as dragging."))
    table = station_cells(plan)
    table["longitude"], table["latitude"] = places_of(plan.stations).T
    table = table.assign(pinned=[station.pinned for station in plan.stations], remove=False)
    columns: dict[str, Any] = {
        key: st.column_config.Column(text(_HEADINGS[key]), disabled=key not in (*_EDITABLE, "remove")) for key in table
    }
    for key, most in (("latitude", 90.0), ("longitude", 180.0)):
        columns[key] = st.column_config.NumberColumn(
            text(_HEADINGS[key]), format="%.6f", min_value=-most, max_value=most, required=True
        )
    editable_table(
        table, "stations", columns, lambda cells: work.edit(partial(_typed, cells=cells), say("Edited the table."))
    )
    download_buttons(plan, (".geojson", ".csv"))
    kept("failures", _Failures).show(plan)


def _typed(plan: Plan, cells: dict[int, dict[str, Any]]) -> Plan:
    for station, changed in [(plan.stations[row], changed) for row, changed in cells.items()]:
        values = {_EDITABLE[name]: value for name, value in changed.items() if name in _EDITABLE and value is not None}
        if "name" in changed:
            values["name"] = as_text(changed["name"]) or f"Station {station.id}"
        if abs(values.get("x", 0)) > 180 or abs(values.get("y", 0)) > 90:
            raise InputError(
                say("Station {id} needs a latitude from -90 to 90 and a longitude from -180 to 180.", id=station.id)
            )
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
            self.plan, self.task.result = plan, None
            self.task.start(partial(_failure_rows, plan))

        st.button(tell("What if one station fails?"), on_click=voiced(start), disabled=self.task.running)
        self.task.show(tell("Taking each station out in turn"), "stop-failures")
        if self.plan is plan and self.task.result is not None:
            st.caption(tell("If a station fails while the others keep their range. The worst loss comes first."))
            rows = [(*cells, text(needed)) for *cells, needed in self.task.result]
            st.dataframe(pd.DataFrame(rows, columns=[text(heading) for heading in _FAILURE_HEADINGS]), hide_index=True)


def _failure_rows(plan: Plan, job: Job) -> list[tuple[int, str, float, Message]]:
    rows = []
    for failure in edits.failures(plan):
        needed = say("No other station") if failure.radius_needed is None else units.radius(failure.radius_needed)
        rows.append((failure.station.id, failure.station.name, round(failure.area_lost / 1e6, 3), needed))
        job.share = len(rows) / len(plan.stations)
        if job.stop.is_set():
            break
    return sorted(rows, key=lambda row: row[2], reverse=True)
