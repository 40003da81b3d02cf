"""Starting a job from a page, and showing how it goes."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from erbcore.ui import words
from erbcore.ui.jobs import Job, JobPool, pool_size

POLL_SECONDS = 0.6

_warm = threading.Event()


@st.cache_resource(show_spinner=False)
def shared_pool() -> JobPool:
    threading.Thread(target=_warm_up, daemon=True).start()
    return JobPool(pool_size())


def _warm_up() -> None:
    from erbcore.solver.warmup import warm_up

    warm_up()
    _warm.set()


def start_job(work: Callable[[Job], Any]) -> Job:
    context = get_script_run_ctx()
    server = runtime.get_instance() if runtime.exists() else None
    session = context.session_id if context else ""
    return shared_pool().submit(work, lambda: server is None or server.is_active_session(session))


def show_progress(job: Job, doing: str, key: str) -> None:
    """A bar and a Stop button, for use in a fragment that polls. Reruns the page when the job ends."""
    if job.done:
        st.rerun()
    if not job.started:
        ahead = shared_pool().ahead_of(job)
        doing = f"Waiting for a free turn: other visitors' searches are running, and {ahead} more are ahead of yours."
    elif not _warm.is_set():
        doing = (
            "Preparing the solver. The first time after installing, it is compiled, which takes about half a minute."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(min(1.0, job.share), doing)
        st.button("Stop", key=key, on_click=shared_pool().cancel, args=(job,), help="Keeps the best result so far.")


@dataclass
class Task:
    """A page's own job, and the last result or error that it gave."""

    job: Job | None = None
    result: Any = None
    error: str | None = None

    @property
    def running(self) -> bool:
        if self.job and self.job.done:
            self.result, self.error, self.job = self.job.result, self.job.error, None
        return self.job is not None

    def start(self, work: Callable[[Job], Any]) -> None:
        self.job, self.error = start_job(work), None

    def show(self, doing: str, key: str) -> None:
        if self.running and self.job:
            st.fragment(show_progress, run_every=POLL_SECONDS)(self.job, doing, key)
        elif self.error:
            words.error(self.error)
