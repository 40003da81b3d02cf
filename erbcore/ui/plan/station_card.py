"""Beside the map, the station that was clicked: its type, and its link with the ground under it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from erbcore.geometry import edits
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import joined, say, tell
from erbcore.model.building import LONGEST_LINK_M, Link
from erbcore.model.plan import Plan
from erbcore.model.station import Station
from erbcore.model.station_record import StationRecord
from erbcore.model.wording.building import money
from erbcore.ui import widgets, words
from erbcore.ui.controls import Bound, button, choice
from erbcore.ui.profile_chart import link_chart
from erbcore.work.link_changes import feeder_name, links_of
from erbcore.work.workspace import Workspace


def hint(plan: Plan) -> str:
    """What a click on a station shows; empty if there is nothing to show."""
    if plan.question.fibre:
        return say("Click a station or a link to see the ground under the link.")
    return say("Click a station to change its type.") if plan.question.types else ""


def chosen_record(plan: Plan, number: int | None) -> StationRecord | None:
    records = plan.records if number and hint(plan) else ()
    return next((record for record in records if record.station.id == number and not record.station.exists), None)


def show_card(work: Workspace, plan: Plan, record: StationRecord, close: Callable[[], None]) -> None:
    station = record.station
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        title = joined([say("Station {number}", number=station.id), station.near], ": ")
        st.markdown(f"**{words.plain(title)}**", width="stretch")
        button(say("Close"), close, key="close-station", type="tertiary", icon=":material/close:")
    if plan.question.types:
        _pick_type(work, plan, station)
    if record.link:
        st.markdown(words.plain(_linked(plan, record.link)))
        _show_profile(plan, station, record.link)
    elif plan.question.fibre:
        st.markdown(words.coloured("red", tell("It has no way to the fibre. Move it, or give it a taller mast.")))
        if lost := _lost_link(work.history.earlier_plan, plan, station):
            st.caption(words.plain(say("The path to {feeder}, which fed it:", feeder=feeder_name(plan, lost))))
            _show_profile(plan, station, lost)


def _pick_type(work: Workspace, plan: Plan, station: Station) -> None:
    def change(name: str, _: str) -> None:
        said = say("Changed the type of station {id}.", id=station.id)
        work.edit(partial(edits.with_change, number=station.id, type=name), said)

    labels = {
        own.name: joined([own.name, units.typed(own.mast_m), money(own.cost, plan.region)], " · ")
        for own in plan.question.types
    }
    bound = Bound(f"type-of-{station.id}", station.type, change)
    choice(st.selectbox, say("Type of this tower"), bound, labels, label_visibility="collapsed")


def _linked(plan: Plan, link: Link) -> str:
    return say(
        "Linked to {feeder}, {length} away at azimuth {azimuth}°, with an estimated {spare} to spare.",
        feeder=feeder_name(plan, link),
        length=units.length(link.metres),
        azimuth=round(link.azimuth) % 360,
        spare=units.length(link.spare_m),
    )


def _lost_link(earlier: Plan | None, plan: Plan, station: Station) -> Link | None:
    """The link that the station had before the last edit, between where its ends are now."""
    link = links_of(earlier).get(station.id) if earlier else None
    if earlier is None or link is None:
        return None
    if link.station in links_of(earlier):
        feeder = next((own for own in plan.new_stations if own.id == link.station), None)
        if feeder is None:
            return None
        link = replace(link, x=feeder.x, y=feeder.y, mast_m=plan.question.mast_of(feeder))
    metres = float(surface_of(plan.region).distance((station.x, station.y), (link.x, link.y))[0])
    return replace(link, metres=metres) if metres <= 2 * LONGEST_LINK_M else None


def _show_profile(plan: Plan, station: Station, link: Link) -> None:
    from erbcore.geometry.links import profile_of  # loads numba

    profile = profile_of(surface_of(plan.region), plan.question, station, link)
    widgets.show_chart(link_chart(**vars(profile)))
    legend = say("The blue band is the Fresnel zone to keep clear. Green allows for trees and roofs.")
    st.caption(words.plain(joined([legend, "" if plan.terrain else say("The ground is taken to be level.")])))
