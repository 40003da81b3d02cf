"""Starting a search from a page, and taking in its result."""

from dataclasses import replace

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import ErbError
from erbcore.ui.background import shared_pool, start_job
from erbcore.ui.controls import later
from erbcore.ui.number_field import doubtful_fields
from erbcore.work.search import FIRST_PLAN, Search
from erbcore.work.workspace import Workspace


def start_search(work: Workspace, from_here: bool = False) -> None:
    """It starts after any number that was typed just before the press has been read."""
    later("", _start, work, from_here)


def _start(work: Workspace, from_here: bool) -> None:
    town = work.town
    if doubtful := doubtful_fields():
        work.problem = say("First settle the number under “{label}”.", label=units.some(doubtful))
        return
    try:
        search = Search(town.region, town.question, town.settings, town.plan if from_here else None)
    except ErbError as error:
        work.problem = error.message
        return
    work.problem = None
    work.cancel_search()
    if work.unasked:
        work.unasked.cancel()
    work.search = start_job(search.at_first, "short") if shared_pool().is_busy else start_job(search.in_full)


def collect(work: Workspace) -> None:
    """Take in a search that has ended. If it failed, the last good plan stays."""
    job = work.search or work.improving
    if not (job and job.done):
        return
    is_first = job is work.search
    work.search = work.improving = None
    if found := job.result:
        work.do(lambda town: replace(town, result=found), say("Found a plan."))
        if found.change == FIRST_PLAN:
            better = Search(found.plan.region, found.plan.question, replace(work.town.settings, threads=1), found.plan)
            work.improving = start_job(better.in_full, "spare")
    elif is_first:
        work.problem = job.error
