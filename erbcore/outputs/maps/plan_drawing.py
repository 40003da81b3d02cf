"""How a plan and its rules are drawn."""

from collections.abc import Collection, Sequence
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from erbcore.geometry import shares
from erbcore.geometry.pieces import cells_of
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import say, tell, text
from erbcore.model import earth
from erbcore.model.arrays import Floats, as_points
from erbcore.model.counting import nouns_of
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, Sites
from erbcore.model.rules import CandidateSet, Near, NoBuild, Rules, heading, tower_label
from erbcore.model.station import places_of
from erbcore.outputs.maps.area_drawing import draw_municipalities, draw_roads
from erbcore.outputs.maps.building_drawing import draw_links, draw_missed
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.terrain import draw_relief, draw_signal
from erbcore.outputs.maps.thinning import Thinned, thinned
from erbcore.outputs.tabular.place_tables import unserved_facilities, worst_places

LAYERS = {
    "discs": say("Range"),
    "uncovered": say("Uncovered land"),
    "rules": say("Rules"),
    "sites": say("Unused sites"),
    "people": say("People"),
    "places": say("Names of places"),
    "cells": say("Service areas"),
    "towns": say("Municipalities"),
}
TERRAIN_LAYERS = {"relief": say("Hills"), "signal": say("Signal")} | {
    layer: name for layer, name in LAYERS.items() if layer not in ("discs", "uncovered")
}
USUAL_LAYERS = tuple(layer for layer in LAYERS | TERRAIN_LAYERS if layer != "cells")

_NUMBERED_UP_TO = 150
_TOWER_MARKERS_UP_TO = 50
_FEW_DOTS = 3000
_PLACES_NAMED = 10
_FACILITIES_MARKED = 100
# Darker than the land that is not served, which it lies on.
_UNSERVED = "#8a2b00"
_FACILITY = "#6a1b9a"

_dots: WeakKeyDictionary[Plan | Demand, list[Thinned]] = WeakKeyDictionary()


def layers_for(plan: Plan) -> dict[str, str]:
    """The names of the layers that the plan's map may have, by key."""
    lacks = {"places": not plan.places, "towns": not plan.region.members}
    return {key: name for key, name in (TERRAIN_LAYERS if plan.is_estimate else LAYERS).items() if not lacks.get(key)}


def plan_drawing(
    plan: Plan,
    layers: Collection[str] = USUAL_LAYERS,
    rules: Rules | None = None,
    held_range: float | None = None,
    drawing: Drawing | None = None,
    with_links: bool = True,
) -> Drawing:
    """Draw these layers of a plan, on `drawing` or on a new one, and return it.

    `rules` are drawn in place of the plan's own. A plan that covers everything is shaded where `held_range`, the range
    of an earlier plan, would not reach.
    """
    drawing = drawing or Drawing(plan.region)
    surface = surface_of(plan.region)
    places = places_of(plan.stations)
    layers = set(layers) & set(TERRAIN_LAYERS if plan.is_estimate else LAYERS)
    has_towns = "towns" in layers and bool(plan.region.members)
    if has_towns:
        draw_municipalities(drawing, plan)
    if "relief" in layers:
        draw_relief(drawing, plan.question.terrain)
    if "signal" in layers:
        draw_signal(drawing, plan)
    if "discs" in layers:
        _draw_ranges(drawing, plan)
    draw_left_out(drawing)
    if "cells" in layers:
        for cell in shapely.intersection(cells_of(surface, places), surface.shape):
            drawing.shape(surface.unflatten(earth.repaired(cell)), "erb-cell")
    # Its tint would spoil the shades of the municipalities.
    if "uncovered" in layers and not (has_towns and plan.question.demand):
        _draw_uncovered(drawing, plan, held_range)
    if "rules" in layers:
        draw_rules(drawing, plan.question.rules if rules is None else rules)
    sites = plan.question.sites if "sites" in layers else None
    demand = plan.question.demand if "people" in layers else None
    draw_lists(drawing, sites, demand, plan)
    if "places" in layers:
        _draw_places(drawing, plan)
    if has_towns and demand is not None and not demand.is_roads and len(demand) > _FEW_DOTS:
        # From afar they would hide the shades.
        drawing.keep_detail_for_close_up()
    if with_links:
        draw_links(drawing, plan)
    draw_missed(drawing, plan)
    draw_stations(drawing, plan)
    if "discs" in layers and plan.new_stations:
        is_new = np.array([not station.exists for station in plan.stations])
        drawing.keep_in_view(earth.circles(places[is_new], plan.ranges[is_new], 4, plan.region.planar))
    return drawing


def _draw_ranges(drawing: Drawing, plan: Plan) -> None:
    """Draw the reach of existing stations as one tint, and that of new ones as discs unless they are many."""
    places = places_of(plan.stations)
    exists = np.array([station.exists for station in plan.stations])
    drawing.area(places[exists], plan.ranges[exists], "#7d8f9b", say("reached by existing towers"))
    if len(plan.new_stations) > _NUMBERED_UP_TO:
        drawing.area(places[~exists], plan.ranges[~exists], "#56b4e9", say("range"))
    elif plan.new_stations:
        for place, reach in zip(places[~exists], plan.ranges[~exists], strict=True):
            drawing.disc(place, reach, "erb-disc erb-added" if exists.any() else "erb-disc")
        drawing.legend[say("range")] = "◯", "#0072b2"


def _draw_places(drawing: Drawing, plan: Plan) -> None:
    """Name the places where most are unserved, and mark the schools and health units that are."""
    for place in worst_places(plan)[:_PLACES_NAMED]:
        drawing.marker((place.x, place.y), text(place.name), "erb-name", "")
    facilities = unserved_facilities(plan)
    if len(facilities) > _FACILITIES_MARKED:
        places = as_points([(place.x, place.y) for place in facilities])
        drawing.dots(places, _FACILITY, 3, say("school or health unit with no signal"), hollow=True)
        return
    for place in facilities:
        symbol, meaning = (
            ("▲", say("school with no signal")) if place.kind == "school" else ("✚", say("health unit with no signal"))
        )
        drawing.marker((place.x, place.y), symbol, "erb-facility", place.name)
        drawing.legend[meaning] = symbol, _FACILITY


def draw_left_out(drawing: Drawing) -> None:
    if drawing.region.whole:
        drawing.shape(drawing.region.left_out, "erb-left-out")
        drawing.legend[say("land left out")] = "▨", "#888"


def draw_towers(drawing: Drawing, places: Floats, names: Sequence[str], style: str = "erb-existing") -> None:
    """Draw existing towers as markers, or as small squares if they are many."""
    if len(places) > _TOWER_MARKERS_UP_TO:
        drawing.squares(places, names)
    else:
        for place, name in zip(places, names, strict=True):
            drawing.marker(place, "", style, name)
    if len(places):
        drawing.legend[say("existing tower")] = "■", "inherit"


def draw_lists(drawing: Drawing, sites: Sites | None, demand: Demand | None, plan: Plan | None = None) -> None:
    """Draw a dot for each row of people and each unused site. With a plan, a row is covered if most of it is."""
    if demand is not None and demand.is_roads:
        draw_roads(drawing, demand, plan)
    elif demand is not None:
        _draw_people(drawing, demand, plan)
    if sites is not None:
        used = [station.site for station in plan.stations if station.site is not None] if plan else []
        drawing.dots(
            np.delete(sites.places, used, axis=0), "#666", 3.5, say("unused site") if plan else say("site"), hollow=True
        )


def _draw_people(drawing: Drawing, demand: Demand, plan: Plan | None) -> None:
    nouns = nouns_of(demand.unit)
    planar = drawing.region.planar
    peopled = demand.weights > 0
    if (plan or demand) not in _dots:
        covered = np.array(plan.rows_covered) >= 0.5 if plan else peopled
        groups = (covered, ~covered) if plan else (covered,)
        _dots[plan or demand] = [thinned(demand.marks[peopled & group], planar) for group in groups]
    looks = [("#0072b2", say("{people} covered", **nouns)), (_UNSERVED, say("{people} not covered", **nouns))]
    size = 1.3 if peopled.sum() > _FEW_DOTS else 3
    for (colour, meaning), (places, side) in zip(
        looks if plan else [("#555", say("{people}", **nouns))], _dots[plan or demand], strict=True
    ):
        drawing.dots(places, colour, size, meaning)
        if side:
            length = units.typed(side, planar)
            drawing.notes.append(
                say("One dot stands for all {group} in a square of {length}.", group=meaning, length=length)
            )


def _draw_uncovered(drawing: Drawing, plan: Plan, held_range: float | None) -> None:
    """Shade the land that the plan misses; or if it misses none, the land beyond `held_range`."""
    if plan.covered_area_share < 1:
        ranges = plan.ranges
        meaning = say("uncovered land")
    elif held_range and plan.radius > held_range * (1 + 1e-4):
        ranges = np.full(len(plan.stations), held_range)
        meaning = say("out of reach at the earlier {range}", range=units.radius(held_range))
    else:
        return
    surface = surface_of(plan.region)
    exists = np.array([station.exists for station in plan.stations])
    land = shares.footprints(surface, plan.question, places_of(plan.stations), ranges, exists).uncovered_land
    # Fainter under people, who are what matters then.
    style = "erb-uncovered" if plan.question.demand is None else "erb-uncovered erb-faint"
    drawing.shape(surface.unflatten(land), style)
    drawing.legend[meaning] = "▰", "#d55e00"


def draw_stations(drawing: Drawing, plan: Plan) -> None:
    """Draw the stations, the outline of each group and, where all the land counts, the hardest spot."""
    are_many = len(plan.new_stations) > _NUMBERED_UP_TO
    offenders = {station for outcome in plan.broken_rules for station in outcome.stations}
    unlinked = {r.station.id for r in plan.records if plan.question.fibre and not (r.link or r.station.exists)}
    if unlinked:
        drawing.legend[say("no way to the fibre")] = "◎", "#d55e00"
    for outcome in plan.outcomes:
        if outcome.rule.startswith("groups") and len(outcome.stations) > 1:
            members = tuple(station for station in plan.stations if station.id in outcome.stations)
            hull = shapely.MultiPoint(surface_of(plan.region).beside(places_of(members))).convex_hull
            if hull.length:
                drawing.shape(hull, "erb-link")
                drawing.legend[say("group")] = "╍", "gray"
    towers = tuple(station for station in plan.stations if station.exists)
    draw_towers(drawing, places_of(towers), [tower.label for tower in towers])
    is_in_order = towers and not drawing.is_provisional and _is_numbered_in_order(plan)
    meaning = say("new station, in order of building") if is_in_order else say("new station")
    for station in plan.new_stations:
        classes = {
            "erb-small": are_many,
            "erb-broken": station.id in offenders | unlinked,
            "erb-pinned": station.pinned,
        }
        style = " ".join(["erb-station", *(name for name, applies in classes.items() if applies)])
        label, tip = ("", station.near or meaning) if drawing.is_provisional else (str(station.id), station.label)
        drawing.marker((station.x, station.y), label, style, tip, id=station.id, drag=drawing.draggable)
        if station.pinned:
            drawing.legend[say("pinned")] = "◎", "#b8a800"
        drawing.legend[meaning] = "●", "#0072b2"
    if plan.question.kind.counts is Counts.ALL_LAND:
        _draw_hardest_spot(drawing, plan)


def _is_numbered_in_order(plan: Plan) -> bool:
    """Whether the new stations' numbers give the order of building, which an edit may change."""
    return all(record.order == record.station.id for record in plan.build_order)


def _draw_hardest_spot(drawing: Drawing, plan: Plan) -> None:
    tip = say(
        "Hardest spot to reach: {distance} from the nearest station",
        distance=units.radius(plan.radius, plan.region.planar),
    )
    drawing.marker(plan.hardest_spot, "✕", "erb-hardest", tip)
    drawing.legend[say("hardest spot to reach")] = "✕", "#d55e00"


def draw_rules(drawing: Drawing, rules: Rules) -> None:
    names = [heading(tower_label(index), tower) for index, tower in enumerate(rules.existing)]
    draw_towers(drawing, as_points([tower.at for tower in rules.existing]), names, "erb-built")
    for label, rule in rules.labelled().items():
        tip = heading(label, rule)
        if isinstance(rule, NoBuild):
            drawing.shape(rule.shape, "erb-zone", tip)
            drawing.legend[say("no-build zone")] = "▨", "#cc79a7"
        elif isinstance(rule, Near):
            for limit in filter(None, (rule.min_m, rule.max_m)):
                drawing.disc(rule.at, limit, "erb-ring")
            drawing.marker(rule.at, "✚", "erb-place", tip)
            drawing.legend[say("place and its ring")] = "✚", "#009e73"
        elif isinstance(rule, CandidateSet):
            mark = tell("S{number}", number=int(label.partition(":")[2]) + 1)
            for site in rule.sites:
                drawing.marker(site, mark, "erb-site", tip)
            drawing.legend[say("site of a set")] = "◆", "#e69f00"
