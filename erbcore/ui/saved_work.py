"""What a visitor is told about saved work: that it is back, that it is not saved, and for how long it is."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from erbcore.language.message import say, say_n, tell, text
from erbcore.model.errors import ErbError
from erbcore.stores.saved_work import WorkStore
from erbcore.ui import words
from erbcore.ui.background import session_check
from erbcore.ui.browser import browser_key, run_on_reconnecting, run_script, sent_key
from erbcore.ui.voice import voiced
from erbcore.work.history import MOST_STEPS
from erbcore.work.keeper import Keeper
from erbcore.work.workspace import Workspace

_KEEPER = "keeper"
_WATCH_SECONDS = 3.0


def open_keeper(user: str) -> Keeper:
    """This tab's keeper. On the first call it brings back the browser's work."""
    key = browser_key()
    run_on_reconnecting()
    with st.empty():
        if _KEEPER not in st.session_state:
            with st.spinner(tell("Bringing back your work")):
                keeper = st.session_state[_KEEPER] = Keeper(key, user, session_check(), is_new=not sent_key())
            st.session_state["workspace"] = keeper.work
            if keeper.warnings:
                # A tab that reconnects stays scrolled to where it was.
                st.toast(tell("See the warning about your work, at the top of the page."), duration="long")
            elif keeper.has_restored and not st.query_params:
                st.toast(tell("Your work is back as you left it. To start afresh, open **Your work** above."))
    if st.session_state[_KEEPER].is_erased:
        run_script('location.replace("./");')
        st.stop()
    return st.session_state[_KEEPER]


def show_problems(keeper: Keeper, slot: DeltaGenerator) -> None:
    if lines := keeper.warnings:
        slot.warning("  \n".join(map(words.plain, lines)), icon=":material/warning:")
    else:
        slot.empty()


def await_saving(keeper: Keeper, slot: DeltaGenerator) -> None:
    """The page is drawn by now. It waits only to tell how saving went."""
    while not keeper.has_finished(0.05):
        # Streamlit breaks in here if the visitor has done something new.
        st.session_state.get(_KEEPER)
    show_problems(keeper, slot)
    if keeper.problem:
        st.fragment(voiced(_watch), run_every=_WATCH_SECONDS)(keeper, keeper.warnings)


def _watch(keeper: Keeper, shown: list[str]) -> None:
    """Redraw the page once the disk works again, so that a warning does not outlast its cause."""
    if keeper.warnings != shown:
        st.rerun()
    keeper.save()


def show_terms() -> None:
    keeper = st.session_state[_KEEPER]
    try:
        store = WorkStore.default()
        used = store.used_mb(keeper.owner)
    except ErbError:
        words.headline(tell("Your work cannot be saved at present."))
        return
    words.headline(tell("Not all of your work is saved.") if keeper.problem else tell("Your work is saved as you go."))
    opening = tell(
        "Close the tab whenever you like. In this browser, your boundaries, towers, rules, sites, people, equipment, "
        "plans and links will be here when you return. The last {steps} steps in each town can be undone, "
        "until the page is closed or reloaded.",
        steps=MOST_STEPS,
    )
    terms = [
        say_n(
            "It is saved for **{n:,g} day** after your last visit.",
            "It is saved for **{n:,g} days** after your last visit.",
            store.days,
        ),
        say("**Safari**, and any browser on an iPhone or iPad, may lose it after **7 days** without a visit."),
        say("It may take up to **{most:,g} MB**, and now takes {used:,.2f} MB.", most=store.owner_mb, used=used),
        say("It is stored on the computer that runs the planner. The page's address does not show it to anyone."),
        say("Clearing this browser's cookies loses it. To hold on to a plan, download its scenario on the Share page."),
    ]
    st.markdown(f"{opening}\n" + "".join(f"\n- {text(term)}" for term in terms))


def show_contents(work: Workspace) -> None:
    st.markdown(tell("**What you have here**"))
    lines = [
        town.answer.summary if town.answer else say("{region} has no plan yet.", region=town.region.label)
        for town in reversed(work.towns)
    ]
    lines += [say("Kept plans: {count}.", count=len(work.kept)), say("Links made: {count}.", count=len(work.links))]
    st.markdown("\n".join(f"- {words.plain(line)}" for line in lines))


def start_afresh() -> None:
    with st.popover(tell("Start afresh"), icon=":material/restart_alt:"):
        st.markdown(
            tell(
                "This deletes all your work in this browser, and cannot be undone. Links that you made go on working, "
                "so first note their withdrawal codes on the Share page."
            )
        )
        if st.button(tell("Delete my work"), type="primary"):
            try:
                st.session_state[_KEEPER].erase()
            except ErbError as error:
                words.error(error.message)
            else:
                st.rerun()
