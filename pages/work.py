import streamlit as st

from erbcore.ui.saved_work import show_contents, show_terms, start_afresh
from erbcore.ui.shell import open_page

work = open_page()

with st.container(width=800):
    show_terms()
    show_contents(work)
    start_afresh()
