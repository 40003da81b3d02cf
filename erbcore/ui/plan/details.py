"""What lies below the map: the stations, the rules' outcomes, and what happens if a station fails."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from erbcore.geometry import edits
from erbcore.language import units
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan, places_of
from erbcore.outputs.tables import outcomes_table, readable_stations
from erbcore.readers.text import as_text
from erbcore.ui.background import Task
from erbcore.ui.jobs import Job
from erbcore.ui.widgets import download_buttons, editable_table
from erbcore.ui.workspace import Workspace, kept

_EDITABLE = {"Name": "name", "Latitude": "y", "Longitude": "x", "Pinned": "pinned"}


def plan_details(work: Workspace, plan: Plan) -> None:
    if plan.outcomes:
        st.markdown("**Rules**")
        st.dataframe(outcomes_table(plan), hide_index=True)
    st.markdown("**Stations.** Typing a position here does the same as dragging.")
    table = readable_stations(plan)
    table["Longitude"], table["Latitude"] = places_of(plan.stations).T
    table = table.assign(Pinned=[station.pinned for station in plan.stations], Remove=False)
    columns: dict[str, Any] = {name: {"disabled": True} for name in table if name not in (*_EDITABLE, "Remove")}
    columns["Latitude"] = st.column_config.NumberColumn(format="%.6f", min_value=-90.0, max_value=90.0, required=True)
    columns["Longitude"] = st.column_config.NumberColumn(
        format="%.6f", min_value=-180.0, max_value=180.0, required=True
    )
    editable_table(
        table, "stations", columns, lambda cells: work.edit(partial(_typed, cells=cells), "Edited the table.")
    )
    download_buttons(plan, (".geojson", ".csv"))
    kept("failures", _Failures).show(plan)


def _typed(plan: Plan, cells: dict[int, dict[str, Any]]) -> Plan:
    for station, changed in [(plan.stations[row], changed) for row, changed in cells.items()]:
        values = {_EDITABLE[name]: value for name, value in changed.items() if name in _EDITABLE and value is not None}
        if "Name" in changed:
            values["name"] = as_text(changed["Name"]) or f"Station {station.id}"
        if abs(values.get("x", 0)) > 180 or abs(values.get("y", 0)) > 90:
            raise InputError(f"Station {station.id} needs a latitude from -90 to 90 and a longitude from -180 to 180.")
        plan = (
            edits.without_station(plan, station.id)
            if changed.get("Remove")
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
            self.task.start(partial(_failure_table, plan))

        st.button("What if one station fails?", on_click=start, disabled=self.task.running)
        self.task.show("Taking each station out in turn", "stop-failures")
        if self.plan is plan and self.task.result is not None:
            st.caption("If a station fails while the others keep their range. The worst loss comes first.")
            st.dataframe(self.task.result, hide_index=True)


def _failure_table(plan: Plan, job: Job) -> pd.DataFrame:
    rows = []
    for failure in edits.failures(plan):
        needed = "No other station" if failure.radius_needed is None else units.radius(failure.radius_needed)
        rows.append((failure.station.id, failure.station.name, round(failure.area_lost / 1e6, 3), needed))
        job.share = len(rows) / len(plan.stations)
        if job.stop.is_set():
            break
    table = pd.DataFrame(rows, columns=["No.", "Name", "Land lost (km²)", "Range that the others would need"])
    return table.sort_values("Land lost (km²)", ascending=False)
