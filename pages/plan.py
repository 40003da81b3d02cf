import streamlit as st

from erbcore.ui import words
from erbcore.ui.compare.kept_plans import keep_form
from erbcore.ui.plan.boundary_picker import pick_boundary
from erbcore.ui.plan.details import plan_details
from erbcore.ui.plan.question_form import ask_question, pick_lists
from erbcore.ui.plan.view import plan_on_map
from erbcore.ui.shell import controls_and_result, open_page
from erbcore.ui.widgets import bound, choice

PLACEMENTS = {"inside": "Inside the boundary", "anywhere": "Anywhere"}
EFFORTS = {"quick": "Quick", "balanced": "Balanced", "thorough": "Thorough"}

work = open_page()
controls, result = controls_and_result(answer_first=True)

with controls:
    # Parts whose size varies get a container, so that what follows keeps its place and stays open.
    with st.container():
        pick_boundary(work)
        ask_question(work)
        st.button("Find the best places", type="primary", on_click=work.start_search, disabled=bool(work.search))
        if work.problem:
            words.error(work.problem)
    with st.expander("Sites and people"):
        pick_lists(work)
    with st.expander("More options"):
        choice(st.radio, "New stations stand", work.form, "placement", PLACEMENTS)
        choice(
            st.radio, "Search", work.form, "effort", EFFORTS, captions=["A second or two", "Some seconds", "A minute"]
        )
        bound(st.number_input, "Attempt", work.form, "seed", min_value=0, help="Another number may find another plan.")
    with st.expander("Keep to compare"):
        keep_form(work)
    words.notes(work.notes)

with result:
    plan_on_map(work)

if work.plan and not work.search:
    with controls_and_result()[1]:
        plan_details(work, work.plan)
