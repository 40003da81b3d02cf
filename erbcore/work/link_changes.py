"""What an edit did to a plan's links, in words."""

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.building import Link
from erbcore.model.plan import Plan
from erbcore.outputs.tabular.bill import far_end


def links_of(plan: Plan) -> dict[int, Link | None]:
    """By the id of each new station, if the plan was asked for links."""
    records = plan.records if plan.question.fibre else ()
    return {record.station.id: record.link for record in records if not record.station.exists}


def feeder_name(plan: Plan, link: Link) -> str:
    is_new = any(station.id == link.station for station in plan.new_stations)
    return say("station {id}", id=link.station) if is_new else far_end(plan, link)


def link_changes(before: Plan, after: Plan) -> str:
    """Names the stations that lost their way to the fibre, and those that have another feeder."""
    old = links_of(before)
    new = links_of(after)
    cut = [str(number) for number, link in new.items() if link is None and old.get(number)]
    lost = say_n(
        "Station {ids} has lost its way to the fibre.",
        "Stations {ids} have lost their way to the fibre.",
        len(cut),
        ids=units.some(cut, 5),
    )
    fed_anew = [
        say("Station {id} is now linked to {feeder}.", id=number, feeder=feeder_name(after, link))
        for number, link in new.items()
        if link and _feeder(after, link) != _feeder(before, old.get(number))
    ]
    return joined([lost if cut else "", *fed_anew[:2]])


def _feeder(plan: Plan, link: Link | None) -> object:
    """A new station is known by its number, since it may move, and any other feeder by its place."""
    if link is None:
        return None
    return link.station if any(station.id == link.station for station in plan.new_stations) else (link.x, link.y)
