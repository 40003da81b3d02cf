"""Plans for a share or a target that are a choice among candidates: from a list, over terrain or under a capacity."""

from dataclasses import replace

import numpy as np

from erbcore.language.message import say
from erbcore.model.arrays import Ints, as_points
from erbcore.model.kind import Goal
from erbcore.model.plan import Plan
from erbcore.planning.planners.for_a_target import refuse_unreachable
from erbcore.planning.planners.from_sites import on_the_list
from erbcore.planning.refusals import refuse_too_little_room
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting import for_rules, goals
from erbcore.planning.siting.candidates import Candidates
from erbcore.planning.siting.near_people import NearPeople
from erbcore.planning.siting.source import CandidateSource

_HILLTOPS = say(
    "The search favours hilltops, which often lack roads and power. "
    "To keep it to places where you can build, give {@access}, a list of sites or no-build zones."
)


@on_the_list
def from_the_list(run: Run, candidates: Candidates, start: Ints) -> Plan:
    """The greatest share, or the least cost for a target, among the listed sites."""
    if run.question.total is None:
        refuse_too_little_room(run, len(candidates))
    elif not run.count_to_place(run.question.total):
        return run.plan(run.stations_at(as_points([]))).with_proof(gap=0.0)
    return _solved(_fixed(run, candidates, start))


def freely(whole: Run, start: Stations) -> Plan:
    """Picks the source of candidates that suits the question, and solves on it."""
    run = whole.with_towers_aside
    question = run.question
    if question.total is None:
        refuse_too_little_room(run, None)
        if not question.is_estimate:
            refuse_unreachable(run)
    elif not run.count_to_place(question.total):
        return run.plan(run.stations_at(as_points([])))
    if not run.binding.has_ground or (question.total and for_rules.are_all_on_sets(run, question.total)):
        given = for_rules.first_choice(run, start)
        given = given[given.forced | (given.quota >= 0)]
        plan = _solved(_fixed(run, given + for_rules.set_sites(run), np.arange(len(given))))
        return plan.with_proof(pins=tuple((station.x, station.y) for station in plan.stations if station.pinned))
    if question.capacity is not None:
        return _solved(NearPeople(run, start))
    from erbcore.planning.siting.over_hills import Hilltops

    plan = _solved(Hilltops(run, start))
    return replace(plan, warnings=(_HILLTOPS,)) if plan.new_stations and question.terrain else plan


def _fixed(run: Run, candidates: Candidates, start: Ints) -> CandidateSource:
    if run.question.is_estimate and run.question.capacity is None:
        from erbcore.planning.siting.over_hills import ListOverHills

        return ListOverHills(run, candidates, start)
    return CandidateSource(run, candidates, start)


def _solved(source: CandidateSource) -> Plan:
    return goals.greatest_share(source) if source.run.question.goal is Goal.GREATEST_SHARE else goals.fewest(source)
