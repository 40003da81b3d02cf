"""One municipality's share of a batch. It carries all that a worker needs, so workers share no disk."""

import json
import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.cluster.hierarchy import linkage

from erbcore.batch.exclusions import Exclusions
from erbcore.batch.local_question import local_question
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.language.voice import Voice, current_voice, speaking
from erbcore.model.errors import ErbError, InputError
from erbcore.model.plan import Plan
from erbcore.model.points import Demand
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.terrain import Terrain
from erbcore.outputs.gis.layers import layers_of
from erbcore.outputs.scenario import inputs_json, scenario_bytes
from erbcore.outputs.sentences.assumptions import data_credit
from erbcore.readers.boundary import region_from
from erbcore.readers.layer import Layer
from erbcore.readers.lists.several_files import joined_demand
from erbcore.readers.scenario import scenario_from

_FAR_APART_M = 5000


@dataclass(frozen=True)
class Assignment:
    """The task of planning one municipality. `features` are the rows that share `value`.

    `earlier` is the scenario that a previous run left, if any. `voice` is the one that the batch was started in, which
    a worker does not inherit. `problem` says why the task could not be prepared, and `notes` are of what was
    read for it alone.
    """

    value: str
    features: Layer
    crs: str | None
    planar: bool
    source: str
    question: Question
    exclusions: Exclusions
    settings: Settings
    earlier: bytes | None
    voice: Voice = field(default_factory=current_voice)
    problem: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class TownResult:
    """What became of one municipality: an `error`, or its figures and layers.

    `scenario` is None if the earlier one still answers the question. `is_earlier_damaged` tells that the earlier one
    could not be read.
    """

    error: str | None = None
    scenario: bytes | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    is_earlier_damaged: bool = False


def with_terrain(assignment: Assignment, terrain_of: Callable[[Region], Terrain]) -> Assignment:
    """The assignment with its heights, or with the problem in getting them, so that it fails alone."""
    try:
        return replace(assignment, question=replace(assignment.question, terrain=terrain_of(_region(assignment))))
    except ErbError as error:
        return replace(assignment, problem=error.message)


def with_homes(assignment: Assignment, homes_of: Callable[[Region], Demand], keeps_others: bool) -> Assignment:
    """The assignment with its own homes, or with the problem in getting them, so that it fails alone.

    They are added to the question's demand if it `keeps_others`, and otherwise take its place.
    """
    others = assignment.question.demand
    try:
        homes = homes_of(_region(assignment))
        demand = joined_demand([homes, others]) if keeps_others and others is not None else homes
        return replace(assignment, question=replace(assignment.question, demand=demand), notes=homes.notes)
    except ErbError as error:
        return replace(assignment, problem=error.message)


def carry_out(assignment: Assignment) -> TownResult:
    """Plan one municipality, or keep its earlier plan. Every failure comes back as the result's error."""
    with speaking(assignment.voice):
        try:
            earlier = None if assignment.earlier is None else scenario_from(assignment.earlier, "The earlier plan")
        except ErbError:
            return replace(_result(assignment, None), is_earlier_damaged=True)
        return _result(assignment, earlier)


def _result(assignment: Assignment, earlier: Plan | None) -> TownResult:
    if assignment.problem:
        return TownResult(assignment.problem)
    try:
        region = assignment.exclusions.land_of(_region(assignment))
        question = local_question(assignment.question, region, assignment.exclusions.people_outside)
        plan = _still_valid(earlier, region, question, assignment.settings)
        scenario = None
        if plan is None:
            from erbcore.planning.answer import answer  # only a worker that searches needs numba

            plan = answer(region, question, assignment.settings)
            scenario = scenario_bytes(plan)
        return TownResult(None, scenario, _figures(plan, assignment.notes), _layers(plan))
    except ErbError as error:
        return TownResult(error.message)
    except Exception as error:  # one municipality must not end a state's run
        logging.getLogger(__name__).exception("Planning %r failed", assignment.value)
        return TownResult(say("A fault in the program ({error}). Please report it.", error=repr(error)))


def _region(assignment: Assignment) -> Region:
    if not assignment.value:
        raise InputError(say("These features have no value in the {@by} column. Fill it in."))
    rows = np.ones(len(assignment.features.table), dtype=bool)
    region = region_from(
        assignment.features, rows, assignment.crs, assignment.planar, assignment.source, assignment.value
    )
    if region.features > 1 and region.parts > 1:
        parts = shapely.convex_hull(shapely.get_parts(surface_of(region).shape))
        first, second = np.triu_indices(len(parts), 1)
        gap = linkage(shapely.distance(parts[first], parts[second]), "single")[-1, 2]
        if gap > max(np.sqrt(region.area), 0 if region.planar else _FAR_APART_M):
            note = say(
                "Its features lie far apart ({distance}). "
                "If they are different places of one name, use a column of codes for {@by}.",
                distance=units.length(gap, region.planar),
            )
            return replace(region, notes=(*region.notes, note))
    return region


def _still_valid(plan: Plan | None, region: Region, question: Question, settings: Settings) -> Plan | None:
    """The earlier plan if it answers this very question, else None."""
    if plan is None:
        return None

    def asked(region: Region, question: Question, settings: Settings) -> Any:
        # Neither the threads nor the boundary file's name changes an answer.
        return json.loads(inputs_json(replace(region, source=""), question, replace(settings, threads=None)))

    same = asked(plan.region, plan.question, plan.settings) == asked(region, question, settings)
    is_unchecked = plan.proof is not None and plan.proof.is_unchecked and plan.gap is not None
    return plan if same and plan.is_answer and not is_unchecked else None


def _layers(plan: Plan) -> dict[str, gpd.GeoDataFrame]:
    """The plan's GIS layers, with the same fields in the same order as every other municipality's."""
    layers = layers_of(plan)
    for frame in layers.values():
        if "order" in frame:
            if "existing" in frame:
                del frame["existing"]
            frame["existing"] = frame["order"].isna()
    return layers


def _figures(plan: Plan, notes: tuple[str, ...]) -> dict[str, Any]:
    """The plan's row in the summary."""
    facts = plan.to_dict()
    shares = "covered_area_share", "covered_demand_share"
    before = facts["before"] or {}
    return {
        "stations": len(plan.stations),
        **{key: facts[key] for key in ("radius", "range", "lower_bound", "stations_needed", *shares)},
        "cost": plan.cost,
        "left_out_area": facts["left_out_area"],
        "new_stations": len(plan.new_stations),
        **{f"before_{key}": before.get(key) for key in ("stations", "radius", "range", *shares)},
        **{f"terrain_{key}": (facts["terrain"] or {}).get(key) for key in ("area_share", "demand_share")},
        "served_demand_share": plan.served_demand_share,
        "before_served_demand_share": before.get("served_demand_share"),
        "area_km2": None if plan.region.planar else plan.region.area / 1e6,
        "warnings": joined([*notes, *facts["warnings"]]),
        "credit": data_credit(plan),
    }
