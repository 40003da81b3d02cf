"""What every page shares: the frame, the navigation and the visitor's workspace."""

import runpy
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.navigation.page import StreamlitPage

from erbcore.language.message import say, tell, text
from erbcore.model.errors import ErbError
from erbcore.model.paths import APP_ROOT, APP_SCRIPT
from erbcore.ui import saved_work, searching, sign_in, words
from erbcore.ui.background import shared_pool
from erbcore.ui.browser import close_menu_on_choice
from erbcore.ui.controls import button, run_waiting
from erbcore.ui.language_switch import show_switch
from erbcore.ui.number_field import forget_doubts
from erbcore.ui.share.links import open_linked_plan
from erbcore.ui.voice import voiced
from erbcore.work.keeper import Keeper
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_PAGES = {
    "plan": (say("Plan"), "map"),
    "signal": (words.input_label("equipment"), "cell_tower"),
    "compare": (say("Compare"), "compare"),
    "share": (words.input_label("out"), "share"),
    "work": (say("Your work"), "save"),
}
_FURTHER_PAGES = {
    "rules": (say("Rules"), "rule"),
    "traffic": (say("Traffic"), "groups"),
    "method": (words.input_label("method"), "function"),
}
_ROUTED = "routed"
_PLACE = "page-in-view"
_TOWN = "town-in-view"
_ASSETS = Path(__file__).with_name("assets")
_STYLE = f"<style>{(_ASSETS / 'pages.css').read_text('utf-8')}</style>"


def navigate() -> None:
    voiced(_run_page)()


def _run_page() -> None:
    st.set_page_config(page_title="ERB Planner", page_icon="📡", layout="wide")
    st.html(_STYLE)
    st.logo((_ASSETS / "logo.svg").read_text("utf-8"))
    show_switch()
    close_menu_on_choice()
    pages = _pages(_PAGES)
    further = _pages(_FURTHER_PAGES)
    user = _pass_gate([*pages, *further])
    if user:
        sign_in.follow_sign_in()
        pages.append(st.Page(st.logout, title=tell("Sign out"), icon=":material/logout:", url_path="sign-out"))
    page = st.navigation({"": pages, tell("More"): further}, position="top")
    keeper = saved_work.open_keeper(user)
    _take_in_changes(keeper, page.url_path)
    problems = st.empty()
    saved_work.show_problems(keeper, problems)
    st.session_state[_ROUTED] = True
    try:
        page.run()
    finally:
        # A page may also end by stopping, or by asking for another run.
        keeper.save()
    saved_work.await_saving(keeper, problems)
    # Last, so that loading the solver does not hold up the first map.
    shared_pool()


def _pages(listed: Mapping[str, tuple[str, str]]) -> list[StreamlitPage]:
    return [
        st.Page(_script(name), title=text(title), icon=f":material/{icon}:", url_path=name)
        for name, (title, icon) in listed.items()
    ]


def _take_in_changes(keeper: Keeper, page: str) -> None:
    """All that changes the work happens here or in a control's callback, before anything of it is drawn."""
    work = keeper.work
    if st.session_state.get(_PLACE, page) != page:
        work.problem = None
    if st.session_state.get(_PLACE, page) != page or st.session_state.get(_TOWN) != work.key:
        forget_doubts()
    st.session_state.update({_PLACE: page, _TOWN: work.key})
    with work.lock:
        keeper.catch_up()
        work.finish_errands()
        searching.collect(work)
    run_waiting(work)
    if keeper.was_overtaken:
        keeper.was_overtaken = False
        st.toast(tell("This town was changed in another tab, and now shows those changes."), duration="long")


def _show_undo(work: Workspace) -> None:
    def walk(step: Callable[[], None], said: str) -> None:
        step()
        forget_doubts()
        st.toast(words.plain(said))

    past = work.history.past
    future = work.history.future
    with st.container(key="undo", horizontal=True, gap=None):
        said = say("Undone: {action}", action=past[-1].said) if past else ""
        button(say("Undo"), walk, work.undo, said, icon=":material/undo:", type="tertiary", disabled=not past)
        said = say("Redone: {action}", action=future[-1].said) if future else ""
        button(say("Redo"), walk, work.redo, said, icon=":material/redo:", type="tertiary", disabled=not future)


def _show_problem(work: Workspace) -> None:
    """It floats in the window, so it is seen wherever the page is scrolled to."""
    with st.container(key="problem", horizontal=True, gap=None, vertical_alignment="center"):
        if work.problem:
            words.error(work.problem)
            button(say("Close"), setattr, work, "problem", None, type="tertiary")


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
    open_linked_plan(workspace)
    _show_undo(workspace)
    _show_problem(workspace)
    return workspace


def controls_and_result(answer_first: bool = False) -> Sequence[DeltaGenerator]:
    return st.container(key="answer-first" if answer_first else None).columns([1, 3], gap="medium")


def page_link(name: str, label: str) -> None:
    st.page_link(_script(name), label=text(label), icon=":material/arrow_forward:")


def switch_page(name: str) -> None:
    st.switch_page(_script(name))


def answer_headline(town: Town, summary: str) -> None:
    words.headline(say("Out of date: {summary}", summary=summary) if town.is_stale else summary)
