"""What a plan for building takes for granted, and how two such plans differ."""

from erbcore.language import units
from erbcore.language.message import Message, joined, say, say_n
from erbcore.model.building import LONGEST_LINK_M, TowerType
from erbcore.model.plan import Plan
from erbcore.model.question import Question
from erbcore.model.terrain import CLUTTER_M
from erbcore.model.wording.building import money, required_nouns


def building_assumptions(plan: Plan) -> list[str]:
    question = plan.question
    if not question.is_for_building:
        return []
    lines: list[str] = []
    if question.types:
        types = joined((_type(plan, own) for own in question.types), "; ")
        lines.append(say("Each new station has the mast of its type: {types}.", types=types))
    if question.types and not question.by_link_budget:
        lines.append(say("The range that was typed holds for every type."))
    if question.has_costs:
        lines.append(_costs(question))
    if question.access:
        lines.append(_access(plan))
    if question.fibre:
        lines += _links(question)
    if question.backup:
        lines.append(say("A place counts only if two stations serve it. So do the gains in the bill."))
    if nouns := required_nouns(question):
        lines.append(say("Serving the {places} comes before any other gain.", **nouns))
    elif question.required.names:
        lines.append(say("Serving the required places comes before any other gain."))
    return lines


def _type(plan: Plan, own: TowerType) -> Message:
    values = {"name": own.name, "mast": own.mast_m, "cost": money(own.cost, plan.region)}
    if own.power_dbm is None:
        return say("{name}, with a mast of {mast:g} m, at {cost}", **values)
    return say("{name}, with a mast of {mast:g} m and {power:g} dBm, at {cost}", power=own.power_dbm, **values)


def _costs(question: Question) -> Message:
    has_both = question.types and question.sites is not None and question.sites.costs is not None
    return joined(
        [
            say("A tower costs its type's price and its site's together.") if has_both else "",
            say(
                "Costs are the figures that were entered for this plan. Any that were left as in the examples are "
                "not quotations. Nothing is added for links, roads, power or upkeep."
            ),
        ]
    )


def _access(plan: Plan) -> Message:
    question = plan.question
    assert question.access
    within = units.typed(question.access_within, plan.region.planar)
    is_of_addresses = question.access.shapes is None and not (question.demand and question.demand.unit == "km")
    near = (
        say("The search keeps new stations within {length} of an address, in a straight line.", length=within)
        if is_of_addresses
        else say("The search keeps new stations within {length} of a road, in a straight line.", length=within)
    )
    return joined([near, say("Slopes, ownership and permits are not checked.")])


def _links(question: Question) -> list[str]:
    from erbcore.radio.clearance import FRESNEL_SHARE, LINK_GHZ  # loads numba

    assert question.fibre
    lines: list[str] = [
        say_n(
            "Each new station needs {n} link to the fibre, of at most {length}.",
            "Each new station needs a chain of at most {n} links to the fibre, each of at most {length}.",
            question.most_hops,
            length=units.typed(LONGEST_LINK_M),
        ),
        say(
            "A link is clear if {share:.0%} of its first Fresnel zone, at {ghz:g} GHz, passes over the ground, the "
            "earth's bulge and {clutter:g} m of trees or buildings. Its capacity and rain are not modelled.",
            share=FRESNEL_SHARE,
            ghz=LINK_GHZ,
            clutter=CLUTTER_M,
        ),
    ]
    if question.fibre.includes_towers:
        lines.append(say("Every existing tower is taken to have fibre, and room for another link."))
    return lines


def building_differences(first: Plan, second: Plan) -> list[Message]:
    """A sentence for each cost or limit that changes on going from the first plan to the second."""
    before, after = first.question, second.question
    lines = []

    def amounts(then: float, now: float) -> dict[str, Message]:
        return {"before": money(then, first.region), "after": money(now, second.region)}

    if before.budget is not None and after.budget is not None and before.budget != after.budget:
        lines.append(say("The budget goes from {before} to {after}.", **amounts(before.budget, after.budget)))
    if first.cost is not None and second.cost is not None and first.cost != second.cost:
        lines.append(say("The cost goes from {before} to {after}.", **amounts(first.cost, second.cost)))
    if before.types != after.types:
        lines.append(say("The types of tower differ."))
    if before.backup != after.backup:
        lines.append(say("Only one of the two asks for two stations at each place."))
    if bool(before.access) != bool(after.access):
        lines.append(say("Only one of the two keeps to where one can build."))
    elif _ways(before) != _ways(after):
        lines.append(say("The two differ in where one can build."))
    if bool(before.fibre) != bool(after.fibre):
        lines.append(say("Only one of the two links its stations to the fibre."))
    elif _fibre(before) != _fibre(after):
        lines.append(say("The two differ in their fibre points, or in the links allowed."))
    if _required(first) != _required(second):
        (then, then_asked), (now, asked) = _required(first), _required(second)
        lines.append(
            say(
                "Required places served: {now:,} of {asked:,}, against {then:,} of {then_asked:,}.",
                now=now,
                asked=asked,
                then=then,
                then_asked=then_asked,
            )
        )
    return lines


def _ways(question: Question) -> tuple[str, float] | None:
    return (question.access.fingerprint, question.access_within) if question.access else None


def _fibre(question: Question) -> tuple[str, int] | None:
    return (question.fibre.fingerprint, question.most_hops) if question.fibre else None


def _required(plan: Plan) -> tuple[int, int]:
    """How many of the required places are served, and how many there are."""
    count = len(plan.question.required.names)
    return count - len(plan.required_missed), count
