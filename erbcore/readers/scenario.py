"""Opening a saved scenario. The stations are taken as saved; everything about them is measured again."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import BaseModel, ValidationError

from erbcore.geometry.assess import assess
from erbcore.geometry.channel_needs import Network
from erbcore.language import units
from erbcore.language.message import say
from erbcore.language.saving import reworded
from erbcore.model import earth
from erbcore.model.arrays import Geometries
from erbcore.model.building import Access, Fibre, RequiredPlaces
from erbcore.model.errors import ErbError, InputError, listed
from erbcore.model.kind import Goal, Stands
from erbcore.model.networks import Networks
from erbcore.model.places import PlaceNames
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.proof import subject
from erbcore.model.question import Question
from erbcore.model.radios import Radios
from erbcore.model.region import Region
from erbcore.model.rules import Rules, complaint
from erbcore.model.scenario import (
    FORMAT,
    LAYOUTS,
    VERSION,
    SavedAccess,
    SavedChannels,
    SavedDemand,
    SavedFibre,
    SavedPlan,
    SavedRadios,
    SavedRegion,
    SavedRequiredPlaces,
    SavedSites,
    SavedTerrain,
    Scenario,
)
from erbcore.model.speech import multilingual
from erbcore.model.station import Station
from erbcore.model.terrain import Terrain, longest_path
from erbcore.model.traffic import ChannelRequest
from erbcore.readers.brazil.areas import members_of, state_among
from erbcore.readers.brazil.municipalities import state_of
from erbcore.readers.brazil.overlap import with_country
from erbcore.readers.files import PathLike, read_file
from erbcore.readers.formats.input_file import MALFORMED
from erbcore.readers.formats.json_based.document import json_document
from erbcore.readers.formats.json_based.geojson import geometry_from
from erbcore.readers.formats.shapes import ShapeBuilder
from erbcore.readers.rules import read_rules
from erbcore.readers.text import as_text

_PLAIN_LISTS: dict[type, type] = {SavedSites: Sites, SavedFibre: Fibre, SavedRequiredPlaces: RequiredPlaces}


@multilingual
def read_scenario(path: PathLike, *, language: str | None = None) -> Plan:
    """Open a `.erb.json` file, with no new search."""
    return scenario_from(read_file(path), Path(path).name)


def scenario_from(data: bytes, label: str) -> Plan:
    document = json_document(data, label)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            say("{file} is not a saved scenario. Use a .erb.json file that the planner saved.", file=label)
        )
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise InputError(
            say(
                "{file} was saved by a newer version of ERB Planner (format {version}; this one reads up to "
                "{newest}). Update ERB Planner to open it.",
                file=label,
                version=version,
                newest=VERSION,
            )
        )
    try:
        if type(version) is not int or version < 1:
            raise InputError(say("It has no format version."))
        return _measured(Scenario.model_validate(document))
    except ValidationError as error:
        cause = _first_fault(error)
    except ErbError as error:
        cause = error.message
    except MALFORMED:
        cause = say("Its coordinates cannot be read.")
    raise InputError(
        say("{file} is damaged. {cause} Ask for the file again, or save it anew.", file=label, cause=cause)
    )


def _first_fault(error: ValidationError) -> str:
    detail = error.errors()[0]
    place = ".".join(map(str, detail["loc"]))
    own = detail.get("ctx", {}).get("error")
    if isinstance(own, ErbError):  # pydantic's own wording of it has lost the template
        return say("{place}: Value error, {problem}.", place=place, problem=own.message)
    return say("{place}: {problem}.", place=place, problem=detail["msg"])


def _measured(saved: Scenario) -> Plan:
    """The saved stations, measured again against the saved question."""
    parts = {name: restored_part(getattr(saved, name), saved.wording) for name in LAYOUTS}
    region = parts.pop("region")
    stations = _stations(saved.plan, region, parts["sites"])
    parts["existing"] = _near_existing(parts["existing"], saved)
    question = Question(**dict(saved.question), **parts, rules=_rules(saved.rules), equipment=saved.equipment)
    if question.is_estimate and not question.has_range:
        raise InputError(say("It has terrain, but no range."))
    plan = assess(region, question, saved.settings, stations)
    warnings = reworded(saved.plan.warnings, saved.wording)
    plan = replace(plan, name=as_text(saved.name), seconds=saved.plan.seconds, warnings=warnings)
    return _with_proof(_with_channels(plan, saved.channels) if saved.channels else plan, saved)


def _stations(saved: SavedPlan, region: Region, sites: Sites | None) -> tuple[Station, ...]:
    stations = tuple(replace(Station(**dict(station)), name=as_text(station.name)) for station in saved.stations)
    if len({station.id for station in stations}) < len(stations):
        raise InputError(say("Two stations have the same id."))
    if not region.planar and any(abs(station.x) > 360 or abs(station.y) > 90 for station in stations):
        raise InputError(say("A station's position is not a longitude and a latitude."))
    if any(station.site is not None and station.site >= len(sites or ()) for station in stations):
        raise InputError(say("A station names a site that is not in the list."))
    return stations


def _with_proof(plan: Plan, saved: Scenario) -> Plan:
    """The plan with the file's proof, or with a warning if the file was changed since."""
    if not math.isclose(plan.radius, saved.plan.radius, rel_tol=1e-6):
        said = units.radius(max(saved.plan.radius, 0), plan.region.planar)
        measured = units.radius(plan.radius, plan.region.planar)
        return _warned(
            plan, say("The file stated a radius of {said}; its stations need {measured}.", said=said, measured=measured)
        )
    if saved.version < 3:
        return _with_unchecked_proof(plan, saved.plan)
    proof = saved.plan.proof
    if proof and (proof.seal != saved.plan.seal or proof.about != subject(plan.region, plan.question)):
        changed = say(
            "The file was changed after its search, so what was proven no longer holds. Search again for a proof."
        )
        return _warned(plan, changed)
    return replace(plan, proof=proof)


def _warned(plan: Plan, warning: str) -> Plan:
    return replace(plan, warnings=(*plan.warnings, warning))


def _with_channels(plan: Plan, saved: SavedChannels) -> Plan:
    network = Network.of(plan, ChannelRequest(saved.apart, saved.erlangs_per_person, saved.blocking, saved.by_signal))
    if channels := network.checked([np.array(own, dtype=np.int64) for own in saved.stations]):
        return plan.with_channels(channels)
    return _warned(plan, say("The file's channels do not fit its stations, and were left out. Assign them again."))


def _with_unchecked_proof(plan: Plan, saved: SavedPlan) -> Plan:
    """The plan with what a file of version 1 or 2 states as proven, less what the plan itself contradicts."""
    question = plan.question
    needed = saved.stations_needed
    on_a_list = question.kind.stands is Stands.ON_A_LIST
    if question.goal is not Goal.FEWEST_STATIONS or (plan.is_answer and (needed or 0) > len(plan.stations)):
        needed = None
    # Without a list, only the least radius was ever proven among sites.
    has_gap = plan.is_answer and (on_a_list or question.goal is Goal.LEAST_RANGE)
    pins = tuple((s.x, s.y) for s in plan.stations if s.pinned and on_a_list)
    gap = saved.gap if has_gap else None
    return plan.with_proof(radius=saved.lower_bound, stations=needed, gap=gap, pins=pins, is_unchecked=True)


def restored_part(saved: BaseModel | None, wording: Any) -> Any:
    """The region, list or terrain that a saved part describes, with its notes as messages again."""
    if saved is None:
        return None
    values = dict(saved)
    values["notes"] = reworded(values["notes"], wording)
    if "source" in values:
        (values["source"],) = reworded([as_text(values["source"])], wording)
    if isinstance(saved, SavedRegion):
        values["name"] = as_text(saved.name)
        del values["geometry"], values["whole"]
        values["members"] = members_of(values.pop("member_codes"))
        whole = with_country(Region(_land(saved.whole), **values)) if saved.whole else None
        region = with_country(Region(_land(saved.geometry), **values, whole=whole))
        return replace(region, state=state) if (state := state_among(region.members) or state_of(region)) else region
    if isinstance(saved, SavedTerrain):
        return Terrain(saved.grid, Terrain.unpacked(saved.packed, saved.grid), values["source"], values["notes"])
    if isinstance(saved, SavedDemand):
        values["shapes"] = _shapes(saved.shapes)
        values["named"] = saved.named and PlaceNames(**_with_plain_texts(saved.named))
        return Demand(**values)
    if isinstance(saved, SavedAccess):
        return Access(None if saved.shapes is None else _shapes(saved.shapes), values["notes"])
    values["names"] = tuple(map(as_text, values["names"]))
    if plain := _PLAIN_LISTS.get(type(saved)):
        return plain(**values)
    values["radios"] = values["radios"] and _radios(values["radios"])
    values["networks"] = values["networks"] and Networks(**_with_plain_texts(values["networks"]))
    return ExistingStations(**values)


def _with_plain_texts(saved: BaseModel) -> dict[str, Any]:
    return {name: tuple(map(as_text, value)) if isinstance(value, tuple) else value for name, value in saved}


def _shapes(saved: list[Any]) -> Geometries:
    if all(isinstance(shape, list) for shape in saved):
        return shapely.points(np.array(saved, dtype=float).reshape(len(saved), 2))
    return np.array([geometry_from(shape, ShapeBuilder()) for shape in saved], dtype=object)


def _radios(saved: SavedRadios) -> Radios:
    return Radios.unpacked(saved.packed, saved.count, tuple(map(as_text, saved.distinct_names)))


def _land(geometry: Any) -> shapely.MultiPolygon:
    return shapely.MultiPolygon(list(earth.polygons_of(geometry_from(geometry, ShapeBuilder()))))


def _near_existing(given: ExistingStations | None, saved: Scenario) -> ExistingStations | None:
    """The stations that mattered to the saved question, which remember the rest of their list."""
    if given is None:
        return None
    if saved.version < 4:
        return _as_cut_short(given, saved)
    if saved.near_existing is None:
        return given
    rows = np.unique(saved.near_existing).astype(np.int64)
    if rows.max(initial=-1) >= len(given):
        raise InputError(say("It names an existing station that is not in the list."))
    return given.only(rows)


def _as_cut_short(kept: ExistingStations, saved: Scenario) -> ExistingStations:
    """Mark a list from before version 4 that lacks its far stations: a note says so, or in a batch `read` is 0."""
    notes = tuple(note for note in kept.notes if "too far away to matter" not in note)
    if notes == kept.notes and kept.read:
        return kept
    reach = saved.question.range or 0.0
    given = replace(kept, notes=notes, complete_within=float(longest_path(reach)) if saved.terrain else reach)
    return replace(given, notes=kept.notes, whole=given)


def _rules(document: dict[str, Any]) -> Rules:
    rules = read_rules(document)
    if problems := [
        complaint(label, rule, fault) for label, rule in rules.labelled().items() for fault in rule.problems()
    ]:
        raise InputError(listed(problems))
    return rules
