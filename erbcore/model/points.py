"""Lists that come with a question: stations that exist, sites that may be built on, and people to cover."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from erbcore.language.message import say, say_n
from erbcore.model.arrays import Bools, Floats, Geometries, Ints, fingerprint
from erbcore.model.counting import Unit, amount_of
from erbcore.model.errors import InputError
from erbcore.model.networks import Networks
from erbcore.model.places import FACILITIES, PlaceNames
from erbcore.model.radios import Radios

_NEXT_TO_NOTHING = 1e-100


@dataclass(frozen=True, eq=False, repr=False)
class ExistingStations:
    """Stations that are built, in the region's coordinates. `read_existing` makes them, from `read` rows.

    A question measures only those that are near enough to matter; `whole` is then the list as it was given.
    If that list was itself cut short, it holds every station up to `complete_within` metres from the land.
    With `radios`, each tower has its own. `networks` holds every operator's towers, of which these are the `operator`'s
    with that `generation` or a later one. `source` says where a download came from, and its date.
    """

    places: Floats
    names: tuple[str, ...]
    read: int = 0
    skipped: int = 0
    notes: tuple[str, ...] = ()
    complete_within: float | None = None
    whole: "ExistingStations | None" = None
    radios: Radios | None = None
    networks: Networks | None = None
    operator: str | None = None
    generation: str | None = None
    source: str = ""

    def __post_init__(self) -> None:
        has_stray_radios = self.radios is not None and (self.radios.towers >= len(self)).any()
        if self.places.shape != (len(self.names), 2) or not np.isfinite(self.places).all() or has_stray_radios:
            raise InputError(say("The list of existing stations is damaged. Read it again from its file."))

    def __len__(self) -> int:
        return len(self.places)

    def __eq__(self, other: object) -> bool:
        """Compare by position, since each question makes its own cut of a long list."""
        return isinstance(other, ExistingStations) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.places) + ("" if self.radios is None else self.radios.fingerprint)

    @property
    def given(self) -> "ExistingStations":
        """The list with its far stations too."""
        return self if self.whole is None else self.whole

    @property
    def rows(self) -> Ints:
        """The row of each of these stations in the list as it was given."""
        own = set(map(tuple, self.places.tolist()))
        return np.flatnonzero([tuple(place) in own for place in self.given.places.tolist()])

    def only(self, rows: Ints) -> "ExistingStations":
        """Keep these rows of the list as it was given, with a note that the others are too far away to matter."""
        given = self.given
        far = len(given) - len(rows)
        if not far:
            return given
        note = say_n(
            "Left out {n:,} existing station that is too far away to matter.",
            "Left out {n:,} existing stations that are too far away to matter.",
            far,
        )
        near = given.in_rows(rows)
        return replace(near, read=given.read, skipped=given.skipped, notes=(*given.notes, note), whole=given)

    def in_rows(self, rows: Ints) -> "ExistingStations":
        """A list of these rows alone, which are in rising order, without the counts and notes of the reading."""
        names = tuple(self.names[row] for row in rows)
        radios = None if self.radios is None else self.radios.of_towers(rows)
        return replace(
            self, places=self.places[rows], names=names, radios=radios, read=0, skipped=0, notes=(), whole=None
        )


@dataclass(frozen=True, eq=False, repr=False)
class Sites:
    """Candidate sites, in the region's coordinates. `read_sites` makes them.

    If it `has_equipment_ranges`, each range was worked out from a power or a mast, and none was typed.
    """

    places: Floats
    names: tuple[str, ...]
    costs: Floats | None = None
    ranges: Floats | None = None
    skipped: int = 0
    notes: tuple[str, ...] = ()
    masts: Floats | None = None
    has_equipment_ranges: bool = False

    def __post_init__(self) -> None:
        if not len(self) or self.places.shape != (len(self.names), 2) or not np.isfinite(self.places).all():
            raise InputError(say("The list of sites is empty or damaged. Read it again from its file."))
        if self.costs is not None and not _are_amounts(self.costs, len(self)):
            raise InputError(say("Each site needs a cost of 0 or more. Mend the list of sites."))
        if self.ranges is not None and not _are_amounts(self.ranges, len(self)):
            raise InputError(say("Each site needs a range of 0 or more. Mend the list of sites."))
        if self.masts is not None and not (_are_amounts(self.masts, len(self)) and self.masts.all()):
            raise InputError(say("Each site needs a mast height above 0. Mend the list of sites."))

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def fingerprint(self) -> str:
        if self.masts is None:
            return fingerprint(self.places, self.costs, self.ranges)
        return fingerprint(self.places, self.costs, self.ranges, self.masts)


@dataclass(frozen=True, eq=False, repr=False)
class Demand:
    """People, as weighted points or polygons in the region's coordinates. `read_demand` makes them.

    The weights count the `unit`. `source` says where a download came from, and its date. Rows that `are_residents` are
    the region's own by their source, even where its outline, which is simplified, leaves them out.

    Roads are cut into short straight pieces, in order along each. A row is then a piece's middle, and its entry in
    `half_pieces` the step from there to its end.
    """

    shapes: Geometries
    weights: Floats
    skipped: int = 0
    notes: tuple[str, ...] = ()
    unit: Unit = "people"
    named: PlaceNames | None = None
    source: str = ""
    are_residents: bool = False
    half_pieces: Floats | None = None

    def __post_init__(self) -> None:
        has_stray_names = self.named is not None and len(self.named.of_rows) != len(self)
        pieces = len(self) if self.unit == "km" else None
        has_stray_pieces = pieces != (None if self.half_pieces is None else len(self.half_pieces))
        if (
            has_stray_names
            or has_stray_pieces
            or not _are_amounts(self.weights, len(self))
            or not shapely.is_valid(self.shapes).all()
        ):
            raise InputError(say("The table of people is damaged. Read it again from its file."))
        if not self.total > _NEXT_TO_NOTHING:
            raise InputError(say("The weights add up to 0, so there is nobody to cover. Choose another weight column."))

    def __len__(self) -> int:
        return len(self.shapes)

    def in_rows(self, rows: Ints) -> "Demand":
        """These rows alone, without the counts and notes of the reading."""
        named = None if self.named is None else self.named.in_rows(rows)
        halves = None if self.half_pieces is None else self.half_pieces[rows]
        shapes = self.shapes[rows]
        return replace(
            self, shapes=shapes, weights=self.weights[rows], named=named, half_pieces=halves, skipped=0, notes=()
        )

    @property
    def total(self) -> float:
        return float(self.weights.sum())

    @property
    def knows_facilities(self) -> bool:
        """Whether its source lists schools and health units, even if it has none."""
        return self.are_residents or bool(self.named and set(self.named.kinds) & set(FACILITIES))

    @property
    def is_roads(self) -> bool:
        return self.unit == "km"

    @property
    def longest_half_piece(self) -> float:
        """How far, in metres, a road may run from the middle of one of its pieces; 0 for any other demand."""
        return 500.5 * float(self.weights.max()) if self.is_roads else 0.0

    @property
    def gives_access(self) -> bool:
        """Whether its rows show where one can build: a town's every address does, and so do roads."""
        return (self.unit == "homes" and self.are_residents) or self.is_roads

    def amount(self, weight: float) -> str:
        """So much of it in words, such as "1,240 homes"."""
        return amount_of(self.unit, weight)

    @cached_property
    def kinds(self) -> np.ndarray:
        """The kind of each row's place; empty for a row that has none."""
        if self.named is None:
            return np.full(len(self), "")
        return np.array([*self.named.kinds, ""])[self.named.of_rows]

    @cached_property
    def is_area(self) -> Bools:
        return shapely.area(self.shapes) > 0

    @cached_property
    def spots(self) -> Floats:
        """The places of the rows that are points."""
        return shapely.get_coordinates(self.shapes[~self.is_area])

    @cached_property
    def marks(self) -> Floats:
        """One place for each row: its point, or a point inside its polygon."""
        if not self.is_area.any():
            return self.spots
        return shapely.get_coordinates(shapely.point_on_surface(self.shapes))

    @cached_property
    def fingerprint(self) -> str:
        sizes = shapely.get_num_coordinates(self.shapes)
        pieces = [] if self.half_pieces is None else [self.half_pieces]
        return fingerprint(shapely.get_coordinates(self.shapes), sizes, self.weights, *pieces)


def _are_amounts(values: Floats, count: int) -> bool:
    return values.shape == (count,) and bool((np.isfinite(values) & (values >= 0)).all())
