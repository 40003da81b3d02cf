"""Holding the model against a drive test: measured beside predicted, and the fitted equipment."""

from dataclasses import dataclass, replace
from functools import partial

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.model.signal_levels import Calibration
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.plan_drawing import draw_towers
from erbcore.ui import widgets, words
from erbcore.ui.controls import kept
from erbcore.ui.map_view import show_map
from erbcore.ui.shell import page_link, switch_page
from erbcore.ui.uploads import list_files
from erbcore.ui.widgets import BLUE, ORANGE
from erbcore.work.actions import with_link_budget
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_CLOSE_DB = 6
_MOST_PLOTTED = 2000


@dataclass
class _LastFit:
    """The last calibration or its refusal, and what it was made from."""

    inputs: object = None
    fit: Calibration | None = None
    problem: str = ""

    def update(self, town: Town) -> None:
        from erbcore.geometry.ground.calibration import calibrated

        assert town.drive_test is not None and town.existing is not None
        plain = replace(town.chosen_equipment, offset_db=0.0, terrain_weight=1.0, error_db=None)
        inputs = town.key, town.drive_test.fingerprint, town.existing, town.terrain, plain
        if inputs == self.inputs:
            return
        try:
            self.fit = calibrated(town.region, town.drive_test, town.existing, plain, town.terrain)
        except ErbError as error:
            self.fit = None
            self.problem = error.message
        self.inputs = inputs


def check_against_a_drive_test(work: Workspace) -> None:
    town = work.town
    st.markdown(tell("**Does it match your measurements?**"))
    list_files(work, "measured", say("A log from G-NetTrack or CellMapper, or a table of positions and levels in dBm."))
    if town.drive_test is None:
        return
    if town.existing is None:
        page_link("plan", tell("Add the towers that were heard, under Towers on the Plan page"))
        return
    last = kept("calibration", _LastFit)
    with st.spinner(tell("Fitting the model to the measurements")):
        last.update(town)
    if (fit := last.fit) is None:
        words.error(last.problem)
        return
    (st.success if fit.is_better else st.warning)(words.plain(fit.summary))
    if town.link_budget == fit.equipment:
        st.caption(tell("The plan uses the fitted equipment."))
    elif st.button(tell("Plan with the fitted equipment"), type="primary" if fit.is_better else "secondary"):
        work.do(partial(with_link_budget, equipment=fit.equipment), say("Took the fitted equipment."))
        switch_page("plan")
    left, right = st.columns([3, 2])
    with left:
        show_map(_errors_on_a_map(town, fit), "drive-test-map", 380)
    with right:
        widgets.show_chart(_measured_against_predicted(fit))
    words.notes(fit.notes)


def _errors_on_a_map(town: Town, fit: Calibration) -> Drawing:
    drawing = Drawing(town.region)
    surplus = fit.measured_dbm - fit.fitted_dbm
    drawing.dots(fit.places[np.abs(surplus) <= _CLOSE_DB], "#666", 3, say("within {db} dB of the fit", db=_CLOSE_DB))
    drawing.dots(fit.places[surplus > _CLOSE_DB], "#0072b2", 3, say("measured stronger"))
    drawing.dots(fit.places[surplus < -_CLOSE_DB], "#d55e00", 3, say("measured weaker"))
    if towers := town.near_towers:
        draw_towers(drawing, towers.places, towers.names)
    return drawing


def _measured_against_predicted(fit: Calibration) -> alt.LayerChart:
    shown = slice(None, None, 1 + len(fit.places) // _MOST_PLOTTED)
    predictions = {tell("Before the fit"): fit.plain_dbm, tell("After the fit"): fit.fitted_dbm}
    table = pd.concat(
        pd.DataFrame({"measured": fit.measured_dbm[shown], "predicted": dbm[shown], "model": model})
        for model, dbm in predictions.items()
    )
    levels = table[["measured", "predicted"]].to_numpy()
    span = [float(levels.min()) - 3, float(levels.max()) + 3]
    across = alt.X("predicted:Q", title=tell("Predicted (dBm)"), scale=alt.Scale(domain=span, nice=False))
    up = alt.Y("measured:Q", title=tell("Measured (dBm)"), scale=alt.Scale(domain=span, nice=False))
    colours = alt.Scale(domain=list(predictions), range=[ORANGE, BLUE])
    colour = alt.Color("model:N", scale=colours, legend=alt.Legend(orient="top", title=None))
    points = alt.Chart(table, height=380).mark_circle(size=28, opacity=0.6).encode(across, up, colour)
    agreement = alt.Chart(pd.DataFrame({"measured": span, "predicted": span})).mark_line(color="gray", size=1)
    return points + agreement.encode(across, up)
