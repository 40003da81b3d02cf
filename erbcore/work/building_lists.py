"""A town's roads, fibre points and required places: read from files, joined, and found again in a question."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from erbcore.model.building import Access, Fibre, RequiredPlaces
from erbcore.model.question import Question

BuildingKind: TypeAlias = Literal["access", "fibre", "must_serve"]
BuildingList: TypeAlias = Access | Fibre | RequiredPlaces

BUILDING_LISTS: tuple[BuildingKind, ...] = ("access", "fibre", "must_serve")


def joined_access(parts: Sequence[Access]) -> Access:
    return Access(np.concatenate([part.shapes for part in parts if part.shapes is not None]), _notes(parts))


def joined_fibre(parts: Sequence[Fibre]) -> Fibre:
    masts = np.concatenate([part.masts for part in parts])
    return Fibre(np.vstack([part.places for part in parts]), _names(parts), masts, notes=_notes(parts))


def joined_required(parts: Sequence[RequiredPlaces]) -> RequiredPlaces:
    return RequiredPlaces(np.vstack([part.places for part in parts]), _names(parts), notes=_notes(parts))


def _names(parts: Sequence[Fibre | RequiredPlaces]) -> tuple[str, ...]:
    return tuple(name for part in parts for name in part.names)


def _notes(parts: Sequence[BuildingList]) -> tuple[str, ...]:
    return tuple(note for part in parts for note in part.notes)


def listed_in(question: Question, kind: BuildingKind) -> BuildingList | None:
    """As much of the question's list as came from files."""
    part = getattr(question, kind)
    if isinstance(part, Access):
        return None if part.shapes is None else part
    if part is None or not part.names:
        return None
    return replace(part, includes_towers=False) if isinstance(part, Fibre) else replace(part, kinds=())


def are_alike(one: BuildingList | None, other: BuildingList | None) -> bool:
    if one is None or other is None:
        return one is other
    if isinstance(one, RequiredPlaces) or isinstance(other, RequiredPlaces):
        return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in ("places", "names"))
    return one.fingerprint == other.fingerprint
