"""A plan for a state, or for several towns, told town by town."""

import numpy as np
import shapely

from erbcore.model.arrays import Floats, Ints
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.places import MunicipalityCover
from erbcore.model.points import Demand
from erbcore.model.region import Region
from erbcore.model.station import places_of


def municipality_covers(
    plan: MeasuredPlan, demand: Demand | None, before: Floats, after: Floats
) -> tuple[MunicipalityCover, ...]:
    """Those with most left unserved come first.

    No row of `demand` crosses a border. `before` and `after` are the share of each that is served.
    """
    region = plan.region
    count = len(region.members)
    town_of_station = region.members_at(places_of(plan.new_stations))
    town_of_row = towns_of_rows(region, demand) if demand else np.empty(0, dtype=np.int64)
    weights = demand.weights if demand else np.empty(0)
    is_school = demand.kinds == "school" if demand else np.empty(0)

    def sums(towns: Ints, values: np.ndarray) -> Floats:
        """What lies in no town falls into a first bin, which is dropped."""
        return np.bincount(towns + 1, values, count + 1)[1:].astype(float)

    def shares(covered: Floats) -> list[float]:
        return (1 - sums(town_of_row, weights * (1 - covered)) / sums(town_of_row, weights).clip(1e-300)).tolist()

    def counts(towns: Ints, values: np.ndarray) -> list[int]:
        return sums(towns, values).round().astype(int).tolist()

    costs = np.array([plan.question.cost_of(station) or 0.0 for station in plan.new_stations])
    columns = zip(
        region.member_codes,
        [member.name for member in region.members],
        counts(town_of_station, np.ones(len(costs))),
        sums(town_of_station, costs).tolist() if plan.question.has_costs else [None] * count,
        sums(town_of_row, weights).tolist(),
        shares(before),
        shares(after),
        counts(town_of_row, is_school),
        counts(town_of_row, is_school * before),
        counts(town_of_row, is_school * after),
        strict=True,
    )
    covers = [MunicipalityCover(*values) for values in columns]
    return tuple(sorted(covers, key=lambda cover: (-cover.weight * (1 - cover.after), cover.name)))


def towns_of_rows(region: Region, demand: Demand) -> Ints:
    """A resident is of the town that its source says. Any other row is of the one that it lies in, or of -1."""
    towns = np.full(len(demand), -1)
    names = [member.name for member in region.members]
    if demand.are_residents and demand.named:
        index_of = {name: index for index, name in enumerate(names) if names.count(name) == 1}
        towns = np.array([*(index_of.get(name, -1) for name in demand.named.municipalities), -1])[demand.named.of_rows]
    unknown = np.flatnonzero(towns < 0)
    shapes = [member.geometry for member in region.members]
    town, row = shapely.STRtree(shapely.points(demand.marks[unknown])).query(shapes, "intersects")
    towns[unknown[row]] = town
    return towns
