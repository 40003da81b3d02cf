import streamlit as st

from erbcore.language.message import tell
from erbcore.ui import words
from erbcore.ui.shell import controls_and_result, open_page, page_link
from erbcore.ui.traffic.view import capacity_controls, channel_controls, show_traffic

work = open_page()
plan = work.town.plan
if plan is None:
    words.headline(tell("{region} has no plan yet.", region=work.town.region.name))
    page_link("plan", tell("Make one on the Plan page"))
    st.stop()

controls, result = controls_and_result(answer_first=True)

with controls:
    with st.container(gap="xsmall"):
        capacity_controls(work, plan)
    with st.container(gap="xsmall"):
        channel_controls(work, plan)

with result, st.container(key="answer", gap="xsmall"):
    show_traffic(work, plan)
