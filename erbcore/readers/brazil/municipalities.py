"""Finding a municipality by its name or IBGE code, and reading its boundary."""

import csv
import difflib
import itertools
import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import shapely

from erbcore.language.message import joined, say
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.brazil.packing import TOWNS_PER_BLOCK, unpacked
from erbcore.readers.brazil.spelling import OTHER_NAMES, key, sounds, without_country, without_titles

ARCHIVE = Path(__file__).with_name("municipalities.zip")
INDEX = "index.csv"
SOURCE = say("IBGE municipal mesh, simplified to 10 m")

_NEWEST_NAME = "Boa Esperança do Norte"
_NEWEST_CODE = "5101837"
_NEWEST_CUT_FROM = ("Sorriso, MT", "Nova Ubiratã, MT")
_LEAST_LETTERS = 4
_OFFERED = 5

# A municipality's code starts with its state's.
STATES = {
    "11": ("RO", "Rondônia"), "12": ("AC", "Acre"), "13": ("AM", "Amazonas"), "14": ("RR", "Roraima"),
    "15": ("PA", "Pará"), "16": ("AP", "Amapá"), "17": ("TO", "Tocantins"), "21": ("MA", "Maranhão"),
    "22": ("PI", "Piauí"), "23": ("CE", "Ceará"), "24": ("RN", "Rio Grande do Norte"), "25": ("PB", "Paraíba"),
    "26": ("PE", "Pernambuco"), "27": ("AL", "Alagoas"), "28": ("SE", "Sergipe"), "29": ("BA", "Bahia"),
    "31": ("MG", "Minas Gerais"), "32": ("ES", "Espírito Santo"), "33": ("RJ", "Rio de Janeiro"),
    "35": ("SP", "São Paulo"), "41": ("PR", "Paraná"), "42": ("SC", "Santa Catarina"),
    "43": ("RS", "Rio Grande do Sul"), "50": ("MS", "Mato Grosso do Sul"), "51": ("MT", "Mato Grosso"),
    "52": ("GO", "Goiás"), "53": ("DF", "Distrito Federal"),
}  # fmt: skip
_CAPITALS = {
    "1100205", "1200401", "1302603", "1400100", "1501402", "1600303", "1721000", "2111300", "2211001",
    "2304400", "2408102", "2507507", "2611606", "2704302", "2800308", "2927408", "3106200", "3205309",
    "3304557", "3550308", "4106902", "4205407", "4314902", "5002704", "5103403", "5208707", "5300108",
}  # fmt: skip


@dataclass(frozen=True)
class Municipality:
    """A town of the mesh. `source_km2` is its area before simplifying, and `position` its place in the archive."""

    code: str
    name: str
    source_km2: float
    position: int

    @property
    def state(self) -> str:
        return STATES[self.code[:2]][0]

    @property
    def label(self) -> str:
        return f"{self.name}, {self.state}"

    def region(self) -> Region:
        note = say("This boundary is of 2022, and includes land that is now Boa Esperança do Norte.")
        notes = (note,) if self.label in _NEWEST_CUT_FROM else ()
        return Region(boundaries([self])[0], self.name, source=SOURCE, notes=notes, state=self.state)


@cache
def municipalities() -> tuple[Municipality, ...]:
    with zipfile.ZipFile(ARCHIVE) as archive:
        rows = csv.reader(archive.read(INDEX).decode().splitlines())
    return tuple(Municipality(code, name, float(km2), position) for position, (code, name, km2) in enumerate(rows))


def boundaries(towns: Sequence[Municipality]) -> Geometries:
    places = [divmod(town.position, TOWNS_PER_BLOCK) for town in towns]
    blocks = {block: _block(block) for block in {block for block, _ in places}}
    return np.array([blocks[block][row] for block, row in places], dtype=object)


@lru_cache(16)
def _block(number: int) -> Geometries:
    """The last few are kept, since every boundary that is read is looked up among its neighbours."""
    with zipfile.ZipFile(ARCHIVE) as archive:
        return unpacked(archive.read(f"{number}.xz"))


@cache
def _by_name() -> dict[str, list[Municipality]]:
    towns = defaultdict(list)
    for town in municipalities():
        towns[key(town.name)].append(town)
    return dict(towns)


@cache
def _spellings() -> list[tuple[str, Municipality]]:
    """How each town's name sounds, and its other name if it has one. Short names come first."""
    by_label = {town.label: town for town in municipalities()}
    names = [(town.name, town) for town in municipalities()]
    names += [(name, by_label[label]) for name, label in OTHER_NAMES.items()]
    return sorted(((sounds(name), town) for name, town in names), key=lambda pair: len(pair[0]))


@cache
def _state_codes() -> dict[str, str]:
    return {key(word): code for code, names in STATES.items() for word in (code, *names)}


def is_a_place(source: str | os.PathLike[str]) -> bool:
    """Whether a source names a town and not a file: it has no ending and no folder, though a state may follow a /."""
    words = os.fspath(source)
    if "#" in words or os.path.lexists(words):
        return False
    name, slash, last = words.replace("\\", "/").rpartition("/")
    if slash:
        return bool(name) and "/" not in name and key(without_country(last)) in _state_codes()
    return bool(key(words)) and not re.search(r"\.\w+$", words)


def _names_and_states(words: str) -> list[tuple[str, str]]:
    """Each way to take the words as a name and its state's code, which may be empty, likeliest first."""
    readings = []
    for text in (without_country(words), without_titles(without_country(words))):
        cuts = [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer(r"[\s,;/(–-]+", text)]
        # A name with a state comes first, or "Aracatu, BA" would be Araçatuba.
        readings += [(name, _state_codes()[key(state)]) for name, state in cuts if key(state) in _state_codes()]
        readings.append((text, ""))
        readings += [(name, _state_codes()[key(state)]) for state, name in cuts[:1] if key(state) in _state_codes()]
    return readings


def _name_and_state(words: str) -> tuple[str, str]:
    return _names_and_states(without_titles(words))[0]


def _matches(words: str) -> list[Municipality]:
    """The towns with just this code or name."""
    # Health statistics leave out a code's last digit, which is only a check.
    if code := re.fullmatch(r"\D*(\d{6,7})\D*", words):
        return [town for town in municipalities() if town.code.startswith(code[1])]
    for name, state in _names_and_states(words):
        if found := [town for town in _by_name().get(key(name), []) if town.code.startswith(state)]:
            return found
    return []


def _loose_matches(words: str) -> list[Municipality]:
    """The towns whose name sounds like this one or, failing those, has these words in it."""
    for name, state in _names_and_states(words):
        wanted = sounds(name)
        if found := [town for sound, town in _spellings() if sound == wanted and town.code.startswith(state)]:
            return list(dict.fromkeys(found))
    name, state = _name_and_state(words)
    # "Petrópolis, RS" may be Nova Petrópolis, or a slip in the state.
    if len(key(name)) < _LEAST_LETTERS or key(name) in _by_name():
        return []
    wanted = sounds(name)
    return list(dict.fromkeys(town for sound, town in _spellings() if wanted in sound and town.code.startswith(state)))


def search(words: str, limit: int = 10) -> list[Municipality]:
    """The towns that the words may mean, likeliest first. A name may be unfinished or misspelt."""
    name, state = _name_and_state(words)
    wanted = sounds(name).rstrip()
    if not wanted:
        return []
    whole = [town for sound, town in _spellings() if sound.rstrip() == wanted]
    # An address names its town between commas.
    within = [town for part in reversed(name.split(",")) for town in _matches(part)]
    typed = key(words)
    unfinished = [town for text in sorted(_by_name(), key=len) if text.startswith(typed) for town in _by_name()[text]]
    holding = [town for sound, town in _spellings() if wanted in sound]
    close = [town for near in difflib.get_close_matches(key(name), _by_name(), 10, 0.75) for town in _by_name()[near]]
    likely = sorted([*within, *holding, *close], key=lambda town: not town.code.startswith(state))
    likely = [*sorted(unfinished, key=lambda town: town.code not in _CAPITALS), *likely]
    in_state = [town for town in whole if town.code.startswith(state)]
    ranked = [*_matches(words), *(in_state or whole), *likely, *(area_named(words) or [])]
    return list(dict.fromkeys(ranked))[:limit]


def area_named(words: str) -> list[Municipality] | None:
    """All the municipalities of a state or of the country. A name that a municipality shares means the municipality."""
    if key(words) in ("brasil", "brazil", "br"):
        return list(municipalities())
    state = _state_codes().get(key(without_titles(without_country(words))))
    if state is None or (_matches(words) and not re.match(r"\s*(estado|state)\s", words, re.IGNORECASE)):
        return None
    return [town for town in municipalities() if town.code.startswith(state)]


def naming_notes(words: str, town: Municipality) -> list[str]:
    """What to say when the words were taken to mean this town, and might have meant something else."""
    if town not in _matches(words):
        return [say('"{words}" was taken to mean {town}.', words=words, town=town.label)]
    if key(without_country(words)) in _state_codes():
        return [say("This is the municipality {town}, not the state of that name.", town=town.label)]
    return []


def municipality_named(words: str) -> Municipality:
    """The one municipality with this name or code. Otherwise raises, with suggestions."""
    area = area_named(words)
    if area and len(area) > 1:
        raise InputError(
            say("{name} is more than one municipality. Name one, or plan them all with `erb batch`.", name=words)
        )
    exact = area or _matches(words)
    if len(exact) > 1:
        raise InputError(
            say(
                'Several municipalities are called {name}, in {states}. Add the state, as in "{example}".',
                name=exact[0].name,
                states=", ".join(town.state for town in exact),
                example=exact[0].label,
            )
        )
    if not exact and (absence := missing_from_mesh(words)):
        raise InputError(absence)
    found = exact or _loose_matches(words)
    if len(found) == 1:
        return found[0]
    problem = say("There is no file at {name}, and no Brazilian municipality has that name or code.", name=words)
    nearest = joined((f'"{town.label}"' for town in search(words, _OFFERED)), say(" or "))
    cure = say("Did you mean {names}?", names=nearest) if nearest else say("Check the name and the folder.")
    raise InputError(joined([problem, cure]))


def missing_from_mesh(words: str) -> str:
    """What to say if the words name the municipality that is newer than the mesh; otherwise nothing."""
    name, state = _name_and_state(words)
    is_named = sounds(name) == sounds(_NEWEST_NAME) or (state == "51" and sounds(name) == sounds("Boa Esperança"))
    if not is_named and _NEWEST_CODE[:6] not in words:
        return ""
    return say(
        "Boa Esperança do Norte, MT, dates from 2025, and is not in the mesh that comes with the planner: IBGE's "
        "5,570 municipalities of the 2022 census. There its land is part of Sorriso and Nova Ubiratã. "
        "Download its boundary from IBGE, and give that file."
    )


def state_of(region: Region) -> str:
    """The state of a region that came from IBGE, for one that was saved without it."""
    towns = _by_name().get(key(region.name), []) if region.source.startswith("IBGE") else []
    inside = shapely.contains(boundaries(towns), region.geometry.point_on_surface())
    return next((town.state for town in itertools.compress(towns, inside)), "")
