"""Who lacks signal in one town, once its downloads are kept."""

import json
import os
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
import shapely

from erbcore.model.named_equipment import COUNTRYSIDE
from erbcore.readers.brazil.municipalities import municipality_named
from tests.benchmarks.measure import print_table, run_erb
from tests.hills import TileServer
from tests.sources import Address, SourceServer, Tower

TOWN = "2402006"
VILLAGES = 200
TOWERS = 45
ADDRESSES_FOR_A_SCHOOL = 400
HOMES = "--demand", "download"
HILLS = "--terrain", "download"


def villages():
    land = municipality_named(TOWN).region().geometry
    spots = np.random.default_rng(0).uniform(land.bounds[:2], land.bounds[2:], (20 * VILLAGES, 2))
    return spots[shapely.contains_xy(land.buffer(-0.01), *spots.T)][:VILLAGES]


def addresses(count):
    """No two share a position, so none are merged."""
    of_rows = np.arange(count) % VILLAGES
    spots = np.random.default_rng(1).normal(villages()[of_rows], 0.003).tolist()
    schools = count // ADDRESSES_FOR_A_SCHOOL
    return [
        Address(x, y, 4, name=f"ESCOLA {row}") if row < schools else Address(x, y, 1, f"SITIO {village}")
        for row, ((x, y), village) in enumerate(zip(spots, of_rows, strict=True))
    ]


def towers():
    """Three operators and three generations, so that the table of networks is full."""
    return [
        Tower(str(k), ("TIM", "VIVO", "CLARO")[k % 3], x, y, (("3G",), ("4G",), ("4G", "5G"))[k // 3 % 3])
        for k, (x, y) in enumerate(villages()[:TOWERS].tolist())
    ]


def figures_for(count):
    """Earlier runs fetch the downloads. The measured ones are offline."""
    with SourceServer() as server, TileServer() as tiles, tempfile.TemporaryDirectory() as folder:
        server.add_towers(towers())
        server.set_addresses(TOWN, addresses(count))
        equipment = Path(folder, "equipment.json")
        equipment.write_text(json.dumps(asdict(COUNTRYSIDE)))
        settings = server.settings | {"ERB_TERRAIN_URL": tiles.url, "ERB_CACHE_DIR": f"{folder}/cache"}
        question = "solve", TOWN, "--existing", "download", "--generation", "4G", "--add", 0, "--equipment", equipment
        run_erb(*question, *HILLS, **settings, ERB_OFFLINE="")
        run_erb("inspect", TOWN, *HOMES, **settings, ERB_OFFLINE="")
        return [f"{count:,}", *(cost_of(*question, *HOMES, *ground, **settings) for ground in ((), HILLS))]


def cost_of(*words, **settings):
    before = os.times()
    _, seconds, memory = run_erb(*words, **settings, ERB_OFFLINE="1")
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return f"{seconds:.1f} s, {cpu:.1f} s of CPU, {memory:.0f} MB"


def who_lacks_signal():
    print_table(["Addresses", "Flat", "Over hills"], map(figures_for, (100_000, 1_000_000)))
