import streamlit as st

from erbcore.language.message import tell
from erbcore.ui import words
from erbcore.ui.shell import controls_and_result, open_page, page_link
from erbcore.ui.traffic.view import TrafficView
from erbcore.ui.workspace import kept

work = open_page()
view = kept(f"traffic-{work.project.key}", TrafficView)
view.collect(work)
if work.plan is None:
    words.headline(tell("{region} has no plan yet.", region=work.region.name))
    page_link("plan", tell("Make one on the Plan page"))
    st.stop()

controls, result = controls_and_result(answer_first=True)
with controls:
    with st.container(gap="xsmall"):
        view.capacity_controls(work)
    with st.container(gap="xsmall"):
        view.channel_controls(work, work.plan)

with result, st.container(key="answer", gap="xsmall"):
    view.show_result(work, work.plan)
