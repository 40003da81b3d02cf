import streamlit as st

from erbcore.language.message import tell
from erbcore.ui import words
from erbcore.ui.compare.kept_plans import keep_form
from erbcore.ui.plan.boundary_picker import pick_boundary
from erbcore.ui.plan.details import plan_details, show_failures
from erbcore.ui.plan.land import leave_land_out
from erbcore.ui.plan.question_form import ask_question, main_button, more_options
from erbcore.ui.plan.surroundings import pick_surroundings
from erbcore.ui.plan.unserved import table_of_municipalities, tables_of_places
from erbcore.ui.plan.view import plan_on_map
from erbcore.ui.shell import controls_and_result, open_page

work = open_page()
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
    main_button(work)
    with st.expander(tell("More options")):
        more_options(work)
    with st.expander(tell("Keep to compare")):
        keep_form(work)

with result:
    words.link_to_first_step(tell("Choose a town and ask, below the map"))
    plan_on_map(work)

notes, details = controls_and_result()
with notes:
    words.notes(work.town.notes)
with details:
    if work.town.today:
        table_of_municipalities(work, work.town.today)
        show_failures(work.town.today)
        tables_of_places(work.town.today)
    elif work.town.plan and work.town.aim != "today" and not (work.search or work.town.has_other_towers):
        plan_details(work, work.town.plan)
