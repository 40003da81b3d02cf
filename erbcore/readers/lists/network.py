"""A table of stations that need channels. It comes with no boundary."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from erbcore.geometry.channel_needs import Network
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.question import MAX_EXISTING, MAX_STATIONS
from erbcore.model.region import Region
from erbcore.model.scenario import FORMAT
from erbcore.model.traffic import ChannelRequest
from erbcore.readers.boundary import Readable, layers_of
from erbcore.readers.files import read_file
from erbcore.readers.selection import named_column
from erbcore.readers.tables.layout import ChosenColumns
from erbcore.readers.tables.locating import ReadOptions, locate
from erbcore.readers.tables.long_tables import LongTable
from erbcore.readers.text import folded, some_rows

_MOST_STATIONS = MAX_STATIONS + MAX_EXISTING
_PEOPLE_HEADINGS = ("load", "people", "pessoas")


def is_scenario(source: object) -> bool:
    if not isinstance(source, str | Path) or not Path(source).is_file():
        return False
    return str(source).lower().endswith(".erb.json") or f'"{FORMAT}"'.encode() in read_file(source)[:200]


def read_network(
    source: Readable | pd.DataFrame,
    demands: ChannelRequest,
    needs: str | None,
    weight: str | None,
    planar: bool,
    crs: object,
    columns: ChosenColumns | None,
) -> Network:
    """Read stations, with the channels that each needs from column `needs`, or its people from column `weight`."""
    layers = layers_of(source)
    if any(isinstance(layer, LongTable) for layer in layers):
        raise _too_many()
    # No row lies near this, either way round, so nothing is guessed from where rows land.
    nowhere = Region(shapely.MultiPolygon([shapely.box(179, 89, 179.001, 89.001)]), "", planar)
    rows = locate(layers, nowhere, ReadOptions(crs, columns, True))
    if len(rows.table) > _MOST_STATIONS:
        raise _too_many()
    stated = people = None
    notes: list[str] = []
    if needs:
        stated, notes = rows.amounts(needs)
        if (is_broken := stated != np.round(stated)).any():
            raise InputError(
                say(
                    "Column {column} is no whole number of channels in row {rows}. Round it up.",
                    column=named_column(rows.table, needs),
                    rows=some_rows(rows.table.index[is_broken]),
                )
            )
    elif demands.erlangs_per_person:
        usual = [column for name in _PEOPLE_HEADINGS for column in rows.table if folded(column) == name]
        if not (weight or usual):
            raise InputError(say("Traffic comes from the people at each station. Name their column ({@weight})."))
        people, notes = rows.weights(weight or usual[0])
    names = tuple(name or say("Station {id}", id=number) for number, name in enumerate(rows.names(""), 1))
    return Network(names, rows.places, planar, demands, people, stated, (*rows.notes, *notes))


def _too_many() -> InputError:
    return InputError(
        say(
            "Channels are given to at most {limit:,} stations. Keep one town's, or one operator's.",
            limit=_MOST_STATIONS,
        )
    )
