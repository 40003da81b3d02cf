"""A plan's report: one HTML file that needs no network."""

import re
from dataclasses import replace
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from erbcore.language import units
from erbcore.language.message import Message, joined, say, say_n, tell, text
from erbcore.language.voice import current_voice
from erbcore.model import wording
from erbcore.model.equipment import LABELS, Equipment
from erbcore.model.plan import Plan
from erbcore.model.region import Region
from erbcore.model.wording.building import money
from erbcore.outputs.maps import leaflet
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.outputs.maps.sketch import sketch
from erbcore.outputs.sentences.assumptions import assumptions
from erbcore.outputs.tabular import area_tables, tables
from erbcore.outputs.tabular.bill import has_bill
from erbcore.outputs.tabular.channel_files import readable_channels
from erbcore.outputs.tabular.place_tables import (
    as_text,
    facilities_table,
    networks_caption,
    networks_table,
    places_table,
    unserved_facilities,
    worst_places,
)
from erbcore.radio.path_loss import MODELS

_ON_THE_FIRST_PAGE = 8
_IN_BRIEF = ("id", "name", "near", "municipality", "type", "cost", "gained", "schools", "cost_each")
_WORST_PLACES = 10
_PAGES = jinja2.Environment(loader=jinja2.PackageLoader("erbcore.outputs", "assets"), autoescape=True)
# Under their own names, so that the catalogue's extractor finds the templates' calls too.
_PAGES.globals.update(say=say, say_n=say_n, tell=tell, text=text)


def render_page(template: str, bounds: list[list[float]], drawing: Drawing, **values: Any) -> bytes:
    """Fill a template that extends page.html, with Leaflet and the drawing inlined."""
    drawing = replace(drawing, items=[*drawing.items, leaflet.zoom_titles()])
    scripts = (leaflet.LEAFLET / "leaflet.js").read_text("utf-8"), leaflet.asset("draw.js"), leaflet.asset("fit.js")
    styles = (leaflet.LEAFLET / "leaflet.css").read_text("utf-8"), leaflet.asset("map.css")
    return (
        _PAGES.get_template(template)
        .render(
            scripts=Markup("\n".join(scripts).replace("//# sourceMappingURL", "//")),
            # Leaflet's images serve only controls and pins that are not used here.
            styles=Markup(re.sub(r"url\(images/[^)]*\)", "none", "\n".join(styles))),
            language=current_voice().language.replace("_", "-"),
            bounds=bounds,
            packed=leaflet.packed(drawing),
            legend=Markup(drawing.legend_html()),
            **values,
        )
        .encode("utf-8", "replace")
    )


def report_bytes(plan: Plan) -> bytes:
    region = plan.region
    drawing = Drawing(plan.region)
    drawing.shape(region.geometry, "erb-boundary")
    plan_drawing(plan, drawing=drawing)
    # Named places say more than letters do.
    for rank, gap in enumerate(() if plan.places else plan.gaps[: tables.GAPS_REPORTED]):
        letter = tables.gap_letter(rank)
        drawing.marker(gap.place, letter, "erb-letter", say("Gap {letter}", letter=letter))
        drawing.legend[say("largest gaps")] = "A, B…", "#4a1f00"
    return render_page(
        "report.html",
        drawing.bounds,
        drawing,
        title=plan.name or say("Base stations for {region}", region=region.label),
        plan=plan,
        planar=region.planar,
        question=wording.question_sentence(plan.question, region),
        first_stations=_first_stations(plan),
        lists_all=len(plan.new_stations) <= _ON_THE_FIRST_PAGE,
        has_bill=has_bill(plan),
        worst_places=_rows(as_text(places_table(plan, worst_places(plan)[:_WORST_PLACES]))),
        municipalities=_rows(area_tables.municipalities_table(plan)),
        outside=area_tables.outside_municipalities(plan),
        stretches=_rows(area_tables.stretches_table(plan)),
        stretches_caption=area_tables.stretches_caption(plan),
        facilities=_rows(facilities_table(plan, unserved_facilities(plan))),
        networks=_rows(as_text(networks_table(plan))),
        networks_caption=networks_caption(plan),
        sources=wording.sources(plan),
        caution=wording.licence_caution(plan.question),
        facts=_facts(plan),
        stations=_rows(tables.readable_stations(plan)),
        stations_caption=tables.stations_caption(plan),
        then_and_now=_then_and_now(plan),
        gaps=_rows(tables.readable_gaps(plan)),
        gaps_caption=tables.gaps_caption(plan),
        outcomes=_rows(tables.outcomes_table(plan)),
        overloaded=wording.overloaded(plan),
        channels=_rows(readable_channels(plan.channels)) if plan.channels else [],
        assumptions=assumptions(plan),
        notes=wording.all_warnings(plan),
        sketch=sketch(drawing),
    )


def _rows(table: pd.DataFrame) -> list[list[str]]:
    """The table as text, headings first; or nothing if it has no rows."""
    return [list(table.columns), *table.astype(str).to_numpy().tolist()] if len(table) else []


def _first_stations(plan: Plan) -> list[list[str]]:
    """The table of the first stations to build, as many as fit on the first page, with what each gains."""
    if has_bill(plan):
        return _bill_in_brief(plan)
    headings: list[str] = [say("Order"), tables.STATION_HEADINGS["id"], say("Name"), say("Where"), say("Gain")]
    rows = []
    for record in plan.build_order[:_ON_THE_FIRST_PAGE]:
        station = record.station
        where = units.place((station.x, station.y), plan.region.planar)
        rows.append([str(record.order), str(station.id), station.label, where, tables.gain_of(plan, record.gain or 0)])
    return [headings, *rows] if rows else []


def _bill_in_brief(plan: Plan) -> list[list[str]]:
    """The chief columns of the bill's first rows, and its total."""
    table = tables.readable_bill(plan)
    headings = tables.station_headings(plan)
    chief = [heading for key in _IN_BRIEF if (heading := text(headings[key])) in table]
    *rows, total = _rows(table[chief])
    if len(plan.new_stations) > _ON_THE_FIRST_PAGE:
        total[_IN_BRIEF.index("name")] = say("Total of all {count:,}", count=len(plan.new_stations))
    return [*rows[: 1 + _ON_THE_FIRST_PAGE], total]


def _then_and_now(plan: Plan) -> list[list[str]]:
    """The table that sets the existing stations alone against the whole plan; empty unless it has both kinds."""
    before = plan.before
    planar = plan.region.planar
    if before is None or not plan.new_stations:
        return []
    rows: list[list[str]] = [
        ["", say("Today"), say("With the new stations")],
        [say("Stations"), units.number(before.stations), units.number(len(plan.stations))],
        *(
            [label, units.share(then), units.share(now)]
            for label, now, then in tables.shares_of(plan)
            if then is not None
        ),
    ]
    if not plan.question.has_range and plan.question.target:
        rows.append(
            [say("Range that meets the target"), *(units.radius(r, planar) for r in (before.range, plan.range))]
        )
    rows.append([say("Range that covers everything"), *(units.radius(r, planar) for r in (before.radius, plan.radius))])
    return rows


def _facts(plan: Plan) -> list[tuple[str, str]]:
    """The label and the value of each line in the report's list of facts."""
    region = plan.region
    planar = plan.region.planar
    facts: list[tuple[str, str]] = [
        (say("Boundary"), _extent(region)),
        *([(say("Coordinate system"), region.crs)] if region.crs else []),
        (say("Range that covers everything"), units.radius(plan.radius, planar)),
        (say("Hardest spot to reach"), units.place(plan.hardest_spot, planar)),
        *((label, units.share(now)) for label, now, _ in tables.shares_of(plan)),
        *([(say("New stations stand"), _placement(plan))] if plan.new_stations else []),
    ]
    if region.whole:
        left_out = say(
            "{area} of {whole}",
            area=units.area(region.left_out_area, planar),
            whole=units.area(region.whole.area, planar),
        )
        facts.insert(1, (say("Land left out"), left_out))
    if plan.before:
        facts.append((say("Existing stations"), units.number(plan.before.stations)))
    if (target := plan.question.target) is not None:
        facts.append((say("Target"), say("{share:.10g}%", share=target)))
    if plan.question.budget is not None:
        facts.append((say("Budget"), money(plan.question.budget, region)))
    if plan.cost is not None:
        facts.append((say("Cost"), money(plan.cost, region)))
    demand = plan.question.demand
    equipment = plan.question.equipment
    if demand is not None and (share := plan.reached_share) is not None:
        people = say("{people:,.0f} of {total:,.0f}", people=share * demand.total, total=demand.total)
        label = say("{People} in reach", **plan.question.nouns)
        facts.append((label if demand.is_roads else say("Number of {people} in reach", **plan.question.nouns), people))
    if equipment is not None and plan.least_power_dbm is not None:
        facts += [
            (say("Signal model"), MODELS[equipment.model].title),
            (say("Equipment"), _link_budget(equipment)),
            (say("Least transmit power that covers everything"), units.power(plan.least_power_dbm)),
        ]
    return facts


def _extent(region: Region) -> Message:
    area = units.area(region.area, region.planar)
    return say_n(
        "{region}: {area} in {n:,} part",
        "{region}: {area} in {n:,} parts",
        region.parts,
        region=region.label,
        area=area,
    )


def _placement(plan: Plan) -> Message:
    if (sites := plan.question.sites) is not None:
        used = sum(station.site is not None for station in plan.stations)
        return say_n("on {used:,} of {n:,} listed site", "on {used:,} of {n:,} listed sites", len(sites), used=used)
    return say("inside the boundary") if plan.question.placement == "inside" else say("anywhere")


def _link_budget(equipment: Equipment) -> Message:
    entries = (
        say("{label} {value:g} {unit}", label=label, value=getattr(equipment, key), unit=unit)
        for key, (label, unit) in LABELS.items()
        if getattr(equipment, key) is not None
    )
    return joined(entries, "; ")
