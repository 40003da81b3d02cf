"""One town and a few towers, written in each format without the product's code."""

import gzip
import io
import json
import struct
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

from tests import shapes

TOWN = shapes.town()
NAMES = ["São João", "Morro Açu", "Praça"]
PLACES = [(-42.99, -21.99), (-42.93, -21.98), (-42.98, -21.93)]
PEOPLE = [100, 250, 4000]
TOWERS = list(zip(NAMES, PLACES, PEOPLE, strict=True))
RECORDS = [{"name": name, "lat": y, "lon": x, "pop": people} for name, (x, y), people in TOWERS]
ROWS = [list(RECORDS[0]), *(list(record.values()) for record in RECORDS)]
CSV = "\n".join(",".join(map(str, row)) for row in ROWS)


def town_frame(crs=4326):
    return gpd.GeoDataFrame({"name": NAMES[:1]}, geometry=[TOWN.segmentize(0.02)], crs=4326).to_crs(crs)


def tower_frame(crs=4326):
    return gpd.GeoDataFrame({"name": NAMES, "pop": np.int32(PEOPLE)}, geometry=shapely.points(PLACES), crs=4326).to_crs(
        crs
    )


def as_json(value):
    return json.dumps(value, ensure_ascii=False)


def parquet(frame, **options):
    frame.to_parquet(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def by_gdal(frame, name, **options):
    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(Path(folder, name), **options)
        return Path(folder, name).read_bytes()


def geodatabase(**layers):
    """Its files by their names in a zip."""
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in layers.items():
            frame.to_file(Path(folder, "city.gdb"), layer=name, driver="OpenFileGDB")
        return {f"city.gdb/{path.name}": path.read_bytes() for path in sorted(Path(folder, "city.gdb").iterdir())}


def tar(members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


def geotiff(cells=None, west=-43.0, north=-21.9, step=0.01, tags=None, **profile):
    """Without `cells`, nothing is stored, however large the grid."""
    shape = {} if cells is None else {"height": cells.shape[-2], "width": cells.shape[-1], "dtype": cells.dtype}
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(step, 0, west, 0, -step, north)}
    with rasterio.MemoryFile() as file:
        with file.open(**{"driver": "GTiff", "count": 1, "sparse_ok": cells is None} | shape | place | profile) as grid:
            if cells is not None:
                grid.write(cells.reshape(-1, *cells.shape[-2:]))
            grid.update_tags(**tags or {})
        return file.read()


def ods(rows, repeats=1):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    # LibreOffice pads a sheet to its full size.
    blank = '<table:table-cell table:number-columns-repeated="1000"/>'
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    body = "".join(row.format(repeats, "".join(map(cell, cells)) + blank) for cells in rows) + row.format(10**6, blank)
    sheet = f'<office:spreadsheet><table:table table:name="Torres">{body}</table:table></office:spreadsheet>'
    return shapes.zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content><office:body>{sheet}</office:body></office:document-content>",
        }
    )


def xls(rows, far_cell=None):
    """BIFF8 records, as the one stream of a compound file."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def cell(row, column, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<4HB", row, column, 0, len(value), 1) + value.encode("utf-16-le"))
        return record(0x203, struct.pack("<3Hd", row, column, 0, value))

    def book(offset):
        sheet = record(0x85, struct.pack("<IHBB", offset, 0, 6, 0) + b"Torres")
        return record(0x809, struct.pack("<HH12x", 0x600, 5)) + sheet + record(0xA)

    cells = [cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row)]
    cells += [cell(*far_cell, 1)] if far_cell else []
    stream = book(len(book(0))) + record(0x809, struct.pack("<HH12x", 0x600, 16)) + b"".join(cells) + record(0xA)
    return compound_file("Workbook", stream)


def compound_file(name, stream):
    def entry(title, kind, child, start, size):
        spelt = f"{title}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", spelt, len(spelt), kind, 1, -1, -1, child, start, size)

    header = struct.pack("<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry(name, 2, -1, 2, 4096)
    sectors = [(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + header).ljust(512, b"\xff"), chain.ljust(512, b"\xff")]
    return b"".join(sectors) + directory.ljust(512, b"\0") + stream.ljust(4096, b"\0")


def html_table(rows, tag="td"):
    return "<table>" + "".join("<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in row) for row in rows) + "</table>"


def kml_towers(describe):
    mark = "<Placemark><name>{}</name><description>{}</description><Point><coordinates>{},{}</coordinates></Point>"
    return "<kml>" + "".join(mark.format(n, describe(pop), *xy) + "</Placemark>" for n, xy, pop in TOWERS) + "</kml>"


def rings_of(shape, shells_clockwise=True):
    parts = shapely.get_parts(shapely.orient_polygons(shape, exterior_cw=shells_clockwise))
    return [[list(corner) for corner in ring.coords] for ring in shapely.get_rings(parts)]


def esri_town(crs=4326, wkid=4326, shells_clockwise=True):
    rings = rings_of(town_frame(crs).geometry[0], shells_clockwise)[::-1]
    feature = {"attributes": {"name": NAMES[0]}, "geometry": {"rings": rings}}
    return {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": wkid}, "features": [feature]}


def esri_towers():
    return {"features": [{"attributes": r, "geometry": {"x": r["lon"], "y": r["lat"]}} for r in RECORDS]}


def osm_town(inline):
    """The shell is two ways that run against each other. `inline` is Overpass's `out geom`."""
    shell, lake, island = rings_of(TOWN)
    lines = [shell[:4], shell[3:][::-1], lake, island]
    numbers = {corner: k for k, corner in enumerate(dict.fromkeys(tuple(c) for line in lines for c in line), 1)}
    members = [{"type": "way", "ref": k, "role": "inner" if line is lake else "outer"} for k, line in enumerate(lines)]
    relation = {"type": "relation", "id": 1, "members": members, "tags": {"type": "boundary", "name": NAMES[0]}}
    if inline:
        for member, line in zip(members, lines, strict=True):
            member["geometry"] = [{"lat": y, "lon": x} for x, y in line]
        return {"elements": [relation]}
    ways = [{"type": "way", "id": k, "nodes": [numbers[tuple(c)] for c in line]} for k, line in enumerate(lines)]
    nodes = [{"type": "node", "id": k, "lat": y, "lon": x} for (x, y), k in numbers.items()]
    return {"elements": [relation, *ways, *nodes]}


def osm_towers():
    tags = [{"name": name, "pop": str(people)} for name, _, people in TOWERS]
    first, second = ({"lat": y, "lon": x} for x, y in PLACES[:2])
    x, y = PLACES[2]
    ring = shapely.box(x - 1e-4, y - 1e-4, x + 1e-4, y + 1e-4).exterior.coords
    return {
        "elements": [
            {"type": "node", "id": 1, "tags": tags[0]} | first,
            {"type": "way", "id": 1, "tags": tags[1], "nodes": [7, 8, 9, 7], "center": second},
            {"type": "way", "id": 2, "tags": tags[2], "geometry": [{"lat": y, "lon": x} for x, y in ring]},
            {"type": "node", "id": 1} | first,
        ]
    }


def osm_xml(document):
    def element(tag, attributes, inner=""):
        plain = " ".join(f'{k}="{v}"' for k, v in attributes.items() if not isinstance(v, dict | list))
        return f"<{tag} {plain}>{inner}</{tag}>"

    def inner(item):
        parts = [element("tag", {"k": k, "v": v}) for k, v in item.get("tags", {}).items()]
        parts += [
            element("nd", corner) for corner in item.get("geometry") or ({"ref": n} for n in item.get("nodes", []))
        ]
        parts += [element("member", member, inner(member)) for member in item.get("members", [])]
        return "".join(parts) + (element("center", item["center"]) if "center" in item else "")

    return "<osm>" + "".join(element(item["type"], item, inner(item)) for item in document["elements"]) + "</osm>"


def gpx_towers():
    point = '<wpt lat="{lat}" lon="{lon}"><name>{name}</name><extensions><ogr:pop>{pop}</ogr:pop></extensions></wpt>'
    return '<?xml version="1.0"?><!-- <kml> --><gpx>' + "".join(point.format(**r) for r in RECORDS) + "</gpx>"


def nested_record(record):
    return {"fields": {"name": record["name"], "pop": record["pop"]}, "at": {k: record[k] for k in ("lat", "lon")}}


@cache
def towns():
    """Text is left as text, to be saved in any encoding."""
    geojson = as_json(shapes.collection([(TOWN, {"name": NAMES[0]})])).encode()
    outline = {"name": NAMES[0], "middle": {"type": "Point", "coordinates": PLACES[0]}, "shape": TOWN.__geo_interface__}
    return {
        "a.parquet": parquet(town_frame()),
        "utm.parquet": parquet(town_frame(31983), write_covering_bbox=True),
        "own_projection.parquet": parquet(town_frame("+proj=laea +lat_0=-22 +lon_0=-43 +datum=WGS84")),
        "arrow.parquet": parquet(town_frame(), geometry_encoding="geoarrow"),
        "bare_wkb.parquet": parquet(pd.DataFrame({"name": NAMES[:1], "geom": [TOWN.wkb]})),
        "a.fgb": by_gdal(town_frame(31983), "a.fgb"),
        "a.gdb.zip": shapes.zipped(geodatabase(towers=tower_frame(), limite=town_frame(31983))),
        "esri.json": as_json(esri_town()),
        "mercator.json": as_json(esri_town(3857, 102100)),
        "wrong_way_round.json": as_json(esri_town(shells_clockwise=False)),
        "web_map.json": as_json({"layers": [{"layerDefinition": {"name": "x"}, "featureSet": esri_town()}]}),
        "overpass_geom.json": as_json(osm_town(inline=True)),
        "overpass_body.json": as_json(osm_town(inline=False)),
        "geom.osm": osm_xml(osm_town(inline=True)),
        "body.osm": osm_xml(osm_town(inline=False)),
        "records.json": as_json({"results": [outline]}),
        "one_record.json": as_json({"name": NAMES[0], "geometry": TOWN.__geo_interface__}),
        "wrapped.json": as_json({"data": json.loads(geojson)}),
        "a.geojson.gz": gzip.compress(geojson),
        "a.tgz": gzip.compress(tar({"./x/a.geojson": geojson, "x/._a.geojson": b"\0", "x/readme.txt": b"hello"})),
        "gz.zip": shapes.zipped({"a.geojson.gz": gzip.compress(geojson)}),
        "São João.wkt": "SRID=31983;" + shapely.to_wkt(town_frame(31983).geometry[0]).replace(", ", ",\n"),
    }


@cache
def towers():
    frame, titled = pd.DataFrame(RECORDS), [["Torres do município"], [], ROWS[0], ROWS[1], [], *ROWS[2:]]
    arcgis = "<![CDATA[<table><tr><td>Title</td></tr><tr><td><TABLE><TR><TD>pop<TD> {}&nbsp;</TABLE></td></table>]]>"
    return {
        "a.parquet": parquet(tower_frame(31983)),
        "arrow.parquet": parquet(tower_frame(), geometry_encoding="geoarrow"),
        "plain.parquet": parquet(frame.assign(day=pd.Timestamp("2020-01-01", tz="UTC"), bands=[[1], [], [2, 3]])),
        "delta.parquet": parquet(frame, use_dictionary=False, column_encoding={"name": "DELTA_BYTE_ARRAY"}),
        "nested.parquet": parquet(frame[["name", "pop"]].assign(at=[nested_record(r)["at"] for r in RECORDS])),
        "a.fgb": by_gdal(tower_frame(), "a.fgb", SPATIAL_INDEX="NO"),
        "a.gdb.zip": towns()["a.gdb.zip"],
        "a.ods": ods(titled),
        "a.xls": xls(titled),
        "page.xls": f"<html><style>td {{}}</style><body>{html_table(titled)}</body></html>",
        "a.gpx": gpx_towers(),
        "a.csv.gz": gzip.compress(CSV[:30].encode()) + gzip.compress(CSV[30:].encode()),
        "unpacked_by_the_browser.csv.gz": CSV,
        "with_metadata.zip": shapes.zipped({"a.csv.gz": gzip.compress(CSV.encode()), "about.json": '{"by": 1}'}),
        "esri.json": as_json(esri_towers()),
        "esri_table.json": as_json({"features": [{"attributes": record} for record in RECORDS]}),
        "overpass.json": as_json(osm_towers()),
        "a.osm": osm_xml(osm_towers()),
        "records.json": as_json([None, *RECORDS, {}]),
        "a.jsonl": "\r\n\r\n".join(map(as_json, RECORDS)),
        "ckan.json": as_json({"result": {"fields": [{"id": k} for k in "abcde"], "records": RECORDS, "total": 3}}),
        "nested.json": as_json({"records": [nested_record(record) for record in RECORDS]}),
        "pages.json": as_json([{"data": RECORDS[:2]}, {"data": RECORDS[2:]}]),
        "by_key.json": as_json(dict(zip("abc", RECORDS, strict=True))),
        "by_column.json": frame.to_json(force_ascii=False),
        "split.json": frame.to_json(orient="split", force_ascii=False),
        "rows.json": as_json({"values": titled}),
        "arcgis.kml": kml_towers(arcgis.format),
        "escaped.kml": kml_towers(
            lambda pop: escape(html_table([["Field", "Value"]], "th")[:-8] + f"<tr><th>pop:<td>{pop}")
        ),
        "across.kml": kml_towers(lambda pop: escape(html_table([["a", "pop", "b"], [1, pop, 2]]))),
        "unescaped.kml": kml_towers(lambda pop: f"<table><tr><td>pop</td><td>{pop}</td></tr></table>"),
    }


def people_grid():
    return geotiff(np.arange(100, dtype="float32").reshape(10, 10), compress="deflate")
