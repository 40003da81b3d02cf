import streamlit as st

from erbcore.language.message import say, tell
from erbcore.ui import words
from erbcore.ui.compare.kept_plans import keep_form
from erbcore.ui.plan import hills
from erbcore.ui.plan.boundary_picker import pick_boundary
from erbcore.ui.plan.details import plan_details
from erbcore.ui.plan.land import leave_land_out
from erbcore.ui.plan.question_form import ask_question, spare_target
from erbcore.ui.plan.surroundings import pick_surroundings
from erbcore.ui.plan.view import plan_on_map
from erbcore.ui.shell import controls_and_result, open_page
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound, choice

PLACEMENTS = {"inside": say("Inside the boundary"), "anywhere": say("Anywhere")}
EFFORTS = {"quick": say("Quick"), "balanced": say("Balanced"), "thorough": say("Thorough")}

work = open_page()
hills.collect(work)
controls, result = controls_and_result(answer_first=True)

with controls, st.container(gap="xsmall"):
    # Parts whose size varies get a container, so that what follows keeps its place and stays open.
    with st.container(gap="xsmall"):
        words.step(1, tell("Where: type a town"))
        pick_boundary(work)
    leave_land_out(work)
    with st.container(gap="xsmall"):
        words.step(2, tell("What is there"))
        pick_surroundings(work)
    with st.container(gap="xsmall"):
        words.step(3, tell("The question"))
        ask_question(work)
    st.button(
        tell("Find the best places"),
        type="primary",
        key="main-button",
        width="stretch",
        on_click=voiced(work.start_search),
        disabled=bool(work.search),
    )
    with st.container():
        if work.problem:
            words.error(work.problem)
    with st.expander(tell("More options")):
        spare_target(work)
        choice(st.radio, tell("New stations stand"), work.form, "placement", PLACEMENTS)
        choice(
            st.radio,
            tell("Search"),
            work.form,
            "effort",
            EFFORTS,
            captions=[tell("A second or two"), tell("Some seconds"), tell("A minute")],
        )
        bound(
            st.number_input,
            tell("Attempt"),
            work.form,
            "seed",
            min_value=0,
            help=tell("Another number may find another plan."),
        )
    with st.expander(tell("Keep to compare")):
        keep_form(work)

with result:
    plan_on_map(work)

notes, details = controls_and_result()
with notes:
    words.notes(work.notes)
if work.plan and not work.search and not work.has_other_towers:
    with details:
        plan_details(work, work.plan)
