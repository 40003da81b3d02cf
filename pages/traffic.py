import streamlit as st

from erbcore.ui.shell import controls_and_result, open_page
from erbcore.ui.traffic.view import ask_for_a_plan, capacity_controls, channel_controls, show_traffic

work = open_page()
plan = work.town.plan
if plan is None:
    ask_for_a_plan(work.town)
    st.stop()

controls, result = controls_and_result(answer_first=True)

with controls:
    with st.container(gap="xsmall"):
        capacity_controls(work, plan)
    with st.container(gap="xsmall"):
        channel_controls(work, plan)

with result, st.container(key="answer", gap="xsmall"):
    show_traffic(work, plan)
