"""The signal over the real ground, and the ground along any path."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import altair as alt
import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, joined, say, tell
from erbcore.model.plan import Plan
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.ui import widgets, words
from erbcore.ui.controls import choice, of_view
from erbcore.ui.map_view import MapEvent, show_map
from erbcore.ui.shell import answer_headline
from erbcore.ui.widgets import BLUE
from erbcore.work.town import Town

if TYPE_CHECKING:
    from erbcore.geometry.ground.profile import Profile

_BEST = 0


@dataclass
class GroundView:
    """`station` is the id that the path starts from."""

    place: tuple[float, float] | None = None
    station: int = _BEST

    def show(self, town: Town, plan: Plan) -> None:
        from erbcore.geometry.ground.profile import profile_to

        names: dict[int, str] = {_BEST: say("The best station there")} | {
            station.id: say("Station {number}", number=station.id) for station in plan.new_stations
        }
        names |= {station.id: joined([station.label, f"({station.id})"]) for station in plan.stations if station.exists}
        self.station = self.station if self.station in names else _BEST
        profile = profile_to(plan, self.place, self.station or None) if self.place else None
        answer_headline(town, plan.summary)
        drawing = plan_drawing(plan, ("relief", "signal"))
        if profile and self.place:
            drawing.line([(profile.station.x, profile.station.y), self.place], "erb-path")
            drawing.marker(self.place, "✚", "erb-place", say("The chosen place"))
        left, right = st.columns([3, 2])
        with left:
            show_map(drawing, "signal-map", 440, self._take)
        with right:
            choice(st.selectbox, say("Path from"), of_view(self, "station"), names)
            if profile:
                st.markdown(words.plain(_verdict(profile, names[profile.station.id])))
                widgets.show_chart(_chart(profile))
            else:
                st.markdown(tell("**Click the map** to see the ground between a station and that place."))
        st.divider()

    def _take(self, event: MapEvent) -> None:
        if event.station is None:
            self.place = event.place
        else:
            self.station = event.station


def _verdict(profile: "Profile", station: str) -> Message:
    values = {"station": station, "length": units.length(profile.metres[-1]), "margin": abs(profile.margin_db or 0)}
    if profile.margin_db is None:
        return say("Not served: {station} is {length} away, too far to count.", **values)
    if profile.is_served:
        verdict = say("Served by {station}, {length} away, with an estimated {margin:.0f} dB to spare.", **values)
    else:
        verdict = say("Not served by {station}, {length} away: an estimated {margin:.0f} dB too weak.", **values)
    return joined([verdict, say("The ground blocks the direct line.") if profile.is_blocked else ""])


def _chart(profile: "Profile") -> alt.LayerChart:
    floor = float(profile.ground.min() - 0.1 * (profile.ray.max() - profile.ground.min()) - 5)
    table = pd.DataFrame({"km": profile.metres / 1000, "ground": profile.ground, "ray": profile.ray, "floor": floor})
    base = alt.Chart(table, height=280).encode(
        alt.X("km:Q", title=tell("Distance from the station (km)"), scale=alt.Scale(nice=False))
    )

    def height(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title=tell("Height (m)"), scale=alt.Scale(zero=False, nice=False))

    ground = base.mark_area(color="#8d7b68", opacity=0.8).encode(height("ground"), alt.Y2("floor:Q"))
    mast = (
        base.transform_filter("datum.km == 0").mark_rule(color=BLUE, size=4).encode(height("ground"), alt.Y2("ray:Q"))
    )
    return ground + base.mark_line(color=BLUE, strokeDash=[6, 3]).encode(height("ray")) + mast
