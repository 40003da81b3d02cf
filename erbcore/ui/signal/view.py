"""The parts of the Signal page: equipment in, range and power out."""

import math
from dataclasses import replace
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.language.message import say, tell
from erbcore.model.equipment import LABELS, Equipment, limits_of
from erbcore.model.errors import ErbError
from erbcore.model.kind import Counts
from erbcore.radio import link
from erbcore.radio.path_loss import MODELS
from erbcore.readers.typed_numbers import DB, DBM, METRES, MHZ, Quantity
from erbcore.ui import widgets, words
from erbcore.ui.controls import Bound, choice, of_town
from erbcore.ui.number_field import number_field
from erbcore.ui.shell import switch_page
from erbcore.ui.widgets import BLUE, ORANGE
from erbcore.work.actions import with_equipment, with_range_of_equipment
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

PRESETS = {
    "city-850": (say("City, 850 MHz, indoors"), Equipment()),
    "city-1800": (
        say("City, 1800 MHz, indoors"),
        Equipment(model="cost231-small-city", frequency_mhz=1800.0, station_gain_db=18.0),
    ),
    "countryside": (
        say("Countryside, 700 MHz"),
        Equipment(model="hata-open", frequency_mhz=700.0, power_dbm=40.0, sensitivity_dbm=-90.0),
    ),
    "city-5g": (
        say("City 5G, 3.5 GHz, outdoors"),
        Equipment(model="uma-nlos", frequency_mhz=3500.0, mast_m=25.0, losses_db=6.0, sensitivity_dbm=-95.0),
    ),
}
_IN_VIEW = ("frequency_mhz", "power_dbm", "mast_m")


_UNITS = {"MHz": MHZ, "dBm": DBM, "m": METRES, "dB": DB}


def pick_equipment(work: Workspace) -> None:
    equipment = work.town.equipment or Equipment()

    def bound(name: str) -> Bound:
        def action(town: Town, new: Any) -> Town:
            return with_equipment(town, replace(town.equipment or Equipment(), **{name: new}))

        return of_town(work, name, getattr(equipment, name), action)

    current = next((name for name, (_, preset) in PRESETS.items() if preset == equipment), None)
    preset = of_town(
        work, "preset", current, lambda town, name: with_equipment(town, PRESETS[name][1]) if name else town
    )
    hint = tell("Typical values, not those of any product. Use your own data sheet where you can.")
    titles = {name: title for name, (title, _) in PRESETS.items()}
    choice(st.selectbox, say("Typical values"), preset, titles, help=hint, placeholder=tell("Your own"))
    choice(st.selectbox, say("Surroundings"), bound("model"), {name: model.title for name, model in MODELS.items()})
    in_view = st.container()
    more = st.expander(tell("The rest of the link budget"))
    for name, (label, unit) in LABELS.items():
        if name not in ("building_m", "street_m") or equipment.model.startswith("rma"):
            with in_view if name in _IN_VIEW else more:
                quantity = Quantity(*limits_of(name), _UNITS[unit])
                number_field(say("{label} ({unit})", label=label, unit=unit), bound(name), quantity)


def show_reach(work: Workspace) -> None:
    equipment = work.town.equipment or Equipment()
    try:
        reach = link.signal_range(equipment)
    except ErbError as error:
        words.error(error.message)
        return
    words.headline(tell("This equipment reaches {range}.", range=units.length(reach, rounding=math.floor)))
    st.caption(tell("This is a typical range over level ground. **Hills**, on the Plan page, corrects it."))
    if st.button(tell("Use this range in the plan"), type="primary"):
        work.do(with_range_of_equipment, say("Took the range from the equipment."))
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
    lines = alt.Chart(pd.DataFrame(rows, columns=["km", "dBm", "line"]), height=420).mark_line()
    lines = lines.encode(
        alt.X("km:Q", title=tell("Distance (km)")),
        alt.Y("dBm:Q", title=tell("Signal (dBm)"), scale=alt.Scale(zero=False)),
        alt.Color("line:N", scale=alt.Scale(domain=[least, signal], range=[ORANGE, BLUE]), legend=legend),
    )
    end = alt.Chart(pd.DataFrame({"km": [reach / 1000]})).mark_rule(strokeDash=[4, 4], color="gray").encode(x="km:Q")
    return lines + end
