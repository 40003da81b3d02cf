"""Time and memory for one town out of national files."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from erbcore.readers.brazil.municipalities import municipalities
from tests.benchmarks.measure import run_erb

MASTS, ROWS_EACH = 200_000, 10
TOWN = "Niterói, RJ"


def write_list(path):
    """One mast in twenty is around the town."""
    random = np.random.default_rng(0)
    with path.open("w", encoding="cp1252") as file:
        file.write(
            "Entidade;NumEstacao;Endereco;Tecnologia;Azimute;Altura;PotenciaWatts;Latitude;Longitude;Municipio\n"
        )
        for mast in range(MASTS):
            x, y = random.uniform(*(((-60, -30), (-36, -3)) if mast % 20 else ((-43.5, -23), (-42.7, -22.5))))
            for row in range(ROWS_EACH):
                file.write(
                    f'OPERADORA {mast % 3};{mast};"RUA INVENTADA, {mast}";LTE;{row * 36};40;20;'
                    f"{y:.6f};{x:.6f};São Tal {mast % 5000}\n"
                )


def measure(path):
    started = time.perf_counter()
    command = [sys.executable, "-m", "erbcore", "inspect", TOWN, "--existing", path, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        facts = json.load(child.stdout)["existing"]
        usage = os.wait4(child.pid, 0)[2]
    seconds, size = time.perf_counter() - started, path.stat().st_size
    print(
        f"{path.name}, {size / 1e6:.0f} MB: {seconds:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of CPU, "
        f"{usage.ru_maxrss / 1e3:.0f} MB of memory, {facts}"
    )


def national_list():
    with tempfile.TemporaryDirectory() as folder:
        plain, packed = Path(folder, "list.csv"), Path(folder, "list.zip")
        write_list(plain)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(plain, plain.name)
        measure(plain)
        measure(packed)


def national_mesh():
    """Brazil's municipalities, with vertices added until they have as many as IBGE's own shapefile."""
    towns = municipalities()
    shapes = np.array([town.region().geometry for town in towns])
    shapes = shapely.segmentize(shapes, shapely.length(shapes).sum() / 14e6)
    shapes = shapely.transform(shapes, lambda corners: corners + 1e-9 * np.sin(1e7 * corners[:, ::-1]))
    frame = gpd.GeoDataFrame({"NM_MUN": [town.name for town in towns]}, geometry=shapes, crs=4674)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parts").mkdir()
        frame.to_file(Path(folder, "parts", "BR.shp"))
        packed = Path(shutil.make_archive(f"{folder}/BR", "zip", f"{folder}/parts"))
        facts, seconds, memory = run_erb("inspect", packed, "--where", "NM_MUN=Petrópolis")
        size, vertices = packed.stat().st_size / 1e6, shapely.get_num_coordinates(shapes).sum()
    print(f"{size:.0f} MB, {vertices:,} vertices: {facts['area_km2']:.0f} km² in {seconds:.1f} s and {memory:.0f} MB")
