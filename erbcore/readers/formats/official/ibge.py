"""IBGE's register of addresses (CNEFE), in its two layouts: with names, and with positions alone."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.formats.official.streaming import CsvStream, Digest, Report, as_texts, plain_layers, stream_of
from erbcore.readers.layer import Layer
from erbcore.readers.selection import Where
from erbcore.readers.tables.official_tables import OfficialTable
from erbcore.readers.tables.placed_rows import Located

TOWN = "COD_MUNICIPIO"
SHORT_TOWN = "COD_MUN"
SPECIES = "COD_ESPECIE"
PRECISION = "NV_GEO_COORD"
LOCALITY = "DSC_LOCALIDADE"
ESTABLISHMENT = "DSC_ESTABELECIMENTO"
ADDRESSES = "addresses in the row"
"""The column that a digest adds, since it merges the homes of one position."""

HOMES = ("1", "2")
SCHOOL = "4"
HEALTH_UNIT = "5"

_POSITION = ("LONGITUDE", "LATITUDE")
_OWN_HEADING = re.compile(r"(COD|NUM|DSC|NOM|VAL|NV)_\w+|CEP|LATITUDE|LONGITUDE", re.IGNORECASE)
_DEGREES = re.compile(r"-?\d\d?[.,]\d+")


def is_address_file(file: InputFile) -> bool:
    """Whether the file is as IBGE wrote it. One that was edited is read as any table, and known by its headings."""
    stream = file.once(stream_of)
    if stream is None or not all(map(_OWN_HEADING.fullmatch, stream.headings)):
        return False
    has_columns = all(map(stream.has, (*_POSITION, *_columns(stream))))
    if not has_columns or not stream.first_cell(SPECIES).isdecimal():
        return False
    return all(_DEGREES.fullmatch(stream.first_cell(axis)) for axis in _POSITION)


def address_layers(file: InputFile) -> list[Layer]:
    stream = file.once(stream_of)
    assert stream is not None

    def digested(pins: bool, where: Where) -> Located | None:
        if pins or any(map(stream.has, where)):
            return None
        addresses = digest(stream)
        limits.check_vertices(len(addresses.table), file.label)
        return located_addresses(addresses)

    headings = pd.DataFrame(columns=list(dict.fromkeys(stream.headings)))
    return [OfficialTable(file.source.stem, headings, None, digested=digested, plain=partial(plain_layers, file))]


def digest(stream: CsvStream, report: Report | None = None) -> Digest:
    """A row for each school and health unit, and one for the homes of each position and locality."""
    found = stream.digest(_POSITION, _columns(stream), _homes_schools_and_units, report)
    table = found.table.rename_columns([TOWN if name == SHORT_TOWN else name for name in found.table.column_names])
    for name in (LOCALITY, ESTABLISHMENT):
        if name not in table.column_names:
            table = table.append_column(name, pa.repeat("", len(table)))
    is_home = pc.is_in(table[SPECIES], pa.array(HOMES))
    homes = table.filter(is_home).group_by(table.column_names, use_threads=False).aggregate([([], "count_all")])
    if not len(homes):
        raise stream.refusal(say("it lists no homes"))
    others = table.filter(pc.invert(is_home))
    others = others.append_column(ADDRESSES, pa.array(np.ones(len(others), dtype=np.int64)))
    homes = homes.select([*table.column_names, "count_all"]).rename_columns(others.column_names)
    return replace(found, table=pa.concat_tables([homes, others]))


def located_addresses(addresses: Digest) -> Located:
    """The rows of a digest. SIRGAS 2000 is taken as WGS84, from which it differs by well under a metre."""
    notes = tuple(addresses.skipped_notes())
    return Located(addresses.frame(), shapely.points(addresses.places), addresses.skipped, notes, ".")


def no_homes(region: str) -> InputError:
    return InputError(say("IBGE's list has no homes in {region}. Check the boundary and the file.", region=region))


def _columns(stream: CsvStream) -> list[str]:
    """The columns that the file's layout must have, besides the position."""
    if stream.has(SHORT_TOWN) and not stream.has(LOCALITY):
        return [SHORT_TOWN, SPECIES, PRECISION]
    return [TOWN, SPECIES, PRECISION, LOCALITY, ESTABLISHMENT]


def _homes_schools_and_units(block: pa.Table) -> pa.Table:
    block = as_texts(block)
    return block.filter(pc.is_in(block[SPECIES], pa.array([*HOMES, SCHOOL, HEALTH_UNIT])))
