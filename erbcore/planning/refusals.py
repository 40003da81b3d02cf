"""Why a target cannot be met, and what to do about it."""

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.question import MAX_STATIONS
from erbcore.planning.run import Run


def short_of_target(run: Run, served: float, reachable: float | None) -> InfeasibleError:
    """Names what binds. `reachable` is the share that all the candidates reach, if no others could be used."""
    question = run.question
    target = 100 * question.least_share
    if run.pace.halted and (reachable is None or question.is_estimate):
        return InfeasibleError(
            say("The search ended before any plan met the target of {target:g}%. Give it more time.", target=target)
        )
    if reachable is None and question.is_estimate:
        return InfeasibleError(
            say(
                "The search could serve only an estimated {share}, short of the target of "
                "{target:g}%. Lower the target, raise the range, or allow stations in more places.",
                share=units.share(served),
                target=target,
            )
        )
    if reachable is None:
        return InfeasibleError(
            say(
                "The search could cover only {share}, short of the target. Lower the target, or raise the range.",
                share=units.share(served),
            )
        )
    if question.capacity is None:
        return out_of_reach(run, served)
    if reachable < question.least_share - 2e-6:
        return out_of_reach(run, reachable)
    return InfeasibleError(
        say(
            "The target of {target:g}% cannot be met: {reachable} of the {people} are in reach, but their stations "
            "have room for at most {served}. Raise the capacity ({@capacity}), add sites where {people} crowd, "
            "or lower the target.",
            target=target,
            reachable=units.share(reachable),
            served=units.share(min(served, 0.9999)),
            **run.question.nouns,
        )
    )


def refuse_too_little_room(run: Run, sites: int | None) -> None:
    """Refuses a target that takes more full stations than the limit, or than there are `sites` on the list."""
    if run.question.capacity is None:
        return
    takes = say(
        "Serving {target:g}% of the {people} takes at least {count:,} stations of this capacity.",
        target=100 * run.question.least_share,
        count=run.least_count,
        **run.question.nouns,
    )
    if run.least_count - run.question.existing_count > MAX_STATIONS:
        raise InputError(
            say(
                "{takes} The limit is {limit:,} new ones. Raise the capacity, or lower the target.",
                takes=takes,
                limit=MAX_STATIONS,
            )
        )
    if sites is not None and len(run.binding.aside) + sites < run.least_count:
        raise InfeasibleError(
            say(
                "{takes} The list and the existing stations give only {count:,}. Add sites, or lower the target.",
                takes=takes,
                count=len(run.binding.aside) + sites,
            )
        )


def out_of_reach(run: Run, most: float) -> InfeasibleError:
    values = {"target": run.question.least_share * 100, "most": units.share(min(most, 0.9999))}
    if run.question.demand is None:
        problem = say("The target of {target:g}% cannot be met: at most {most} of the land can be covered.", **values)
    else:
        problem = say(
            "The target of {target:g}% cannot be met: at most {most} of the {people} can be covered.",
            **values,
            **run.question.nouns,
        )
    return InfeasibleError(
        say("{problem} Lower the target, raise the range, or allow stations in more places.", problem=problem)
    )


def too_many() -> InputError:
    return InputError(
        say(
            "This target takes more than the limit of {limit:,} new stations. "
            "The range is in metres: raise it, or lower the target.",
            limit=MAX_STATIONS,
        )
    )
