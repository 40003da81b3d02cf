"""A region given by name: one municipality, several joined by "+", or a whole state."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import shapely

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.errors import InputError
from erbcore.model.region import Member, Region
from erbcore.readers.brazil.municipalities import (
    SOURCE,
    STATES,
    Municipality,
    area_named,
    boundaries,
    municipalities,
    municipality_named,
    naming_notes,
)

TOGETHER = "+"
_SLIVER_SQUARE_DEGREES = 1e-5


def region_named(words: str) -> Region:
    """The boundary that the words name, with a note for each name that was guessed."""
    towns: list[Municipality] = []
    notes = []
    for name in filter(None, map(str.strip, words.split(TOGETHER))):
        if len(area := area_named(name) or []) > 1:
            towns += area
        else:
            towns.append(municipality_named(name))
            notes += naming_notes(name, towns[-1])
    if len(towns) == len(municipalities()):
        raise InputError(say("The whole country is too large for one plan. Name a state, or use `erb batch`."))
    region = region_of(list(dict.fromkeys(towns)))
    return replace(region, notes=(*notes, *region.notes))


def beside(region: Region, words: str) -> str:
    """The words for the region and more, if they start with "+" and it is made of municipalities."""
    if not (words.lstrip().startswith(TOGETHER) and region.source == SOURCE):
        return words
    return TOGETHER.join(region.member_codes or [f"{region.name}, {region.state}"]) + words


def region_of(towns: Sequence[Municipality]) -> Region:
    """These municipalities as one region."""
    if len(towns) == 1:
        return towns[0].region()
    members = members_of([town.code for town in towns])
    state = state_among(members)
    return Region(_merged(members), _name_of(towns), source=SOURCE, features=len(towns), state=state, members=members)


def members_of(codes: Sequence[str]) -> tuple[Member, ...]:
    """The municipalities with these codes. One that the mesh lacks is left out."""
    towns = [town for town in municipalities() if town.code in codes] if codes else []
    return tuple(Member(town.code, town.name, shape) for town, shape in zip(towns, boundaries(towns), strict=True))


def state_among(members: Sequence[Member]) -> str:
    """The state that they are all in, if there is one."""
    codes = {member.code[:2] for member in members}
    return STATES[codes.pop()][0] if len(codes) == 1 else ""


def _name_of(towns: Sequence[Municipality]) -> str:
    """A state that is there whole stands for its towns."""
    given = Counter(town.code[:2] for town in towns)
    in_all = Counter(town.code[:2] for town in municipalities())
    whole = [code for code, count in given.items() if count == in_all[code] > 1]
    names = [STATES[code][1] for code in whole] + [town.name for town in towns if town.code[:2] not in whole]
    return f" {TOGETHER} ".join(names if len(names) <= 3 else [*names[:2], str(len(names) - 2)])


def _merged(members: Sequence[Member]) -> shapely.MultiPolygon:
    """Their land, without the slivers that simplifying left between neighbours."""
    parts = earth.polygons_of(shapely.union_all([member.geometry for member in members]))
    filled = [
        shapely.Polygon(
            part.exterior, [ring for ring in part.interiors if shapely.Polygon(ring).area > _SLIVER_SQUARE_DEGREES]
        )
        for part in parts
    ]
    return earth.repaired(shapely.union_all(filled))
