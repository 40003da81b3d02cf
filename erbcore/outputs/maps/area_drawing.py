"""How the municipalities of a region, and roads as demand, are drawn."""

from bisect import bisect_right
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.places import MunicipalityCover
from erbcore.model.plan import Plan
from erbcore.model.points import Demand
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.tabular.area_tables import STRETCHES_REPORTED
from erbcore.outputs.tabular.tables import gap_letter

# One hue from light to dark, which reads the same to every eye.
_SHADES = ("#fff3de", "#fee0b6", "#fdb863", "#e08214")
_SHADE_EDGES = (0.02, 0.1, 0.25)
_STRETCHES_NAMED = 200
_SAME_SPOT_DEGREES = 1e-9

_lines: WeakKeyDictionary[Demand, shapely.Geometry] = WeakKeyDictionary()


def draw_municipalities(drawing: Drawing, plan: Plan) -> None:
    """Outline and name each one, and shade it by the share of its demand that has no signal."""
    shapes = {member.code: member.geometry for member in plan.region.members}
    used = set()
    for town in plan.municipalities:
        shade = bisect_right(_SHADE_EDGES, 1 - town.after) if town.weight else None
        colour = "none" if shade is None else _SHADES[shade]
        drawing.shape(shapes[town.code], "erb-town", _about(plan, town), coarseness=3, colour=colour)
        used.add(shade)
    for shade in sorted(shade for shade in used if shade is not None):
        low, high = (0, *_SHADE_EDGES, 1)[shade : shade + 2]
        drawing.legend[say("{low:.0%} to {high:.0%} without signal", low=low, high=high)] = "█", _SHADES[shade]


def _about(plan: Plan, town: MunicipalityCover) -> str:
    lines = [town.name]
    if town.weight and plan.question.demand:
        amount = plan.question.demand.amount(town.weight * (1 - town.after))
        share = units.shortfall(1 - town.after) if town.after < 1 else units.number(0, ".0%")
        lines.append(say("{amount} without signal ({share})", amount=amount, share=share))
    if town.stations:
        lines.append(say_n("{n:,} new station", "{n:,} new stations", town.stations))
    return joined(lines, "\n")


def draw_roads(drawing: Drawing, roads: Demand, plan: Plan | None) -> None:
    """Draw the roads thin, and over them, thick, the stretches that the plan leaves with no signal."""
    drawing.shape(_lines_of(roads), "erb-road")
    drawing.legend[say("road")] = "─", "#777"
    if plan is None or not plan.stretches:
        return
    stretches = plan.stretches
    drawing.shape(shapely.multilinestrings([stretch.shape for stretch in stretches]), "erb-stretch-edge")
    if len(stretches) > _STRETCHES_NAMED:
        shorter = [stretch.shape for stretch in stretches[_STRETCHES_NAMED:]]
        drawing.shape(shapely.multilinestrings(shorter), "erb-stretch", say("One of the shorter stretches"))
    for rank, stretch in enumerate(stretches[:_STRETCHES_NAMED]):
        tip = say("{road}: {length} without signal", road=stretch.road, length=units.length(1000 * stretch.km))
        drawing.shape(stretch.shape, "erb-stretch", tip)
        if rank < STRETCHES_REPORTED:
            drawing.marker((stretch.x, stretch.y), gap_letter(rank), "erb-letter erb-beside", tip)
    drawing.legend[say("road without signal")] = "▬", "#b00058"
    drawing.legend[say("longest stretches")] = "A, B…", "inherit"


def _lines_of(roads: Demand) -> shapely.Geometry:
    """The pieces joined up again."""
    if roads not in _lines:
        assert roads.half_pieces is not None
        starts, ends = roads.spots - roads.half_pieces, roads.spots + roads.half_pieces
        breaks = 1 + np.flatnonzero((np.abs(starts[1:] - ends[:-1]) > _SAME_SPOT_DEGREES).any(1))
        runs = zip(np.append(0, breaks), np.split(ends, breaks), strict=True)
        lines = [shapely.linestrings(np.vstack([starts[first], corners])) for first, corners in runs]
        _lines[roads] = shapely.multilinestrings(shapely.simplify(lines, _SAME_SPOT_DEGREES, preserve_topology=False))
    return _lines[roads]
