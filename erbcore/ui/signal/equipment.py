"""The equipment on the Signal page, and the range and the power that follow from it."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.language.message import say, tell, text
from erbcore.model.equipment import LABELS, Equipment, limits_of
from erbcore.model.errors import ErbError
from erbcore.model.kind import Counts
from erbcore.model.named_equipment import NAMED_EQUIPMENT, name_of, title_of
from erbcore.outputs.sentences.assumptions import equipment_in_words
from erbcore.radio import link
from erbcore.radio.path_loss import MODELS
from erbcore.readers.typed_numbers import DB, DBM, METRES, MHZ, Quantity
from erbcore.ui import widgets, words
from erbcore.ui.controls import Bound, choice, of_town
from erbcore.ui.number_field import number_field
from erbcore.ui.shell import switch_page
from erbcore.ui.widgets import BLUE, ORANGE
from erbcore.work.actions import with_equipment, with_link_budget
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_IN_VIEW = ("frequency_mhz", "power_dbm", "mast_m")


_UNITS = {"MHz": MHZ, "dBm": DBM, "m": METRES, "dB": DB, "": ()}
_LEAVES_THE_SIGNAL = ("sensitivity_dbm", "margin_db", "noise_figure_db", "longest_m")


def pick_equipment(work: Workspace) -> None:
    equipment = work.town.chosen_equipment

    def bound(name: str) -> Bound:
        def action(town: Town, new: Any) -> Town:
            # A calibration vouches only for the equipment that it was made with.
            error = town.chosen_equipment.error_db if name in _LEAVES_THE_SIGNAL else None
            return with_equipment(town, replace(town.chosen_equipment, error_db=error, **{name: new}))

        return of_town(work, name, getattr(equipment, name), action)

    def with_named(town: Town, name: str | None) -> Town:
        return with_equipment(town, NAMED_EQUIPMENT[name][1]) if name else town

    named = of_town(work, "preset", name_of(equipment), with_named)
    titles = {name: title for name, (title, _) in NAMED_EQUIPMENT.items()}
    hint = words.plain(equipment_in_words(equipment))
    choice(st.selectbox, say("Kind of station"), named, titles, help=hint, placeholder=text(title_of(equipment)))
    choice(st.selectbox, say("Surroundings"), bound("model"), {name: model.title for name, model in MODELS.items()})
    in_view = st.container()
    more = st.expander(tell("The rest of the link budget"))
    for name, (label, unit) in LABELS.items():
        if name != "error_db" and (name not in ("building_m", "street_m") or equipment.model.startswith("rma")):
            with in_view if name in _IN_VIEW else more:
                quantity = Quantity(*limits_of(name), _UNITS[unit])
                title = say("{label} ({unit})", label=label, unit=unit) if unit else label
                number_field(title, bound(name), quantity, say("By the surroundings") if name == "clutter_m" else None)


def show_reach(work: Workspace) -> None:
    equipment = work.town.chosen_equipment
    try:
        reach = link.signal_range(equipment)
    except ErbError as error:
        words.error(error.message)
        return
    words.headline(tell("This equipment reaches {range}.", range=units.length(reach, rounding=math.floor)))
    st.caption(tell("This is a typical range over level ground. **Hills**, on the Plan page, corrects it."))
    if not work.town.link_budget and st.button(tell("Plan with this equipment"), type="primary"):
        work.do(partial(with_link_budget, equipment=equipment), say("Made the equipment the limit."))
        switch_page("plan")
    warnings = link.validity_warnings(equipment, reach)
    plan = work.town.plan
    if plan and not work.town.is_stale and plan.question.kind.counts is Counts.ALL_LAND:
        st.markdown(
            tell(
                "To cover everything, the current plan needs {range}, which takes a transmit power of at least "
                "**{power}**.",
                range=units.radius(plan.radius),
                power=units.power(link.least_power_dbm(equipment, plan.radius)),
            )
        )
        warnings += link.validity_warnings(equipment, plan.radius)
    for warning in dict.fromkeys(warnings):
        st.warning(words.plain(warning))
    widgets.show_chart(_signal_chart(equipment, reach))


def _signal_chart(equipment: Equipment, reach: float) -> alt.LayerChart:
    signal = tell("Signal")
    least = tell("Least that works")
    metres = np.linspace(reach / 25, 2 * reach, 100)
    rows = [(m / 1000, link.signal_dbm(equipment, m), signal) for m in metres]
    rows += [(m / 1000, equipment.least_signal_dbm, least) for m in metres[[0, -1]]]
    legend = alt.Legend(orient="top", title=None, labelLimit=300)
    lines = alt.Chart(pd.DataFrame(rows, columns=["km", "dBm", "line"]), height=300).mark_line()
    lines = lines.encode(
        alt.X("km:Q", title=tell("Distance (km)")),
        alt.Y("dBm:Q", title=tell("Signal (dBm)"), scale=alt.Scale(zero=False)),
        alt.Color("line:N", scale=alt.Scale(domain=[least, signal], range=[ORANGE, BLUE]), legend=legend),
    )
    end = alt.Chart(pd.DataFrame({"km": [reach / 1000]})).mark_rule(strokeDash=[4, 4], color="gray").encode(x="km:Q")
    return lines + end
