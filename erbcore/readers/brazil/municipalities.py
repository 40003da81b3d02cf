"""Finding a municipality by its name or IBGE code, and reading its boundary."""

import csv
import difflib
import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from erbcore.language.message import joined, say
from erbcore.model.arrays import Geometries
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.readers.brazil.packing import TOWNS_PER_BLOCK, unpacked
from erbcore.readers.text import folded

ARCHIVE = Path(__file__).with_name("municipalities.zip")
INDEX = "index.csv"
SOURCE = say("IBGE municipal mesh, simplified to 10 m")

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


@dataclass(frozen=True)
class Municipality:
    """`source_km2` is the area before it was simplified, and `position` its place in the archive."""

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
        return Region(boundaries([self])[0], self.name, source=SOURCE)


@cache
def municipalities() -> tuple[Municipality, ...]:
    with zipfile.ZipFile(ARCHIVE) as archive:
        rows = csv.reader(archive.read(INDEX).decode().splitlines())
    return tuple(Municipality(code, name, float(km2), position) for position, (code, name, km2) in enumerate(rows))


def boundaries(towns: Sequence[Municipality]) -> Geometries:
    places = [divmod(town.position, TOWNS_PER_BLOCK) for town in towns]
    with zipfile.ZipFile(ARCHIVE) as archive:
        blocks = {block: unpacked(archive.read(f"{block}.xz")) for block in {block for block, _ in places}}
    return np.array([blocks[block][row] for block, row in places], dtype=object)


def _key(words: str) -> str:
    """Hyphens, apostrophes and spaces differ from one list to the next: Olho d'Água, Olho-dagua."""
    return re.sub(r"\W+", "", folded(words))


@cache
def _by_name() -> dict[str, list[Municipality]]:
    towns = defaultdict(list)
    for town in municipalities():
        towns[_key(town.name)].append(town)
    return dict(towns)


@cache
def _state_codes() -> dict[str, str]:
    return {_key(word): code for code, names in STATES.items() for word in (code, *names)}


def is_a_place(source: str | os.PathLike[str]) -> bool:
    """Whether it is no file, and no path either: it has no ending and no folder, though a state may follow a slash."""
    words = os.fspath(source)
    if "#" in words or os.path.lexists(words):
        return False
    name, slash, last = words.replace("\\", "/").rpartition("/")
    if slash:
        return bool(name) and "/" not in name and _key(last) in _state_codes()
    return bool(_key(words)) and not re.search(r"\.\w+$", words)


def _readings(words: str) -> list[tuple[str, str]]:
    """A name and the start of its code. A name with a state comes first, or "Aracatu, BA" would be Araçatuba."""
    cuts = [(words[: gap.start()], _key(words[gap.end() :])) for gap in re.finditer(r"[\s,;/(–-]+", words)]
    return [
        *((_key(name), _state_codes()[state]) for name, state in cuts if state in _state_codes()),
        (_key(words), ""),
    ]


def _matches(words: str) -> list[Municipality]:
    # Health statistics leave out a code's last digit, which is only a check.
    if re.fullmatch(r"\d{6,7}", words.strip()):
        return [town for town in municipalities() if town.code.startswith(words.strip())]
    found = (
        [town for town in _by_name().get(name, []) if town.code.startswith(state)] for name, state in _readings(words)
    )
    return next(filter(None, found), [])


def area_named(words: str) -> list[Municipality] | None:
    """All the municipalities of a state or of the country. A name that a municipality shares means the municipality."""
    if _key(words) in ("brasil", "brazil", "br"):
        return list(municipalities())
    if _key(words) not in _state_codes() or _matches(words):
        return None
    return [town for town in municipalities() if town.code.startswith(_state_codes()[_key(words)])]


def region_named(words: str) -> Region:
    town = municipality_named(words)
    if _key(words) not in _state_codes():
        return town.region()
    note = say("This is the municipality {town}, not the state of that name.", town=town.label)
    return replace(town.region(), notes=(note,))


def municipality_named(words: str) -> Municipality:
    found = _matches(words)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            say(
                'Several municipalities are called {name}, in {states}. Add the state, as in "{example}".',
                name=found[0].name,
                states=", ".join(town.state for town in found),
                example=found[0].label,
            )
        )
    if area_named(words):
        raise InputError(
            say("{name} is more than one municipality. Name one, or plan them all with `erb batch`.", name=words)
        )
    problem = say("There is no file at {name}, and no Brazilian municipality has that name or code.", name=words)
    nearest = joined((f'"{town.label}"' for town in _nearest(words)), say(" or "))
    cure = say("Did you mean {names}?", names=nearest) if nearest else say("Check the name and the folder.")
    raise InputError(joined([problem, cure]))


def _nearest(words: str) -> list[Municipality]:
    """Those of the state that was given come first."""
    name, state = _readings(words)[0]
    close = difflib.get_close_matches(name, _by_name(), n=10, cutoff=0.75)
    close += [key for key in _by_name() if len(name) > 3 and key.startswith(name) and key not in close]
    return sorted(
        (town for key in close for town in _by_name()[key]), key=lambda town: not town.code.startswith(state)
    )[:3]
