"""A small made-up town for plans that can be built, and figures for them that owe nothing to the planner."""

import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import erbcore

GEOD = pyproj.Geod(ellps="WGS84")
BOX = (-43.0, -22.0, -42.9, -21.92)
EQUIPMENT = erbcore.Equipment(frequency_mhz=700, power_dbm=50)
TYPES = pd.DataFrame({"name": ["Pole", "Tower"], "mast_m": [15.0, 32.0], "cost": [100.0, 230.0]})


def apart(these, those):
    pairs = np.array([[*one, *other] for one in these for other in those]).reshape(-1, 4)
    return np.reshape(GEOD.inv(*pairs.T.tolist())[2], (len(these), len(those)))


def table(places, **columns):
    return pd.DataFrame(np.reshape(places, (-1, 2)), columns=["lon", "lat"]).assign(**columns)


@functools.cache
def sees(one, mast, other, other_mast):
    """Over level ground: 10 m of clutter, the bulge of a 4/3 earth, and 60% of the Fresnel zone at 7.5 GHz."""
    metres = apart([one], [other])[0, 0]
    near = np.linspace(0, metres, 2001)[1:-1]
    far = metres - near
    needed = 10 + near * far / (2 * 4 / 3 * 6_371_000) + 0.6 * np.sqrt(0.299792458 / 7.5 * near * far / metres)
    return metres <= 25_000 and bool((mast + (other_mast - mast) * near / metres >= needed).all())


@functools.cache
def range_on(mast):
    return erbcore.signal_range(replace(EQUIPMENT, mast_m=mast))


@dataclass
class Case:
    """A tower is a place and the row of its type."""

    homes: np.ndarray
    weights: np.ndarray
    sites: np.ndarray
    site_costs: np.ndarray
    fibre: tuple
    schools: np.ndarray
    existing: np.ndarray

    @classmethod
    def drawn(cls, seed, sites=6):
        rng = np.random.default_rng(seed)
        draw = functools.partial(rng.uniform, BOX[:2], BOX[2:])
        places = draw((sites, 2))
        costs = 10.0 * rng.integers(0, 6, sites)
        schools = places[:2] + 0.004
        return cls(
            draw((60, 2)), rng.integers(1, 30, 60), places, costs, tuple(places[0] - 0.01), schools, draw((1, 2))
        )

    @functools.cached_property
    def region(self):
        return erbcore.read_region(shapely.box(*BOX))

    def keywords(self, features, listed=True):
        region = self.region
        every = {
            "fibre": {"fibre": table([self.fibre], mast_m=[16]), "hops": 2},
            "backup": {"backup": True},
            "required": {"must_serve": table(self.schools, name=["North school", "South school"])},
            "towers": {"existing": erbcore.read_existing(table(self.existing), region)},
            "capacity": {"capacity": 200},
        }
        asked = {name: value for feature in features for name, value in every[feature].items()}
        if listed:
            asked["sites"] = erbcore.read_sites(table(self.sites, cost=self.site_costs), region, cost="cost")
        demand = erbcore.read_demand(table(self.homes, homes=self.weights), region, weight="homes")
        return asked | {"demand": demand, "equipment": EQUIPMENT, "types": TYPES, "effort": "quick", "threads": 1}

    def linked(self, towers):
        """The towers with at most two links to the fibre."""
        masts = {tower: (tower[0], TYPES.mast_m[tower[1]]) for tower in towers}
        first = [tower for tower in towers if sees(*masts[tower], self.fibre, 16)]
        return [own for own in towers if own in first or any(sees(*masts[own], *masts[other]) for other in first)]

    def reaching(self, towers, spots, features):
        ends = [(place, range_on(TYPES.mast_m[kind])) for place, kind in towers]
        ends += [(tuple(self.existing[0]), range_on(EQUIPMENT.mast_m))] * ("towers" in features)
        return apart(spots, [place for place, _ in ends]) <= [reach for _, reach in ends]

    def share(self, towers, features):
        covers = self.reaching(towers, self.homes, features)
        weights = self.weights * (covers.sum(1) > ("backup" in features))
        served = most_flow(covers, weights, 200) if "capacity" in features else weights.sum()
        return served / self.weights.sum()

    def missed(self, towers, features):
        times = self.reaching(towers, self.schools, features).sum(1)
        return int((times <= ("backup" in features)).sum()) if "required" in features else 0

    def every_plan(self, features):
        """The required places missed, the share and the cost of each choice that has its links."""
        for kinds in itertools.product([None, 0, 1], repeat=len(self.sites)):
            rows = [row for row, kind in enumerate(kinds) if kind is not None]
            towers = [(tuple(self.sites[row]), kinds[row]) for row in rows]
            if towers and ("fibre" not in features or len(self.linked(towers)) == len(towers)):
                cost = sum(self.site_costs[row] + TYPES.cost[kinds[row]] for row in rows)
                yield self.missed(towers, features), self.share(towers, features), cost


def towers_of(plan):
    return [((station.x, station.y), list(TYPES.name).index(station.type)) for station in plan.new_stations]


def most_flow(covers, weights, capacity):
    rows, stations = covers.shape
    network = np.zeros((rows + stations + 2,) * 2, dtype=np.int32)
    network[-2, :rows] = weights
    network[:rows, rows:-2] = covers * weights[:, None]
    network[rows:-2, -1] = capacity
    return maximum_flow(sparse.csr_array(network), rows + stations, rows + stations + 1).flow_value
