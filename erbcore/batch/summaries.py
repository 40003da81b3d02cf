"""What a batch writes about all its plans together: a CSV, a GeoPackage and an HTML overview."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from erbcore.batch.assignment import TownResult
from erbcore.language import units
from erbcore.language.message import say, say_n, tell, text
from erbcore.language.spoken import spoken
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.model.wording.building import money
from erbcore.outputs.gis.vector import write_layer
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.report import render_page
from erbcore.outputs.tabular.tables import csv_bytes
from erbcore.outputs.writing import refuse_if_held_open, write_file

_PLANS_PER_WRITE = 40
_COLUMNS = [
    "name", "status", "stations", "radius", "range", "lower_bound", "stations_needed", "covered_area_share",
    "covered_demand_share", "cost", "area_km2", "file", "warnings", "error", "new_stations", "before_stations",
    "before_radius", "before_range", "before_covered_area_share", "before_covered_demand_share", "left_out_area",
    "terrain_area_share", "terrain_demand_share", "served_demand_share", "before_served_demand_share", "credit",
]  # fmt: skip
_OF_POINTS = ("stations", "fibre", "missed")
_COUNTS = ("stations", "stations_needed", "new_stations", "before_stations")


@dataclass
class Summaries:
    """Collects a batch's results. Geometry goes to disk as it comes; only figures and rough outlines stay."""

    folder: Path
    frame: Region
    rows: list[dict[str, Any]] = field(default_factory=list)
    _pending: dict[str, list[gpd.GeoDataFrame]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        self._geopackage = self.folder / "plans.gpkg"
        refuse_if_held_open(self._geopackage)
        self._drawing = Drawing(self.frame)
        self._new = [np.empty((0, 2))]
        self._existing = [np.empty((0, 2))]
        self._draft = self.folder / ".plans.part.gpkg"
        for leftover in self.folder.glob(f"{self._draft.name}*"):
            leftover.unlink()

    @property
    def failures(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if row["status"] == "failed"]

    @property
    def _planned(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if row["status"] == "planned"]

    @property
    def _has_before(self) -> bool:
        return any(row.get("before_stations") for row in self.rows)

    def add(self, name: str, file_name: str, result: TownResult) -> None:
        if result.error:
            self.rows.append({"name": name, "status": "failed", "error": result.error})
            return
        self.rows.append({"name": name, "status": "planned", "file": file_name, **result.figures})
        for layer, frame in result.layers.items():
            self._pending[layer].append(frame.assign(region=name))
        boundary = result.layers["boundary"].iloc[0]
        self._drawing.shape(boundary.geometry, "erb-municipality", boundary["summary"], coarseness=5)
        stations = result.layers["stations"]
        self._new.append(shapely.get_coordinates(stations.geometry[~stations["existing"]]))
        self._existing.append(shapely.get_coordinates(stations.geometry[stations["existing"]]))
        if len(self._pending["boundary"]) >= _PLANS_PER_WRITE:
            self._flush()

    def _flush(self) -> None:
        for layer, frames in self._pending.items():
            options = {"append": self._draft.exists(), "promote_to_multi": layer not in _OF_POINTS}
            try:
                write_layer(pd.concat(frames, ignore_index=True), self._draft, layer=layer, **options)
            except (DataLayerError, DataSourceError):
                self._draft.unlink(missing_ok=True)
                raise InputError(
                    say(
                        "{path} cannot be written. Check that its disk has room and is not read-only, "
                        "then run the batch again: the plans made so far are kept.",
                        path=str(self._geopackage),
                    )
                ) from None
        self._pending.clear()

    def close(self) -> None:
        self._flush()
        table = pd.DataFrame(spoken(self.rows), columns=_COLUMNS).astype(dict.fromkeys(_COUNTS, "Int64"))
        write_file(self.folder / "summary.csv", csv_bytes(table.astype(object)))
        write_file(self.folder / "overview.html", self._overview())
        try:
            # It may have been opened while the batch ran. It comes last, so that a refusal costs nothing else.
            refuse_if_held_open(self._geopackage)
            if self._draft.exists():
                self._draft.replace(self._geopackage)
            else:
                self._geopackage.unlink(missing_ok=True)
        finally:
            self._draft.unlink(missing_ok=True)

    @property
    def summary(self) -> str:
        planned = self._planned
        stations = say_n("{n:,} station", "{n:,} stations", sum(row["stations"] for row in planned))
        if self._has_before:
            # A tower near a border serves several municipalities, so a sum of all stations would count it twice.
            stations = say_n("{n:,} new station", "{n:,} new stations", sum(row["new_stations"] for row in planned))
        facts = {"planned": len(planned), "stations": stations}
        if not self.failures:
            return say_n(
                "Planned {planned:,} of {n:,} municipality, with {stations}.",
                "Planned {planned:,} of {n:,} municipalities, with {stations}.",
                len(self.rows),
                **facts,
            )
        return say_n(
            "Planned {planned:,} of {n:,} municipality, with {stations}; {failed}.",
            "Planned {planned:,} of {n:,} municipalities, with {stations}; {failed}.",
            len(self.rows),
            failed=say_n("{n:,} failed", "{n:,} failed", len(self.failures)),
            **facts,
        )

    def _planned_table(self) -> list[list[Any]]:
        rows = self._planned
        planar = self.frame.planar

        def shares(key: str) -> list[str]:
            return [units.share(row[key] or 0) for row in rows]

        has_before = self._has_before
        has_people = any(row["covered_demand_share"] is not None for row in rows)
        has_costs = any(row["cost"] is not None for row in rows)
        has_terrain = any(row["terrain_area_share"] is not None for row in rows)
        columns: list[tuple[bool, str, list[Any]]] = [
            (True, say("Municipality"), [row["name"] for row in rows]),
            (has_before, say("Existing stations"), [row["before_stations"] or 0 for row in rows]),
            (True, say("New stations") if has_before else say("Stations"), [row["new_stations"] for row in rows]),
            (has_costs, say("Cost"), [money(row["cost"] or 0, self.frame) for row in rows]),
            (True, say("Range needed"), [units.radius(row["radius"], planar) for row in rows]),
            (has_before, say("Land covered today"), shares("before_covered_area_share")),
            (True, say("Land covered"), shares("covered_area_share")),
            (has_before and has_people, say("People covered today"), shares("before_covered_demand_share")),
            (has_people, say("People covered"), shares("covered_demand_share")),
            (has_terrain, say("Land served (estimate)"), shares("terrain_area_share")),
            (has_terrain and has_people, say("People served (estimate)"), shares("terrain_demand_share")),
            (True, say("File"), [row["file"] for row in rows]),
            (True, say("Notes"), [row["warnings"] for row in rows]),
        ]
        shown = [[heading, *cells] for applies, heading, cells in columns if applies]
        return [list(row) for row in zip(*shown, strict=True)]

    def _overview(self) -> bytes:
        self._drawing.dots(np.unique(np.vstack(self._existing), axis=0), "#666", 1.2, say("existing station"))
        self._drawing.dots(np.vstack(self._new), "#0072b2", 1.8, say("new station"))
        failed = [[row["name"], row["error"]] for row in self.failures]
        return render_page(
            "overview.html",
            self._drawing.bounds,
            self._drawing,
            title=tell("Base stations for {region}", region=self.frame.name),
            summary=text(self.summary),
            planar=self.frame.planar,
            planned=spoken(self._planned_table()),
            credits=sorted({text(row["credit"]) for row in self.rows if row.get("credit")}),
            failed=spoken([[say("Municipality"), say("Reason")], *failed]),
        )
