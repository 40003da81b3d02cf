"""Each station's cell, coloured by its load or by its group of channels."""

from collections.abc import Sequence

import numpy as np
import shapely

from erbcore.geometry.discs import Discs
from erbcore.geometry.pieces import cells_of, cut_to_land
from erbcore.geometry.surface import surface_of
from erbcore.language.message import joined, say, say_n
from erbcore.model import earth
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.outputs.maps.drawing import Drawing

_BLUES = ("#eff3ff", "#bdd7e7", "#6baed6", "#2171b5")
_OVERLOADED = "#d55e00"
_GROUPS = ("#56b4e9", "#e69f00", "#009e73", "#f0e442", "#cc79a7", "#0072b2", "#d55e00", "#999999", "#882255", "#44aa99")
_LABELLED_UP_TO = 150


def load_drawing(plan: Plan) -> Drawing:
    """The cells in shades of blue by the people that each serves, and in orange where overloaded."""
    drawing = Drawing(plan.region)
    loads = plan.survey.loads
    capacity = plan.question.capacity
    top = capacity or float(f"{max(*loads.people, 1):.2g}")
    shades = np.clip(np.array(loads.people) / top * len(_BLUES), 0, len(_BLUES) - 1).astype(int)
    for shade, colour in enumerate(_BLUES):
        low, high = top * shade / len(_BLUES), top * (shade + 1) / len(_BLUES)
        band = say("{low:,.0f} to {high:,.0f} {people}", low=low, high=high, **plan.question.nouns)
        drawing.legend[
            band if colour != _BLUES[-1] else say("over {low:,.0f} {people}", low=low, **plan.question.nouns)
        ] = "▰", colour
    if any(loads.is_overloaded):
        drawing.legend[say("overloaded (!)")] = "▰", _OVERLOADED
    rows = zip(plan.stations, loads.people, loads.is_overloaded, shades, strict=True)
    marks = [
        (
            _OVERLOADED if is_over else _BLUES[shade],
            f"{station.id}!" if is_over else str(station.id),
            joined([station.label, plan.question.demand.amount(people) if plan.question.demand else ""], ": "),
        )
        for station, people, is_over, shade in rows
    ]
    return _with_cells(drawing, plan, marks)


def group_drawing(plan: Plan) -> Drawing:
    """The cells coloured and numbered by their group of channels."""
    assert plan.channels is not None
    drawing = Drawing(plan.region)
    drawing.legend[say("stations with one number share their lowest channel")] = "●", "#0072b2"
    marks = [
        (
            _GROUPS[((group or 0) - 1) % len(_GROUPS)],
            str(group),
            say_n(
                "{name}: channel {first}",
                "{name}: {n:,} channels, from channel {first}",
                len(station.channels),
                name=station.name,
                first=station.channels[0],
            ),
        )
        for station, group in zip(plan.channels.stations, plan.channels.groups, strict=True)
    ]
    return _with_cells(drawing, plan, marks)


def _with_cells(drawing: Drawing, plan: Plan, marks: Sequence[tuple[str, str, str]]) -> Drawing:
    """The drawing with each station's cell and marker added. `marks` holds their colours, labels and tips."""
    surface = surface_of(plan.region)
    places = places_of(plan.stations)
    cells = cells_of(surface, places)
    if not plan.is_estimate:
        cells = shapely.intersection(cells, Discs(surface, places, plan.ranges).polygons)
    for cell, place, (colour, label, tip) in zip(cut_to_land(surface, cells), places, marks, strict=True):
        drawing.shape(surface.unflatten(earth.repaired(cell)), "erb-tinted", tip, coarseness=3, colour=colour)
        if len(places) <= _LABELLED_UP_TO:
            drawing.marker(place, label, "erb-station", tip)
    return drawing
