"""Finds the files to read, on disk or in an archive, and reads each by its row in the table of formats."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import shapely

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.formats import table
from erbcore.readers.formats.candidate import Allowance, Candidate, OnlyLinksError
from erbcore.readers.formats.table import Format, Holds
from erbcore.readers.layer import Layer, Source
from erbcore.readers.text import marked_encoding

PathLike = str | os.PathLike[str]


def sources_at(path: PathLike) -> list[Source]:
    """The file, with its siblings if its format is several files; or the files of a folder."""
    given = Path(path)
    try:
        if given.is_dir():
            paths = [p for p in sorted(given.iterdir()) if p.suffix.lower() in table.endings(Holds.MAPS)]
        elif not given.exists():
            raise InputError(say("There is no file at {path}. Check the name and the folder.", path=given))
        elif several := table.format_with_part(given.suffix.lower()):
            paths = [p for p in sorted(given.parent.iterdir()) if p.stem.lower() == given.stem.lower()]
            paths = [p for p in paths if p.suffix.lower() in several.endings]
        else:
            paths = [given]
    except OSError as error:
        raise InputError(
            say(
                "{path} cannot be opened: {reason}. Check the name and its permissions.",
                path=given,
                reason=error.strerror,
            )
        ) from None
    return [Source(p.name, partial(read_file, p)) for p in paths if p == given or not p.name.startswith(".")]


def read_file(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            limits.check_size(os.fstat(file.fileno()).st_size, Path(path).name)
            data = file.read(limits.FILE_MB * limits.MEGABYTE + 1)
    except OSError as error:
        raise InputError(
            say("{path} cannot be opened: {reason}. Check the name and the folder.", path=path, reason=error.strerror)
        ) from None
    limits.check_size(len(data), Path(path).name)
    return data


def read_layers(sources: Sequence[Source], near: Region | None = None) -> list[Layer]:
    try:
        layers = _layers(sources, Allowance(), depth=0, near=near)
    except MemoryError:
        raise InputError(say("The file needs more memory than there is. Export only the part that you need.")) from None
    if not layers:
        raise InputError(
            say("No map data was found in what was given. Use {maps}; for points, also {tables}.", **_offers())
        )
    vertices = sum(shapely.get_num_coordinates(layer.shapes).sum() for layer in layers if layer.shapes is not None)
    limits.check_vertices(vertices, sources[0].label)
    for position, layer in enumerate(layers):
        if any(other.name == layer.name for other in layers[:position]):
            layer.name += f" ({position + 1})"
    return layers


def _layers(sources: Sequence[Source], allowance: Allowance, depth: int, near: Region | None) -> list[Layer]:
    """Among several files, one that cannot be read is an error too: it may be the one that was meant."""
    sets: dict[tuple[Format, str], dict[str, Source]] = defaultdict(dict)
    layers = []
    for source in sources:
        if several := table.format_with_part(source.ending):
            sets[several, source.name.lower().removesuffix(source.ending)][source.ending] = source
        elif len(sources) == 1 or not table.is_sidecar(source.ending):
            try:
                layers += _file_layers(source, allowance, depth, near)
            except OnlyLinksError:
                # A KMZ's first file may do no more than link to the others in it.
                if len(sources) == 1:
                    raise
    # Parts without their main file are worth an error only if there is nothing else.
    whole = {(row, stem): parts for (row, stem), parts in sets.items() if row.endings[0] in parts}
    wanted = whole if whole or layers else sets
    return layers + [row.read_parts(parts) for (row, _), parts in wanted.items() if row.read_parts]


def _file_layers(source: Source, allowance: Allowance, depth: int, near: Region | None) -> list[Layer]:
    read_members = partial(_layers, allowance=allowance, depth=depth + 1, near=near)
    file = Candidate(source, source.read(), allowance, depth, partial(_useful, source.label), read_members, near)
    if not file.head:
        raise InputError(say("{file} is empty. Download or export it again.", file=source.label))
    if found := table.format_of(file):
        return found.read(file)
    raise InputError(
        say(
            "{file} is not in a format that holds a boundary or points. Use {maps}; for points, also {tables}.",
            file=source.label,
            **_offers(),
        )
    )


def _useful(label: str, members: Sequence[Source]) -> list[Source]:
    """An archive's maps or, failing those, its tables."""
    maps, tables = ([m for m in members if m.ending in table.endings(holds)] for holds in (Holds.MAPS, Holds.TABLES))
    # Beside real map files, a .json is metadata and a .txt is a read-me.
    maps = [member for member in maps if member.ending != ".json" or len(maps) == 1 or _holds_shapes(member)]
    if not maps + tables:
        raise InputError(
            say("{file} holds no boundary or table. Zip {maps}; for points, also {tables}.", file=label, **_offers())
        )
    return maps or tables


def _offers() -> dict[str, str]:
    return {"maps": table.offered(Holds.MAPS), "tables": table.offered(Holds.TABLES)}


def _holds_shapes(member: Source) -> bool:
    data = member.read()
    head = data[:1_000_000].decode(marked_encoding(data) or "latin-1", "ignore")
    return bool(re.search(r'"(Topology|FeatureCollection|coordinates)"', head, re.IGNORECASE))
