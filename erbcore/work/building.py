"""What a person has chosen about building, and the fields of a question that those choices give."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from erbcore.language.message import say
from erbcore.model.building import USUAL_ACCESS_M, USUAL_HOPS, Access, Fibre, RequiredPlaces, TowerType
from erbcore.model.errors import InputError
from erbcore.model.places import PlaceKind
from erbcore.model.question import Question

Near: TypeAlias = Literal["addresses", "roads", "anywhere"]
LinksTo: TypeAlias = Literal["none", "towers", "points", "both"]
Required: TypeAlias = Literal["school", "health", "file"]

_FACILITIES: tuple[PlaceKind, ...] = ("school", "health")
_OF_THE_DEMAND = Access()

PANEL = say("Costs, access and fibre")
"""The label of the panel that holds these choices."""


@dataclass(frozen=True)
class Building:
    """The `types` count if it `has_types`, or if a budget needs their costs. With no `near`, the demand decides."""

    types: tuple[TowerType, ...] = ()
    has_types: bool = False
    near: Near | None = None
    access_m: float = USUAL_ACCESS_M
    links_to: LinksTo = "none"
    hops: int = USUAL_HOPS
    backup: bool = False
    required: tuple[Required, ...] = ()

    @property
    def has_choices(self) -> bool:
        """Whether the person has asked for anything."""
        is_limited = self.near in ("addresses", "roads") or self.links_to != "none"
        return is_limited or self.has_types or self.backup or bool(self.required)

    @property
    def needs_points(self) -> bool:
        return self.links_to in ("points", "both")

    def for_a_new_town(self) -> "Building":
        """A person's types serve anywhere, and the rest is about one town."""
        return Building(self.types, self.has_types)

    def access_fields(self, near: Near, roads: Access | None) -> dict[str, Any]:
        if near == "anywhere":
            return {}
        if near == "roads" and roads is None:
            raise InputError(say("Upload the roads under “{panel}”, or choose another place to build.", panel=PANEL))
        distance = None if self.access_m == USUAL_ACCESS_M else self.access_m
        return {"access": roads if near == "roads" else _OF_THE_DEMAND, "access_m": distance}

    def fibre_fields(self, points: Fibre | None) -> dict[str, Any]:
        if self.links_to == "none":
            return {}
        if self.needs_points and points is None:
            raise InputError(
                say("Upload the fibre points under “{panel}”, or choose another way to the fibre.", panel=PANEL)
            )
        listed = points if points and self.needs_points else Fibre()
        hops = None if self.hops == USUAL_HOPS else self.hops
        return {"fibre": replace(listed, includes_towers=self.links_to != "points"), "hops": hops}

    def required_fields(self, places: RequiredPlaces | None) -> dict[str, Any]:
        if not self.required:
            return {}
        if "file" in self.required and places is None:
            raise InputError(
                say("Upload the places that must be served under “{panel}”, or do without that file.", panel=PANEL)
            )
        listed = places if places and "file" in self.required else RequiredPlaces()
        kinds = tuple(kind for kind in _FACILITIES if kind in self.required)
        return {"must_serve": replace(listed, kinds=kinds)}

    def asking_as(self, question: Question) -> "Building":
        """The choices that give this question. Those that it has no use for stay as they are."""
        is_priced_by_types = question.budget and (question.sites is None or question.sites.costs is None)
        return Building(
            types=tuple(replace(own, range=None) for own in question.types) or self.types,
            has_types=self.has_types if is_priced_by_types else bool(question.types),
            near=_near_of(question),
            access_m=question.access_within if question.access else self.access_m,
            links_to=_links_of(question.fibre),
            hops=question.most_hops if question.fibre else self.hops,
            backup=question.backup,
            required=_required_of(question.must_serve),
        )


def _near_of(question: Question) -> Near | None:
    if question.access:
        return "addresses" if question.access.shapes is None else "roads"
    return "anywhere" if question.demand and question.demand.gives_access else None


def _links_of(fibre: Fibre | None) -> LinksTo:
    if fibre is None:
        return "none"
    if not len(fibre.places):
        return "towers"
    return "both" if fibre.includes_towers else "points"


def _required_of(places: RequiredPlaces | None) -> tuple[Required, ...]:
    if places is None:
        return ()
    chosen: dict[Required, bool] = {
        "school": "school" in places.kinds,
        "health": "health" in places.kinds,
        "file": bool(places.names),
    }
    return tuple(name for name, is_chosen in chosen.items() if is_chosen)
