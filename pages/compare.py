import streamlit as st

from erbcore.language.message import tell
from erbcore.ui import words
from erbcore.ui.compare.curve_view import CurveView
from erbcore.ui.compare.kept_plans import keep_form, kept_table, side_by_side
from erbcore.ui.controls import kept
from erbcore.ui.shell import controls_and_result, open_page

work = open_page()
curve = kept(f"curve-{work.key}", CurveView)
curve.follow(work)

controls, result = controls_and_result()
with controls:
    curve.show_controls(work)
with result:
    curve.show_chart(work)

st.divider()
controls, result = controls_and_result()
with controls:
    if work.town.plan:
        st.caption(words.plain(tell("Current plan: {summary}", summary=work.town.plan.summary)))
    else:
        st.caption(tell("There is no plan to keep yet."))
    keep_form(work)
with result:
    kept_table(work)
    side_by_side(work)
