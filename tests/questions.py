"""Each kind of question, for any region."""

import numpy as np
import pandas as pd
import shapely

import erbcore
from erbcore.model.points import ExistingStations

KINDS = ["count", "anywhere", "range", "budget", "people", "paper", "paper range", "sets", "sets budget"]
KINDS += ["list count", "list range", "list budget"]
KINDS += ["add", "add budget", "add range", "target count", "target range", "points count", "points range"]
KINDS += ["list target count", "list target range"]


def asked(kind, region, listed=300, in_a_set=40):
    """The keywords for `solve`."""
    rng, (west, south, east, north) = np.random.default_rng(1), region.geometry.bounds
    places = rng.uniform((west, south), (east, north), (listed, 2))
    outline = shapely.get_coordinates(shapely.segmentize(region.geometry, (east - west) / 20))
    places = np.vstack([places, outline[:: 1 + len(outline) // 300]])
    table, reach = pd.DataFrame(places, columns=["lon", "lat"]), 12_000 * (east - west)
    sets = [{"sites": sites.tolist(), "group": 0} for sites in np.split(places[: 3 * in_a_set], 3)]
    rules = {"candidate_sets": sets, "groups": [{"size": 3, "max_spacing_m": 3 * reach}]}
    sites, demand = erbcore.read_sites(table, region), erbcore.read_demand(table, region)
    built = ExistingStations(places[:60], ("",) * 60)
    return {
        "count": {"stations": 20},
        "anywhere": {"stations": 20, "placement": "anywhere"},
        "range": {"range": reach},
        "budget": {"stations": 8, "range": reach / 2, "placement": "anywhere"},
        "people": {"stations": 8, "range": reach / 2, "demand": demand},
        "paper": {"stations": 20, "method": "paper"},
        "paper range": {"range": reach, "method": "paper"},
        "sets": {"stations": 3, "rules": rules},
        "sets budget": {"stations": 3, "range": reach, "rules": rules},
        "list count": {"stations": 12, "sites": sites},
        "list range": {"range": reach, "sites": sites},
        "list budget": {"stations": 8, "range": reach / 2, "sites": sites},
        "add": {"add": 4, "existing": built},
        "add budget": {"add": 4, "range": reach / 4, "existing": built},
        "add range": {"range": reach / 2, "existing": built},
        "target count": {"stations": 12, "target": 90},
        "target range": {"range": reach, "target": 90},
        "points count": {"stations": 12, "target": 100, "demand": demand, "placement": "anywhere"},
        "points range": {"range": reach, "target": 95, "demand": demand, "placement": "anywhere"},
        "list target count": {"stations": 12, "target": 90, "sites": sites},
        "list target range": {"range": reach, "target": 90, "sites": sites},
    }[kind]
