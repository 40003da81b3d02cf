"""The plan as a sentence and a map, following the search while one runs."""

import streamlit as st

from erbcore.model import units
from erbcore.model.region import Region
from erbcore.outputs.drawing import Drawing, draw_discs, draw_rules, draw_stations
from erbcore.ui import words
from erbcore.ui.background import show_progress
from erbcore.ui.map_view import show_map
from erbcore.ui.workspace import Workspace


def plan_on_map(work: Workspace) -> None:
    plan = work.plan_here
    above = st.container()
    with above:
        if work.search:
            plan = work.search.interim() if work.search.interim else None
            words.headline(f"So far: {plan.summary}" if plan else f"Planning {work.region.name}…")
            show_progress(work.search, "Searching for better places", "stop")
        elif plan is None:
            words.headline(f"{work.region.name} has no plan yet.")
            st.caption(f"{whereabouts(work.region)} If that is right, press **Find the best places**.")
        elif work.is_stale:
            words.headline(f"Out of date: {plan.summary}")
            st.caption(":orange[The question has changed. Press **Find the best places** to answer the new one.]")
        else:
            words.headline(plan.summary)
            st.caption(plan.assurance)
    drawing = Drawing(work.region)
    draw_rules(drawing, work.rules)
    if plan:
        draw_discs(drawing, plan)
        draw_stations(drawing, plan)
    show_map(drawing, "plan-map")


def whereabouts(region: Region) -> str:
    lon, lat = region.centre
    lon = (lon + 180) % 360 - 180
    position = f"{abs(lat):.2f}° {'N' if lat >= 0 else 'S'}, {abs(lon):.2f}° {'E' if lon >= 0 else 'W'}"
    return f"{units.area(region.area)} in {units.count(region.parts, 'part')}, around {position}."
