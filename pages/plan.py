import streamlit as st

from erbcore.outputs.tables import outcomes_table, stations_table
from erbcore.ui import words
from erbcore.ui.background import POLL_SECONDS
from erbcore.ui.boundary_picker import pick_boundary
from erbcore.ui.plan_view import plan_on_map
from erbcore.ui.shell import open_page
from erbcore.ui.widgets import bound, choice, download_buttons

work = open_page()
controls, result = st.columns([1, 3], gap="medium")

with controls:
    pick_boundary(work)
    choice(st.radio, "I know", work.form, "ask", {"stations": "How many stations", "range": "Their range"})
    if work.form.ask != "range":
        bound(st.number_input, "Number of stations", work.form, "stations", step=1)
    if work.form.ask != "stations":
        bound(st.number_input, "Range (m)", work.form, "range", step=100.0, format="%.0f")
    st.button("Find the best places", type="primary", on_click=work.start_search, disabled=bool(work.search))
    if work.problem:
        words.error(work.problem)
    words.notes(work.region.notes)
    with st.expander("More options"):
        choice(st.radio, "Stations stand", work.form, "placement", {"inside": "Inside", "anywhere": "Anywhere"})
        choice(st.radio, "Search", work.form, "effort", {e: e.title() for e in ("quick", "balanced", "thorough")})

with result:
    st.fragment(plan_on_map, run_every=POLL_SECONDS if work.search else None)(work)
    if work.plan_here:
        st.dataframe(stations_table(work.plan), hide_index=True)
        if work.plan.outcomes:
            st.dataframe(outcomes_table(work.plan), hide_index=True)
        download_buttons(work.plan, (".geojson", ".csv"))
