"""Making, opening and withdrawing links to plans."""

import ipaddress
import os
from dataclasses import replace
from urllib.parse import urlsplit

import streamlit as st

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError
from erbcore.model.plan import Plan
from erbcore.outputs.scenario import scenario_bytes
from erbcore.readers.scenario import scenario_from
from erbcore.stores.links import Link, LinkStore, UnknownCodeError
from erbcore.ui import words
from erbcore.ui.browser import run_script
from erbcore.ui.voice import voiced
from erbcore.work.workspace import MadeLink, Workspace, example_plan

_PARAMETER = "plan"


def open_linked_plan(work: Workspace) -> None:
    """The visitor gets a copy: nothing that they do reaches the store of links."""
    link_id = st.query_params.get(_PARAMETER)
    if link_id is None:
        return
    try:
        plan = scenario_from(LinkStore.default().get(link_id), say("The linked plan"))
        _make_room(work, plan)
        work.open_plan(plan)
    except ErbError as error:
        # The example must not pass for the plan that was sent.
        words.error(error.message)
        st.button(tell("Open the planner anyway"), on_click=st.query_params.clear)
        st.stop()
    # Left in the address, the link would open again over the visitor's changes on a reload.
    del st.query_params[_PARAMETER]
    st.toast(tell("This is your own copy of a shared plan. Changing it leaves the link as it is."))


def _make_room(work: Workspace, linked: Plan) -> None:
    """The linked plan takes the place of the visitor's own work on that land, which must not vanish unasked."""
    own = work.own_town(linked.region)
    if own is None:
        return
    if own.is_ahead_of_plan and not st.session_state.get("open-link"):
        words.headline(
            tell(
                "This link would replace your own towers, rules, sites or people for {region}.", region=own.region.name
            )
        )
        st.caption(tell("To have both, go back and find a plan with yours. Then open the link again."))
        with st.container(horizontal=True):
            st.button(tell("Back to my work"), type="primary", on_click=st.query_params.clear)
            st.button(tell("Replace them and open the link"), key="open-link")
        st.stop()
    plan = own.plan
    if plan and not any(_are_alike(plan, other) for other in (linked, example_plan(), *work.kept_plans.values())):
        work.keep("", plan)
        st.toast(tell("Your own plan for this area is now among the kept plans, on the Compare page."), duration="long")


def _are_alike(plan: Plan, other: Plan) -> bool:
    return plan.stations == other.stations and scenario_bytes(replace(plan, name=other.name)) == scenario_bytes(other)


def public_address() -> str:
    own = (st.context.url or "http://localhost:8501").rstrip("/").removesuffix("/share")
    return (os.environ.get("ERB_PUBLIC_URL") or own).rstrip("/")


def is_local(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def _url(link: Link) -> str:
    return f"{public_address()}/?{_PARAMETER}={link.id}"


def link_maker(work: Workspace, plan: Plan) -> None:
    if st.button(tell("Copy link"), icon=":material/link:"):
        try:
            made = next((made for made in work.links if made.plan is plan), None)
            if made is None:
                made = MadeLink(LinkStore.default().put(scenario_bytes(plan)), plan.summary, plan)
                work.links.append(made)
        except ErbError as error:
            words.error(error.message)
        else:
            # Browsers allow this only on secure pages, so the link is also shown with a button of its own.
            run_script("navigator.clipboard?.writeText(link).catch(() => {});", link=_url(made.link))
    made_links(work)


def made_links(work: Workspace) -> None:
    if work.links and is_local(public_address()):
        st.warning(tell("This link works only on this computer. To reach a colleague, send the report instead."))
    for made in reversed(work.links):
        link = made.link
        with st.container(border=True):
            st.caption(words.plain(made.summary))
            st.code(_url(link), language=None, wrap_lines=True)
            st.caption(
                tell(
                    "Anyone with the link can open it. To withdraw it from another browser, keep this code to yourself:"
                )
            )
            st.code(link.key, language=None, wrap_lines=True)
            st.button(
                tell("Withdraw this link"), key=f"withdraw-{link.id}", on_click=voiced(_withdraw), args=(work, link.key)
            )


def withdrawal_form(work: Workspace) -> None:
    with st.expander(tell("Withdraw an earlier link")), st.form("withdraw", clear_on_submit=True, border=False):
        st.text_input(tell("Withdrawal code"), key="withdrawal-code")
        st.form_submit_button(
            tell("Withdraw"), on_click=voiced(lambda: _withdraw(work, st.session_state["withdrawal-code"]))
        )


def _withdraw(work: Workspace, key: str) -> None:
    try:
        LinkStore.default().withdraw(key)
    except UnknownCodeError as error:
        # It may have been withdrawn from another browser, and must not stay on the list for ever.
        st.toast(words.plain(error.message), icon=":material/error:", duration="long")
    except ErbError as error:
        st.toast(words.plain(error.message), icon=":material/error:", duration="long")
        return
    else:
        st.toast(tell("The link is withdrawn."))
    work.links = [made for made in work.links if made.link.key != key.strip()]
