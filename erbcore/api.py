"""The public functions that join reading to planning."""

import threading
from collections.abc import Callable
from dataclasses import replace

from erbcore.model.errors import InputError, listed
from erbcore.model.plan import Plan
from erbcore.model.question import Effort, Placement, Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules, rules_from
from erbcore.planning.answer import answer
from erbcore.planning.binding import Binding
from erbcore.planning.run import Progress
from erbcore.readers.boundary import Readable, read_region
from erbcore.readers.rules import RulesSource, parse_rules


def solve(
    region: Region | Readable,
    stations: int | None = None,
    *,
    placement: Placement = "inside",
    rules: Rules | RulesSource | None = None,
    effort: Effort = "balanced",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Place stations on a region, or on anything that `read_region` takes."""
    region = region if isinstance(region, Region) else read_region(region)
    question = Question(stations, placement)
    question = replace(question, rules=rules_for(region, question, rules))
    return answer(region, question, Settings(effort, time_limit, seed, threads), progress, stop)


def rules_for(region: Region, question: Question, source: Rules | RulesSource | None) -> Rules:
    """The rules as read. If some are mistyped, what is impossible among the rest is reported with them."""
    if source is None or isinstance(source, Rules):
        return source or Rules()
    labelled, problems = parse_rules(source)
    if problems:
        binding = Binding(region, question.placement, labelled)
        raise InputError(listed(problems + binding.problems_with(question.stations)))
    return rules_from(labelled)
