"""One HTML file that needs no network."""

import re
from typing import Any

import jinja2
import pandas as pd
import shapely
from markupsafe import Markup

from erbcore.geometry.sampling import simplified
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.model import wording
from erbcore.model.equipment import LABELS
from erbcore.model.plan import Plan, places_of
from erbcore.outputs import maps, tables
from erbcore.outputs.drawing import Drawing
from erbcore.outputs.plan_drawing import plan_drawing
from erbcore.radio.path_loss import MODELS

_PAGES = jinja2.Environment(loader=jinja2.PackageLoader("erbcore.outputs", "assets"), autoescape=True)
_SKETCH_SIZE = 1000


def render_page(template: str, bounds: list[list[float]], drawing: Drawing, **values: Any) -> bytes:
    """A template that extends page.html, with Leaflet and the drawing inlined."""
    scripts = (maps.LEAFLET / "leaflet.js").read_text("utf-8"), maps.asset("draw.js"), maps.asset("fit.js")
    styles = (maps.LEAFLET / "leaflet.css").read_text("utf-8"), maps.asset("map.css")
    return (
        _PAGES.get_template(template)
        .render(
            scripts=Markup("\n".join(scripts).replace("//# sourceMappingURL", "//")),
            # Leaflet's images serve only controls and pins that are not used here.
            styles=Markup(re.sub(r"url\(images/[^)]*\)", "none", "\n".join(styles))),
            bounds=bounds,
            packed=maps.packed(drawing),
            legend=Markup(drawing.legend_html()),
            **values,
        )
        .encode("utf-8", "replace")
    )


def report_bytes(plan: Plan) -> bytes:
    region, drawing = plan.region, Drawing(plan.region)
    drawing.shape(region.geometry, "erb-boundary")
    plan_drawing(plan, drawing=drawing)
    return render_page(
        "report.html",
        drawing.bounds,
        drawing,
        title=plan.name or f"Base stations for {region.name}",
        plan=plan,
        planar=region.planar,
        facts=_facts(plan),
        stations=_rows(tables.readable_stations(plan)),
        outcomes=_rows(tables.outcomes_table(plan)) if plan.outcomes else None,
        notes=wording.all_warnings(plan),
        sketch=_sketch(plan),
    )


def _rows(table: pd.DataFrame) -> list[list[str]]:
    return [list(table.columns), *table.astype(str).to_numpy().tolist()]


def _facts(plan: Plan) -> dict[str, str]:
    region, planar = plan.region, plan.region.planar
    facts = {
        "Boundary": f"{region.name}: {units.area(region.area, planar)} in {units.count(region.parts, 'part')}",
        "Source of the boundary": " ".join(
            filter(None, (region.source or "not stated", region.crs and f"({region.crs})"))
        ),
        "Range that covers everything": units.radius(plan.radius, planar),
        "Hardest spot to reach": units.place(plan.hardest_spot, planar),
        "Land covered": units.share(plan.covered_area_share),
        "New stations stand": "inside the boundary" if plan.question.placement == "inside" else "anywhere",
    }
    sites, demand, equipment = plan.question.sites, plan.question.demand, plan.question.equipment
    if sites is not None:
        facts["New stations stand"] = (
            f"on {sum(s.site is not None for s in plan.stations):,} of {len(sites):,} listed sites"
        )
    if demand is not None and plan.covered_demand_share is not None:
        people = plan.covered_demand_share * demand.total
        facts["People covered"] = f"{people:,.0f} of {demand.total:,.0f} ({units.share(plan.covered_demand_share)})"
    if equipment is not None and plan.least_power_dbm is not None:
        facts["Signal model"] = MODELS[equipment.model].title
        facts["Equipment"] = "; ".join(
            f"{label} {getattr(equipment, key):g} {unit}" for key, (label, unit) in LABELS.items()
        )
        facts["Least transmit power that covers everything"] = units.power(plan.least_power_dbm)
    return facts


def _sketch(plan: Plan) -> dict[str, Any]:
    """A still map, for paper and for mail programs that run no scripts."""
    surface = surface_of(plan.region)
    west, south, east, north = surface.shape.bounds
    scale = _SKETCH_SIZE / max(east - west, north - south)

    def placed(points: Any) -> Any:
        return ((points - (west, north)) * (scale, -scale)).round(1).tolist()

    def path(shape: shapely.Geometry) -> str:
        rings = shapely.get_rings(shapely.get_parts(simplified(shape, 0.5 / scale)))
        return "".join("M" + " ".join(f"{x},{y}" for x, y in placed(shapely.get_coordinates(r))) + "Z" for r in rings)

    centres = placed(surface.to_plane(places_of(plan.stations)))
    return {
        "box": f"-80 -80 {(east - west) * scale + 160:.0f} {(north - south) * scale + 160:.0f}",
        "land": path(surface.shape),
        "zones": [path(surface.flat_zone(zone.shape)) for zone in plan.question.rules.no_build],
        "discs": list(zip(plan.stations, centres, (plan.ranges * scale).round(1).tolist(), strict=True)),
        "hardest": placed(surface.to_plane(plan.hardest_spot))[0],
        "dot": min(14.0, float(plan.ranges.min()) * scale / 2),
    }
