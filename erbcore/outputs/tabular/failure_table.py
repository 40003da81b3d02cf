"""What each station's failure costs, as a table with the worst first."""

import pandas as pd

from erbcore.geometry.failures import Failure
from erbcore.geometry.places import nearest_names
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import joined, say, tell, text
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.station import Station, places_of
from erbcore.outputs.tabular.sheets import Sheet, sheets_bytes

FAILURES = say("Failures")


def failures_table(plan: Plan, failures: list[Failure]) -> pd.DataFrame:
    """A row for each failure, ranked by the loss of what the question counts: people, or else land."""
    counts_people = plan.question.kind.counts is Counts.PEOPLE
    worst_first = sorted(failures, key=lambda one: (counts_people and one.people_lost, one.area_lost), reverse=True)
    table = pd.DataFrame()
    table[tell("No.")] = [failure.station.id for failure in worst_first]
    table[tell("Name")] = [text(_name(failure.station)) for failure in worst_first]
    places = places_of(tuple(failure.station for failure in worst_first))
    near = [text(name) for name in nearest_names(surface_of(plan.region), plan.question.demand, places)]
    if any(near) and near != table[tell("Name")].tolist():
        table[tell("Near")] = near
    if plan.question.demand is not None:
        table[tell("{People} lost", **plan.question.nouns)] = [
            round(failure.people_lost or 0) for failure in worst_first
        ]
    table[tell("Land lost (km²)")] = [round(failure.area_lost / 1e6, 2) for failure in worst_first]
    if plan.question.kind.counts is Counts.ALL_LAND:
        table[tell("Range that the others would need")] = [text(_range_needed(failure)) for failure in worst_first]
    return table


def failures_workbook(plan: Plan, failures: list[Failure]) -> bytes:
    table = failures_table(plan, failures)
    rows = [list(table.columns), *table.to_numpy(object).tolist(), [], [failures_caption(plan, failures)]]
    return sheets_bytes([Sheet(FAILURES, rows, [8, *[30] * 5])])


def _name(station: Station) -> str:
    return say("{name} (existing)", name=station.label) if station.exists else station.label


def _range_needed(failure: Failure) -> str:
    return say("No other station") if failure.radius_needed is None else units.radius(failure.radius_needed)


def failures_caption(plan: Plan, failures: list[Failure]) -> str:
    parts = [say("If a station fails while the others keep their range. The worst loss comes first.")]
    if plan.question.fibre:
        parts.append(say("A station that loses its feeder counts as lost only if it sees no other."))
    if plan.is_estimate or not all(failure.is_exact for failure in failures):
        parts.append(say("These losses are estimates."))
    if len(failures) < len(plan.stations):
        stopped = say(
            "It was stopped after {count:,} of the {total:,} stations.", count=len(failures), total=len(plan.stations)
        )
        parts.append(stopped)
    return joined(parts)
