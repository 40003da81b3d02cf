"""The one way to choose among candidates, for either goal: a local search, then refinement or a proof by HiGHS."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from erbcore.language.message import say
from erbcore.model.arrays import Ints
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.question import MAX_STATIONS
from erbcore.planning import refusals
from erbcore.planning.run import Stations
from erbcore.planning.siting.candidates import Candidates
from erbcore.planning.siting.source import CandidateSource
from erbcore.solver.choice.integer_programs import NO_GAP, Allowance
from erbcore.solver.choice.siting import program

_MOST_ATTEMPTS = 12
_TRIES_WITH_FEWER = 4
_TRIES_ONCE_HALTED = 3
_CHOSEN_ON_SAMPLES = say(
    "Sites were chosen on sample points, as many discs overlap: the shares are exact, but not proven best."
)


class _Trial(NamedTuple):
    """A choice and its plan, which is None if it has no station. `entries` are where it began on the first table."""

    entries: Ints
    chosen: Candidates
    plan: Plan | None

    @property
    def share(self) -> float:
        return self.plan.share if self.plan else 0.0

    @property
    def is_answer(self) -> bool:
        return bool(self.plan and self.plan.is_answer)


def _measured(source: CandidateSource, entries: Ints, refined: Candidates | None = None) -> _Trial:
    chosen = source.table.candidates[entries] if refined is None else refined
    stations = source.stations(chosen)
    return _Trial(entries, chosen, source.run.plan(stations) if stations else None)


def greatest_share(source: CandidateSource) -> Plan:
    """The question's number of stations, chosen to serve most."""
    run = source.run
    table = source.table
    count = run.count_to_place(run.question.count)
    most = len(table.problem.everything(table.start))
    if count > most and not (table.may_repeat and most > len(table.required)):
        raise InputError(
            say(
                "From {least:,} to {most:,} new stations can be placed here, pinned ones included. "
                "Ask for a number between.",
                least=len(table.required),
                most=most,
            )
        )
    entries = source.most(count, table.start)
    run.report(0.4, partial(source.stations, table.candidates[entries]))
    if source.rounds:
        return _unproven(source, run.plan(source.stations(_refined(source, table.candidates[entries], count))))
    entries, ceiling = program.most_served(table.problem, entries, _allowance(source))
    plan = run.plan(source.stations(table.candidates[entries]))
    if not table.is_exact:
        return _unproven(source, plan)
    at_most = table.covered + ceiling
    gap = 1 - (table.covered + table.problem.served(entries)) / at_most if at_most else 0.0
    return plan.with_proof(gap=gap if gap > (NO_GAP if table.problem.has_capacity else 0) else 0.0)


def _allowance(source: CandidateSource) -> Allowance:
    """An estimate proves nothing, so there HiGHS runs only to find the best way to keep the rules."""
    run = source.run
    is_worth_it = not run.question.is_estimate or bool(run.binding.slots)
    return Allowance(run.proof_seconds if is_worth_it else 0.0, run.pace.halt)


def _unproven(source: CandidateSource, plan: Plan) -> Plan:
    """The plan with what holds without an exact table: stations serve no more than they have room for."""
    question = source.run.question
    if question.capacity is None:
        return plan if question.is_estimate else replace(plan, warnings=(*plan.warnings, _CHOSEN_ON_SAMPLES))
    if question.total is not None:
        return plan.with_proof(choice=min(1.0, question.total * question.room))
    return plan.with_proof(stations=source.run.least_count)


def _refined(source: CandidateSource, chosen: Candidates, count: int, need: float = math.inf) -> Candidates:
    """`count` stations, chosen again and again among candidates ever closer to the last ones."""
    run = source.run
    for turn in range(source.rounds):
        if run.pace.halted:
            break
        table = source.closer(chosen, turn)
        # People who are pooled or sampled only seem to be served, so there the search does not end early.
        enough = need - table.covered if table.is_exact else math.inf
        entries = table.search.most(count, table.start, table.work, run.settings.seed + turn, enough, is_polishing=True)
        chosen = table.candidates[entries]
        if need == math.inf:
            run.report(0.5 + 0.5 * turn / source.rounds, partial(source.stations, chosen))
    if run.pace.halted and source.table.is_pooled and need < math.inf:
        # With no time to search, stations are only added until the real people are served.
        table = source.closer(chosen, source.rounds - 1)
        return table.candidates[table.search.cheapest(need, table.start, 0.0, 0)]
    return chosen


def fewest(source: CandidateSource) -> Plan:
    """The fewest stations, or from a list with costs the cheapest, that meet the question's target."""
    run = source.run
    required = source.start[source.candidates.forced[source.start] | (source.candidates.quota[source.start] >= 0)]
    if (stations := source.stations(source.candidates[required])) and (plan := run.plan(stations)).is_answer:
        return _with_only_the_required(source, plan)
    best = _first_to_meet(source)
    if source.table.problem.has_equal_costs and (source.rounds or not source.table.is_exact):
        best = _with_fewer(source, best)
    if best.plan is None or not best.is_answer:
        if best.plan and best.plan.broken_rules:
            return best.plan  # the caller's check names the rules
        table = source.table
        is_sure = not source.rounds and not (run.question.is_estimate and run.question.capacity is None)
        raise refusals.short_of_target(run, best.share, table.covered + table.problem.reachable if is_sure else None)
    if source.rounds or not source.table.is_exact:
        return _unproven(source, best.plan)
    return _proven_cheapest(source, best, best.plan)


def first_to_meet(source: CandidateSource) -> Stations:
    """Few stations that meet the target, as all the candidates together must. Nothing is proven of them."""
    return source.stations(_first_to_meet(source).chosen)


def _with_only_the_required(source: CandidateSource, plan: Plan) -> Plan:
    """Nothing can be saved. A list's proof holds for its pins; a free plan's counts only what the rules need."""
    run = source.run
    if source.rounds:
        return plan.with_proof(stations=len(run.binding.aside) + len(run.binding.slots))
    return plan.with_proof(gap=0.0, stations=len(plan.stations) if plan.cost is None else None)


def _first_to_meet(source: CandidateSource) -> _Trial:
    """A cheap choice on the first table. If the table promises more than the plan measures, it is asked for more."""
    run = source.run
    table = source.table
    start = table.required
    if run.binding.slots:
        start = table.search.most(len(start), start, table.work / 8, run.settings.seed)
    everything = table.problem.everything(start)
    work = run.work(max(len(run.binding.aside) + 150, run.least_count)) / 3
    need = max(table.need, 1e-9)
    if not source.rounds and table.problem.served(everything) < need - 10 * table.slack - 1e-9:
        return _measured(source, everything)
    for attempt in range(_MOST_ATTEMPTS):
        entries = table.search.cheapest(need, start, work / (1 + 4 * attempt), run.settings.seed)
        if len(entries) > MAX_STATIONS:
            raise refusals.too_many()
        if table.is_pooled:
            return _Trial(entries, table.candidates[entries], None)
        trial = _measured(source, entries)
        if trial.is_answer or need >= table.problem.reachable:
            break
        shortfall = run.question.least_share - trial.share
        more = max(shortfall * 1.5 ** (attempt + 1), max(table.slack / 4, 1e-12) * 3**attempt)
        need = max(need, table.problem.served(entries)) + more
    return trial if trial.is_answer or source.rounds else _measured(source, everything)


def _with_fewer(source: CandidateSource, first: _Trial) -> _Trial:
    """The trial with the fewest stations that meets the target, or else the last. Each count is searched in full."""
    run = source.run
    table = source.table
    target = run.question.least_share
    least = max(1, len(table.required), run.least_count - len(run.binding.aside))

    def tried(count: int, start: _Trial, attempt: int) -> _Trial:
        if table.is_pooled:
            return _measured(source, start.entries, _refined(source, start.chosen, count, target + 2e-6 * attempt))
        entries = source.most(count, start.entries)
        return _measured(source, entries, _refined(source, table.candidates[entries], count, target))

    # Upwards first: pooled people may have seemed served by too few.
    best = first
    count = max(least, len(first.chosen))
    tries_left = _TRIES_ONCE_HALTED
    for attempt in range(_MOST_ATTEMPTS):
        if best.is_answer or not tries_left or (attempt and not table.is_pooled) or not source.rounds:
            break
        best = tried(count, best, attempt)
        if not best.is_answer:
            least = len(best.chosen) + 1
            more = math.ceil((target - best.share) / max(best.share, 1e-9) * count)
            count = min(MAX_STATIONS, len(best.chosen) + max(1 + attempt // 2, min(more, count)))
        tries_left -= run.pace.halted
    stride = 1 + len(best.chosen) // 30 if best is first else 1
    for attempt in range(_TRIES_WITH_FEWER):
        spare = int((best.share - target) / run.question.room)
        count = max(least, len(best.chosen) - max(stride, spare))
        if not best.is_answer or count >= len(best.chosen) or run.pace.halted:
            break
        run.report_plan(0.4 + 0.6 * attempt / _TRIES_WITH_FEWER, best.plan)
        fewer = tried(count, best, 0)
        if fewer.is_answer and len(fewer.chosen) < len(best.chosen):
            best = fewer
        else:
            least = count + 1
            stride = max(1, stride // 2)
    if best is first and best.is_answer and not run.pace.halted:
        again = tried(len(best.chosen), best, 0)
        return again if again.is_answer and len(again.chosen) == len(best.chosen) and again.share > best.share else best
    return best


def _proven_cheapest(source: CandidateSource, best: _Trial, plan: Plan) -> Plan:
    """The plan, or a cheaper one that HiGHS finds, with the bound that it proves."""
    run = source.run
    table = source.table
    run.report_plan(0.5, plan)
    cost = float(best.chosen.costs.sum())
    verdict = program.least_cost(table.problem, table.need - table.slack, cost, _allowance(source))
    if verdict.chosen is not None and table.problem.costs[verdict.chosen].sum() < cost:
        cheaper = _measured(source, verdict.chosen)
        plan = cheaper.plan if cheaper.plan and cheaper.is_answer else plan
    if plan.cost is not None:
        return plan.with_proof(choice=verdict.bound)
    least = max(run.least_count, len(run.binding.aside) + max(1, int(verdict.bound)))
    return plan.with_proof(choice=least, stations=least)
