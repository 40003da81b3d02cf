"""Who lacks signal, as a sentence."""

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model import earth
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.question import Question
from erbcore.model.station import places_of


def asks_who_lacks_signal(question: Question) -> bool:
    """Whether it only measures today's towers, on homes or on named places."""
    demand = question.demand
    is_named = demand is not None and (demand.unit == "homes" or bool(demand.named))
    return is_named and question.add == 0 and question.has_range and question.capacity is None


def service(question: Question) -> str:
    """What is lacking, such as "4G from TIM"."""
    towers = question.existing
    kind = (towers is not None and towers.generation) or say("signal")
    if towers is None or not towers.operator:
        return kind
    return say("{signal} from {operator}", signal=kind, operator=towers.operator)


def who_lacks_signal(plan: MeasuredPlan) -> str:
    demand = plan.question.demand
    unserved = plan.survey.unserved
    assert demand is not None and unserved is not None
    values = {"region": plan.region.label, "service": service(plan.question)}
    whom = say("{count:,} of {total}", count=round(unserved.demand), total=demand.amount(demand.total))
    schools = say_n("{n:,} school", "{n:,} schools", unserved.schools)
    health = say_n("{n:,} health unit", "{n:,} health units", unserved.health_units)
    if not (unserved.demand or unserved.schools or unserved.health_units):
        return say(
            "In {region}, all {total} are estimated to have {service}.", total=demand.amount(demand.total), **values
        )
    if demand.named and {"school", "health"} & set(demand.named.kinds):
        whom = say("{homes}, {schools} and {health}", homes=whom, schools=schools, health=health)
    return joined(
        [say("In {region}, {whom} are estimated to have no {service}.", whom=whom, **values), _no_tower(plan)]
    )


def _no_tower(plan: MeasuredPlan) -> str:
    """Says so if even the nearest tower is out of reach of all the land."""
    if plan.land_share or plan.reached_share:
        return ""
    away = earth.distance(places_of(plan.stations), plan.region.centre, plan.region.planar).min()
    return say(
        "No such tower reaches it; the nearest is {length} from its centre.",
        length=units.length(away, plan.region.planar),
    )


def sources(plan: MeasuredPlan) -> list[str]:
    """Where the boundary, the towers, the demand and the heights came from, with the dates of downloads."""
    question = plan.question
    given = say("a file given by the planner")
    lines: list[str] = [say("Boundary: {source}", source=plan.region.source or given)]
    if question.existing is not None:
        lines.append(say("Towers: {source}", source=question.existing.source or given))
    if demand := question.demand:
        lines.append(say("{People}: {source}", source=demand.source or given, **question.nouns))
    if question.terrain:
        lines.append(say("Elevation: {source}", source=question.terrain.source))
    return lines


def licence_caution(question: Question) -> str:
    """What must be said beside an answer from a regulator's list."""
    if question.existing is None or question.existing.networks is None:
        return ""
    return say(
        "A licensed tower is not always on the air. The official coverage figures are the regulator's own: "
        "in Brazil, Anatel's."
    )
