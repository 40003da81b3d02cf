"""How GDAL is made to read for us.

GDAL picks its driver by content, and some drivers open other files. So it is only shown private copies, under
our own names, whose first bytes are those of the expected format. It reads them in a child process.
"""

import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely

from erbcore.language.message import say
from erbcore.model.arrays import Geometries, Ints
from erbcore.model.region import Region
from erbcore.readers import limits
from erbcore.readers.formats import large_files
from erbcore.readers.formats.input_file import MALFORMED, refusing
from erbcore.readers.formats.large_files import placeholders
from erbcore.readers.isolated import run_isolated
from erbcore.readers.layer import Layer

_UNREADABLE = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, NotImplementedError, *MALFORMED)
_FEATURES_AT_ONCE = 200


class PrivateCopy:
    """A scratch folder that lasts for as long as a layer may still load shapes from it.

    `packing` is how many times fewer bytes than a shapefile the format takes.
    """

    def __init__(self, label: str, near: Region | None, packing: int = 1) -> None:
        self.label = label
        self.folder = Path(tempfile.mkdtemp(prefix="erb-"))
        self._size = 0
        self._near = near
        self._packing = packing
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def write(self, name: str, data: bytes) -> Path:
        """Add a file to the folder, and return its path. `name` must never come from the input."""
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        self._size += path.write_bytes(data) * self._packing
        return path

    def layer_names(self, path: str) -> list[str]:
        return self._isolated(self._layer_names, path)

    def layer(self, path: str, name: str, crs: str | None = None, **options: Any) -> Layer:
        """Read one layer. Of a large file of areas or lines, only attributes and boxes are read until `load`."""
        layer, load = self._isolated(self._layer, path, name, crs, options)
        # The child's copy of this object would not keep the folder.
        layer.load = partial(self._isolated, self._shapes, path, options, *load) if load else None
        return layer

    def _isolated(self, reader: Callable[..., Any], *arguments: Any) -> Any:
        return run_isolated(reader, *arguments, label=self.label, size=self._size)

    def _layer_names(self, path: str) -> list[str]:
        with self._reading():
            return [str(name) for name, _ in pyogrio.list_layers(path)]

    def _layer(
        self, path: str, name: str, crs: str | None, options: dict[str, Any]
    ) -> tuple[Layer, tuple[bool, Ints] | None]:
        """The layer; and, if its shapes are left for later, whether the format can seek and each feature's id."""
        with self._reading():
            facts = pyogrio.read_info(path, force_feature_count=True, **options)
            kind = facts["geometry_type"]
            crs = crs or (None if "undefined" in (facts["crs"] or "")[:60].lower() else facts["crs"])
            within, count, notes = self._rows_to_read(path, facts, crs, options.get("layer"))
            limits.check_rows(count, self.label)
            is_large = self._size > limits.READ_WHOLE_MB * limits.MEGABYTE and bool(kind) and "Point" not in kind
            meta, ids, wkb, columns = pyogrio.raw.read(
                path,
                force_2d=True,
                datetime_as_string=True,
                read_geometry=not is_large,
                return_fids=True,
                **within | options,
            )
            table = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)), index=range(len(ids))).astype(object)
            if facts["driver"] == "FlatGeobuf" and len(ids) < count:  # its driver takes an early end for the end
                raise ValueError("fewer features than it states")
            if not kind:
                return Layer(name, table.set_axis(table.index + 1), None), None
            if is_large:
                bounds = pyogrio.read_bounds(path, layer=options.get("layer"), **within)[1].T.reshape(-1, 4)
                layer = Layer(name, table, placeholders(bounds, 1 if "Line" in kind else 2), crs, notes=notes)
                return layer, (facts["capabilities"]["random_read"], ids)
            shapes, unclosed = _from_wkb(wkb)
        if unclosed:
            notes.append(say("Closed the open rings of {count} of the features.", count=unclosed))
        return Layer(name, table, shapes, crs, notes=notes), None

    def _rows_to_read(
        self, path: str, facts: dict[str, Any], crs: str | None, layer: str | None
    ) -> tuple[dict[str, Any], int, list[str]]:
        """The options that keep only rows near the region, if there are too many; the rows' number; and notes."""
        total = facts["features"]
        if total <= limits.ROWS or self._near is None or not facts["geometry_type"]:
            return {}, total, []
        limits.check_scanned_rows(total, self.label)
        boxes = large_files.boxes_around(self._near, crs, large_files.ROWS_WITHIN_KM)
        within = {"mask": shapely.union_all([shapely.box(*box) for box in boxes])}
        count = len(pyogrio.read_bounds(path, layer=layer, **within)[0]) if boxes else 0
        return within, count, [large_files.kept_rows_note(count, total, self._near, self.label)]

    def _shapes(self, path: str, options: dict[str, Any], can_seek: bool, ids: Ints, rows: Ints) -> Geometries:
        """The shapes of some rows, read in batches so that too many are refused before they fill the memory."""
        found = [np.empty(0, dtype=object)]
        vertices = 0
        for first in range(0, len(rows), _FEATURES_AT_ONCE):
            with self._reading():
                wanted = ids[rows[first : first + _FEATURES_AT_ONCE]]
                # Without an index, each feature asked for by itself would cost a pass through the file.
                which = {"fids": wanted} if can_seek else {"where": f"FID IN ({','.join(map(str, wanted))})"}
                _, got, wkb, _ = pyogrio.raw.read(path, force_2d=True, columns=[], return_fids=True, **which | options)
                by_id = dict(zip(got, wkb, strict=True))
                wkb = np.array([by_id[number] for number in wanted], dtype=object)
                vertices += sum(len(data or b"") for data in wkb) // 16
                limits.check_kept_vertices(vertices, self.label)
                found.append(_from_wkb(wkb)[0])
        return np.concatenate(found)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        problem = say("{file} is damaged and cannot be read. Download or export it again.", file=self.label)
        # GDAL's warnings on ring order and the like name the private copy; our own repairs are noted instead.
        with refusing(problem, _UNREADABLE), warnings.catch_warnings(action="ignore"):
            yield


def _from_wkb(wkb: Any) -> tuple[Geometries, int]:
    """The shapes, and how many of them had open rings."""
    shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    unclosed = np.flatnonzero(shapely.is_missing(shapes) & pd.notna(wkb))
    shapes[unclosed] = shapely.from_wkb(wkb[unclosed], on_invalid="fix")
    return shapes, len(unclosed)
