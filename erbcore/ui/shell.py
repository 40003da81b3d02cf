"""What every page shares: the frame, the navigation and the visitor's workspace."""

import runpy
from collections.abc import Sequence
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from erbcore.model.paths import APP_ROOT, APP_SCRIPT
from erbcore.ui.background import shared_pool
from erbcore.ui.links import open_linked_plan
from erbcore.ui.workspace import Workspace, current

_PAGES = {
    "plan": "map",
    "rules": "rule",
    "signal": "cell_tower",
    "compare": "compare",
    "share": "share",
    "method": "function",
}
_ROUTED = "routed"
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4rem 1.5rem 2rem; }
[data-testid="stMainBlockContainer"] h4 { padding: 0 0 0.3rem; font-size: 1.3rem; }
[data-testid="stFileUploaderDropzone"] { padding: 0.5rem; }
[data-testid="stFileUploaderDropzoneInstructions"] { display: none; }
/* Its CSV leaves formulas live; ours does not. */
[data-testid="stElementToolbar"] button[aria-label="Download as CSV"] { display: none; }
/* On a phone the columns stack, and the answer belongs above the question. */
@media (max-width: 640px) {
  [data-testid="stMainBlockContainer"] { padding-inline: 1rem; }
  .st-key-answer-first > div > [data-testid="stHorizontalBlock"] { flex-wrap: wrap-reverse; }
}
[data-stale="true"] { opacity: 1 !important; }
</style>"""


def navigate() -> None:
    st.set_page_config(page_title="ERB Planner", page_icon="📡", layout="wide")
    st.session_state[_ROUTED] = True
    st.html(_STYLE)
    _require_sign_in()
    pages = [
        st.Page(_script(name), title=name.title(), icon=f":material/{icon}:", url_path=name)
        for name, icon in _PAGES.items()
    ]
    st.navigation(pages, position="top").run()
    # Last, so that loading the solver does not hold up the first map.
    shared_pool()


def _require_sign_in() -> None:
    """A host turns this on by giving Streamlit an [auth] section in its secrets."""
    if st.secrets.load_if_toml_exists() and "auth" in st.secrets and not st.user.get("is_logged_in"):
        st.navigation([st.Page(lambda: None, title="Sign in")], position="hidden")
        st.button("Sign in to ERB Planner", type="primary", on_click=st.login)
        st.stop()


def _script(name: str) -> Path:
    return APP_ROOT / "pages" / f"{name}.py"


def open_page() -> Workspace:
    """The first call of every page."""
    if _ROUTED not in st.session_state:
        # When a server's first request is a deep link, Streamlit runs that page without app.py.
        runpy.run_path(str(APP_SCRIPT), run_name="__main__")
        st.stop()
    workspace = current()
    workspace.collect()
    open_linked_plan(workspace)
    return workspace


def controls_and_result(answer_first: bool = False) -> Sequence[DeltaGenerator]:
    return st.container(key="answer-first" if answer_first else None).columns([1, 3], gap="medium")


def page_link(name: str, label: str) -> None:
    st.page_link(_script(name), label=label, icon=":material/arrow_forward:")


def switch_page(name: str) -> None:
    st.switch_page(_script(name))
