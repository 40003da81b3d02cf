"""The signal on a map: its level, its best server or its SINR; and at a place that is clicked, the path to it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, joined, say, tell
from erbcore.model.arrays import as_points
from erbcore.model.plan import Plan
from erbcore.model.station import Station
from erbcore.outputs.formats import SIGNAL_FORMATS
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.outputs.maps.signal_layers import SIGNAL_LAYERS, signal_layer
from erbcore.outputs.maps.terrain import draw_layer
from erbcore.ui import widgets, words
from erbcore.ui.controls import choice, of_view
from erbcore.ui.map_view import MapEvent, show_map
from erbcore.ui.profile_chart import path_chart
from erbcore.ui.shell import answer_headline
from erbcore.work.workspace import Workspace

if TYPE_CHECKING:
    from erbcore.geometry.ground.profile import Profile

_BEST = 0
_MOST_TOWERS_OFFERED = 500


@dataclass
class LevelsView:
    """`station` is the id that the path starts from."""

    place: tuple[float, float] | None = None
    station: int = _BEST
    layer: str = "level"

    def show(self, work: Workspace) -> None:
        from erbcore.geometry.ground.levels import field_of
        from erbcore.geometry.ground.profile import profile_to

        town = work.town
        with st.empty(), st.spinner(tell("Working out the signal")):
            plan = town.towers_alone or (town.plan and town.plan_to_share)
            if plan is None:
                return
            field = field_of(plan)
            levels, lattice = field.on_the_land()
        if town.towers_alone:
            words.headline(plan.summary)
        else:
            answer_headline(town, plan.summary)
        st.caption(words.plain(joined(field.notes)))
        offered = plan.stations if len(plan.stations) <= _MOST_TOWERS_OFFERED else plan.new_stations
        names = {_BEST: say("The best station there")} | {station.id: _name(station) for station in offered}
        self.station = self.station if self.station in names else _BEST
        profile = profile_to(plan, self.place, self.station or None) if self.place else None
        drawing = plan_drawing(plan, ("relief",), with_links=False)
        draw_layer(drawing, signal_layer(self.layer, levels, lattice, field.equipment), lattice.grid)
        if profile and self.place:
            drawing.line([(profile.station.x, profile.station.y), self.place], "erb-path")
            drawing.marker(self.place, "✚", "erb-place", say("The chosen place"))
        left, right = st.columns([3, 2])
        with left:
            show_map(drawing, "signal-map", 440, self._take)
        with right:
            choice(st.segmented_control, say("Show"), of_view(self, "layer"), SIGNAL_LAYERS, required=True)
            if profile and self.place:
                st.markdown(words.plain(joined([_level_at(plan, self.place), _verdict(profile)])))
                choice(st.selectbox, say("Path from"), of_view(self, "station"), names)
                widgets.show_chart(path_chart(profile.metres, profile.ground, profile.ray))
            else:
                st.markdown(tell("**Click the map** to see the level at a place, its station and the ground between."))
            widgets.download_buttons(plan, tuple(SIGNAL_FORMATS), formats=SIGNAL_FORMATS)

    def _take(self, event: MapEvent) -> None:
        if event.station is None:
            self.place = event.place
        else:
            self.station = event.station


def _name(station: Station) -> Message:
    if station.exists:
        return joined([station.label, f"({station.id})"])
    return say("Station {number}", number=station.id)


def _level_at(plan: Plan, place: tuple[float, float]) -> str:
    from erbcore.geometry.ground.levels import field_of

    point = field_of(plan).at(as_points(place)).point(0)
    if point["dbm"] is None:
        return ""
    return say(
        "The best signal here is about {dbm:.0f} dBm, with an SINR of {sinr_db:.0f} dB.",
        dbm=point["dbm"],
        sinr_db=point["sinr_db"],
    )


def _verdict(profile: "Profile") -> Message:
    length = units.length(profile.metres[-1])
    values = {"station": _name(profile.station), "length": length, "margin": abs(profile.margin_db or 0)}
    if profile.margin_db is None:
        return say("Not served: {station} is {length} away, too far to count.", **values)
    if profile.is_served:
        verdict = say("Served by {station}, {length} away, with an estimated {margin:.0f} dB to spare.", **values)
    else:
        verdict = say("Not served by {station}, {length} away: an estimated {margin:.0f} dB too weak.", **values)
    return joined([verdict, say("The ground blocks the direct line.") if profile.is_blocked else ""])
