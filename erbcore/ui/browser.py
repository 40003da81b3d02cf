"""Small scripts that run in the visitor's browser, and the cookie by which it is known again."""

import html
import json
import re
import secrets

import streamlit as st

from erbcore.language.message import say, tell, text

_COOKIE = "erb_browser"
# The most that browsers allow, renewed on each visit. Safari cuts it to 7 days, since a script sets the cookie.
COOKIE_SECONDS = 400 * 86400
_NO_COOKIE = say(
    "This browser refuses cookies, so your work will not come back after a reload. "
    "Allow cookies for this site, or download the scenario on the Share page."
)


def run_script(code: str, **values: object) -> None:
    """Each of the `values` is a constant that the code can use."""
    given = "".join(f"const {name} = {json.dumps(value)};" for name, value in values.items()).replace("<", "\\u003c")
    st.html(f'<span class="erb-unseen"></span><script>{{ {given} {code} }}</script>', unsafe_allow_javascript=True)


def sent_key() -> str | None:
    """The key that the browser came with. On a first visit there is none."""
    sent = str(st.context.cookies.get(_COOKIE))
    return sent if re.fullmatch("[0-9a-f]{32}", sent) else None


def browser_key() -> str:
    """A random secret that this browser sends on every visit. It is never part of an address."""
    if _COOKIE not in st.session_state:
        st.session_state[_COOKIE] = sent_key() or secrets.token_hex(16)
    # Streamlit gives a page no way to set a cookie from the server.
    run_script(
        """const secure = location.protocol === "https:" ? "; Secure" : "";
        document.cookie = `${cookie}; Path=/; Max-Age=${seconds}; SameSite=Lax${secure}`;
        document.body.classList.toggle("erb-no-cookie", !document.cookie.includes(cookie));""",
        cookie=f"{_COOKIE}={st.session_state[_COOKIE]}",
        seconds=COOKIE_SECONDS,
    )
    st.html(f'<p class="erb-cookie-warning" role="alert">{html.escape(text(_NO_COOKIE))}</p>')
    return st.session_state[_COOKIE]


def close_menu_on_choice() -> None:
    """On a phone, Streamlit leaves its menu open over the page that was chosen."""
    run_script(
        """window.erbCloseMenu ??= (event) => {
          if (!event.target.closest('[data-testid="stSidebarNavLink"]')) return;
          document.querySelector('[data-testid="stSidebarCollapseButton"] button')?.click();
        };
        document.addEventListener("click", window.erbCloseMenu);"""
    )


def run_on_reconnecting() -> None:
    """Streamlit waits for the visitor's next action, and drops that action if the server has forgotten the tab."""
    st.button(tell("Reconnect"), key="erb-reconnect")
    run_script(
        """const app = document.querySelector('[data-testid="stApp"]');
        window.erbReconnect?.disconnect();
        window.erbReconnect = new MutationObserver(() => {
          if (app.dataset.testConnectionState !== "CONNECTED") return;
          setTimeout(() => document.querySelector(".st-key-erb-reconnect button")?.click(), 100);
        });
        window.erbReconnect.observe(app, { attributeFilter: ["data-test-connection-state"] });"""
    )
