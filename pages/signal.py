import streamlit as st

from erbcore.ui.controls import kept
from erbcore.ui.plan.lists import offer_own_radios
from erbcore.ui.shell import controls_and_result, open_page
from erbcore.ui.signal.drive_test import check_against_a_drive_test
from erbcore.ui.signal.equipment import pick_equipment, show_reach
from erbcore.ui.signal.levels import LevelsView

work = open_page()
controls, result = controls_and_result(answer_first=True)

with controls:
    pick_equipment(work)

with result:
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_own_radios(work)
    with st.container():
        kept(f"levels-{work.key}", LevelsView).show(work)
    with st.container(border=True):
        check_against_a_drive_test(work)
    show_reach(work)
