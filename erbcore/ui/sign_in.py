"""The gate before every page. A host turns it on with an [auth] section in Streamlit's secrets."""

import json
from pathlib import Path

import streamlit as st
from streamlit.errors import StreamlitAuthError, StreamlitSecretNotFoundError

from erbcore.language.message import say, tell
from erbcore.model.errors import ErbError, InputError
from erbcore.readers.secrets_file import file_with_sign_in
from erbcore.ui import words
from erbcore.ui.browser import run_script

# The provider sends everyone back to the bare address, so each tab remembers its own link meanwhile.
# Tabs that are still open hear that nobody is signed in, and reload.
_SIGNED_OUT = """
if (location.search) sessionStorage.setItem("erb-link", location.search);
window.erbSignOut ??= new BroadcastChannel("erb-sign-out");
window.erbSignOut.postMessage("");
"""
_SIGNED_IN = """
window.erbSignOut ??= new BroadcastChannel("erb-sign-out");
window.erbSignOut.onmessage = () => location.reload();
const link = sessionStorage.getItem("erb-link");
sessionStorage.removeItem("erb-link");
if (link && !location.search) location.replace(location.pathname + link);
"""

_files_that_asked: set[Path] = set()


def signed_in_user() -> str | None:
    """Who the provider says that the visitor is: "" where no sign-in is asked for, and None before it is done."""
    if not _is_required():
        return ""
    if not st.user.get("is_logged_in"):
        return None
    return json.dumps([st.user.get("iss"), st.user.get("sub") or st.user.get("email")])


def _is_required() -> bool:
    """Raises if that cannot be known."""
    names = st.get_option("secrets.files")
    if path := file_with_sign_in(names):
        _files_that_asked.add(path)
        return True
    # A file is empty or missing for a moment while it is replaced.
    if _files_that_asked.intersection(map(Path, names)):
        raise InputError(
            say("The [auth] section has gone from secrets.toml. Put it back, or restart the app to do without.")
        )
    try:
        return "auth" in st.secrets.to_dict()
    except (StreamlitSecretNotFoundError, OSError, ValueError) as error:
        if getattr(error, "error_id", None) == "no-secrets-found":
            return False
        raise InputError(say("Streamlit cannot read its secrets. Check each place that secrets.files names.")) from None


def show_closed(error: ErbError) -> None:
    words.headline(tell("ERB Planner is closed until its sign-in settings are mended."))
    st.caption(tell("Please pass this message to whoever runs the app."))
    words.error(error.message)


def show_sign_in() -> None:
    run_script(_SIGNED_OUT)
    if st.button(tell("Sign in to ERB Planner"), type="primary"):
        try:
            st.login()
        except StreamlitAuthError:
            words.error(
                tell("Sign-in is not fully set up. Ask the host to check the [auth] section and restart the app.")
            )


def follow_sign_in() -> None:
    run_script(_SIGNED_IN)
