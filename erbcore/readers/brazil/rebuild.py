"""Makes municipalities.zip from the wheel that carries IBGE's mesh. README.md here has the commands."""

import csv
import io
import math
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from erbcore.model import earth
from erbcore.readers.brazil.municipalities import ARCHIVE, INDEX
from erbcore.readers.brazil.overlap import BOXES, boxes_of
from erbcore.readers.brazil.packing import TOWNS_PER_BLOCK, packed

_LAGOONS = {"4300001", "4300002"}
_DEGREE_M = 111_700
_MOST_AREA_CHANGE = 1e-3
# Metres to simplify by, and decimals to keep. With the rounding, no point moves by 10 m. The first that suits is used.
_ATTEMPTS = ((9.0, 5), (9.0, 6), (3.0, 6), (1.0, 6), (1.0, 7), (0.0, 7))


def _names(wheel: zipfile.ZipFile, scratch: str) -> dict[str, str]:
    import duckdb

    with duckdb.connect(wheel.extract("satellite/data/ADM.duckdb", scratch), read_only=True) as database:
        return dict(database.sql("SELECT code, name FROM adm2 WHERE adm0 = 'BRA'").fetchall())


def _boundaries(wheel: zipfile.ZipFile, scratch: str) -> Iterator[tuple[str, shapely.MultiPolygon]]:
    for member in wheel.namelist():
        if member.startswith("satellite/data/gpkgs/BRA/"):
            inner = zipfile.ZipFile(io.BytesIO(wheel.read(member)))
            # SIRGAS 2000 and WGS84 agree to well under a metre.
            frame = gpd.read_file(inner.extract(inner.namelist()[0], scratch))
            yield from (
                (str(code), earth.repaired(shape)) for code, shape in zip(frame.adm2, frame.geometry, strict=True)
            )


def _simplified(shape: shapely.MultiPolygon) -> tuple[shapely.MultiPolygon, int]:
    """The shape simplified as far as keeps it valid, with every part and about its area; and its decimals."""
    metres = _DEGREE_M * np.array([math.cos(math.radians(np.abs(shape.bounds[1::2]).min())), 1])
    for tolerance, digits in _ATTEMPTS:
        flat = shapely.simplify(shapely.transform(shape, lambda places: places * metres), tolerance)
        rounded = shapely.transform(flat, lambda points, digits=digits: (points / metres).round(digits))
        simple = earth.repaired(
            rounded if rounded.is_valid else shapely.set_precision(earth.repaired(rounded), 10.0**-digits)
        )
        is_whole = len(simple.geoms) >= len(shape.geoms) and shapely.dwithin(simple, shape.geoms, 1e-4).all()
        if is_whole and abs(simple.area / shape.area - 1) < _MOST_AREA_CHANGE:
            break
    return simple, digits


def rebuild(wheel_path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(wheel_path) as wheel:
        names = _names(wheel, scratch)
        towns = {code: (*_simplified(shape), earth.area(shape)) for code, shape in _boundaries(wheel, scratch)}
    codes = sorted(towns.keys() - _LAGOONS)
    index = io.StringIO()
    csv.writer(index, lineterminator="\n").writerows(
        (code, names[code], f"{towns[code][2] / 1e6:.6g}") for code in codes
    )
    with zipfile.ZipFile(ARCHIVE, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same wheel gives the same file.
        archive.writestr(zipfile.ZipInfo(INDEX), index.getvalue(), zipfile.ZIP_DEFLATED)
        for block, first in enumerate(range(0, len(codes), TOWNS_PER_BLOCK)):
            shapes, digits, _ = zip(*(towns[code] for code in codes[first : first + TOWNS_PER_BLOCK]), strict=True)
            archive.writestr(zipfile.ZipInfo(f"{block}.xz"), packed(shapes, digits))
    np.savetxt(BOXES, boxes_of(np.array([towns[code][0] for code in codes])), "%d", ",")


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]))
