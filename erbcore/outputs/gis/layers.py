"""A plan as the layers that every GIS format holds."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from erbcore.geometry import shares
from erbcore.geometry.pieces import cells_of, cut_to_land
from erbcore.geometry.surface import surface_of
from erbcore.language.message import tell, text
from erbcore.model import earth
from erbcore.model.arrays import Floats, Geometries
from erbcore.model.bill import LINK_KEYS
from erbcore.model.plan import Plan
from erbcore.model.station import places_of
from erbcore.outputs.sentences.assumptions import data_credit
from erbcore.outputs.tabular.area_tables import municipality_headings, municipality_values
from erbcore.outputs.tabular.tables import in_order_of_building

_EDGE_M = 500


_MOST_EXISTING_DISCS = 1000


def layers_of(plan: Plan) -> dict[str, gpd.GeoDataFrame]:
    """The plan's layers by name, without those that would be empty."""
    region = plan.region
    surface = surface_of(region)
    stations = plan.stations_frame()
    cells = _unflattened(cut_to_land(surface, cells_of(surface, places_of(plan.stations))), plan)

    def layer(shapes: list[shapely.Geometry], **fields: Any) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(fields, geometry=_for_export(np.array(shapes), plan), crs=stations.crs)

    layers = {
        "stations": in_order_of_building(plan, stations),
        "discs": _discs(plan, stations),
        "cells": stations.set_geometry(_for_export(cells, plan), crs=stations.crs),
        "boundary": layer(
            [region.geometry],
            name=[region.name],
            summary=[text(plan.summary)],
            radius=[plan.radius],
            source=[text(region.source)],
        ).assign(**credit_field(plan)),
    }
    if plan.question.builds_on_today and (before := plan.before):
        layers["today"] = layer(
            [_unflattened(_land_covered_today(plan), plan)],
            name=[tell("Covered today")],
            stations=[before.stations],
            share=[before.land_share],
        )
    if gaps := plan.gaps:
        ranks = range(1, len(gaps) + 1)
        layers["gaps"] = layer(
            [gap.shape for gap in gaps],
            name=[tell("Gap {rank}", rank=rank) for rank in ranks],
            rank=ranks,
            **({"near": [text(gap.name) for gap in gaps]} if plan.places else {}),
            area=[gap.area for gap in gaps],
            **({"people": [gap.people for gap in gaps]} if plan.question.demand is not None else {}),
        )
    layers |= _building_layers(plan, stations)
    if towns := plan.municipalities:
        outlines = {member.code: member.geometry for member in region.members}
        keys = ("code", *municipality_headings(plan))
        fields = {key: [values[key] for values in map(municipality_values, towns)] for key in keys}
        layers["towns"] = layer([outlines[town.code] for town in towns], **fields)
    if stretches := plan.stretches:
        roads = {"name": [text(stretch.road) for stretch in stretches], "km": [stretch.km for stretch in stretches]}
        layers["road_gaps"] = gpd.GeoDataFrame(roads, geometry=[own.shape for own in stretches], crs=stations.crs)
    if region.whole:
        layers["left_out"] = layer([region.left_out], name=[tell("Land left out")], area=[region.left_out_area])
    return {name: frame[~frame.is_empty].copy() for name, frame in layers.items() if not frame.is_empty.all()}


def _building_layers(plan: Plan, stations: gpd.GeoDataFrame) -> dict[str, gpd.GeoDataFrame]:
    """The links, the listed fibre points and the required places that are missed; those that there are."""
    question = plan.question
    layers = {}

    def points(places: Floats, names: Sequence[str], **fields: Any) -> gpd.GeoDataFrame:
        named = {"name": [text(name) for name in names], **fields}
        return gpd.GeoDataFrame(named, geometry=shapely.points(places), crs=stations.crs)

    if lines := [[(r.station.x, r.station.y), (r.link.x, r.link.y)] for r in plan.records if r.link]:
        linked = stations.loc[[record.link is not None for record in plan.records], ["id", "name", *LINK_KEYS]]
        layers["links"] = gpd.GeoDataFrame(linked, geometry=shapely.linestrings(lines), crs=stations.crs)
    if question.fibre and len(question.fibre.places):
        layers["fibre"] = points(question.fibre.places, question.fibre.names, mast_m=question.fibre.masts)
    if missed := list(plan.required_missed):
        layers["missed"] = points(question.required.places[missed], [question.required.names[row] for row in missed])
    return layers


def credit_field(plan: Plan) -> dict[str, str]:
    """The column that credits the data that the plan was made from, if any needs it."""
    credit = data_credit(plan)
    return {"credit": text(credit)} if credit else {}


def _discs(plan: Plan, stations: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The stations' discs. Thousands of existing ones would make too large a file, so only `today` shows those."""
    if len(plan.question.existing or ()) <= _MOST_EXISTING_DISCS:
        return plan.discs_frame()
    new = stations[[not station.exists for station in plan.stations]]
    if new.empty:
        return new
    discs = earth.covering_discs(places_of(plan.new_stations), new["range"], plan.region.planar)
    return new.set_geometry(_for_export(discs, plan), crs=new.crs)


def _land_covered_today(plan: Plan) -> shapely.MultiPolygon:
    """The land that existing stations cover at the plan's range, in the region's plane."""
    surface = surface_of(plan.region)
    towers = tuple(station for station in plan.stations if station.exists)
    if not towers:
        return shapely.MultiPolygon()
    return earth.repaired(shares.footprints_of(surface, plan.question, towers, plan.range).covered & surface.shape)


def _unflattened(shapes: Any, plan: Plan) -> Any:
    """Shapes in the plane, taken back to the region's coordinates. Long edges are split, so that they curve."""
    return surface_of(plan.region).unflatten(shapes if plan.region.planar else shapely.segmentize(shapes, _EDGE_M))


def _for_export(shapes: Geometries, plan: Plan) -> Geometries:
    """The shapes made valid and oriented, and cut at the antimeridian, as GIS formats require."""
    valid = np.array([earth.repaired(shape) for shape in shapes])
    return shapely.orient_polygons(valid) if plan.region.planar else earth.cut_at_antimeridian(valid)
