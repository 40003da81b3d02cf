import streamlit as st

from erbcore.language.message import tell
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.ui import words
from erbcore.ui.map_view import show_map
from erbcore.ui.share.links import link_maker, made_links, withdrawal_form
from erbcore.ui.shell import open_page, page_link
from erbcore.ui.widgets import download_buttons, things_to_send

work = open_page()
if work.town.answer is None:
    words.headline(tell("{region} has no plan to share yet.", region=work.town.region.name))
    page_link("plan", tell("Make one on the Plan page"))
    made_links(work)
    withdrawal_form(work)
    st.stop()

plan = work.town.plan_to_share
is_stale = work.town.is_stale and not work.town.today
words.headline(tell("Out of date: {summary}", summary=plan.summary) if is_stale else plan.summary)
if is_stale:
    caution = tell("The question has changed since. What you share here is this plan, with its own question.")
    st.caption(words.coloured("orange", caution))
controls, result = st.columns([2, 3], gap="medium")

with controls:
    with st.container(border=True, gap="xsmall"):
        st.markdown(tell("**The report** is one file for e-mail or print. It needs no network."))
        download_buttons(plan, things_to_send(plan), "primary")
    with st.container(border=True, gap="xsmall"):
        st.markdown(tell("**A link** opens a copy of this plan in the planner."))
        link_maker(work, plan)
    with st.container(border=True, gap="xsmall"):
        st.markdown(tell("**The workbook** has the figures. **The scenario** holds everything: upload it to go on."))
        download_buttons(plan, (".xlsx", ".erb.json"))
    with st.expander(tell("Files for GIS programs")):
        download_buttons(
            plan, (".geojson", ".kml", ".gpkg", ".zip", ".csv", *((".tif", ".kmz") if plan.is_estimate else ()))
        )
    withdrawal_form(work)

with result:
    show_map(plan_drawing(plan), "share-map", 540)
