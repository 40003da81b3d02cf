import streamlit as st

from erbcore.ui.shell import open_page
from erbcore.ui.signal_view import SignalView
from erbcore.ui.workspace import kept

work = open_page()
view = kept("signal", SignalView)
controls, result = st.columns([1, 3], gap="medium")

with controls:
    view.show_controls(work)

with result:
    view.show_result(work)
