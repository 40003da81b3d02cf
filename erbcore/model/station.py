"""One station of a plan."""

from dataclasses import dataclass, replace

from erbcore.language.message import say
from erbcore.model.arrays import Floats, as_points


@dataclass(frozen=True)
class Station:
    """`x` and `y` are longitude and latitude; `rules` names the rules that it answers to, as `kind:index`.

    A search that starts from a plan leaves its `pinned` stations where they are. `site` is the station's row, from 0,
    among the sites that were read.
    """

    id: int
    name: str
    x: float
    y: float
    rules: tuple[str, ...] = ()
    pinned: bool = False
    site: int | None = None

    @property
    def label(self) -> str:
        """Its name for a reader, in whose language one that nobody chose is shown."""
        if self.site is not None and self.name == f"Site {self.site + 1}":
            return say("Site {number}", number=self.site + 1)
        return self.name if self.has_own_name else say("Station {id}", id=self.id)

    @property
    def has_own_name(self) -> bool:
        return self.name != f"Station {self.id}"

    def renumbered(self, number: int) -> "Station":
        return replace(self, id=number, name=self.name if self.has_own_name else f"Station {number}")

    @property
    def exists(self) -> bool:
        return self.answers_to("existing")

    def answers_to(self, *kinds: str) -> bool:
        return any(label.partition(":")[0] in kinds for label in self.rules)


def places_of(stations: tuple[Station, ...]) -> Floats:
    return as_points([(station.x, station.y) for station in stations])


def measuring_order(stations: tuple[Station, ...]) -> list[int]:
    """Rows in an order that depends on the stations alone, so that ties fall the same way however they are listed."""
    keys = [(not station.exists, -station.y, station.x, station.site or 0, station.id) for station in stations]
    return sorted(range(len(stations)), key=keys.__getitem__)
