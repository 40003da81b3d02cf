"""The public functions that join reading to planning."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace

from erbcore.language.message import say
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
from erbcore.model.literals import Effort, Method, Placement, Sampling
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules, rules_from
from erbcore.planning.answer import answer
from erbcore.planning.binding import Binding
from erbcore.planning.curve import curve_plans
from erbcore.planning.run import Progress
from erbcore.radio.link import signal_range
from erbcore.readers.boundary import Readable, read_region
from erbcore.readers.rules import RulesSource, parse_rules


def solve(
    region: Region | Readable,
    stations: int | None = None,
    *,
    range: float | None = None,
    placement: Placement = "inside",
    rules: Rules | RulesSource | None = None,
    sites: Sites | None = None,
    demand: Demand | None = None,
    equipment: Equipment | None = None,
    existing: ExistingStations | None = None,
    add: int | None = None,
    target: float | None = None,
    effort: Effort = "balanced",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: Method = "tuned",
    points: int | None = None,
    sampling: Sampling = "grid",
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Place stations on a region, or on anything that `read_region` takes.

    `stations` alone asks for the least radius, `range` alone for the fewest stations, and both for the most people
    in `demand`, or else the most land. With neither, `equipment` gives the range. With `sites`, new stations come
    from that list. `start` is a plan to improve on. Setting `stop` ends the search with its best plan so far.
    """
    region = region if isinstance(region, Region) else read_region(region)
    for given, kind in (
        (sites, Sites),
        (demand, Demand),
        (equipment, Equipment),
        (existing, ExistingStations),
        (start, Plan),
    ):
        if given is not None and not isinstance(given, kind):
            raise InputError(
                say(
                    "Expected {wanted}, not {given}. Read it first, with one of the read_ functions.",
                    wanted=kind.__name__,
                    given=type(given).__name__,
                )
            )
    question = Question(
        stations,
        range_for(add if stations is None else stations, range, equipment),
        placement,
        Rules(),
        sites,
        demand,
        equipment,
        existing,
        add,
        target,
    )
    question = replace(question, rules=rules_for(region, question, rules))
    settings = Settings(effort, time_limit, seed, threads, method, points, sampling)
    return answer(region, question, settings, start.stations if start else (), progress, stop)


def radius_curve(
    region: Region | Readable,
    stations: Iterable[int],
    *,
    placement: Placement = "inside",
    rules: Rules | RulesSource | None = None,
    effort: Effort = "quick",
    seed: int = 0,
    threads: int | None = None,
) -> list[Plan]:
    """A plan for each number of stations, in rising order. The radius never rises along the list."""
    region = region if isinstance(region, Region) else read_region(region)
    if not isinstance(stations, Iterable):
        raise InputError(say("The curve needs several numbers of stations, such as range(5, 15)."))
    counts = sorted(set(stations))
    question = Question(min(counts, default=None), None, placement)
    question = replace(question, rules=rules_for(region, question, rules))
    return list(curve_plans(region, question, Settings(effort, None, seed, threads), counts))


def range_for(stations: int | None, range: float | None, equipment: Equipment | None) -> float | None:
    return signal_range(equipment) if equipment and stations is None and range is None else range


def rules_for(region: Region, question: Question, source: Rules | RulesSource | None) -> Rules:
    """The rules as read. If some are mistyped, what is impossible among the rest is reported with them."""
    if source is None or isinstance(source, Rules):
        return source or Rules()
    labelled, problems = parse_rules(source)
    if problems:
        binding = Binding(region, question.placement, labelled)
        raise InputError(listed(problems + binding.problems_with(question.stations)))
    return rules_from(labelled)
