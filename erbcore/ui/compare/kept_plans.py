"""Plans that a person has kept by name, and any two side by side."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.outputs.differences import differences
from erbcore.outputs.plan_drawing import plan_drawing
from erbcore.ui import words
from erbcore.ui.map_view import show_map
from erbcore.ui.shell import switch_page
from erbcore.ui.widgets import bound
from erbcore.ui.workspace import Workspace, kept


@dataclass
class _Pair:
    first: str | None = None
    second: str | None = None


def keep_form(work: Workspace) -> None:
    def keep() -> None:
        work.keep(st.session_state["plan-name"])
        kept("pair", _Pair).second = None
        st.toast("Kept. It is on the Compare page.")

    with st.form("keep", clear_on_submit=True, border=False):
        st.text_input("Name for this plan", key="plan-name", placeholder="Optional")
        st.form_submit_button("Keep this plan", on_click=keep, disabled=work.plan is None)


def kept_table(work: Workspace) -> None:
    words.headline("Kept plans")
    if not work.kept_plans:
        st.caption("None yet. Keep the current plan, change something on the Plan page, and keep that one too.")
        return
    rows = [
        {
            "Name": name,
            "Municipality": plan.region.name,
            "Stations": len(plan.stations),
            "Range needed": units.radius(plan.radius),
            "Land covered": units.share(plan.covered_area_share),
            "People covered": "" if plan.covered_demand_share is None else units.share(plan.covered_demand_share),
            "Rules": f"{len(plan.broken_rules)} broken"
            if plan.broken_rules
            else "All met"
            if plan.outcomes
            else "None",
        }
        for name, plan in work.kept_plans.items()
    ]
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    st.caption("They are saved with your work in this browser. To send one, open it and use the Share page.")


def side_by_side(work: Workspace) -> None:
    names, pair = list(work.kept_plans), kept("pair", _Pair)
    if not names:
        return
    pair.first = pair.first if pair.first in names else names[0]
    pair.second = pair.second if pair.second in names else names[-1]
    if pair.first != pair.second:
        lines = differences(work.kept_plans[pair.first], work.kept_plans[pair.second])
        st.markdown("**The second plan, against the first:**\n" + "".join(f"\n- {words.plain(line)}" for line in lines))
    for column, side in zip(st.columns(2), ("first", "second")[: len(names)], strict=False):
        with column:
            name = bound(st.selectbox, f"{side.title()} plan", pair, side, names)
            st.caption(words.plain(work.kept_plans[name].summary))
            show_map(plan_drawing(work.kept_plans[name]), f"{side}-map", 380)
            with st.container(horizontal=True):
                if st.button("Open", key=f"open-{side}"):
                    work.open_plan(work.kept_plans[name])
                    switch_page("plan")
                st.button("Forget", key=f"forget-{side}", on_click=work.forget, args=(name,))
