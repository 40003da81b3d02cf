"""What every page shares: the frame, the navigation and the visitor's workspace."""

import runpy
from collections.abc import Sequence
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.navigation.page import StreamlitPage

from erbcore.language.message import say, tell, text
from erbcore.model.errors import ErbError
from erbcore.model.paths import APP_ROOT, APP_SCRIPT
from erbcore.ui import sign_in, words
from erbcore.ui.background import shared_pool
from erbcore.ui.language_switch import show_switch
from erbcore.ui.share.links import open_linked_plan
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import count_completed_run
from erbcore.ui.work import saved_work
from erbcore.ui.workspace import Workspace

_PAGES = {
    "plan": (say("Plan"), "map"),
    "rules": (say("Rules"), "rule"),
    "signal": (words.input_label("equipment"), "cell_tower"),
    "traffic": (say("Traffic"), "groups"),
    "compare": (say("Compare"), "compare"),
    "share": (words.input_label("out"), "share"),
    "method": (words.input_label("method"), "function"),
    "work": (say("Your work"), "save"),
}
_ROUTED = "routed"
_ASSETS = Path(__file__).with_name("assets")
_STYLE = f"<style>{(_ASSETS / 'pages.css').read_text('utf-8')}</style>"


def navigate() -> None:
    voiced(_run_page)()


def _run_page() -> None:
    st.set_page_config(page_title="ERB Planner", page_icon="📡", layout="wide")
    st.html(_STYLE)
    st.logo((_ASSETS / "logo.svg").read_text("utf-8"))
    show_switch()
    pages = [
        st.Page(_script(name), title=text(title), icon=f":material/{icon}:", url_path=name)
        for name, (title, icon) in _PAGES.items()
    ]
    user = _pass_gate(pages)
    if user:
        sign_in.follow_sign_in()
        pages.append(st.Page(st.logout, title=tell("Sign out"), icon=":material/logout:", url_path="sign-out"))
    page = st.navigation(pages, position="top")
    keeper = saved_work.open_keeper(user)
    problems = st.empty()
    saved_work.show_problems(keeper, problems)
    st.session_state[_ROUTED] = True
    try:
        page.run()
        count_completed_run()
    finally:
        # A page may also end by stopping, or by asking for another run.
        keeper.save()
    saved_work.await_saving(keeper, problems)
    # Last, so that loading the solver does not hold up the first map.
    shared_pool()


def _pass_gate(pages: list[StreamlitPage]) -> str:
    """The visitor's identity. Anyone who may not come in is stopped here."""
    try:
        if (user := sign_in.signed_in_user()) is not None:
            return user
    except ErbError as error:
        st.navigation(pages, position="hidden")
        sign_in.show_closed(error)
    else:
        st.navigation(pages, position="hidden")
        sign_in.show_sign_in()
    st.stop()


def _script(name: str) -> Path:
    return APP_ROOT / "pages" / f"{name}.py"


def open_page() -> Workspace:
    """The first call of every page."""
    if not st.session_state.pop(_ROUTED, False):
        # When a server's first request is a deep link, Streamlit runs that page without app.py.
        runpy.run_path(str(APP_SCRIPT), run_name="__main__")
        st.stop()
    workspace: Workspace = st.session_state["workspace"]
    workspace.collect()
    open_linked_plan(workspace)
    return workspace


def controls_and_result(answer_first: bool = False) -> Sequence[DeltaGenerator]:
    return st.container(key="answer-first" if answer_first else None).columns([1, 3], gap="medium")


def page_link(name: str, label: str) -> None:
    st.page_link(_script(name), label=text(label), icon=":material/arrow_forward:")


def switch_page(name: str) -> None:
    st.switch_page(_script(name))
