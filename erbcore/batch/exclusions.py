"""What a batch leaves out of each municipality."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from erbcore.geometry.leaving_out import without_islands, without_zone
from erbcore.model.arrays import Geometries
from erbcore.model.region import Region


@dataclass(frozen=True)
class Exclusions:
    """Islands under `islands_km2`, the land in `zones` and, with `people_outside`, whoever is not on what remains."""

    islands_km2: float | None = None
    zones: Geometries = field(default_factory=lambda: np.empty(0, dtype=object))
    people_outside: bool = False

    def land_of(self, region: Region) -> Region:
        if len(self.zones):
            region = without_zone(region, shapely.GeometryCollection(list(self.zones)))
        return region if self.islands_km2 is None else without_islands(region, self.islands_km2)
