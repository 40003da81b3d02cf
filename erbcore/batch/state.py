"""A file of many municipalities, split by a column and planned into a folder."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from erbcore.batch.assignment import Assignment, TownResult, carry_out
from erbcore.batch.engines import Engine, run_in_order
from erbcore.batch.exclusions import Exclusions
from erbcore.batch.nearby_lists import NearbyLists
from erbcore.batch.summaries import Summaries
from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.arrays import Geometries, Ints
from erbcore.model.errors import ErbError, InputError, MissingCrsError
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.scenario import ENDING
from erbcore.outputs.writing import file_stem, write_file
from erbcore.readers.boundary import boundary_layer, layers_of, refuse_file_options, region_from
from erbcore.readers.brazil.municipalities import (
    SOURCE,
    STATES,
    area_named,
    boundaries,
    is_a_place,
    municipality_named,
    naming_notes,
)
from erbcore.readers.layer import Layer
from erbcore.readers.selection import Where, matching_rows, named_column, shown_name
from erbcore.readers.text import as_text, folded
from erbcore.stores.damaged import set_aside


@dataclass(frozen=True)
class State:
    """A file of municipalities. `rows` has each one's features. `frame` is a box around all or, if too wide, one."""

    layer: Layer
    rows: dict[str, Ints]
    frame: Region
    crs: str | None
    frame_holds_all: bool = True


def _embedded(place: str) -> Layer:
    """A state's or the country's municipalities. Their names differ within a state, but not between states."""
    towns = area_named(place) or [municipality_named(place)]
    is_country = len({town.state for town in towns}) > 1
    rows = [(town.label if is_country else town.name, town.code, town.state) for town in towns]
    name = "Brasil" if is_country else STATES[towns[0].code[:2]][1] if len(towns) > 1 else towns[0].name
    table = pd.DataFrame(rows, columns=["name", "code", "state"], dtype=object)
    notes = naming_notes(place, towns[0]) if len(towns) == 1 else []
    return Layer(name, table, boundaries(towns), implied_lonlat=True, notes=notes)


def read_state(
    path: Path, by: str | None, where: Where, layer_name: str | None, crs: str | None, planar: bool
) -> State:
    source: str
    if is_a_place(path):
        layer = _embedded(str(path))
        by = by or "name"
        source = SOURCE
        refuse_file_options(layer.name, layer_name, crs, planar)
    else:
        layer = boundary_layer(layers_of(path), layer_name)
        source = shown_name(path)
    if by is None:
        columns = units.some(list(layer.table.columns))
        raise InputError(
            say("Say which column names each municipality ({@by}). The file has: {columns}.", columns=columns)
        )
    assert layer.shapes is not None
    kept = np.flatnonzero(matching_rows(layer.table, where))
    values = layer.table[named_column(layer.table, by)].iloc[kept].map(as_text)
    groups = values.groupby(values.to_numpy()).indices
    rows = {value: kept[groups[value]] for value in sorted(groups, key=lambda value: (folded(value), value))}

    shapes = layer.shapes[kept]
    try:
        frame = _box_around(shapes, layer, crs, planar, source)
    except MissingCrsError:
        raise
    except InputError:  # wider than one region may be
        frame = _box_around(shapes[[np.nan_to_num(shapely.length(shapes)).argmax()]], layer, crs, planar, source)
        return State(replace(layer, notes=[]), rows, frame, crs, frame_holds_all=False)
    return State(replace(layer, notes=[]), rows, frame, crs)


def _box_around(shapes: Geometries, layer: Layer, crs: str | None, planar: bool, source: str = "") -> Region:
    box = replace(
        layer, table=pd.DataFrame(index=[0]), load=None, shapes=np.array([shapely.box(*shapely.total_bounds(shapes))])
    )
    return region_from(box, np.array([True]), crs, planar, source)


def file_names(values: list[str]) -> dict[str, str]:
    """A file name for each value. Values that would share one each get a hash, which their order does not change."""
    stems = {value: file_stem(value) for value in values}
    uses = Counter(stems.values())
    for value, stem in stems.items():
        if uses[stem] > 1:
            stems[value] = f"{stem}_{hashlib.sha256(value.encode()).hexdigest()[:8]}"
    return {value: stem + ENDING for value, stem in stems.items()}


def plan_state(
    state: State,
    question: Question,
    exclusions: Exclusions,
    settings: Settings,
    folder: Path,
    engine: Engine,
    report: Callable[[str, TownResult], None],
    preparations: Sequence[Callable[[Assignment], Assignment]] = (),
) -> Summaries:
    """Plan each municipality into the folder. A scenario that is there is kept if it answers the same question.

    The `preparations` complete each task in this process, before it goes to a worker.
    """
    names = file_names(list(state.rows))
    frame = state.frame
    nearby = NearbyLists(frame, question, exclusions)

    def near(shapes: Geometries) -> tuple[Question, Exclusions]:
        if question.existing or question.demand or len(exclusions.zones):
            # Whatever is wrong with the features is for their own task to report.
            with suppress(ErbError):
                return nearby.of(_box_around(shapes, state.layer, state.crs, frame.planar))
        return question, exclusions

    def assignments() -> Iterator[Assignment]:
        for value, rows in state.rows.items():
            shapes = state.layer.shapes_of(rows)
            features = replace(state.layer, name=value, table=pd.DataFrame(index=rows), shapes=shapes, load=None)
            earlier = (folder / names[value]).read_bytes() if (folder / names[value]).is_file() else None
            asked, own_exclusions = near(shapes)
            task = Assignment(
                value, features, state.crs, frame.planar, frame.source, asked, own_exclusions, settings, earlier
            )
            for prepare in preparations:
                task = task if task.problem else prepare(task)
            yield task

    try:
        folder.mkdir(parents=True, exist_ok=True)
        summaries = Summaries(folder, state.frame)
        for result, value in zip(run_in_order(engine, carry_out, assignments(), TownResult), state.rows, strict=True):
            summaries.add(value, names[value], _written(result, folder / names[value]))
            report(value, result)
        summaries.close()
    except OSError as error:
        raise InputError(
            say(
                "The folder {folder} cannot be used: {reason}. Choose another {@out}.",
                folder=folder,
                reason=error.strerror,
            )
        ) from None
    return summaries


def _written(result: TownResult, path: Path) -> TownResult:
    """Put a result in place of the earlier file. Returns it with a note if that file was damaged."""
    if result.is_earlier_damaged:
        note = say("Its earlier file could not be read, and is kept as {file}.", file=set_aside(path).name)
        if result.error:
            return replace(result, error=joined([result.error, note]))
        result = replace(result, figures=result.figures | {"warnings": joined([result.figures["warnings"], note])})
    if result.scenario:
        write_file(path, result.scenario)
    elif result.error and path.is_file():
        # An answer to another question must not pass for this one's.
        path.replace(path.with_name(f"{path.name}.old"))
    return result
