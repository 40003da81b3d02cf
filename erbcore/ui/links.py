"""Making, opening and withdrawing links to plans."""

import ipaddress
import json
import os
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import streamlit as st

from erbcore.model.errors import ErbError
from erbcore.model.plan import Plan
from erbcore.outputs.scenario import scenario_bytes
from erbcore.outputs.store import Link, LinkStore
from erbcore.readers.scenario import scenario_from
from erbcore.ui import words
from erbcore.ui.workspace import Workspace, kept

_PARAMETER = "plan"


@dataclass
class _Links:
    """`made` holds this visitor's own links, each with its plan."""

    made: dict[Link, Plan] = field(default_factory=dict)
    opened: str | None = None


def open_linked_plan(work: Workspace) -> None:
    """The visitor gets a copy: nothing that they do reaches the store."""
    link_id, links = st.query_params.get(_PARAMETER), kept("links", _Links)
    if link_id is None or link_id == links.opened:
        return
    try:
        work.open_plan(scenario_from(LinkStore.default().get(link_id), "The linked plan"))
    except ErbError as error:
        # The example must not pass for the plan that was sent.
        words.error(str(error))
        st.button("Open the planner anyway", on_click=st.query_params.clear)
        st.stop()
    links.opened = link_id
    st.toast("This is your own copy of a shared plan. Changing it leaves the link as it is.")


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


def link_maker(plan: Plan) -> None:
    made = kept("links", _Links).made
    if st.button("Copy link", type="primary", icon=":material/link:"):
        try:
            link = next((link for link in made if made[link] is plan), None) or LinkStore.default().put(
                scenario_bytes(plan)
            )
        except ErbError as error:
            words.error(str(error))
        else:
            made[link] = plan
            # Browsers allow this only on secure pages, so the link is also shown with a button of its own.
            text = json.dumps(_url(link)).replace("<", "\\u003c")
            st.html(
                f"<script>navigator.clipboard?.writeText({text}).catch(() => {{}})</script>",
                unsafe_allow_javascript=True,
            )
    if made and is_local(public_address()):
        st.warning("This link works only on this computer. To reach a colleague, send the report below instead.")
    for link, linked in reversed(list(made.items())):
        with st.container(border=True):
            st.caption(words.plain(linked.summary))
            st.code(_url(link), language=None, wrap_lines=True)
            st.caption("Anyone with the link can open it. To withdraw it another day, keep this code to yourself:")
            st.code(link.key, language=None, wrap_lines=True)
            st.button("Withdraw this link", key=f"withdraw-{link.id}", on_click=_withdraw, args=(link.key,))


def withdrawal_form() -> None:
    with st.expander("Withdraw an earlier link"), st.form("withdraw", clear_on_submit=True, border=False):
        st.text_input("Withdrawal code", key="withdrawal-code")
        st.form_submit_button("Withdraw", on_click=lambda: _withdraw(st.session_state["withdrawal-code"]))


def _withdraw(key: str) -> None:
    links = kept("links", _Links)
    try:
        LinkStore.default().withdraw(key)
    except ErbError as error:
        st.toast(words.plain(str(error)), icon=":material/error:", duration="long")
    else:
        links.made = {link: plan for link, plan in links.made.items() if link.key != key.strip()}
        st.toast("The link is withdrawn.")
