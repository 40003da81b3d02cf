"""A plan as GIS files."""

import json

import geopandas as gpd
import numpy as np
import shapely

from erbcore.model import earth
from erbcore.model.plan import Plan


def layers_of(plan: Plan) -> dict[str, gpd.GeoDataFrame]:
    stations = plan.stations_frame()
    outline = np.array([plan.region.geometry])
    outline = outline if plan.region.planar else earth.cut_at_antimeridian(outline)
    boundary = gpd.GeoDataFrame({"name": [plan.region.name]}, geometry=outline, crs=stations.crs)
    return {"stations": stations, "discs": plan.discs_frame(), "boundary": boundary}


def geojson_bytes(plan: Plan) -> bytes:
    """One collection; each feature's `kind` is station, disc, cell or boundary."""
    features = []
    for name, frame in layers_of(plan).items():
        oriented = frame.set_geometry(shapely.orient_polygons(frame.geometry.to_numpy()), crs=frame.crs)
        features += oriented.assign(kind=name.removesuffix("s")).iterfeatures(drop_id=True, na="drop")
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()
