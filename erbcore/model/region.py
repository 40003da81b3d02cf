"""The land to cover."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.errors import InputError

# An edge is straight in degrees, so it is cut this short before it is projected or measured.
EDGE_DEGREES = 0.01
MAX_REACH_KM = 3000
_HAIR_DEGREES = 1e-4


class Member(NamedTuple):
    """One of the municipalities of a region that has several, with IBGE's code."""

    code: str
    name: str
    geometry: shapely.Geometry


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A boundary with all its islands and holes. `read_region` makes one.

    `geometry` is in longitude and latitude, or in bare units when `planar`. Across the antimeridian its
    longitudes run on past 180. `crs` and `features` describe the source; `notes` lists each guess and repair.
    Where land was left out, `whole` is the region as it was before. A Brazilian town given by name has its `state`.
    A state, or several towns together, has them as its `members`. A boundary from a file may be `found_in_brazil`.
    """

    geometry: shapely.MultiPolygon
    name: str = "the region"
    planar: bool = False
    source: str = ""
    crs: str | None = "EPSG:4326"
    features: int = 1
    notes: tuple[str, ...] = ()
    whole: "Region | None" = None
    state: str = ""
    members: tuple[Member, ...] = ()
    found_in_brazil: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.geometry, shapely.MultiPolygon) or not self.geometry.is_valid or not self.geometry.area:
            raise InputError(say("The boundary is not a valid polygon with an area. Read it again from its source."))
        if self.planar:
            return
        west, south, east, north = self.geometry.bounds
        if max(abs(south), abs(north)) > 90 or max(abs(west), abs(east)) > 540:
            raise InputError(
                say("The boundary's coordinates are not longitude and latitude. Check its coordinate system.")
            )
        hull = shapely.get_coordinates(self.geometry.convex_hull)
        reach_km = earth.distance(hull, self.centre).max() / 1000
        if reach_km > MAX_REACH_KM or east - west > 180:
            raise InputError(
                say(
                    "The boundary reaches {reach:,.0f} km from its centre, and the limit is {limit:,} km. "
                    "Pick one municipality, or check the coordinate system.",
                    reach=reach_km,
                    limit=MAX_REACH_KM,
                )
            )

    def __repr__(self) -> str:
        return f"Region({self.label!r}, {self.parts} parts, {self.vertices} vertices)"

    @property
    def label(self) -> str:
        """The name as answers show it, with the state that tells a town from its namesakes."""
        return f"{self.name} ({self.state})" if self.state else self.name

    @property
    def member_codes(self) -> tuple[str, ...]:
        return tuple(member.code for member in self.members)

    @property
    def centre(self) -> tuple[float, float]:
        west, south, east, north = self.geometry.bounds
        return (west + east) / 2, (south + north) / 2

    @property
    def parts(self) -> int:
        return len(self.geometry.geoms)

    @property
    def vertices(self) -> int:
        return int(shapely.get_num_coordinates(self.geometry))

    @cached_property
    def area(self) -> float:
        """Square metres on the ellipsoid, or square units when planar."""
        return earth.area(self.with_short_edges(self.geometry), self.planar)

    @cached_property
    def left_out(self) -> shapely.MultiPolygon:
        return earth.repaired(self.whole.geometry - self.geometry) if self.whole else shapely.MultiPolygon()

    @property
    def left_out_area(self) -> float:
        return max(0.0, self.whole.area - self.area) if self.whole else 0.0

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for two regions that hold the same land."""
        return hashlib.sha256(self.geometry.wkb + bytes([self.planar])).hexdigest()

    def members_at(self, places: Floats) -> Ints:
        """The index of the member that holds each place, or -1. A region with no members is its own."""
        shapes = [member.geometry for member in self.members] or [(self.whole or self).geometry]
        points = shapely.STRtree(shapely.points(places))
        members = np.full(len(places), -1)
        # A station on the boundary may lie a hair outside it.
        for found, rows in (points.query(shapes, "dwithin", _HAIR_DEGREES), points.query(shapes, "intersects")):
            members[rows] = found
        return members

    def municipalities_at(self, places: Floats) -> tuple[str | None, ...]:
        """The name of the member that holds each place, or else the region's own; None for a place outside."""
        names = [*([member.name for member in self.members] or [self.name]), None]
        return tuple(names[member] for member in self.members_at(places).tolist())

    def is_near(self, places: Floats) -> Bools:
        """Which of these numbers, taken as longitude and latitude, fall in or around the region."""
        west, south, east, north = self.geometry.bounds
        reach = 0.5 + max(east - west, north - south)
        offsets = earth.longitudes_near(places, self.centre[0]) - self.centre
        return (np.abs(offsets) <= reach).all(1) & (np.abs(places) <= 360).all(1)

    def with_short_edges(self, shape: shapely.Geometry) -> shapely.Geometry:
        if self.planar:
            return shape
        steps = np.diff(shapely.get_coordinates(shape), axis=0)
        return shapely.segmentize(shape, EDGE_DEGREES) if (np.hypot(*steps.T) > EDGE_DEGREES).any() else shape
