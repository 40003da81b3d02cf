"""The batch command's wiring and its output."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from erbcore.batch.assignment import TownResult, with_terrain
from erbcore.batch.cluster import dask_cluster
from erbcore.batch.engines import Engine, local_processes
from erbcore.batch.exclusions import Exclusions
from erbcore.batch.state import plan_state, read_state
from erbcore.cli import console, inputs
from erbcore.cli.options import QuestionOptions, ReadingOptions, SearchOptions
from erbcore.compute.threads_and_stop import available_cores
from erbcore.language.message import joined, say, say_n
from erbcore.model.errors import InfeasibleError, InputError
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules
from erbcore.model.wording import reading_notes
from erbcore.radio.link_budget import with_equipment_range
from erbcore.readers.elevation.terrain import read_terrain
from erbcore.readers.exclusion import read_exclusion, touches_nothing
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


def run_batch(
    path: Path,
    by: str | None,
    out: Path,
    reading: ReadingOptions,
    asking: QuestionOptions,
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
    question = Question(**with_equipment_range(vars(asking) | given | {"rules": rules}, bool(reading.terrain)))
    console.warn(reading_notes(state.frame, lists.sites, lists.demand, lists.existing))
    exclusions = _exclusions(reading, state.frame)
    if rules.existing or rules.near or rules.candidate_sets:
        console.warn(
            [say("A rule with a position applies to the municipality that holds it, and to none if it lies in none.")]
        )
    prepare = None
    if reading.terrain:
        heights_of = partial(read_terrain, reading.terrain, margin=inputs.terrain_margin(asking.range, lists))
        prepare = partial(with_terrain, terrain_of=heights_of)
    counts = Counter(new=0, kept=0, failed=0)

    with console.progress_bar(say("Starting the workers"), plain_steps=20) as show:

        def report(value: str, result: TownResult) -> None:
            counts["failed" if result.error else "new" if result.scenario else "kept"] += 1
            done, total = counts.total(), len(state.rows)
            show(done / total, say("{done:,} of {total:,}: {region}", done=done, total=total, region=value))

        engine = engine_for(workers, scheduler, len(state.rows))
        summaries = plan_state(state, question, exclusions, settings, out, engine, report, prepare)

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
