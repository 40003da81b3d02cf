"""The parts of the Signal page: equipment in, range and power out."""

import math
from dataclasses import asdict, dataclass, field
from types import SimpleNamespace

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, say, tell
from erbcore.model.equipment import LABELS, Equipment
from erbcore.model.errors import ErbError
from erbcore.radio import link
from erbcore.radio.path_loss import MODELS
from erbcore.ui import widgets, words
from erbcore.ui.shell import switch_page
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import BLUE, ORANGE, bound, choice, labeller
from erbcore.ui.workspace import Workspace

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


@dataclass
class SignalView:
    """`values` follow the widgets and may make no sense; `shown` is the workspace's equipment when last seen."""

    values: SimpleNamespace = field(default_factory=lambda: SimpleNamespace(**asdict(Equipment())))
    shown: Equipment | None = None

    def show_controls(self, work: Workspace) -> None:
        if work.equipment and work.equipment != self.shown:
            self._load(work.equipment)

        def adopt() -> None:
            try:
                work.equipment = self.shown = Equipment(**vars(self.values))
            except ErbError:
                return  # the result says what is wrong

        def load_preset() -> None:
            if name := st.session_state["preset"]:
                self._load(PRESETS[name][1])
                adopt()

        st.session_state["preset"] = next(
            (n for n, (_, preset) in PRESETS.items() if asdict(preset) == vars(self.values)), None
        )
        hint = tell("Typical values, not those of any product. Use your own data sheet where you can.")
        st.selectbox(
            tell("Typical values"),
            list(PRESETS),
            None,
            format_func=labeller({name: label for name, (label, _) in PRESETS.items()}),
            key="preset",
            on_change=voiced(load_preset),
            help=hint,
            placeholder=tell("Your own"),
        )
        choice(
            st.selectbox,
            tell("Surroundings"),
            self.values,
            "model",
            {key: m.title for key, m in MODELS.items()},
            after=adopt,
        )
        in_view, more = st.container(), st.expander(tell("The rest of the link budget"))
        for key, (label, unit) in LABELS.items():
            if key not in ("building_m", "street_m") or self.values.model.startswith("rma"):
                widget = (in_view if key in _IN_VIEW else more).number_input
                bound(
                    widget,
                    tell("{label} ({unit})", label=label, unit=unit),
                    self.values,
                    key,
                    step=1.0,
                    format="%.10g",
                    after=adopt,
                )

    def _load(self, equipment: Equipment) -> None:
        vars(self.values).update(
            {key: value if key == "model" else float(value) for key, value in asdict(equipment).items()}
        )
        self.shown = equipment

    def show_result(self, work: Workspace) -> None:
        try:
            equipment = Equipment(**vars(self.values))
            reach = link.signal_range(equipment)
        except ErbError as error:
            words.error(error.message)
            return
        words.headline(tell("This equipment reaches {range}.", range=units.length(reach, rounding=math.floor)))
        st.caption(tell("This is a typical range over level ground. **Hills**, on the Plan page, corrects it."))
        if st.button(tell("Use this range in the plan"), type="primary"):
            work.equipment = self.shown = equipment
            work.form.range, work.form.ask = (
                float(max(1, math.floor(reach))),
                "both" if work.form.ask == "both" else "range",
            )
            switch_page("plan")
        warnings = link.validity_warnings(equipment, reach)
        if work.plan:
            needs = units.power(link.least_power_dbm(equipment, work.plan.radius))
            st.markdown(_power_needed(units.radius(work.plan.radius), needs, work.is_stale))
            warnings += [more for more in link.validity_warnings(equipment, work.plan.radius) if more not in warnings]
        for warning in warnings:
            st.warning(words.plain(warning))
        widgets.show_chart(_signal_chart(equipment, reach))


def _power_needed(radius: Message, power: Message, is_stale: bool) -> str:
    if is_stale:
        return tell(
            "To cover everything, the out-of-date plan needs {range}, "
            "which takes a transmit power of at least **{power}**.",
            range=radius,
            power=power,
        )
    return tell(
        "To cover everything, the current plan needs {range}, which takes a transmit power of at least **{power}**.",
        range=radius,
        power=power,
    )


def _signal_chart(equipment: Equipment, reach: float) -> alt.LayerChart:
    signal, least = tell("Signal"), tell("Least that works")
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
