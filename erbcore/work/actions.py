"""What a person can do to a town. Each action takes a town and gives a new one, or raises `ErbError`."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import shapely

from erbcore.geometry import edits
from erbcore.geometry.leaving_out import with_zone_back, without_zone
from erbcore.geometry.relevance import with_near_existing
from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.equipment import Equipment
from erbcore.model.errors import ErbError, InputError
from erbcore.model.plan import Plan
from erbcore.model.points import ExistingStations
from erbcore.model.region import Region
from erbcore.model.terrain import Terrain
from erbcore.model.traffic import Channels
from erbcore.outputs.sentences.differences import answer_change
from erbcore.readers.elevation.terrain import margin_for
from erbcore.readers.exclusion import touches_nothing
from erbcore.readers.lists.existing import of_network
from erbcore.readers.point_upload import PointChoice, has_tract_table
from erbcore.readers.upload import Files, file_sets, run_on_upload, terrain_upload
from erbcore.work.building_lists import BUILDING_LISTS, are_alike, listed_in
from erbcore.work.form import ASKS_OF, Aim
from erbcore.work.link_changes import link_changes
from erbcore.work.list_files import LISTS, Columns, Kind, Listed, ListFile, list_from, read_again, zone_of
from erbcore.work.tower_types import Types, example_types
from erbcore.work.town import Result, Town

_USUAL_ADD = 3
_USUAL_TOWER_RANGE_M = 1000.0
_FROM_A_PLAN = say("The list that came with the plan")
_CHOSEN_FOR_LEVEL_GROUND = say(
    "These places were chosen without these hills, which hide some ground and extend the reach from a height. "
    "Press Find the best places to plan for them."
)


def with_form(town: Town, **values: Any) -> Town:
    """The first question that calls for types of tower starts with the examples."""
    form = replace(town.form, **values)
    if (form.ask == "budget" or form.building.has_types) and not form.building.types:
        form = replace(form, building=replace(form.building, types=example_types()))
    return replace(town, form=form)


def with_building(town: Town, **values: Any) -> Town:
    return with_form(town, building=replace(town.form.building, **values))


def with_types(town: Town, change: Callable[[Types], Types]) -> Town:
    return with_building(town, types=change(town.form.building.types))


def with_aim(town: Town, aim: Aim) -> Town:
    """The first way to ask it that the town allows. A count of 0 would be the question of today."""
    town = with_form(town, ask=next(filter(town.can_ask, ASKS_OF[aim])))
    return with_new_count(town, _USUAL_ADD) if aim == "next" and not town.new_count else town


def with_new_count(town: Town, count: int) -> Town:
    return with_form(town, add=count) if town.has_towers else with_form(town, stations=count)


def with_equipment(town: Town, equipment: Equipment) -> Town:
    """A plan whose reach came from the earlier equipment is measured again at once."""
    changed = replace(town, equipment=equipment)
    if any(file.columns.power or file.columns.height for file in town.files_of("sites")):
        return _with_files(changed, "sites", town.files_of("sites"))
    if town.plan and town.plan.question.by_link_budget:
        return replace(_measured_again(town, partial(_by_link_budget, equipment)), equipment=equipment)
    return changed


def with_link_budget(town: Town, equipment: Equipment) -> Town:
    """Makes this equipment the limit of the question, and of a plan that has a range."""
    if town.plan and town.plan.question.has_range and not town.has_own_ranges:
        town = replace(_measured_again(town, partial(_by_link_budget, equipment)), equipment=equipment)
    else:
        town = with_equipment(town, equipment)
    return with_form(town, is_range_typed=False, ask="range" if town.ask == "stations" else town.ask)


def _by_link_budget(equipment: Equipment, plan: Plan, _: float | None) -> Plan:
    return edits.by_link_budget(replace(plan, question=replace(plan.question, equipment=equipment)))


def with_capacity(town: Town, capacity: float | None) -> Town:
    measured = _measured_again(town, lambda plan, reach: edits.with_capacity(plan, capacity, reach))
    return with_form(measured, capacity=capacity)


def asking_for_enough_stations(town: Town) -> Town:
    """Asks for the fewest stations that have room for all the people whom the plan reaches."""
    assert town.plan is not None
    in_reach = town.plan.reached_share or 0
    return with_form(town, ask="share", target=max(0.1, math.floor(1000 * in_reach) / 10))


def with_land(town: Town, region: Region) -> Town:
    """The same place with more or less of its land. The plan goes out of date."""
    files = tuple(file for file in town.files if region.whole or not (file.kind == "exclude" and file.is_in_use))
    town = replace(town, region=region, files=files)
    depends_on_it = any(file.columns.inside for file in town.files_of("demand"))
    return _with_files(town, "demand", town.files_of("demand")) if depends_on_it else town


def with_upload(town: Town, kind: Kind, upload: Files) -> Town:
    """Adds the files to a list. A late part of a shapefile joins the parts that came before it."""
    if kind == "terrain":
        terrain = run_on_upload(terrain_upload, upload, town.region.whole or town.region, terrain_margin(town))
        return with_ready_list(town, kind, units.some(list(upload), 4), terrain)
    files = town.files_of(kind)
    for name, data in _read_together(town, kind, upload).items():
        begun = next((file for file in files if _lacks_parts(file, data)), None)
        file = begun or ListFile(kind, free_name(name, [other.name for other in files]))
        file = read_again(replace(file, data=file.data | data), town.region)
        files = _replaced(files, file) if begun else [*files, file]
    return _with_files(town, kind, files)


def _read_together(town: Town, kind: Kind, upload: Files) -> dict[str, Files]:
    """Each file or shapefile is an entry of its own, but a map of census tracts and their table are one."""
    sets = file_sets(upload)
    if kind == "demand" and len(sets) > 1 and run_on_upload(has_tract_table, upload, town.region):
        return {" + ".join(sets): upload}
    return sets


def _lacks_parts(file: ListFile, data: Files) -> bool:
    return bool(file.data) and file.data.keys().isdisjoint(data) and len(file_sets(file.data | data)) == 1


def terrain_margin(town: Town) -> float:
    reach = town.plan.range if town.plan and not town.is_stale else town.form.range
    equipment = None if town.is_range_typed else town.chosen_equipment
    return margin_for(reach, town.has_towers or town.sites is not None, equipment, town.has_links)


def with_ready_list(town: Town, kind: Kind, name: str, listed: Listed) -> Town:
    return _with_files(town, kind, [*town.files_of(kind), ListFile(kind, name, ready=listed)])


def with_ready_list_replaced(town: Town, file_id: str, listed: Listed) -> Town:
    file = replace(_file(town, file_id), ready=listed)
    return _with_files(town, file.kind, _replaced(town.files_of(file.kind), file))


def with_network(town: Town, operator: str | None, generation: str | None) -> Town:
    """Counts only the towers of this operator and of this generation or a later one, in every list of towers."""
    files = []
    for file in town.files_of("existing"):
        ready = file.ready
        if isinstance(ready, ExistingStations) and ready.networks is not None:
            ready = of_network(ready, operator, generation)
        files.append(
            replace(file, ready=ready, columns=replace(file.columns, operator=operator, generation=generation))
        )
    changed = _with_files(town, "existing", files)
    if changed.existing is None:
        raise InputError(joined(file.problem for file in changed.files_of("existing")))
    return changed


def without_file(town: Town, file_id: str) -> Town:
    gone = _file(town, file_id)
    return _with_files(town, gone.kind, [file for file in town.files_of(gone.kind) if file is not gone])


def with_layout(town: Town, file_id: str, **values: Any) -> Town:
    """Reads the file again, with another sheet, other columns of position or another coordinate system."""
    file = laid_out(_file(town, file_id), town.region, **values)
    return _with_files(town, file.kind, _replaced(town.files_of(file.kind), file))


def laid_out(file: ListFile, region: Region, **values: Any) -> ListFile:
    layout = PointChoice(crs=file.layout.crs) if "part" in values else file.layout
    return read_again(replace(file, layout=replace(layout, **values)), region)


def with_columns(town: Town, file_id: str, **values: Any) -> Town:
    """Choosing another column forgets what was chosen about the last one."""
    file = _file(town, file_id)
    dependents = {"keep_by": "values", "range": "range_unit", "power": "power_unit", "height": "height_unit"}
    forgotten = {dependents[name]: getattr(Columns(), dependents[name]) for name in values if name in dependents}
    file = replace(file, columns=replace(file.columns, **forgotten | values))
    return _with_files(town, file.kind, _replaced(town.files_of(file.kind), file))


def _file(town: Town, file_id: str) -> ListFile:
    for file in town.files:
        if file.id == file_id:
            return file
    raise InputError(say("That file is no longer in use. Upload it again."))


def _replaced(files: list[ListFile], new: ListFile) -> list[ListFile]:
    return [new if file.id == new.id else file for file in files]


def _with_files(town: Town, kind: Kind, files: list[ListFile]) -> Town:
    """The town with these as all the files of that kind, and with the list that they give."""
    if kind == "exclude":
        return _with_zones(town, files)
    listed, files = list_from(files, town.region, town.link_budget or town.equipment)
    if isinstance(listed, Terrain):
        town = _measured_again(
            town, lambda plan, reach: edits.on_terrain(plan, listed, reach), _CHOSEN_FOR_LEVEL_GROUND
        )
    had_rows = any(file.reading.located or file.ready is not None for file in town.files_of(kind))
    if isinstance(listed, ExistingStations) and not had_rows:
        # A first list makes the question "where do the next three go?".
        reach = _USUAL_TOWER_RANGE_M if town.ask == "stations" else town.form.range
        town = with_form(town, ask=town.ask if town.aim != "cover" else "both", add=_USUAL_ADD, range=reach)
    return _holding(town, kind, files, listed)


def _holding(town: Town, kind: Kind, files: list[ListFile], listed: Listed | None = None) -> Town:
    changes: dict[str, Any] = {kind: listed} if kind in (*LISTS, *BUILDING_LISTS) else {}
    return replace(town, files=(*(file for file in town.files if file.kind != kind), *files), **changes)


def _with_zones(town: Town, files: list[ListFile]) -> Town:
    """Puts back the land of the files that were in use, and leaves out that of these."""
    earlier = [zone_of(file) for file in town.files_of("exclude") if file.is_in_use]
    region = with_zone_back(town.region, shapely.GeometryCollection(earlier)) if earlier else town.region
    whole = region.whole or region
    checked = []
    for file in files:
        try:
            zone = zone_of(file)
            problem = touches_nothing(whole) if file.reading.located and without_zone(whole, zone) is whole else ""
            region = without_zone(region, zone)
        except ErbError as error:
            problem = error.message
        checked.append(replace(file, problem=problem))
    return with_land(_holding(town, "exclude", checked), region)


def _measured_again(town: Town, measure: Callable[[Plan, float | None], Plan], change: str = "") -> Town:
    """A plan that is up to date is measured at once, so that the person sees what changes."""
    if town.plan is None or town.ask == "today" or town.is_stale or town.has_other_towers:
        return town
    plan = town.plan_to_share
    # A plan from an older release holds only its near towers, though the town has them all.
    plan = replace(plan, question=with_near_existing(plan.region, replace(plan.question, existing=town.existing)))
    # A range that was found becomes the one that the page showed for it.
    reach = math.ceil(plan.range / 10) * 10.0 if plan.range > 999 else math.ceil(plan.range)
    has_link_budget = plan.question.equipment is not None and not town.is_range_typed
    measured = measure(plan, None if has_link_budget else reach)
    result = Result(measured, change if measured.new_stations else "", measured.range)
    form = replace(town.form.asking_as(measured), building=town.form.building)
    return replace(town, result=result, form=form, equipment=measured.question.equipment)


def with_plan(town: Town, plan: Plan, change: str = "") -> Town:
    """Opens a plan, with its question. Where it has the town's own list, the files behind that list stay."""
    question = plan.question
    for kind in LISTS:
        own = getattr(town, kind)
        theirs = getattr(question, kind)
        if kind == "existing":
            is_same = town.shares_towers_with(plan)
            theirs = own if is_same else None if theirs is None else theirs.given
        else:
            is_same = (own and own.fingerprint) == (theirs and theirs.fingerprint)
        town = _holding(town, kind, town.files_of(kind) if is_same else ready_files(kind, theirs), theirs)
    for kind in BUILDING_LISTS:
        listed = listed_in(question, kind)
        if listed and not are_alike(getattr(town, kind), listed):
            town = _holding(town, kind, ready_files(kind, listed), listed)
    if town.region.fingerprint != plan.region.fingerprint:
        town = _holding(town, "exclude", [])
    return replace(
        town,
        region=plan.region,
        rules=question.rules,
        equipment=question.equipment or (None if question.terrain else town.equipment),
        form=town.form.asking_as(plan),
        result=Result(plan, change, plan.range),
    )


def ready_files(kind: Kind, listed: Listed | None) -> list[ListFile]:
    """A list that came with no file, as an entry that can be added to and removed like one."""
    return [] if listed is None else [ListFile(kind, getattr(listed, "source", "") or _FROM_A_PLAN, ready=listed)]


def with_edit(town: Town, edit: Callable[[Plan], Plan], said: str) -> Town:
    """Applies a what-if to the plan. The form's count follows it."""
    if (before := town.result) is None:
        return town
    plan = edit(before.plan)
    if town.asks_for_a_count and town.new_count == len(before.plan.new_stations):
        town = with_new_count(town, len(plan.new_stations))
    change = joined([said, link_changes(before.plan, plan), answer_change(before.plan, plan)])
    return replace(town, result=Result(plan, change, before.unedited_range))


def with_channels(town: Town, channels: Channels) -> Town:
    if town.result is None:
        return town
    return replace(town, result=replace(town.result, plan=town.result.plan.with_channels(channels)))


def free_name(base: str, taken: Collection[str]) -> str:
    names = (base if copy == 1 else f"{base} ({copy})" for copy in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
