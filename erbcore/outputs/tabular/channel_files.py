"""Channels as tables."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from erbcore.language import units
from erbcore.language.message import say, tell, text
from erbcore.language.spoken import spoken
from erbcore.model.errors import InputError
from erbcore.model.traffic import Channels
from erbcore.outputs.tabular.sheets import SHARE, WHOLE, Figure, Sheet, sheets_bytes
from erbcore.outputs.tabular.tables import csv_bytes

_SHOWN = 12
_IN_A_CELL = 3000
"""A cell of a workbook holds 32,767 characters."""


def readable_channels(channels: Channels) -> pd.DataFrame:
    """A table for people to read, with each station's first few channels."""
    stations = channels.stations
    columns: dict[str, Any] = {tell("Name"): [text(station.name) for station in stations]}
    if channels.demands.erlangs_per_person:
        columns[tell("Erlangs")] = [text(units.number(station.erlangs or 0, ",.1f")) for station in stations]
        columns[tell("Calls blocked")] = [text(units.number(station.blocking or 0, ".2%")) for station in stations]
    columns[tell("How many")] = [text(units.number(len(station.channels))) for station in stations]
    columns[tell("Channels")] = [text(units.some(list(map(str, s.channels)), _SHOWN)) for s in stations]
    return pd.DataFrame(columns)


def channel_sheet(channels: Channels) -> Sheet:
    """A row for each station. One with more channels than a cell holds goes on in further rows."""
    rows: list[list[Any]] = [[say("Name"), say("Erlangs"), say("Calls blocked"), say("How many"), say("Channels")]]
    for station in channels.stations:
        own = station.channels
        facts = [Figure(station.erlangs, "#,##0.00"), Figure(station.blocking, SHARE), Figure(len(own), WHOLE)]
        cells = [" ".join(map(str, own[first : first + _IN_A_CELL])) for first in range(0, len(own) or 1, _IN_A_CELL)]
        rows.append([station.name, *facts, cells[0]])
        rows += [[station.name, None, None, None, cell] for cell in cells[1:]]
    return Sheet(say("Channels"), rows, [30, 14, 14, 14, 70])


def channels_frame(channels: Channels) -> pd.DataFrame:
    """A table for programs to read, without the columns that are empty."""
    frame = pd.DataFrame(spoken([vars(station) for station in channels.stations]))
    frame.insert(3, "n_channels", frame["channels"].map(len))
    frame["channels"] = [" ".join(map(str, own)) for own in frame["channels"]]
    frame = frame.dropna(axis=1, how="all")
    return frame if channels.planar else frame.rename(columns={"x": "longitude", "y": "latitude"})


def _geojson_bytes(channels: Channels) -> bytes:
    frame = channels_frame(channels)
    points = gpd.GeoDataFrame(frame, geometry=gpd.points_from_xy(frame.iloc[:, 1], frame.iloc[:, 2]))
    return json.dumps(points.to_geo_dict(drop_id=True), ensure_ascii=False).encode()


def _workbook_bytes(channels: Channels) -> bytes:
    lines = [[line] for line in (say("Answer"), channels.summary, *channels.assumptions, *channels.notes)]
    return sheets_bytes([Sheet(say("Summary"), lines, [90]), channel_sheet(channels)])


_WRITERS: dict[str, Callable[[Channels], bytes]] = {
    ".csv": lambda channels: csv_bytes(channels_frame(channels)),
    ".xlsx": _workbook_bytes,
    ".geojson": _geojson_bytes,
}


def writer_for(path: Path) -> Callable[[Channels], bytes]:
    """The function that writes channels in the format that the path names, for stations that have no plan."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(
            say(
                "{file} needs a whole plan. For a table of stations, use one of {endings}.",
                file=path.name,
                endings=", ".join(_WRITERS),
            )
        )
    return _WRITERS[path.suffix.lower()]
