"""A workspace as entries that are saved one by one, and each entry's JSON.

The keys are `current` (the town in view), `project/FINGERPRINT` (a town), `boundary` (a town with no work on it),
`kept/ID`, `link/ID` and `search/FINGERPRINT`. A fingerprint is of the whole region, with any land that is left out.
A town's region and lists are as in a scenario, and are left out where its saved plan has the same.
"""

import json
import zlib
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias

import shapely
from pydantic import TypeAdapter

from erbcore.language.message import say
from erbcore.language.saving import reworded, wording_of
from erbcore.model.equipment import Equipment
from erbcore.model.errors import ErbError, InputError
from erbcore.model.plan import Plan
from erbcore.model.points import ExistingStations
from erbcore.model.scenario import LAYOUTS
from erbcore.outputs.scenario import json_bytes, notes_of, part_json, saved_fields, scenario_bytes
from erbcore.readers.formats.input_file import MALFORMED
from erbcore.readers.rules import read_rules
from erbcore.readers.scenario import (
    restored_part,
    scenario_from,
)
from erbcore.stores.links import Link
from erbcore.work.actions import ready_files
from erbcore.work.form import Form
from erbcore.work.history import History
from erbcore.work.list_files import LISTS, ListFile
from erbcore.work.saved_files import file_fields, file_from
from erbcore.work.town import Result, Town
from erbcore.work.workspace import KeptPlan, MadeLink, Workspace

FORMAT = "erb-work"
VERSION = 2
CURRENT = "current"


@dataclass(frozen=True)
class _Current:
    """The town in view. Version 1 kept one form and one equipment here, for all towns."""

    fingerprint: str
    form: Form | None = None
    equipment: Equipment | None = None


@dataclass(frozen=True)
class UnfinishedSearch:
    """Saved while a search runs, so that the next visit can tell if it never ended."""

    region_name: str


Entry: TypeAlias = _Current | Town | KeptPlan | MadeLink | UnfinishedSearch


def town_entry(key: str) -> str:
    return f"project/{key}"


def entries_of(work: Workspace) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    search = work.search
    for town in work.towns:
        # A search that has ended counts even if no page is left to take it in.
        if search and search.result and town.key == work.key:
            town = replace(town, result=search.result, is_touched=True)
        # A bare boundary is saved under a key of its own, so that it never replaces another tab's work on it.
        entries[town_entry(town.key) if town.is_touched or town.result else "boundary"] = town
    entries |= {f"kept/{kept.id}": kept for kept in list(work.kept)}
    entries |= {f"link/{made.link.id}": made for made in list(work.links)}
    if search and search.is_unfinished:
        entries[f"search/{work.key}"] = UnfinishedSearch(work.town.region.name)
    return entries | {CURRENT: _Current(work.key)}


def restore(work: Workspace, entries: dict[str, Entry]) -> None:
    """Put saved entries into a new workspace."""
    for entry in entries.values():
        if isinstance(entry, Town) and (entry.is_touched or entry.key not in work.histories):
            work.histories[entry.key] = History(entry)
        elif isinstance(entry, KeptPlan):
            work.kept.append(entry)
        elif isinstance(entry, MadeLink):
            work.links.append(entry)
    current = entries.get(CURRENT)
    if isinstance(current, _Current):
        work.key = current.fingerprint if current.fingerprint in work.histories else work.key
        if current.form:
            _share_out_form(work, current.form, current.equipment)


def _share_out_form(work: Workspace, form: Form, equipment: Equipment | None) -> None:
    """Version 1's one form goes to the town in view, and to those with no plan. The others ask as their plans do."""
    for town in work.towns:
        if town.key == work.key or town.plan is None:
            work.histories[town.key] = History(replace(town, form=form, equipment=equipment, is_touched=True))
        elif town.is_touched:
            own = town.equipment or (None if town.terrain else equipment)
            work.histories[town.key] = History(replace(town, form=form.asking_as(town.plan), equipment=own))


def entry_bytes(entry: Entry) -> bytes:
    body: dict[str, Any]
    if isinstance(entry, _Current):
        body = {"kind": "current", "fingerprint": entry.fingerprint}
    elif isinstance(entry, UnfinishedSearch):
        body = {"kind": "search", **asdict(entry)}
    elif isinstance(entry, MadeLink):
        body = {"kind": "link", **asdict(entry.link), "summary": entry.summary, "wording": wording_of([entry.summary])}
    elif isinstance(entry, KeptPlan):
        body = {"kind": "kept", "id": entry.id, "scenario": scenario_bytes(entry.plan)}
    else:
        body = _town_fields(entry)
    return json_bytes({"format": FORMAT, "version": VERSION} | body)


def _town_fields(town: Town) -> dict[str, Any]:
    body: dict[str, Any] = {
        "kind": "project",
        "is_touched": town.is_touched,
        "rules": town.rules.to_dict(),
        "form": asdict(town.form),
        "equipment": town.equipment and asdict(town.equipment),
        "files": [file_fields(file) | _ready_fields(file, town) for file in town.files],
    }
    texts = notes_of([*(getattr(town, name) for name in LAYOUTS), *(file.ready for file in town.files)])
    if result := town.result:
        body |= {"scenario": scenario_bytes(result.plan), "change": result.change}
        body["unedited_range"] = result.unedited_range
        texts.append(result.change)
    for name in LAYOUTS:
        part = getattr(town, name)
        if town.plan is None or part is not _part_of(town.plan, name):
            body[name] = None if part is None else part_json(name, part)
    return body | {"wording": wording_of(texts)}


def _ready_fields(file: ListFile, town: Town) -> dict[str, Any]:
    """True stands for the town's own list, which is not saved twice."""
    if file.ready is None:
        return {}
    return {"ready": file.ready is getattr(town, file.kind) or saved_fields(LAYOUTS[file.kind], file.ready)}


def entry_from(data: bytes) -> Entry:
    try:
        document = json.loads(data)
        if document["version"] <= VERSION:
            return _entry(document)
    except (ErbError, zlib.error, shapely.errors.GEOSException, *MALFORMED):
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
        current = TypeAdapter(_Current).validate_python(document)
        return replace(current, form=current.form and replace(current.form, is_range_typed=True))
    if document["kind"] == "search":
        return TypeAdapter(UnfinishedSearch).validate_python(document)
    wording = document.get("wording")
    if document["kind"] == "link":
        return MadeLink(Link(document["id"], document["key"]), reworded([document["summary"]], wording)[0])
    plan = scenario_from(json_bytes(document["scenario"]), say("The saved plan")) if "scenario" in document else None
    if document["kind"] == "kept" and plan:
        return KeptPlan(plan, document["id"])
    return _town(document, plan)


def _town(document: dict[str, Any], plan: Plan | None) -> Town:
    wording = document.get("wording")

    def part_from(name: str, saved: dict[str, Any] | None) -> Any:
        return saved and restored_part(LAYOUTS[name].model_validate(saved), wording)

    # A part that is left out is the plan's own.
    parts: dict[str, Any] = {
        name: _part_of(plan, name) if plan and name not in document else part_from(name, document.get(name))
        for name in LAYOUTS
    }
    result = Result(plan, reworded([document["change"]], wording)[0], document["unedited_range"]) if plan else None
    # Rules that are still being mended come back as they are, though a scenario would refuse them.
    town = Town(rules=read_rules(document["rules"]), result=result, **parts)
    if document["version"] == 1:
        return _from_version_1(town)

    def ready_in(saved: dict[str, Any]) -> Any:
        if "ready" not in saved:
            return None
        return parts[saved["kind"]] if saved["ready"] is True else part_from(saved["kind"], saved["ready"])

    return replace(
        town,
        files=tuple(file_from(saved, ready_in(saved)) for saved in document["files"]),
        form=TypeAdapter(Form).validate_python({"is_range_typed": True} | document["form"]),
        equipment=TypeAdapter(Equipment | None).validate_python(document["equipment"]),
        is_touched=document["is_touched"],
    )


def _from_version_1(town: Town) -> Town:
    """It kept no files, and no form or equipment for a town."""
    files = tuple(file for kind in LISTS for file in ready_files(kind, getattr(town, kind)))
    town = replace(town, files=files, is_touched=bool(town.plan) or town.is_ahead_of_plan)
    if town.plan is None:
        return town
    return replace(town, form=Form().asking_as(town.plan), equipment=town.plan.question.equipment)


def _part_of(plan: Plan, name: str) -> Any:
    part = plan.region if name == "region" else getattr(plan.question, name)
    return part.given if isinstance(part, ExistingStations) else part
