"""A text that is nothing but shapes in WKT, such as one pasted from a database."""

import re

import numpy as np
import pandas as pd
import shapely

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.input_file import MALFORMED, InputFile, refusing
from erbcore.readers.layer import Layer
from erbcore.readers.text import decode

_KIND = r"(?:(?:MULTI)?(?:POINT|POLYGON|LINESTRING|SURFACE|CURVE)|CURVEPOLYGON|GEOMETRYCOLLECTION)"
_START = re.compile(rf'"?(?:SRID=(\d{{1,9}});)?(?={_KIND}\s*+Z?M?\s*+\(\s*+[-+.\d(MPLCG])', re.IGNORECASE)
_OTHER_CELLS = re.compile(r'\)"?[ ]*+(?:[;|\t]\S|,[ ]*+[^\s(A-Za-z])|\)",')


def is_wkt(file: InputFile) -> bool:
    return bool(_START.match(file.head)) and not _OTHER_CELLS.search(file.head)


def wkt_layers(file: InputFile) -> list[Layer]:
    text, notes = decode(file.data)
    limits.check_vertices(text.count(",") + text.count("(") // 2, file.label)
    letters = np.frombuffer(re.sub(r"[^()]+", "", text).encode(), dtype=np.uint8)
    depths = np.where(letters == ord("("), 1, -1).cumsum()
    # GEOS would crash on it.
    limits.check_nesting(int(depths.max(initial=0)), file.label)
    limits.check_rows(int((depths == 0).sum()), file.label)
    texts = []
    codes = []
    start = 0
    for bracket, depth in zip(re.finditer(r"[()]", text), depths, strict=True):
        if depth == 0:
            piece = text[start : bracket.end()].lstrip('" \t\r\n,;')
            start = bracket.end()
            prefix = _START.match(piece)
            texts.append(piece[prefix.end() :] if prefix else piece)
            if prefix and prefix[1]:
                codes.append(f"EPSG:{prefix[1]}")
    problem = say(
        "{file} is WKT that is cut off or malformed, or has curves. Export it as GeoJSON or a GeoPackage.",
        file=file.label,
    )
    with refusing(problem, (NotImplementedError, *MALFORMED)), np.errstate(all="ignore"):
        shapes = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="fix")
    if shapely.is_missing(shapes).any() or text[start:].strip('" \t\r\n,;\x00\x1a') or len(set(codes)) > 1:
        raise InputError(problem)
    table = pd.DataFrame(index=range(len(shapes)))
    return [Layer(file.source.stem, table, shapes, min(codes, default=None), notes=notes)]
