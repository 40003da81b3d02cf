"""What every page shares: the frame, the navigation and the visitor's workspace."""

import runpy

import streamlit as st

from erbcore.model.paths import APP_ROOT, APP_SCRIPT
from erbcore.ui.workspace import Workspace, current

_PAGES = {"plan": "map", "rules": "rule", "method": "function"}
_ROUTED = "routed"
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4rem 1.5rem 2rem; }
[data-testid="stMainBlockContainer"] h4 { padding: 0; font-size: 1.3rem; }
[data-testid="stFileUploaderDropzone"] { padding: 0.5rem; }
[data-testid="stFileUploaderDropzoneInstructions"] { display: none; }
[data-stale="true"] { opacity: 1 !important; }
</style>"""


def navigate() -> None:
    st.set_page_config(page_title="ERB Planner", page_icon="📡", layout="wide")
    st.session_state[_ROUTED] = True
    st.html(_STYLE)
    pages = [
        st.Page(APP_ROOT / "pages" / f"{name}.py", title=name.title(), icon=f":material/{icon}:", url_path=name)
        for name, icon in _PAGES.items()
    ]
    st.navigation(pages, position="top").run()


def open_page() -> Workspace:
    """The first call of every page."""
    if _ROUTED not in st.session_state:
        # When a server's first request is a deep link, Streamlit runs that page without app.py.
        runpy.run_path(str(APP_SCRIPT), run_name="__main__")
        st.stop()
    workspace = current()
    workspace.collect()
    return workspace


def page_link(name: str, label: str) -> None:
    st.page_link(APP_ROOT / "pages" / f"{name}.py", label=label, icon=":material/arrow_forward:")
