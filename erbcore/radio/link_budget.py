"""Questions whose reach comes from the equipment, and not from a typed range."""

from dataclasses import replace
from typing import Any

import numpy as np

from erbcore.model.building import TowerType, asks_for_building
from erbcore.model.equipment import Equipment
from erbcore.model.points import Sites
from erbcore.radio.link import ranges_for, signal_range


def with_equipment_range(asked: dict[str, Any], over_hills: bool) -> dict[str, Any]:
    """The fields of a question, with the equipment's reach if the question needs a range and none was given."""
    sites = asked["sites"]
    towers = asked["existing"]
    has_own_radios = towers is not None and towers.radios is not None
    if asked["range"] is not None or not (asked["equipment"] or has_own_radios):
        return asked
    has_count = asked["stations"] is not None or asked["add"] is not None
    is_for_building = asks_for_building(asked)
    needs_range = over_hills or has_own_radios or asked["capacity"] is not None or is_for_building or not has_count
    if not (needs_range or (sites and sites.has_equipment_ranges)):
        return asked
    return asked | link_budget_fields(asked["equipment"] or Equipment(), sites, asked.get("types", ()))


def link_budget_fields(equipment: Equipment, sites: Sites | None, types: tuple[TowerType, ...] = ()) -> dict[str, Any]:
    """The fields that make this equipment's link budget a question's limit, unless the sites have typed ranges.

    A type, or a site with a mast of its own, gets the range that this gives.
    """
    if sites is not None and sites.ranges is None and sites.masts is not None:
        ranges = ranges_for(equipment, np.full(len(sites), equipment.most_loss_db), sites.masts)
        sites = replace(sites, ranges=ranges, has_equipment_ranges=True)
    has_typed_ranges = sites is not None and sites.ranges is not None and not sites.has_equipment_ranges
    reach = signal_range(equipment)
    types = tuple(replace(own, range=_range_of(equipment, own)) for own in types)
    return {
        "equipment": equipment,
        "range": reach,
        "by_link_budget": not has_typed_ranges,
        "sites": sites,
        "types": types,
    }


def _range_of(equipment: Equipment, own: TowerType) -> float:
    more_power = 0.0 if own.power_dbm is None else own.power_dbm - equipment.power_dbm
    return float(ranges_for(equipment, np.array([equipment.most_loss_db + more_power]), np.array([own.mast_m]))[0])
