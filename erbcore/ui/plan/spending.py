"""The curve of what is gained against money, as a plan's towers are built in their order."""

import altair as alt
import pandas as pd
import streamlit as st

from erbcore.language.message import tell
from erbcore.model.bill import spending_curve
from erbcore.model.plan import Plan
from erbcore.model.wording.building import is_in_reais
from erbcore.ui.widgets import BLUE, show_chart

_FEWEST_STATIONS = 3


def show_spending(plan: Plan) -> None:
    if plan.cost is None or plan.question.demand is None or len(plan.new_stations) < _FEWEST_STATIONS:
        return
    st.markdown(tell("**What the money buys,** in order of building. The Compare page plans each budget afresh."))
    across = tell("Spent (R$)") if is_in_reais(plan.region) else tell("Spent")
    up = tell("{People} gained", **plan.question.nouns)
    chart = alt.Chart(pd.DataFrame(spending_curve(plan), columns=["spent", "gained"]), height=240).encode(
        alt.X("spent:Q", title=across, axis=alt.Axis(tickCount=5, format=",.0f")),
        alt.Y("gained:Q", title=up),
        tooltip=[alt.Tooltip("spent:Q", title=across, format=",.0f"), alt.Tooltip("gained:Q", title=up, format=",.0f")],
    )
    show_chart(chart.mark_line(color=BLUE, point=alt.OverlayMarkDef(color=BLUE)))
