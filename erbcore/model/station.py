"""One station of a plan."""

from collections import Counter
from dataclasses import dataclass, field, replace

from erbcore.language.message import say
from erbcore.model.arrays import Floats, as_points
from erbcore.model.rules import is_tower_label, kind_of


@dataclass(frozen=True)
class Station:
    """A station, whether it exists or is new. `x` and `y` are longitude and latitude.

    `rules` holds the labels, `kind:index`, of the rules that apply to it. A search that starts from a plan leaves its
    `pinned` stations where they are. `site` is its row, from 0, among the sites that were read, and
    `type` the name of its type of tower.
    A new station is `near` the named place that is nearest to it.
    """

    id: int
    name: str
    x: float
    y: float
    rules: tuple[str, ...] = ()
    pinned: bool = False
    site: int | None = None
    near: str = field(default="", compare=False)
    type: str | None = None

    @property
    def label(self) -> str:
        """The name to show. One that nobody chose is the nearest place's, or else a message that can be translated."""
        if self.site is not None and self.name == f"Site {self.site + 1}":
            return self.near or say("Site {number}", number=self.site + 1)
        return self.name if self.has_own_name else self.near or say("Station {id}", id=self.id)

    @property
    def numbered_label(self) -> str:
        """For a pin that shows nothing but a name: a new station's begins with its number, unless it is only that."""
        if self.exists or not (self.has_own_name or self.near):
            return self.label
        return say("{id}. {name}", id=self.id, name=self.label)

    @property
    def has_own_name(self) -> bool:
        return self.name != f"Station {self.id}"

    def renumbered(self, number: int) -> "Station":
        return replace(self, id=number, name=self.name if self.has_own_name else f"Station {number}")

    @property
    def exists(self) -> bool:
        return any(map(is_tower_label, self.rules))

    def answers_to(self, *kinds: str) -> bool:
        return any(kind_of(label) in kinds for label in self.rules)


def places_of(stations: tuple[Station, ...]) -> Floats:
    return as_points([(station.x, station.y) for station in stations])


StationKey = tuple[float, float, int | None, bool, int]


def keys_of(stations: tuple[Station, ...]) -> list[StationKey]:
    """A key for each station that outlasts renaming, renumbering and reordering. Twins on one spot are counted off."""
    seen: Counter[tuple[float, float, int | None, bool]] = Counter()
    keys = []
    for station in stations:
        spot = station.x, station.y, station.site, station.exists
        keys.append((*spot, seen[spot]))
        seen[spot] += 1
    return keys


def measuring_order(stations: tuple[Station, ...]) -> list[int]:
    """Rows in an order that depends on the stations alone, so that ties fall the same way however they are listed."""
    keys = [(not station.exists, -station.y, station.x, station.site or 0, station.id) for station in stations]
    return sorted(range(len(stations)), key=keys.__getitem__)
