"""How links, fibre points and required places are drawn."""

import shapely

from erbcore.language.message import say
from erbcore.model.arrays import as_points
from erbcore.model.plan import Plan
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.tabular.bill import link_in_words

_MARKERS_UP_TO = 100
_FIBRE = "#00694d"
_MISSED = "#b00058"


def draw_links(drawing: Drawing, plan: Plan) -> None:
    """Draw each link and the fibre points. A click on a link tells the page the id of the station that it feeds."""
    fibre = plan.question.fibre
    if fibre is None:
        return
    for record in plan.records:
        if link := record.link:
            station = record.station
            line = shapely.LineString([(station.x, station.y), (link.x, link.y)])
            drawing.shape(line, "erb-hop-edge")
            drawing.shape(line, "erb-hop")
            if not drawing.is_provisional:
                tip = say("Link from no. {id} to {link}", id=station.id, link=link_in_words(plan, record))
                drawing.shape(line, "erb-hop-grip", tip, action="link", id=station.id)
            drawing.legend[say("link towards the fibre")] = "━", "inherit"
    if len(fibre.places) > _MARKERS_UP_TO:
        drawing.dots(fibre.places, _FIBRE, 4.5, say("fibre point"))
    else:
        for place, name in zip(fibre.places, fibre.names, strict=True):
            drawing.marker(place, "◆", "erb-fibre", say("Fibre: {name}", name=name))
            drawing.legend[say("fibre point")] = "◆", _FIBRE
    if ends := [(record.link.x, record.link.y) for record in plan.records if record.link]:
        drawing.keep_in_view(as_points(ends))


def draw_missed(drawing: Drawing, plan: Plan) -> None:
    """Mark the required places that are not served."""
    required = plan.question.required
    meaning = say("required place not served")
    if len(plan.required_missed) > _MARKERS_UP_TO:
        drawing.dots(required.places[list(plan.required_missed)], _MISSED, 5, meaning, hollow=True)
        return
    for row in plan.required_missed:
        drawing.marker(required.places[row], "!", "erb-missed", say("Not served: {name}", name=required.names[row]))
        drawing.legend[meaning] = "!", _MISSED
