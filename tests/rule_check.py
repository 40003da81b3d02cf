"""A check of plans against rules JSON that shares no code with the product."""

import itertools

import pyproj
import shapely

from tests.shapes import metres

TOLERANCE = 0.1


def signed_gap(shape, place):
    """Metres from a place to a polygon's edge, negative inside, in a projection centred on the place."""
    local = pyproj.Proj(proj="aeqd", lon_0=place[0], lat_0=place[1], ellps="WGS84")
    flat = shapely.transform(shapely.segmentize(shape, 0.01), local, interleaved=False)
    origin = shapely.Point(0, 0)
    return flat.boundary.distance(origin) * (-1 if flat.contains(origin) else 1)


def assert_keeps(plan, rules, boundary):
    stations = plan.to_dict()["stations"]

    def owned(label):
        return [(s["x"], s["y"]) for s in stations if label in s["rules"]]

    for kind in ("existing", "near", "candidate_sets"):
        for index, rule in enumerate(rules.get(kind, [])):
            (place,) = owned(f"{kind}:{index}")
            if kind == "near":
                assert rule.get("min_m", 0) - TOLERANCE <= metres(place, rule["at"])[0] <= rule["max_m"] + TOLERANCE
            else:
                assert list(place) in [list(site) for site in rule.get("sites", [rule.get("at")])]
            assert "group" not in rule or place in owned(f"groups:{rule['group']}")
    for index, rule in enumerate(rules.get("groups", [])):
        members = owned(f"groups:{index}")
        assert len(members) == rule["size"]
        assert all(metres(a, b)[0] <= rule["max_spacing_m"] + TOLERANCE for a, b in itertools.combinations(members, 2))
    for station in stations:
        kinds, place = [label.split(":")[0] for label in station["rules"]], (station["x"], station["y"])
        assert kinds.count("groups") <= 1
        assert len(kinds) - kinds.count("groups") <= 1
        if "existing" not in kinds:
            assert all(
                signed_gap(shapely.geometry.shape(zone), place) >= -TOLERANCE for zone in rules.get("no_build", [])
            )
            if "candidate_sets" not in kinds and plan.question.placement == "inside":
                assert signed_gap(boundary, place) <= TOLERANCE
