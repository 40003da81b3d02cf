"""Plans with types, a budget, access, links, backup or required places: a search, then HiGHS or refinement."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from erbcore.geometry.access import ways_of
from erbcore.language.message import say
from erbcore.model.arrays import Ints
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.kind import Goal
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS
from erbcore.planning import build_refusals, refusals
from erbcore.planning.run import WORK, Run, Stations
from erbcore.planning.siting.candidates import Candidates, stations_of
from erbcore.planning.siting.free_options import FreeOptions
from erbcore.planning.siting.options import Need, OptionTable, typed_as, with_types
from erbcore.planning.siting.site_list import entries_of, listed_candidates
from erbcore.solver.choice.integer_programs import NO_GAP, Allowance
from erbcore.solver.choice.siting import build_program
from erbcore.solver.choice.siting.problem import FREE, REQUIRED

_STEPS_IN_RANGES = (0.12, 0.05, 0.02, 0.008)
# Multiples of the usual work of a search; with a time limit, shares of it.
_WORK_ON_A_LIST = 1.0
_WORK_FREELY = 1.5
_TIMED_WORK_ON_A_LIST = 0.3
_TIMED_WORK_FREELY = 0.5
_SHARE_FOR_COMPARISON = 0.15
_PROOF_TIME = 2.0
_STATIONS_AT_USUAL_WORK = 50
_MOST_PATHS = 2e7
_MOST_ENTRIES = 6e6
_MOST_ATTEMPTS = 8


def from_the_list(whole: Run, start: Stations) -> Plan:
    run = whole.with_towers_aside
    candidates, warnings = listed_candidates(run, start)
    if run.question.access:
        away = ways_of(run.surface, run.question).distances(candidates.places)
        is_far = (away > run.question.access_within) & ~candidates.forced
        warnings += build_refusals.without_access(run, is_far)
        candidates = candidates[~is_far]
    given = typed_as(run, candidates[entries_of(candidates, start)], start)
    options = given + with_types(run, candidates[~candidates.forced])
    need = Need(run)
    table = need.table(options, np.arange(len(given)), need.pooled(_most_rows(run, options, may_be_slow=True)))
    work = run.search_work * (_TIMED_WORK_ON_A_LIST if run.settings.time_limit else _WORK_ON_A_LIST)
    chosen = _searched(table, work, 0)
    run.report(0.4, None if chosen is None else partial(stations_of, run, table.options[chosen]))
    plan = _proven(table, chosen) if table.is_exact else _meeting_the_target(table, chosen, work)
    pins = tuple((station.x, station.y) for station in plan.stations if station.pinned)
    return replace(plan.with_proof(pins=pins), warnings=(*build_refusals.warnings_of(table, plan), *warnings))


def freely(whole: Run, start: Stations) -> Plan:
    run = whole.with_towers_aside
    need = Need(run)
    work = run.search_work * (_TIMED_WORK_FREELY if run.settings.time_limit else _WORK_FREELY)
    plan = _placed_freely(run, need, start, work)
    if not (run.question.access and plan.new_stations and plan.is_answer) or run.pace.halted:
        return plan
    run.report_plan(0.9, plan)
    unbound = replace(run, question=replace(run.question, access=None, access_m=None), progress=None)
    try:
        anywhere = _placed_freely(unbound, Need(unbound), plan.stations, _SHARE_FOR_COMPARISON * work)
    except InfeasibleError:
        return plan
    return replace(plan, warnings=(*plan.warnings, build_refusals.cost_of_access(plan, anywhere)))


def _placed_freely(run: Run, need: Need, start: Stations, work: float) -> Plan:
    effort = float(np.clip(math.sqrt(work / (_WORK_FREELY * WORK["balanced"])), 0.3, 2))
    source = FreeOptions(run, need, effort)
    options, given = source.first(start)
    first = table = need.table(options, given, need.pooled(effort * _most_rows(run, options)))
    chosen = _searched(table, 0.4 * work, 0)
    for turn, step in enumerate(_STEPS_IN_RANGES):
        if chosen is None or (run.pace.halted and run.question.goal is Goal.GREATEST_SHARE):
            break
        run.report(0.4 + 0.5 * turn / len(_STEPS_IN_RANGES), partial(stations_of, run, table.options[chosen]))
        others = table.options[table.search.finalists]
        options, given = source.closer(table.options[chosen], others, step, 8 * run.settings.seed + turn)
        table = need.table(options, given, need.pooled(effort * _most_rows(run, options, may_be_slow=True)))
        chosen = _searched(table, 0.15 * work, 1 + turn)
    plan = _meeting_the_target(table, chosen, 0.15 * work)
    if not plan.is_answer and not plan.broken_rules and run.question.goal is Goal.FEWEST_STATIONS:
        # The people who are still missed may be out of reach of every option near the chosen ones.
        options = table.options + first.options[~first.options.forced]
        table = need.table(options, table.start if chosen is None else chosen, need.rows)
        plan = _meeting_the_target(table, _searched(table, 0.15 * work, 5), 0.15 * work)
    return replace(plan, warnings=tuple(build_refusals.warnings_of(first, plan)))


def _most_rows(run: Run, options: Candidates, may_be_slow: bool = False) -> float:
    """How many rows a table of these options can afford. Only some rows are near enough to each to cost much."""
    question = run.question
    reach = min(float(question.farthest_reach(question.usual_range)), 4 * question.usual_range)
    near = min(1.0, math.pi * reach**2 / run.surface.area)
    most = (_MOST_PATHS if question.is_estimate else _MOST_ENTRIES) * (2 if may_be_slow else 1)
    return max(1000.0, most / max(len(options) * near, 1))


def _searched(table: OptionTable, work: float, turn: int, extra: float = 0.0) -> Ints | None:
    """The best choice that the search finds, if any keeps the limits. `extra` is a share to add to the target."""
    run = table.run
    question = run.question
    build_refusals.refuse_the_impossible(table)
    if not run.settings.time_limit:
        work *= math.sqrt(max(1.0, _expected_count(table) / _STATIONS_AT_USUAL_WORK))
    asked = table.start, work, 16 * run.settings.seed + turn, turn > 0
    if question.goal is Goal.FEWEST_STATIONS:
        chosen = table.search.cheapest(_need(table) + extra, *asked)
        if chosen is None or not (missed := table.problem.required_missed(chosen)):
            return chosen
        # With a need that it cannot meet, the search has built all that it could.
        return table.search.cheapest(_need(table) + extra - missed, chosen, *asked[1:])
    chosen = table.search.within(_budget(table), *asked)
    return chosen if chosen is None or question.total is None else _filled_up(table, chosen)


def _expected_count(table: OptionTable) -> float:
    if table.run.question.goal is Goal.FEWEST_STATIONS or not table.problem.options:
        return len(table.start)
    return min(_budget(table) / max(float(np.median(table.problem.costs)), 1e-9), table.problem.options, MAX_STATIONS)


def _budget(table: OptionTable) -> float:
    """With a number of stations, each option costs 1."""
    question = table.run.question
    return question.budget or table.run.count_to_place(question.count)


def _need(table: OptionTable) -> float:
    return table.required_weight + max(0.0, table.run.question.least_share - table.covered)


def _filled_up(table: OptionTable, chosen: Ints) -> Ints:
    """The choice with more options, which may add nothing, until it has the number that was asked for."""
    problem = table.problem
    count = round(_budget(table))
    is_optional = (problem.constraints.quota == FREE) & ~problem.constraints.forced
    for _ in range(count - len(chosen)):
        is_open = is_optional & ~np.isin(problem.place_of, problem.place_of[chosen])
        spare = np.flatnonzero(is_open)[np.argsort(table.options.costs[is_open], kind="stable")]
        added = next((option for option in spare.tolist() if problem.is_linked(np.append(chosen, option))), None)
        if added is None:
            raise InputError(
                say(
                    "Only {most:,} new stations can be placed here, one on each place. Ask for no more.",
                    most=len(chosen),
                )
            )
        chosen = np.append(chosen, added)
    return chosen


def _measured(table: OptionTable, chosen: Ints | None) -> Plan:
    if chosen is None:
        raise build_refusals.nothing_keeps_the_limits(table)
    if len(chosen) > MAX_STATIONS:
        raise refusals.too_many()
    stations = stations_of(table.run, table.options[chosen])
    if not stations:
        raise build_refusals.nothing_to_build(table)
    return table.run.plan(stations)


def _meeting_the_target(table: OptionTable, chosen: Ints | None, work: float) -> Plan:
    """The plan of the choice. If the table promises more than the plan measures, it is asked for more."""
    plan = _measured(table, chosen)
    question = table.run.question
    extra = 0.0
    for attempt in range(_MOST_ATTEMPTS):
        if chosen is None or question.is_met_by(plan.share):
            break
        surplus = table.problem.served(chosen) + table.problem.required_missed(chosen) - _need(table)
        if surplus < extra - 1e-9:
            break
        extra = surplus + (question.least_share - plan.share) * 1.5**attempt + 1e-9
        table = replace(table, start=chosen)
        chosen = _searched(table, work / 4, 6 + attempt, extra)
        plan = _measured(table, chosen)
    return plan


def _proven(table: OptionTable, chosen: Ints | None) -> Plan:
    """The plan of the better of this choice and HiGHS's, with what HiGHS proves."""
    run = table.run
    problem = table.problem
    allowance = Allowance(run.proof_seconds * (1 if run.settings.time_limit else _PROOF_TIME), run.pace.halt)
    if run.question.goal is Goal.FEWEST_STATIONS:
        return _proven_cheapest(table, chosen, allowance)
    verdict = build_program.most_for(problem, _budget(table), chosen, allowance)
    theirs = verdict.chosen
    is_valid = theirs is not None and problem.costs[theirs].sum() <= _budget(table) and problem.is_linked(theirs)
    if theirs is not None and is_valid and (chosen is None or problem.served(theirs) > problem.served(chosen) + 1e-11):
        chosen = _searched(replace(table, start=theirs), 0.0, 1)
    plan = _measured(table, chosen)
    assert chosen is not None
    served = problem.served(chosen)
    may_gain = max(0.0, verdict.bound - served)
    if may_gain >= REQUIRED / 2:
        return plan
    gap = may_gain / max(plan.share + may_gain, 1e-300)
    return plan.with_proof(choice=min(1.0, plan.share + may_gain)) if gap > NO_GAP else plan.with_proof(gap=0.0)


def _proven_cheapest(table: OptionTable, chosen: Ints | None, allowance: Allowance) -> Plan:
    problem = table.problem
    need = _need(table)

    def meets(choice: Ints | None) -> bool:
        return choice is not None and problem.served(choice) >= need - 1e-12 and problem.is_linked(choice)

    known = chosen if meets(chosen) else None
    verdict = build_program.least_for(problem, need, known, allowance)
    cost = math.inf if known is None else problem.costs[known].sum()
    if meets(verdict.chosen) and problem.costs[verdict.chosen].sum() < cost:
        known = chosen = verdict.chosen
    plan = _meeting_the_target(table, chosen, 0.0)
    if known is None or not plan.is_answer:
        return plan
    cost = float(problem.costs[known].sum())
    are_whole = bool((problem.costs % 1 == 0).all())
    bound = math.ceil(verdict.bound * (1 - 1e-9) - 1e-6) if are_whole and verdict.bound < math.inf else verdict.bound
    bound = cost if cost * (1 - NO_GAP) <= bound < math.inf else bound if bound < cost else 0.0
    if plan.cost is not None:
        return plan.with_proof(choice=bound)
    least = len(table.run.binding.aside) + int(bound)
    return plan.with_proof(choice=least, stations=least)
