"""Starting a job from a page, and showing how it goes."""

import gc
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from erbcore.language.message import say, say_n, tell, text
from erbcore.ui import words
from erbcore.ui.voice import voiced
from erbcore.work.jobs import Job, JobPool, Lane, pool_size
from erbcore.work.workspace import Action, Errand, Workspace

_POLL_SECONDS = 0.6

_warm = threading.Event()
_compiled = [0.0]


@st.cache_resource(show_spinner=False)
def shared_pool() -> JobPool:
    threading.Thread(target=_warm_up, daemon=True).start()
    return JobPool(pool_size())


def _warm_up() -> None:
    from erbcore.compute.compiled import watching_compiles
    from erbcore.solver.kernel_loading import FREE_COVER, warm_up

    with watching_compiles(_compiled.append):
        warm_up(*FREE_COVER)
    # Streamlit collects garbage after every rerun, holding the GIL. This spares it all that the libraries loaded.
    gc.freeze()
    _warm.set()
    # What a town's downloads and a budget need. One at a time, so that a search waits for one of them at most.
    for part in ("terrain", "building"):
        warm_up(part)


def session_check() -> Callable[[], bool]:
    """Gives a function that tells, from any thread, whether this tab is still connected."""
    context = get_script_run_ctx()
    server = runtime.get_instance() if runtime.exists() else None
    session = context.session_id if context else ""
    return lambda: server is None or server.is_active_session(session)


def start_job(work: Callable[[Job], Any], lane: Lane = "long") -> Job:
    return shared_pool().submit(voiced(work), session_check(), lane)


def show_progress(job: Job, doing: str, key: str, has_news: Callable[[], bool] = lambda: False) -> None:
    """A bar and a Stop button that keep themselves up to date. The page is redrawn on news, and when the job ends."""
    # Fifty pages that each asked twice a second would leave no time for their searches.
    pause = min(_POLL_SECONDS * (1 + shared_pool().load // 4), 10.0 if job.lane == "spare" else 1.5)
    st.fragment(voiced(_poll), run_every=pause)(job, doing, key, has_news, [time.monotonic()])


def _poll(job: Job, doing: str, key: str, has_news: Callable[[], bool], last_look: list[float]) -> None:
    pool = shared_pool()
    # Redrawing a map costs the server far more than a bar does, so it gets rarer as the server gets busier.
    if job.done or time.monotonic() - last_look[0] > _POLL_SECONDS * pool.load:
        last_look[0] = time.monotonic()
        if job.done or has_news():
            st.rerun()
    share = job.share
    if not job.started and job.lane != "spare":
        doing = say_n(
            "Waiting for a free turn: other visitors' searches are running, and {n} more is ahead.",
            "Waiting for a free turn: other visitors' searches are running, and {n} more are ahead.",
            pool.ahead_of(job),
        )
    elif not _warm.is_set():
        doing = say("Preparing the solver. This is slow only the first time after installing.")
        share = _compiled[-1]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(min(1.0, share), text(doing))
        st.button(tell("Stop"), key=key, on_click=job.cancel)


def start_errand(work: Workspace, name: str, run: Callable[[Job], Action], said: str, lane: Lane = "long") -> None:
    """Start a job that ends in an action on the town in view, wherever the person is by then."""
    work.errands[f"{name}-{work.key}"] = Errand(start_job(run, lane), work.key, said)
    work.problem = None


def is_running(work: Workspace, name: str) -> bool:
    return f"{name}-{work.key}" in work.errands


def show_errand(work: Workspace, name: str, doing: str) -> None:
    with st.container():
        if errand := work.errands.get(f"{name}-{work.key}"):
            show_progress(errand.job, doing, f"stop-{name}")


@dataclass
class Task:
    """A page's own job, which changes no town, and the last result or error that it gave."""

    job: Job | None = None
    result: Any = None
    error: str | None = None

    @property
    def running(self) -> bool:
        if self.job and self.job.done:
            self.result = self.job.result
            self.error = self.job.error
            self.job = None
        return self.job is not None

    def start(self, work: Callable[[Job], Any], lane: Lane = "long") -> None:
        self.job = start_job(work, lane)
        self.result = self.error = None

    def show(self, doing: str, key: str, has_news: Callable[[], bool] = lambda: False) -> None:
        if self.running and self.job:
            show_progress(self.job, doing, key, has_news)
        elif self.error:
            words.error(self.error)
