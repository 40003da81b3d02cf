"""The municipalities that come with the product."""

from dataclasses import replace
from functools import cache

from erbcore.language.message import joined, say
from erbcore.model.errors import InputError
from erbcore.model.paths import SAMPLE_DATA
from erbcore.model.region import Region
from erbcore.model.terrain import Terrain
from erbcore.readers.boundary import read_region
from erbcore.readers.elevation.terrain import read_terrain
from erbcore.readers.text import folded, suggestion

# Each town's state.
SAMPLES = {
    "Niterói": "RJ",
    "Belo Horizonte": "MG",
    "Itaboraí": "RJ",
    "Nova Friburgo": "RJ",
    "Rio de Janeiro": "RJ",
    "São Gonçalo": "RJ",
    "São Paulo": "SP",
}


@cache
def sample_region(name: str = "Niterói") -> Region:
    """Niterói, Belo Horizonte, Itaboraí, Nova Friburgo, Rio de Janeiro, São Gonçalo or São Paulo."""
    states = {folded(town): state for town, state in SAMPLES.items()}
    if folded(name) not in states:
        raise InputError(joined([say("There is no sample called {name!r}.", name=name), suggestion(name, SAMPLES)]))
    region = read_region(SAMPLE_DATA / f"{folded(name).replace(' ', '_')}.geojson")
    return replace(region, source=say("IBGE municipal mesh"), state=states[folded(name)])


@cache
def hilly_region() -> Region:
    region = read_region(SAMPLE_DATA / "made_up_hills.geojson")
    return replace(region, source="", notes=(say("The boundary is made up. The hills are real, in Tennessee."),))


@cache
def valley_region() -> Region:
    """The made-up town of the example of who lacks signal."""
    region = read_region(SAMPLE_DATA / "made_up_valley.geojson")
    note = say("This town, its towers, its villages and its schools are made up. The hills are real, in Tennessee.")
    return replace(region, source=say("made up"), notes=(note,))


def has_example_hills(region: Region) -> bool:
    return (region.whole or region).fingerprint in (hilly_region().fingerprint, valley_region().fingerprint)


@cache
def hilly_terrain() -> Terrain:
    return replace(read_terrain(SAMPLE_DATA / "tennessee_hills.tif", hilly_region()), source="U.S. Geological Survey")
