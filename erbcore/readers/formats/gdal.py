"""How GDAL is made to read for us.

GDAL picks its driver by content, and some drivers open other files. So it is only shown private copies, under
our own names, whose first bytes are those of the expected format. None of its settings is changed.
"""

import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator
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
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.layer import Layer

_UNREADABLE = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.GEOSException, ValueError)
_FEATURES_AT_ONCE = 200


class PrivateCopy:
    """A scratch folder that lasts for as long as a layer may still load shapes from it."""

    def __init__(self, label: str) -> None:
        self.label, self.folder, self._size = label, Path(tempfile.mkdtemp(prefix="erb-")), 0
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def write(self, name: str, data: bytes) -> Path:
        """`name` must be our own."""
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        self._size += path.write_bytes(data)
        return path

    def layer(self, path: str, name: str, **options: Any) -> Layer:
        """Of a large file of areas, only the attributes and each feature's box are read for now."""
        with self._reading():
            facts = pyogrio.read_info(path, **options)
            limits.check_rows(facts["features"], self.label)
            is_large = self._size > limits.READ_WHOLE_MB * limits.MEGABYTE and "Polygon" in str(facts["geometry_type"])
            meta, ids, wkb, columns = pyogrio.raw.read(
                path, force_2d=True, datetime_as_string=True, read_geometry=not is_large, return_fids=True, **options
            )
            table = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)), index=range(len(ids))).astype(object)
            if is_large:
                boxes = shapely.box(*pyogrio.read_bounds(path, layer=options.get("layer"))[1])
                return Layer(name, table, boxes, meta["crs"], load=partial(self._shapes, path, options, ids))
            shapes, unclosed = _from_wkb(wkb)
        notes: list[str] = [say("Closed the open rings of {count} of the features.", count=unclosed)] * bool(unclosed)
        return Layer(name, table, shapes, meta["crs"], notes=notes)

    def _shapes(self, path: str, options: dict[str, Any], ids: Ints, rows: Ints) -> Geometries:
        """A few features at a time, so that too many are refused before they fill the memory."""
        found, vertices = [np.empty(0, dtype=object)], 0
        for first in range(0, len(rows), _FEATURES_AT_ONCE):
            with self._reading():
                wanted = ids[rows[first : first + _FEATURES_AT_ONCE]]
                wkb = pyogrio.raw.read(path, force_2d=True, columns=[], fids=wanted, **options)[2]
                limits.check_kept_vertices(
                    vertices := vertices + sum(len(data or b"") for data in wkb) // 16, self.label
                )
                found.append(_from_wkb(wkb)[0])
        return np.concatenate(found)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # GDAL's remarks on ring order and the like name the private copy; our own repairs are noted instead.
                warnings.simplefilter("ignore")
                yield
        except InputError:
            raise
        except (*_UNREADABLE, TypeError):
            raise InputError(
                say("{file} is damaged and cannot be read. Download or export it again.", file=self.label)
            ) from None


def _from_wkb(wkb: Any) -> tuple[Geometries, int]:
    """The shapes, and how many of them had open rings."""
    shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    unclosed = np.flatnonzero(shapely.is_missing(shapes) & pd.notna(wkb))
    shapes[unclosed] = shapely.from_wkb(wkb[unclosed], on_invalid="fix")
    return shapes, len(unclosed)
