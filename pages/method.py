import streamlit as st

from erbcore.language.message import tell
from erbcore.ui import widgets
from erbcore.ui.controls import kept
from erbcore.ui.method.lab import MethodLab, smoothing_chart
from erbcore.ui.shell import controls_and_result, open_page

work = open_page()
lab = kept(f"method-{work.town.region.fingerprint}", lambda: MethodLab(max(1, min(work.town.form.stations, 100))))
controls, result = controls_and_result()

with controls:
    lab.show_controls(work)
    st.caption(
        tell(
            "Brito and Xavier place the stations so that the point farthest from its nearest station is as near as "
            "it can be. That goal has kinks, so they replace each with a hyperbola, minimise, and sharpen it "
            "level by level."
        )
    )

with result:
    lab.show_result(work)
    prose, chart = st.columns(2, gap="medium")
    with prose:
        st.markdown(tell("**Hyperbolic smoothing**"))
        st.latex(r"\min_x \; \max_j \; \min_i \; \lVert s_j - x_i \rVert")
        st.markdown(
            tell(
                "A point is covered when max(0, z − distance) is positive for some station. φ rounds off that kink, "
                "and τ says how much. The tuned method starts the same way, but looks only at each point's nearest "
                "stations. It then polishes on the corners of the stations' cells, where the true radius is decided, "
                "and hops from layout to layout."
            )
        )
    with chart:
        widgets.show_chart(smoothing_chart(st.slider(tell("Smoothing τ"), 0.0, 2.0, 1.0, 0.05, key="smoothing")))
