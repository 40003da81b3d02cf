"""Damaged tables give a result or a clear error, and nothing else."""

import contextlib
import os
import random

import pytest

import erbcore
from tests.readers.tables.test_layouts import TABLES

ROUNDS = int(os.environ.get("ERB_FUZZ_ROUNDS", "60"))
SOUND = [
    *TABLES.values(),
    "lat;lon;p\n-21.95;-42.95;20 W\n-21.96;-42.96;1.234,5\n",
    "x;y;p\n712000;7570000;-9999\n712100;7570100;7\n",
    "p;wkt\n1;MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (-43 -22, -42.9 -21.9, -42.8 -22), "
    "(-42.8 -22, -43 -22))))\n2;GEOMETRYCOLLECTION (MULTIPOINT (-43 -22, -42.9 -22), LINESTRING (-43 -22, -42 -22))\n",
    'p;geo\n1;{"type": "MultiPolygon", "coordinates": [[[[-43, -22], [-42, -22], [-42, -21], [-43, -22]]]]}\n',
]
SCRAPS = [*"\"';,\t\n\r()[]{}-.°eoS0\0é", "", "1e999", "nan", "9" * 30, "EMPTY", "null", "sep=", " lat", "SRID=1;"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_damaged_tables(table, town, seed):
    draw = random.Random(seed)
    for _ in range(ROUNDS):
        text = draw.choice(SOUND + SOUND[-4:] * 4)
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(SCRAPS) + text[at + draw.choice((0, 0, 1, 3, 20)) :]
        path = table(text.encode(draw.choice(("utf-8", "utf-8", "cp1252", "utf-16"))))
        for read, options in (
            (
                erbcore.read_sites,
                draw.choice(({}, {"columns": "2,1"}, {"power": "p", "equipment": erbcore.Equipment()})),
            ),
            (erbcore.read_demand, draw.choice(({}, {"weight": "p"}, {"inside": True}, {"crs": 31983}))),
        ):
            with contextlib.suppress(erbcore.InputError):
                read(path, town, **options)
        with contextlib.suppress(erbcore.InputError):
            erbcore.read_region(path)
