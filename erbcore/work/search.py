"""A visitor's search as jobs: all of it at once, or on a busy server a first plan now and a better one later."""

import threading
from dataclasses import dataclass, replace

from erbcore.language.message import joined, say
from erbcore.model.errors import InfeasibleError
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.outputs.sentences.differences import answer_change
from erbcore.work.jobs import Job
from erbcore.work.town import Result

_FIRST_PLAN_SECONDS = 6.0
FIRST_PLAN = say("The server is busy, so this is a first plan.")


@dataclass(frozen=True)
class Search:
    """`before` is a plan to start from."""

    region: Region
    question: Question
    settings: Settings
    before: Plan | None = None

    def _plan(self, job: Job, settings: Settings, stop: threading.Event) -> Plan:
        from erbcore.planning.answer import answer

        start = self.before.stations if self.before else ()
        return answer(self.region, self.question, settings, start, job.follow, stop)

    def in_full(self, job: Job) -> Result:
        plan = self._plan(job, self.settings, job.stop)
        change = joined([say("Searched again."), answer_change(self.before, plan)]) if self.before else ""
        return Result(plan, change, plan.range)

    def at_first(self, job: Job) -> Result:
        """A quick search, cut short if even that is long. One thread does most for the time that it takes."""
        settings = replace(self.settings, effort="quick", threads=1)
        enough = _Either(job.stop)
        (timer := threading.Timer(_FIRST_PLAN_SECONDS, enough.set)).start()
        try:
            plan = self._plan(job, settings, enough)
        except InfeasibleError:
            if job.stop.is_set() or not enough.is_set():
                raise
            plan = self._plan(job, settings, job.stop)
        finally:
            timer.cancel()
        is_all = job.stop.is_set() or (self.settings.effort == "quick" and not enough.is_set())
        return Result(plan, "" if is_all else FIRST_PLAN, plan.range)


class _Either(threading.Event):
    """Set by itself, or by another."""

    def __init__(self, other: threading.Event) -> None:
        super().__init__()
        self._other = other

    def is_set(self) -> bool:
        return super().is_set() or self._other.is_set()
