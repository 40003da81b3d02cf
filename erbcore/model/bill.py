"""The bill of a plan that is to be built: what each new station is, what it costs, and what it brings."""

from typing import Any

from erbcore.language.message import say
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.station_record import StationRecord
from erbcore.model.survey import NO_GAIN

LINK_KEYS = ("link_to", "link_id", "link_owner", "link_m", "azimuth", "spare_m", "hops")


def bill_of(plan: MeasuredPlan) -> dict[str, list[Any]]:
    """The columns that apply to the question, by key, with a value or None for each of the plan's stations.

    Amounts are in the demand's unit, or else in km² of land; on a plane, in square units.
    """
    question = plan.question
    if not question.is_for_building:
        return {}
    demand = question.demand
    feeders = {record.link.station for record in plan.records if record.link}
    whole = whole_of(plan)
    lines = [{} if record.station.exists else _line(record, feeders, whole) for record in plan.records]
    applies = {
        "near": demand and demand.named is not None,
        "municipality": plan.region.members,
        "type": question.types,
        **dict.fromkeys((*LINK_KEYS, "relay_only"), question.fibre),
        "gained": True,
        "schools": demand and demand.named and (demand.are_residents or "school" in demand.named.kinds),
        "cost_each": question.has_costs,
        "lost": True,
    }
    return {key: [line.get(key) for line in lines] for key in applies if applies[key]}


def whole_of(plan: MeasuredPlan) -> float:
    """All that there is to gain, in the unit of the bill's amounts."""
    if demand := plan.question.demand:
        return demand.total
    return plan.region.area if plan.region.planar else plan.region.area / 1e6


def spending_curve(plan: MeasuredPlan) -> list[tuple[float, float]]:
    """What has been spent and what has been gained: at first, and after each new station in order of building."""
    whole = whole_of(plan)
    curve = [(0.0, 0.0)]
    for record in plan.build_order:
        spent, gained = curve[-1]
        curve.append((spent + (record.cost or 0.0), gained + _amount(record.gain or 0.0, whole)))
    return curve


def _line(record: StationRecord, feeders: set[int | None], whole: float) -> dict[str, Any]:
    gained = _amount(record.gain or 0.0, whole)
    line = {
        "near": record.station.near or None,
        "municipality": record.municipality,
        "type": record.station.type,
        "relay_only": record.station.id in feeders and not (gained or record.schools_gained),
        "gained": gained,
        "schools": record.schools_gained,
        "cost_each": round(record.cost / gained, 2) if gained and record.cost is not None else None,
        "lost": _amount(record.lost_share, whole),
    }
    if (link := record.link) is None:
        return line | {"link_to": say("No way to the fibre")}
    azimuth = round(link.azimuth, 1) % 360
    values = link.name, link.station, link.operator, round(link.metres, 1), azimuth, round(link.spare_m, 1), link.hops
    return line | dict(zip(LINK_KEYS, values, strict=True))


def _amount(share: float, whole: float) -> float:
    """To eight digits, which hides what taking a share of a whole number leaves behind."""
    return float(f"{share * whole:.8g}") if share > NO_GAIN else 0.0
