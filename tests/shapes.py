"""Made-up geography, and answers worked out without the product's code."""

import io
import json
import zipfile

import geopandas as gpd
import numpy as np
import pyproj
import shapely

GEOD = pyproj.Geod(ellps="WGS84")
HOSTILE = "=1+1 <script>x()</script> {{ 6*7 }} São"


def town(lon=-43.0, lat=-22.0, size=0.1):
    """An L with a lake and an island, `size` degrees across."""
    shell = [(0, 0), (1, 0), (1, 0.5), (0.55, 0.45), (0.5, 1), (0, 0.9)]
    lake = [(0.15, 0.15), (0.35, 0.15), (0.3, 0.35)]
    land = shapely.MultiPolygon([shapely.Polygon(shell, [lake]), shapely.box(0.85, 0.8, 0.9, 0.85)])
    return shapely.transform(land, lambda points: points * size + (lon, lat))


def blob(rng, corners=30):
    """A star-shaped polygon with a hole, about the origin."""
    angles = np.sort(rng.uniform(0, 2 * np.pi, corners))
    shell = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.5, 1, (corners, 1))
    return shapely.make_valid(shapely.Polygon(shell)).buffer(0).difference(shapely.box(-0.1, -0.15, 0.2, 0.1))


def dense_points(shape, across=250):
    west, south, east, north = shape.bounds
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(west, east, across), np.linspace(south, north, across)))
    inside = shapely.contains_xy(shape, x, y)
    rim = shapely.get_coordinates(shapely.segmentize(shape, (east - west) / across / 4))
    return np.vstack([np.column_stack([x[inside], y[inside]]), rim])


def metres(a, b):
    a, b = (np.array(side, dtype=float) for side in np.broadcast_arrays(np.atleast_2d(a), np.atleast_2d(b)))
    return np.array(GEOD.inv(*(column.tolist() for column in (*a.T, *b.T)))[2])


def nearest_distances(points, stations, planar=False):
    return np.min([np.hypot(*(points - s).T) if planar else metres(points, s) for s in np.asarray(stations)], axis=0)


def places(plan):
    return np.array([(station.x, station.y) for station in plan.stations])


def area_km2(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(shapely.segmentize(shape, 0.001)))[0]) / 1e6


def collection(features):
    return {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": properties}
            for shape, properties in features
        ],
    }


def write_geojson(path, features):
    path.write_text(json.dumps(collection(features), ensure_ascii=False), encoding="utf-8")
    return path


def shapefile_parts(folder, shapes, names, crs=4326, stem="town", **options):
    """Writes a shapefile of shapes given in degrees, and returns its files' contents by name."""
    frame = gpd.GeoDataFrame({"NM_MUN": names}, geometry=list(shapely.segmentize(shapes, 0.01)), crs=4326)
    frame.to_crs(crs).to_file(folder / f"{stem}.shp", **options)
    return {path.name: path.read_bytes() for path in folder.glob(f"{stem}.*")}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def awkward(kind):
    """Land that is hard on a search, a few kilometres across."""
    if kind == "specks":
        corners = np.random.default_rng(5).random((60, 2)) * 0.3
        land = shapely.union_all(shapely.box(*corners.T, *(corners + 0.002).T))
    elif kind == "sliver":
        land = shapely.Polygon([(0, 0), (0.3, 0.3), (0.3, 0.300002)])
    else:
        land = shapely.Point(0.15, 0.15).buffer(0.15) - shapely.Point(0.15, 0.15).buffer(0.149)
    return shapely.transform(land, lambda points: points + np.array([-43, -22]))
