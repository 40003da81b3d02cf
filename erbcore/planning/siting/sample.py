"""What a search over terrain tries to serve, as weighted points that the plan is not measured on."""

import math
from dataclasses import dataclass

import numpy as np

from erbcore.geometry import sampling
from erbcore.geometry.ground.paths import Paths
from erbcore.geometry.remainder import Remainder
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.planning.binding import first_places
from erbcore.planning.run import Run

_FEWEST_POINTS = 90_000
_MOST_POINTS = 300_000
_POINTS_PER_DISC = 300
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Sample:
    """`points` lie in the plane, and `spots` are the same as `Paths` takes them. Weights are shares of the whole."""

    points: Floats
    spots: Floats
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def part(self, rows: Bools | Ints) -> "Sample":
        return Sample(self.points[rows], self.spots[rows], self.weights[rows])

    def thinned(self, count: float, servers: Ints | None = None) -> "Sample":
        """About so many, with the same weight in all. Those with few `servers` decide a choice, so more stay."""
        if len(self) <= 1.2 * count:
            return self
        worth = self.weights if servers is None else self.weights / np.maximum(servers, 0.7) ** 1.3
        chance = np.minimum(1.0, count * worth / worth.sum())
        # Unlike random numbers, multiples of the golden ratio leave no clumps.
        rows = np.flatnonzero(np.arange(len(self)) * _GOLDEN % 1 < chance)
        weights = self.weights[rows] / chance[rows]
        return Sample(self.points[rows], self.spots[rows], weights * self.weights.sum() / weights.sum())


def unserved(run: Run, paths: Paths) -> Sample:
    """Weighted points for the people, or else the land, that the existing stations do not serve."""
    surface = run.surface
    reach = run.question.usual_range
    if run.question.demand is None:
        count = np.clip(_POINTS_PER_DISC * surface.area / (math.pi * reach**2), _FEWEST_POINTS, _MOST_POINTS)
        points = sampling.triangular_points(surface.shape, math.sqrt(surface.shape.area / count))
        points = points if len(points) else sampling.grid_points(surface.shape, 1)
        weights = np.full(len(points), 1 / len(points))
    else:
        points, weights = Remainder(surface, run.question.demand).sample(reach / 3)
    whole = Sample(points, paths.spots(surface.to_places(points)), weights)
    built = first_places(run.binding.aside)
    if not len(built):
        return whole
    return whole.part(~paths.reached(paths.stations(built, run.question.reach, exists=True), whole.spots))
