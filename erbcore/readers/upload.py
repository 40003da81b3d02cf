"""One reading of an uploaded boundary: the region if there is one, and the choices that the file leaves open."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import ErbError, MissingCrsError
from erbcore.model.plan import Plan
from erbcore.model.region import Region
from erbcore.model.scenario import ENDING, FORMAT
from erbcore.model.terrain import Terrain
from erbcore.readers.boundary import boundary_candidates, boundary_layer, region_from
from erbcore.readers.elevation.terrain import terrain_from
from erbcore.readers.files import read_layers
from erbcore.readers.formats import table
from erbcore.readers.isolated import Result, run_isolated
from erbcore.readers.layer import Source
from erbcore.readers.scenario import scenario_from
from erbcore.readers.selection import matching_rows, name_column
from erbcore.readers.text import as_text, folded

Files = dict[str, bytes]


@dataclass(frozen=True)
class BoundaryChoice:
    """What the person has chosen: a layer, a column and its `names` to keep, and a coordinate system."""

    layer: str | None = None
    column: str | None = None
    names: tuple[str, ...] = ()
    crs: str | None = None


@dataclass
class BoundaryReading:
    """A region, a saved plan or a problem; with the layers, columns and names that can be chosen."""

    region: Region | None = None
    plan: Plan | None = None
    problem: str | None = None
    needs_crs: bool = False
    awaits_names: bool = False
    layers: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    column: str | None = None
    names: list[str] = field(default_factory=list)


def sources_of(files: Files) -> list[Source]:
    return [Source(name, data.__bytes__) for name, data in files.items()]


def run_on_upload(reader: Callable[..., Result], files: Files, *arguments: Any) -> Result:
    """`reader(files, *arguments)` in a child process, whatever their format."""
    size = sum(map(len, files.values()))
    return run_isolated(reader, files, *arguments, label=units.some(list(files), 4), size=size)


def read_upload(files: Files, choice: BoundaryChoice) -> BoundaryReading:
    """Read an uploaded boundary or scenario. A refusal is returned as the `problem`, not raised."""
    reading = BoundaryReading()
    try:
        for name, data in files.items():
            if name.lower().endswith(ENDING) or FORMAT.encode() in data[:200]:
                return BoundaryReading(plan=scenario_from(data, name))
        layers = read_layers(sources_of(files))
        reading.layers = [layer.name for layer in boundary_candidates(layers)]
        if len(reading.layers) > 1 and choice.layer is None:
            reading.problem = say("This file has several layers of areas. Choose the one with the boundary.")
            return reading
        layer = boundary_layer(layers, choice.layer)
        reading.columns = list(layer.table.columns)
        reading.column = choice.column or name_column(layer.table)
        if reading.column is not None:
            reading.names = sorted(set(map(as_text, layer.table[reading.column])) - {""}, key=folded)
        where = {reading.column: choice.names} if reading.column and choice.names else {}
        if layer.load and not where and len(reading.names) > 1:
            reading.awaits_names = True
            return reading

        rows = matching_rows(layer.table, where)
        reading.region = region_from(layer, rows, choice.crs, source=_main_name(files), chosen=bool(where))
    except ErbError as error:
        reading.problem = error.message
        reading.needs_crs = isinstance(error, MissingCrsError)
    return reading


def terrain_upload(files: Files, region: Region, margin: float) -> Terrain:
    return terrain_from(sources_of(files), region, margin)


def is_part_of_a_set(name: str) -> bool:
    """Whether a file of this name is read together with others, as a shapefile's parts are."""
    ending = PurePosixPath(name).suffix.lower()
    return table.format_with_part(ending) is not None or table.is_sidecar(ending)


def file_sets(files: Files) -> dict[str, Files]:
    """The files that are read together, under the name of the main one."""
    sets: dict[str, Files] = defaultdict(dict)
    for source in sources_of(files):
        several = table.format_with_part(source.ending)
        shared = several.set_and_part(source)[0] if several else source.name
        sets[shared][source.name] = files[source.name]
    read = [own for own in sets.values() if not all(_is_only_a_sidecar(name) for name in own)] or list(sets.values())
    return {_main_name(own): own for own in read}


def _is_only_a_sidecar(name: str) -> bool:
    ending = PurePosixPath(name).suffix.lower()
    return table.is_sidecar(ending) and table.format_with_part(ending) is None


def _main_name(files: Files) -> str:
    return min(files, key=lambda name: not name.lower().endswith(".shp"))
