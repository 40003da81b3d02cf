"""A workspace as entries that are saved one by one, and each entry's JSON. docs/scenario-format.md describes them."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias

from pydantic import TypeAdapter

from erbcore.language.message import say
from erbcore.language.saving import reworded, wording_of
from erbcore.model.equipment import Equipment
from erbcore.model.errors import ErbError, InputError
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.model.scenario import SavedDemand, SavedExisting, SavedRegion, SavedSites, SavedTerrain
from erbcore.model.terrain import Terrain
from erbcore.outputs.scenario import json_bytes, notes_of, saved_fields, scenario_bytes
from erbcore.outputs.store import Link
from erbcore.readers.formats.geojson import MALFORMED
from erbcore.readers.rules import read_rules
from erbcore.readers.scenario import (
    demand_from_saved,
    existing_from_saved,
    region_from_saved,
    scenario_from,
    sites_from_saved,
    terrain_from_saved,
    with_wording,
)
from erbcore.ui.project import Form, KeptPlan, MadeLink, Project, Step
from erbcore.ui.workspace import Workspace

FORMAT = "erb-work"
VERSION = 1
CURRENT = "current"

_PARTS: dict[str, Any] = {
    "region": (SavedRegion, region_from_saved),
    "sites": (SavedSites, sites_from_saved),
    "demand": (SavedDemand, demand_from_saved),
    "existing": (SavedExisting, existing_from_saved),
    "terrain": (SavedTerrain, terrain_from_saved),
}


@dataclass(frozen=True)
class _Current:
    fingerprint: str
    form: Form
    equipment: Equipment | None


@dataclass(frozen=True)
class _Project:
    """A project without its history. Large parts compare by identity or fingerprint, so a change is found at once."""

    region: Region
    rules: Rules
    sites: Sites | None
    demand: Demand | None
    existing: ExistingStations | None
    terrain: Terrain | None
    step: Step | None


@dataclass(frozen=True)
class UnfinishedSearch:
    """Saved while a search runs, so that the next visit can tell if it never ended."""

    region_name: str


Entry: TypeAlias = _Current | _Project | KeptPlan | MadeLink | UnfinishedSearch


def entries_of(work: Workspace) -> dict[str, Entry]:
    """What the workspace holds now. Later changes to it do not reach these."""
    entries: dict[str, Entry] = {}
    # A search that has ended counts even if no page is left to take it in.
    found = search.result if (search := work.search) else None
    for project in work.projects:
        step = (found if project is work.project else None) or next(reversed(project.steps), None)
        saved = _Project(rules=project.rule_steps[-1], step=step, **{name: getattr(project, name) for name in _PARTS})
        # A bare boundary is saved under a key of its own, so that it never replaces another tab's work on it.
        entries[f"project/{project.key}" if project.has_work or step else "boundary"] = saved
    entries |= {f"kept/{kept.id}": kept for kept in list(work.kept)}
    entries |= {f"link/{made.link.id}": made for made in list(work.links)}
    if search and search.is_unfinished:
        entries[f"search/{work.project.key}"] = UnfinishedSearch(work.region.name)
    return entries | {CURRENT: _Current(work.project.key, replace(work.form), work.equipment)}


def restore(work: Workspace, entries: dict[str, Entry]) -> None:
    """Put saved entries into a new workspace."""
    projects = {project.key: project for project in work.projects}
    for entry in entries.values():
        if isinstance(entry, _Project):
            steps = [entry.step] if entry.step else []
            project = Project(rule_steps=[entry.rules], steps=steps, **{name: getattr(entry, name) for name in _PARTS})
            if project.has_work or project.key not in projects:
                projects[project.key] = project
        elif isinstance(entry, KeptPlan):
            work.kept.append(entry)
        elif isinstance(entry, MadeLink):
            work.links.append(entry)
    fingerprint, current = work.project.key, entries.get(CURRENT)
    if isinstance(current, _Current):
        work.equipment = current.equipment
        if current.fingerprint in projects:
            fingerprint, work.form = current.fingerprint, replace(current.form)
    work.project = projects.pop(fingerprint)
    work.set_aside = {key: project for key, project in projects.items() if project.has_work}


def entry_bytes(entry: Entry) -> bytes:
    plan: Plan | None = None
    body: dict[str, Any]
    if isinstance(entry, _Current):
        body = {"kind": "current", **asdict(entry)}
    elif isinstance(entry, UnfinishedSearch):
        body = {"kind": "search", **asdict(entry)}
    elif isinstance(entry, MadeLink):
        body = {"kind": "link", **asdict(entry.link), "summary": entry.summary, "wording": wording_of([entry.summary])}
    elif isinstance(entry, KeptPlan):
        body, plan = {"kind": "kept", "id": entry.id}, entry.plan
    else:
        body, plan = {"kind": "project", "rules": entry.rules.to_dict()}, entry.step.plan if entry.step else None
        if entry.step:
            body |= {"change": entry.step.change, "unedited_range": entry.step.unedited_range}
        notes = notes_of(getattr(entry, name) for name in _PARTS)
        body["wording"] = wording_of([*notes, entry.step.change if entry.step else ""])
        for name, (layout, _) in _PARTS.items():
            part = getattr(entry, name)
            if plan is None or part is not _part_of(plan, name):
                body[name] = None if part is None else saved_fields(layout, part)
    return json_bytes(
        {"format": FORMAT, "version": VERSION} | body | ({"scenario": scenario_bytes(plan)} if plan else {})
    )


def entry_from(data: bytes) -> Entry:
    try:
        document = json.loads(data)
        if document["version"] <= VERSION:
            return _entry(document)
    except (ErbError, *MALFORMED):
        raise InputError(
            say(
                "A part of your saved work cannot be read, and was left out. "
                "Open it from a scenario file, if you have one."
            )
        ) from None
    raise InputError(
        say(
            "A part of your work was saved by a newer version of ERB Planner, and was left out. "
            "Ask the host to update this one."
        )
    )


def _entry(document: dict[str, Any]) -> Entry:
    if document["kind"] == "current":
        return TypeAdapter(_Current).validate_python(document)
    if document["kind"] == "search":
        return TypeAdapter(UnfinishedSearch).validate_python(document)
    wording = document.get("wording")
    if document["kind"] == "link":
        return MadeLink(Link(document["id"], document["key"]), reworded([document["summary"]], wording)[0])
    plan = scenario_from(json_bytes(document["scenario"]), say("The saved plan")) if "scenario" in document else None
    if document["kind"] == "kept" and plan:
        return KeptPlan(plan, document["id"])
    # A part that is left out is the plan's own. Were it read twice, the plan would seem out of date.
    parts: dict[str, Any] = {
        name: _part_of(plan, name)
        if plan and name not in document
        else document.get(name) and read(with_wording(layout.model_validate(document[name]), wording))
        for name, (layout, read) in _PARTS.items()
    }
    step = Step(plan, reworded([document["change"]], wording)[0], document["unedited_range"]) if plan else None
    # Rules that are still being mended come back as they are, though a scenario would refuse them.
    return _Project(rules=read_rules(document["rules"]), step=step, **parts)


def _part_of(plan: Plan, name: str) -> Any:
    part = plan.region if name == "region" else getattr(plan.question, name)
    return part.given if isinstance(part, ExistingStations) else part
