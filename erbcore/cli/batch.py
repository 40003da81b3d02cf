"""The batch command's wiring and its output."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from erbcore.batch.assignment import Assignment, TownResult, with_homes, with_terrain
from erbcore.batch.cluster import dask_cluster
from erbcore.batch.engines import Engine, local_processes
from erbcore.batch.exclusions import Exclusions
from erbcore.batch.state import plan_state, read_state
from erbcore.cli import console, inputs
from erbcore.cli.options import BuildingOptions, QuestionOptions, ReadingOptions, SearchOptions
from erbcore.compute.threads_and_stop import available_cores
from erbcore.language.message import joined, say, say_n
from erbcore.model.building import with_usual_access
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.points import Demand
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.model.terrain import Terrain
from erbcore.model.wording import reading_notes
from erbcore.radio.link_budget import with_equipment_range
from erbcore.readers.downloads.pending import pending_downloads
from erbcore.readers.downloads.services import COPERNICUS, DOWNLOAD, IBGE, asks_for_download
from erbcore.readers.elevation.terrain import read_terrain
from erbcore.readers.exclusion import read_exclusion, touches_nothing
from erbcore.readers.lists.building import building_fields
from erbcore.readers.lists.points import read_demand
from erbcore.readers.rules import read_rules


def engine_for(workers: int | None, scheduler: str | None, tasks: int) -> Engine:
    if scheduler and workers:
        raise InputError(say("--workers counts local processes, and a cluster has its own. Leave one of the two out."))
    if scheduler:
        return partial(dask_cluster, scheduler, lambda note: console.warn([note]))
    return partial(local_processes, min(tasks, workers or available_cores()))


def _exclusions(reading: ReadingOptions, frame: Region) -> Exclusions:
    exclusions = Exclusions(reading.skip_islands, people_outside=reading.demand_inside)
    exclusions.land_of(frame)  # a bad size is refused once, and not for each municipality
    if not reading.exclude:
        return exclusions
    zones, notes = read_exclusion(reading.exclude, frame)
    console.warn(notes)
    return replace(exclusions, zones=zones)


def _homes_of(region: Region) -> Demand:
    inputs.announce(IBGE, pending_downloads(region, towers=False, homes=True, hills=False))
    return read_demand(DOWNLOAD, region)


def _heights_of(region: Region, paths: list[Path], margin: float) -> Terrain:
    hills = all(map(asks_for_download, paths))
    inputs.announce(COPERNICUS, pending_downloads(region, towers=False, homes=False, hills=hills, margin=margin))
    return read_terrain(paths, region, margin=margin)


def run_batch(
    path: Path,
    by: str | None,
    out: Path,
    reading: ReadingOptions,
    asking: QuestionOptions,
    building: BuildingOptions,
    searching: SearchOptions,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    # The workers already fill the cores.
    settings = Settings(**vars(replace(searching, threads=searching.threads or 1)))
    state = read_state(path, by, inputs.conditions(reading.where), reading.layer, reading.crs, reading.planar)
    lists = inputs.lists_of(reading, state.frame, cut_people=False, only_near=state.frame_holds_all)
    rules = read_rules(asking.rules) if asking.rules else Rules()
    given = {"existing": lists.existing, "sites": lists.sites, "demand": lists.demand, "equipment": lists.equipment}
    downloads_homes = any(map(asks_for_download, reading.demand or []))
    if downloads_homes and lists.demand is None:
        # The question is checked once for all, with a stand-in for the homes that each municipality will get.
        given["demand"] = Demand(shapely.points([state.frame.centre]), np.ones(1), unit="homes", are_residents=True)
    asked = vars(asking) | given | {"rules": rules} | building_fields(state.frame, **vars(building))
    asked = with_equipment_range(asked, bool(reading.terrain))
    question = Question(**(asked if building.access else with_usual_access(asked)))
    console.warn(reading_notes(state.frame, lists.sites, lists.demand, lists.existing))
    exclusions = _exclusions(reading, state.frame)
    if rules.existing or rules.near or rules.candidate_sets:
        console.warn(
            [say("A rule with a position applies to the municipality that holds it, and to none if it lies in none.")]
        )
    preparations: list[Callable[[Assignment], Assignment]] = []
    if downloads_homes:
        preparations.append(partial(with_homes, homes_of=_homes_of, keeps_others=lists.demand is not None))
    if reading.terrain:
        margin = inputs.terrain_margin(asking.range, lists, has_links=bool(building.fibre))
        heights_of = partial(_heights_of, paths=reading.terrain, margin=margin)
        preparations.append(partial(with_terrain, terrain_of=heights_of))
    counts = Counter(new=0, kept=0, failed=0)

    with console.progress_bar(say("Starting the workers"), plain_steps=20) as show:

        def report(value: str, result: TownResult) -> None:
            counts["failed" if result.error else "new" if result.scenario else "kept"] += 1
            done, total = counts.total(), len(state.rows)
            show(done / total, say("{done:,} of {total:,}: {region}", done=done, total=total, region=value))

        engine = engine_for(workers, scheduler, len(state.rows))
        summaries = plan_state(state, question, exclusions, settings, out, engine, report, preparations)

    if reading.exclude and not summaries.failures and not any(row["left_out_area"] for row in summaries.rows):
        console.warn([touches_nothing(state.frame)])
    console.warn(joined([row["name"], row["warnings"]], ": ") for row in summaries.rows if row.get("warnings"))
    console.warn(
        say("{region} failed: {reason}", region=row["name"], reason=row["error"]) for row in summaries.failures
    )
    if counts["failed"] == counts.total():
        raise InfeasibleError(
            say("No municipality could be planned. The reasons are above, and in {path}.", path=out / "summary.csv")
        )
    if as_json:
        console.print_json({**counts, "municipalities": summaries.rows})
    else:
        kept = say_n("{n:,} was kept from an earlier run.", "{n:,} were kept from an earlier run.", counts["kept"])
        console.print_line(joined([summaries.summary, kept, say("See {path}.", path=out / "overview.html")]))
