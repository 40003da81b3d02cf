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
from tests.benchmarks.measure import MissingDataError, print_table, run_erb
from tests.sources import TOWERS_PATH, SourceServer

MASTS, ROWS_EACH = 200_000, 10
TOWN = "Niterói, RJ"
# A child inherits its parent's peak memory, so a parent that has loaded nothing does the measuring.
_MEASURER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print([usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024])
"""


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


def cpu_and_memory(command, **settings):
    """The CPU seconds of a command with its children, and the megabytes of its largest process."""
    measured = [sys.executable, "-c", _MEASURER, *map(str, command)]
    done = subprocess.run(measured, capture_output=True, check=True, env=os.environ | settings)
    return json.loads(done.stdout)


def national_list():
    """Anatel's national zip, beside the time that it takes only to unpack it."""
    folder = os.environ.get("ERB_MOCK_SOURCES")
    if not folder or not shutil.which("unzip"):
        raise MissingDataError(
            "Skipped: this needs unzip, and ERB_MOCK_SOURCES to name a folder with estacoes_smp.zip."
        )
    path = Path(folder, "estacoes_smp.zip")
    inspect = [sys.executable, "-m", "erbcore", "inspect", "2402006", "--existing"]
    with SourceServer() as server, tempfile.TemporaryDirectory() as cache:
        server.files[TOWERS_PATH] = path.read_bytes()
        settings = server.settings | {"ERB_CACHE_DIR": cache, "ERB_OFFLINE": ""}
        runs = {
            "`unzip -p`": cpu_and_memory(["unzip", "-p", path]),
            "As a file": cpu_and_memory([*inspect, path]),
            "Downloaded from loopback": cpu_and_memory([*inspect, "download"], **settings),
            "Kept": cpu_and_memory([*inspect, "download"], **settings),
        }
    unpacking = runs["`unzip -p`"][0]
    rows = [(name, f"{cpu:.1f} s", f"{cpu / unpacking:.1f}", f"{mb:.0f} MB") for name, (cpu, mb) in runs.items()]
    print_table(["Reading", "CPU time", "Times `unzip -p`", "Peak memory"], rows)


def long_list():
    """A list of two million rows in no official layout."""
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
