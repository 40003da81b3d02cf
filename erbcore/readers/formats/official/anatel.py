"""Anatel's national list of licensed mobile stations, which has each carrier of each sector about three times."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Bools
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.formats.official.streaming import CsvStream, Digest, Report, as_texts, plain_layers, stream_of
from erbcore.readers.layer import Layer
from erbcore.readers.selection import Where
from erbcore.readers.tables.long_tables import NEAR_KM, are_near
from erbcore.readers.tables.official_tables import OfficialTable
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import folded

_BRAND = "Empresa Estação"
_GENERATION = "Geração"
_SERVICE = "NumServico"
_POSITION = ("Longitude decimal", "Latitude decimal")
_NEEDED = ("Número Estação", _BRAND, _GENERATION)
_USEFUL = (_SERVICE, "Tecnologia", "FreqTxMHz", "Faixa Estação")
# A smaller CSV that is not zipped is somebody's extract, which may have columns of their own.
_LEAST_PLAIN_MB = 40


def is_national_list(file: InputFile) -> bool:
    stream = file.once(stream_of)
    if stream is None or not (stream.is_zipped or stream.size > _LEAST_PLAIN_MB * limits.MEGABYTE):
        return False
    found = [stream.has(heading) for heading in (*_POSITION, *_NEEDED)]
    # No other reader could take a file so large, and its changed heading is the truer cause.
    return all(found) or (any(found) and stream.size > limits.UNPACKED_MB * limits.MEGABYTE)


def national_list_layers(file: InputFile) -> list[Layer]:
    stream = file.once(stream_of)
    assert stream is not None

    def digested(pins: bool, where: Where) -> Located:
        return located_towers(digest(stream, list(where)), file.near)

    headings = pd.DataFrame(columns=list(dict.fromkeys(stream.headings)))
    return [OfficialTable(file.source.stem, headings, None, digested=digested, plain=partial(plain_layers, file))]


def digest(stream: CsvStream, also: Sequence[str] = (), report: Report | None = None) -> Digest:
    """One row for each carrier of each station. `also` names more columns to keep, if the list has them."""
    columns = {folded(name): name for name in _NEEDED}
    for name in (*_USEFUL, *also):
        if stream.has(name) and folded(name) not in map(folded, _POSITION):
            columns.setdefault(folded(name), name)
    found = stream.digest(_POSITION, list(columns.values()), _distinct, report)
    return replace(found, table=as_texts(_distinct(found.table)))


def located_towers(towers: Digest, region: Region | None) -> Located:
    """The rows near the region, with the nearest tower of each operator and generation. With no region, all."""
    kept = towers if region is None else replace(towers, table=towers.table.filter(_can_matter(towers, region)))
    far = len(towers.table) - len(kept.table)
    notes = [say("Anatel lists the stations that are licensed, which is not the same as on the air.")]
    if region is not None and far:
        note = say(
            "Of Anatel's list, the towers within {km} km of {region} were kept, "
            "and the nearest of each operator and generation.",
            km=NEAR_KM,
            region=region.name,
        )
        notes.append(note)
    source = say("Anatel's list of licensed mobile stations")
    if towers.day:
        source = say("Anatel's list of licensed mobile stations, of {date}", date=towers.day)
    shapes = shapely.points(kept.places)
    return Located(kept.frame(), shapes, towers.skipped, (*notes, *towers.skipped_notes()), ".", far, source=source)


def _distinct(table: pa.Table) -> pa.Table:
    return table.group_by(table.column_names, use_threads=False).aggregate([])


def _can_matter(towers: Digest, region: Region) -> Bools:
    places = towers.places
    kinds = [name for name in (_BRAND, _GENERATION, _SERVICE) if name in towers.table.column_names]
    rows = pd.DataFrame({name: towers.table[name].combine_chunks().dictionary_encode().indices for name in kinds})
    rows["away"] = np.linalg.norm(earth.in_space(places) - earth.in_space(np.array([region.centre])), axis=1)
    nearest = rows.groupby(kinds)["away"].min()
    # Equal distances bring in the other rows of those masts too.
    return are_near(places, region) | rows["away"].isin(nearest).to_numpy()
