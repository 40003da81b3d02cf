"""Finds the files to read, on disk or in an archive, and reads each by its row in the table of formats."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import shapely

from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.formats import archives, table
from erbcore.readers.formats.contents import seems_to_have_outlines, seems_to_have_positions
from erbcore.readers.formats.input_file import InputFile, NothingToReadError, Unpacked
from erbcore.readers.formats.table import Holds, InputFormat
from erbcore.readers.layer import Layer, Source
from erbcore.readers.tables.joining import takes_a_table, with_tables
from erbcore.readers.text import marked_encoding

PathLike = str | os.PathLike[str]

_POSITIONS_IN_JSON = re.compile(
    r'(?i)"(Topology|FeatureCollection|coordinates|rings|esriGeometry\w+)"|"lat(itude)?"\s*:'
)


def sources_at(path: PathLike) -> list[Source]:
    """The files to read for a path: the file, with its siblings if its format has several; or a folder's files."""
    given = Path(path)
    try:
        if given.is_dir():
            within = [given, *sorted(given.glob("*.[gG][dD][bB]/"))]
            wanted = table.endings(Holds.MAPS) | table.endings(Holds.OTHER)
            sources = [_source(path) for folder in within for path in sorted(folder.iterdir()) if path.is_file()]
            sources = [source for source in sources if table.content_ending(source) in wanted]
        elif not given.exists():
            raise InputError(say("There is no file at {path}. Check the name and the folder.", path=given))
        elif several := table.format_with_part(given.suffix.lower()):
            own = several.set_and_part(_source(given))[0]
            sources = [_source(p) for p in sorted(given.parent.iterdir()) if p.suffix.lower() in several.endings]
            sources = [source for source in sources if several.set_and_part(source)[0] == own]
        else:
            sources = [_source(given)]
    except OSError as error:
        raise InputError(
            say(
                "{path} cannot be opened: {reason}. Check the name and its permissions.",
                path=given,
                reason=error.strerror,
            )
        ) from None
    return [source for source in sources if source.label == given.name or not source.label.startswith(".")]


def _source(path: Path) -> Source:
    """The file as a `Source`. Its name includes its folder, by which a geodatabase is known."""
    return Source(f"{path.absolute().parent.name or '.'}/{path.name}", partial(read_file, path))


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
    """Every layer of the files, under distinct names. `near` is the region, when points are wanted."""
    try:
        layers = _layers(sources, Unpacked(), depth=0, near=near)
    except MemoryError:
        raise InputError(say("The file needs more memory than there is. Export only the part that you need.")) from None
    if not layers:
        raise InputError(
            say(
                "No map data was found in what was given. Use {maps}; for points, also {tables}.", **_formats_on_offer()
            )
        )
    vertices = sum(shapely.get_num_coordinates(layer.shapes).sum() for layer in layers if layer.shapes is not None)
    limits.check_vertices(vertices, sources[0].label)
    for position, layer in enumerate(layers):
        if any(other.name == layer.name for other in layers[:position]):
            layer.name += f" ({position + 1})"
    return layers


def _layers(sources: Sequence[Source], unpacked: Unpacked, depth: int, near: Region | None) -> list[Layer]:
    """The layers of files that were given together. One that cannot be read is an error: it may be the one meant."""
    sets: dict[tuple[InputFormat, str], dict[str, Source]] = defaultdict(dict)
    layers: list[Layer] = []
    others = []
    empty = []
    # An archive's maps are what is meant, and its tables only add to them.
    attached = _with_ending_of(Holds.TABLES, sources) if depth and _with_ending_of(Holds.MAPS, sources) else []
    attached_names = {source.name for source in attached}
    for source in [source for source in sources if source.name not in attached_names]:
        if several := table.format_with_part(source.ending):
            shared, part = several.set_and_part(source)
            sets[several, shared][part] = source
        elif len(sources) > 1 and table.content_ending(source) in table.endings(Holds.OTHER):
            others.append(source)
        elif len(sources) == 1 or not table.is_sidecar(source.ending):
            try:
                layers += _file_layers(source, unpacked, depth, near)
            except NothingToReadError as error:
                # A KMZ's first file may do no more than link to the others in it.
                empty.append(error)
    # Parts without their main file are worth an error only if there is nothing else.
    whole = {key: parts for key, parts in sets.items() if any(p.ending == key[0].endings[0] for p in parts.values())}
    for (row, _), parts in (whole if whole or layers or others else sets).items():
        layers += row.read_parts(parts, near) if row.read_parts else []
    if others and not any(map(seems_to_have_positions if near else seems_to_have_outlines, layers)):
        return [layer for source in others for layer in _file_layers(source, unpacked, depth, near)]
    if empty and not layers:
        raise empty[-1]
    if others:
        unread = say("These files were not read: {names}.", names=units.some([other.label for other in others], 5))
        for layer in layers:
            layer.notes.append(unread)
    maps = [layer for layer in layers if near and takes_a_table(layer)]
    if not maps:
        return layers
    tables = [] if depth else list(layers)
    for source in attached:
        try:
            tables += _file_layers(source, unpacked, depth, near)
        except InputError as error:
            maps[0].notes.append(
                joined([say("These files were not read: {names}.", names=source.label), error.message])
            )
    return [with_tables(layer, tables) for layer in layers]


def _with_ending_of(holds: Holds, sources: Sequence[Source]) -> list[Source]:
    return [source for source in sources if table.content_ending(source) in table.endings(holds)]


def _file_layers(source: Source, unpacked: Unpacked, depth: int, near: Region | None) -> list[Layer]:
    file = InputFile(source, source.read(), unpacked, depth, near)
    if not file.head:
        raise InputError(say("{file} is empty. Download or export it again.", file=source.label))
    found = table.format_of(file)
    if found is None:
        raise InputError(
            say(
                "{file} is not in a format that holds a boundary or points. Use {maps}; for points, also {tables}.",
                file=source.label,
                **_formats_on_offer(),
            )
        )
    if found.read:
        return found.read(file)
    members = archives.members_of(file) or []
    if not file.data.startswith(archives.GZIP_MAGIC):
        members = _members_to_read(source.label, members)
    layers = _layers(members, unpacked, depth + 1, near)
    if archives.is_zip(file) and len(layers) == 1 and layers[0].name == "doc":  # the fixed name inside a KMZ
        layers[0].name = source.stem
    return layers


def _members_to_read(label: str, members: Sequence[Source]) -> list[Source]:
    """An archive's maps and tables, and what is opened only if these are of no use."""
    maps, tables, others = (_with_ending_of(holds, members) for holds in (Holds.MAPS, Holds.TABLES, Holds.OTHER))
    # Beside real data, a .json is metadata and a .txt is a read-me.
    data = [member for member in maps if member.ending != ".json" or _json_holds_positions(member)]
    if data or others or any(member.ending != ".txt" for member in tables):
        maps = data
    if maps:
        tables = [member for member in tables if member.ending != ".txt"]
    # GML often goes by this ending.
    found = maps + tables + others or [member for member in members if member.ending == ".xml"][:1]
    if not found:
        raise InputError(
            say(
                "{file} holds no boundary or table. Zip {maps}; for points, also {tables}.",
                file=label,
                **_formats_on_offer(),
            )
        )
    return found


def _formats_on_offer() -> dict[str, str]:
    return {"maps": table.offered(Holds.MAPS), "tables": table.offered(Holds.TABLES)}


def _json_holds_positions(member: Source) -> bool:
    data = member.read()
    head = data[:1_000_000].decode(marked_encoding(data) or "latin-1", "ignore")
    return bool(_POSITIONS_IN_JSON.search(head))
