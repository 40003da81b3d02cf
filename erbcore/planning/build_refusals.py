"""Why a buildable plan cannot be had, or falls short, and what to do about it."""

import numpy as np

from erbcore.language import units
from erbcore.language.message import say, say_n
from erbcore.model.arrays import Bools
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.kind import Goal
from erbcore.model.plan import Plan
from erbcore.model.wording.building import money
from erbcore.planning import refusals
from erbcore.planning.run import Run
from erbcore.planning.siting.options import OptionTable


def no_access(run: Run) -> InputError:
    return InputError(
        say(
            "No place where a station may stand is within {length} of a way of access ({@access}). "
            "Check that the file is of this place, or allow a greater distance ({@access-m}).",
            length=units.typed(run.question.access_within, run.surface.planar),
        )
    )


def without_access(run: Run, is_far: Bools) -> list[str]:
    """A warning on the sites that are too far from a way of access. Refuses if all are."""
    if is_far.all():
        raise no_access(run)
    length = units.typed(run.question.access_within, run.surface.planar)
    skipped = say_n(
        "Skipped {n:,} site over {length} from a way of access.",
        "Skipped {n:,} sites over {length} from a way of access.",
        is_far.sum(),
        length=length,
    )
    return [skipped] if is_far.any() else []


def refuse_the_impossible(table: OptionTable) -> None:
    question = table.run.question
    problem = table.problem
    is_new = ~table.options.exists
    if problem.links and not (problem.links.least_hops[is_new] == 1).any():
        raise InfeasibleError(
            say(
                "No place where a station may stand has a clear link to a fibre point ({@fibre}) within 25 km. "
                "Check their positions, give them taller masts in a column mast_m, or add a taller type of tower."
            )
        )
    if question.budget and is_new.any() and problem.costs[is_new].min() > question.budget:
        raise InputError(
            say(
                "The budget of {budget} is below the cheapest tower, which costs {cost}. Raise it ({@budget}).",
                budget=money(question.budget, table.run.region),
                cost=money(problem.costs[is_new].min(), table.run.region),
            )
        )


def nothing_keeps_the_limits(table: OptionTable) -> InfeasibleError:
    if table.run.pace.halted:
        return InfeasibleError(say("The search ended before any plan kept every limit. Give it more time."))
    return InfeasibleError(
        say(
            "The search found no plan that keeps the rules and the pinned stations within the budget or the number of "
            "stations, with a link for each that needs one. Raise the limit, allow more links, or loosen a rule."
        )
    )


def nothing_to_build(table: OptionTable) -> InfeasibleError:
    if table.run.question.goal is Goal.FEWEST_STATIONS:
        return refusals.out_of_reach(table.run, 0.0)
    return InfeasibleError(
        say("No station that can be built within these limits serves anyone. Raise the budget, or allow more places.")
    )


def warnings_of(table: OptionTable, plan: Plan) -> list[str]:
    """Names the required places that the plan misses, with the reason. Refuses a plan that misses its target."""
    question = plan.question
    if not plan.broken_rules and not question.is_met_by(plan.share):
        reachable = table.covered + table.problem.reachable - table.required_weight
        is_sure = table.is_exact and question.sites is not None and reachable < question.least_share
        raise refusals.short_of_target(table.run, plan.share, reachable if is_sure else None)
    names = np.array(question.required.names, dtype=object)
    is_missed = np.isin(np.arange(len(names)), plan.required_missed)
    unreachable = names[is_missed & ~table.is_within_reach].tolist()
    unaffordable = names[is_missed & table.is_within_reach].tolist()
    warnings: list[str] = []
    if unreachable:
        warnings.append(
            say(
                "Too few of the places where a station can be built, and linked if need be, reach these: {names}. "
                "The plan is for the rest.",
                names=units.some(unreachable, 30),
            )
        )
    if unaffordable:
        warnings.append(
            say(
                "The budget or the number of stations was not enough to serve these too: {names}. "
                "The plan serves as many of the required places as the search could.",
                names=units.some(unaffordable, 30),
            )
        )
    if question.total is not None and question.has_costs:
        warnings.append(say("With a number of stations given, the cost is reported but not minimised."))
    return warnings


def cost_of_access(plan: Plan, anywhere: Plan) -> str:
    """What is lost by building only where there is access, against the plan of a short search without that limit."""
    question = plan.question
    if not anywhere.is_answer or anywhere.rank[1] >= plan.rank[1]:
        return say("Building only where there is access costs nothing: a short search anywhere found no better plan.")
    if question.goal is Goal.GREATEST_SHARE:
        more = anywhere.share - plan.share
        area = units.area(more * plan.region.area, plan.region.planar)
        loss = question.demand.amount(more * question.demand.total) if question.demand else area
    elif plan.cost is not None:
        loss = money(plan.achieved - anywhere.achieved, plan.region)
    else:
        loss = say_n("{n:,} station", "{n:,} stations", len(plan.stations) - len(anywhere.stations))
    return say(
        "If one could build anywhere, and not only where there is access, the plan could be better: "
        "a short search found a difference of about {loss}.",
        loss=loss,
    )
