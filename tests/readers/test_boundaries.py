"""An ordinary file gives the same region as a clean one; an ambiguous one, a message that names the cause."""

import json

import geopandas as gpd
import pytest
import shapely

import erbcore
from erbcore.readers.files import read_layers, sources_at
from tests import shapes

TOWN = shapes.town()
AREA = shapes.area_km2(TOWN)
GEOMETRY = shapely.geometry.mapping(TOWN)
COLLECTION = json.dumps(shapes.collection([(TOWN, {"name": "São João"})]), ensure_ascii=False)
WEST, EAST = shapely.box(-43.1, -22, -43, -21.9), shapely.box(-43, -22, -42.95, -21.9)


@pytest.fixture
def read(tmp_path):
    def read(name, data, **options):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return erbcore.read_region(tmp_path / name, **options)

    return read


def assert_area(region, km2=AREA):
    assert region.area / 1e6 == pytest.approx(km2, rel=1e-4)


def has_note(region, words):
    return any(words in note for note in region.notes)


def coordinates(ring, height=",12"):
    return "<coordinates>" + " ".join(f"{x},{y}{height}" for x, y in ring) + "</coordinates>"


def kml_polygon(polygon, closed=True):
    outer = coordinates(list(polygon.exterior.coords)[: None if closed else -1])
    inner = "".join(f"<LinearRing>{coordinates(hole.coords)}</LinearRing>" for hole in polygon.interiors)
    return (
        f"<Polygon><outerBoundaryIs><LinearRing>{outer}</LinearRing></outerBoundaryIs>"
        f"<innerBoundaryIs>{inner}</innerBoundaryIs></Polygon>"
    )


def kml(**folders):
    body = "".join(
        f"<Folder><name>{name}</name><Placemark><name>A & B</name>{geometry}</Placemark></Folder>"
        for name, geometry in folders.items()
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<kml xsi:schemaLocation="x"><Document>{body}</Document></kml>'


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.GeoJSON", COLLECTION),
        ("a.txt", COLLECTION),
        ("a", COLLECTION),
        ("bom.json", COLLECTION.encode("utf-8-sig")),
        ("utf16.json", COLLECTION.encode("utf-16")),
        ("unmarked.json", COLLECTION.encode("utf-16-be")),
        ("latin.json", COLLECTION.encode("latin-1")),
        ("case.json", COLLECTION.replace("MultiPolygon", "MULTIPOLYGON").replace('"features"', '"Features"')),
        ("nested.zip", shapes.zipped({"in.zip": shapes.zipped({"a.json": COLLECTION, "meta.json": '{"by": 1}'})})),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_geojson_however_it_is_saved(read, name, data):
    region = read(name, data)
    assert_area(region)
    assert (region.name, region.parts) == ("São João", 2)


@pytest.mark.parametrize(
    "document",
    [
        GEOMETRY,
        {"type": "Feature", "geometry": GEOMETRY, "properties": None},
        {"type": "GeometryCollection", "geometries": [GEOMETRY, {"type": "Point", "coordinates": [5e5, 7e6]}]},
        shapely.geometry.mapping(shapely.force_3d(TOWN, 30)),
        [{"type": "Feature", "geometry": None}, {"type": "Feature", "geometry": GEOMETRY}],
    ],
)
def test_bare_geometries_and_collections(read, document):
    assert_area(read("a.geojson", json.dumps(document)))


@pytest.mark.parametrize("name", ["EPSG:31983", "urn:ogc:def:crs:EPSG::31983"])
def test_a_legacy_crs_member(read, name):
    projected = gpd.GeoSeries([TOWN.segmentize(0.01)], crs=4326).to_crs(31983).iloc[0]
    document = shapes.collection([(projected, {})]) | {"crs": {"type": "name", "properties": {"name": name}}}
    assert_area(read("a.geojson", json.dumps(document)))


def test_feet(read, tmp_path):
    town = shapes.town(-74, 40.6)
    region = read("a.zip", shapes.zipped(shapes.shapefile_parts(tmp_path, [town], ["x"], 2263)))
    assert_area(region, shapes.area_km2(town))
    assert region.crs == "EPSG:2263"


def test_shapefiles_loose_in_capitals_and_in_a_mac_zip(read, tmp_path):
    parts = shapes.shapefile_parts(tmp_path, [TOWN], ["x"], 31983)
    assert_area(erbcore.read_region(tmp_path / "town.dbf"))
    members = {f"Limites/{name.upper()}": data for name, data in parts.items()}
    members |= {f"__MACOSX/Limites/._{name}": b"\0\5\26\7" for name in parts} | {"leiame.txt": "oi", ".DS_Store": "x"}
    assert_area(read("a.zip", shapes.zipped(members)))


def test_several_shapefiles_in_one_zip(read, tmp_path):
    members = shapes.shapefile_parts(tmp_path, [TOWN], ["x"])
    members |= shapes.shapefile_parts(tmp_path, [TOWN.centroid], ["x"], stem="seat")
    assert_area(read("a.zip", shapes.zipped(members)))
    members |= shapes.shapefile_parts(tmp_path, [WEST], ["x"], stem="parks")
    with pytest.raises(erbcore.InputError, match=r"town, parks.*layer="):
        read("a.zip", shapes.zipped(members))
    assert_area(read("a.zip", shapes.zipped(members), layer="TOWN"))


@pytest.mark.parametrize("lost", [".shp", ".shx"])
def test_a_missing_part_is_named(read, tmp_path, lost):
    parts = shapes.shapefile_parts(tmp_path, [TOWN], ["x"])
    del parts[f"town{lost}"]
    with pytest.raises(erbcore.InputError, match=f"lacks its {lost}"):
        read("a.zip", shapes.zipped(parts))


@pytest.mark.parametrize("cut", [".shp", ".shx", ".dbf"])
def test_a_cut_off_part_is_named(read, tmp_path, cut):
    parts = shapes.shapefile_parts(tmp_path, [WEST, EAST], ["x", "y"])
    parts[f"town{cut}"] = parts[f"town{cut}"][:-8]
    with pytest.raises(erbcore.InputError, match=f"town{cut} is cut off"):
        read("a.zip", shapes.zipped(parts))


def test_no_prj(read, tmp_path):
    def without_prj(crs):
        return shapes.zipped(
            {n: d for n, d in shapes.shapefile_parts(tmp_path, [TOWN], ["x"], crs).items() if "prj" not in n}
        )

    assert has_note(read("a.zip", without_prj(4326)), "taken as longitude and latitude")
    with pytest.raises(erbcore.InputError, match=r"no coordinate system.*crs="):
        read("a.zip", without_prj(31983))
    assert_area(read("a.zip", without_prj(31983), crs="EPSG:31983"))
    for wrong, data in [("EPSG:31983", without_prj(4326)), ("EPSG:4326", without_prj(31983))]:
        with pytest.raises(erbcore.InputError, match="do not fit"):
            read("a.zip", data, crs=wrong)


@pytest.mark.parametrize(
    ("encoding", "cpg"),
    [
        ("latin-1", None),
        ("latin-1", "UTF-8"),
        ("utf-8", "1252"),
        ("utf-8", None),
        ("latin-1", "850"),
        ("latin-1", "1251"),
        ("cp850", None),
        ("latin-1", "?"),
    ],
)
def test_accents_survive_any_cpg(read, tmp_path, encoding, cpg):
    parts = shapes.shapefile_parts(
        tmp_path, [WEST, EAST], ["São João", "Conceição"], encoding=encoding.replace("latin-1", "ISO-8859-1")
    )
    del parts["town.cpg"]
    region = read("a.zip", shapes.zipped(parts | ({"town.cpg": cpg} if cpg else {})), where={"nm_mun": "SAO JOAO"})
    assert region.name == "São João"


@pytest.mark.parametrize(("name", "encoding"), [("龟但腹九龟但腹九", "gbk"), ("Москва", "cp1251"), ("東京都", "cp932")])
def test_a_name_in_an_unknown_code_page_does_not_cost_the_boundary(read, name, encoding):
    region = read("a.json", COLLECTION.replace('"São João"', f'"{name}" ').encode(encoding))
    assert_area(region)
    assert has_note(region, "not UTF-8")


def test_a_geopackage_whose_polygons_are_not_first(tmp_path):
    for layer, shape in [("seat", TOWN.centroid), ("roads", TOWN.boundary), ("limits", TOWN)]:
        gpd.GeoDataFrame(geometry=[shape.segmentize(0.01)], crs=4326).to_crs(31983).to_file(
            tmp_path / "a.gpkg", layer=layer
        )
    region = erbcore.read_region(tmp_path / "a.gpkg")
    assert_area(region)
    assert has_note(region, "limits")


def test_a_geopackage_layer_may_have_any_name(tmp_path):
    names = [
        "Área do município",
        "ÁREA",
        "área",
        "İzmir",
        "ΟΔΟΣ",
        "Exportação",
        "import",
        "limite (2022)",
    ]
    names += ["load_x (1)", 'the "old" town', "d'Oeste", "a -- b", "lote #3", "as"]
    lands = {name: shapely.box(-43, -22, -42.99 + k / 100, -21.9) for k, name in enumerate(names)}
    for name, land in lands.items():
        frame = gpd.GeoDataFrame({"Importe (R$)": [1], "export": ["x"]}, geometry=[land], crs=4326)
        frame.to_file(tmp_path / "a.gpkg", layer=name)
    layers = read_layers(sources_at(tmp_path / "a.gpkg"))
    assert {layer.name: layer.shapes[0] for layer in layers} == lands
    assert not any(layer.notes for layer in layers)


def test_a_park_is_not_taken_for_a_boundary_with_an_accented_name(tmp_path):
    for layer, shape in [("Área do município", TOWN), ("parques", EAST)]:
        gpd.GeoDataFrame(geometry=[shape], crs=4326).to_file(tmp_path / "a.gpkg", layer=layer)
    with pytest.raises(erbcore.InputError, match=r"Several layers.*Área do município"):
        erbcore.read_region(tmp_path / "a.gpkg")
    assert_area(erbcore.read_region(tmp_path / "a.gpkg", layer="area do municipio"))


def test_kml_and_kmz(read):
    land = "<MultiGeometry>" + "".join(kml_polygon(part, closed=False) for part in TOWN.geoms) + "</MultiGeometry>"
    text = kml(labels=f"<Point>{coordinates([(0, 0)])}</Point>", land=land)
    for region in (read("a.kml", text), read("a.kmz", shapes.zipped({"doc.kml": text, "icon.png": "x"}))):
        assert_area(region)
        assert has_note(region, "2 open rings")
        assert has_note(region, "1 stray point")
        assert region.name == "A & B"


def test_kml_folders_are_merged_or_picked(read):
    text = kml(west=kml_polygon(WEST), east=kml_polygon(EAST))
    assert has_note(read("a.kml", text), "several folders")
    assert_area(read("a.kml", text), shapes.area_km2(WEST | EAST))
    assert_area(read("a.kml", text, layer="east"), shapes.area_km2(EAST))


def test_topojson(read):
    topology = {
        "type": "Topology",
        "transform": {"scale": [0.05, 0.1], "translate": [-43.1, -22]},
        "arcs": [[[2, 0], [0, 1]], [[2, 1], [-2, 0], [0, -1], [2, 0]], [[2, 0], [1, 0], [0, 1], [-1, 0]]],
        "objects": {
            "wards": {
                "type": "GeometryCollection",
                "geometries": [
                    {"type": "Polygon", "arcs": [[0, 1]]},
                    {"type": "Polygon", "arcs": [[2, -1]], "id": "e"},
                ],
            }
        },
    }
    region = read("a.json", json.dumps(topology))
    assert_area(region, shapes.area_km2(WEST | EAST))
    assert (region.parts, region.features) == (1, 2)
    assert_area(read("a.json", json.dumps(topology), where={"id": "e"}), shapes.area_km2(EAST))


RING = list(WEST.exterior.coords)


@pytest.mark.parametrize(
    "lines",
    [
        shapely.LineString(RING),
        shapely.MultiLineString([RING[:3], RING[2:][::-1]]),
        shapely.LineString([*RING[:-1], (RING[0][0] - 0.001, RING[0][1])]),
    ],
)
def test_lines_that_close_are_an_outline(lines):
    region = erbcore.read_region(lines)
    assert_area(region, shapes.area_km2(WEST))
    assert has_note(region, "closed line")


def test_an_outline_keeps_its_holes_and_a_frame_adds_no_land():
    assert_area(erbcore.read_region(TOWN.boundary))
    assert_area(erbcore.read_region(shapely.GeometryCollection([TOWN, TOWN.envelope.buffer(1).boundary])))


@pytest.mark.parametrize(
    ("polygon", "area"),
    [
        (shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), 2),
        (shapely.Polygon(shapely.box(0, 0, 2, 2).exterior, [shapely.box(3, 3, 4, 4).exterior]), 5),
        (shapely.MultiPolygon([shapely.box(0, 0, 2, 2), shapely.box(1, 1, 3, 3)]), 7),
        (shapely.Polygon([(0, 0), (3, 0), (3, 2), (1, 2), (1, 1), (2, 1), (2, 3), (0, 3)]), 8),
    ],
)
def test_repairs_lose_no_land(polygon, area):
    assert erbcore.read_region(polygon, planar=True).area == pytest.approx(area)


def test_a_ring_that_jumps_the_antimeridian():
    region = erbcore.read_region(shapely.Polygon([(179.9, -17), (-179.9, -17), (-179.9, -16.9), (179.9, -16.9)]))
    assert_area(region, shapes.area_km2(shapely.box(0, -17, 0.2, -16.9)))


def test_where(tmp_path):
    features = [
        (WEST, {"nome": "Niterói", "uf": 33}),
        (EAST, {"nome": "Maricá", "uf": 33}),
        (TOWN, {"nome": "Ubá", "uf": 31}),
    ]
    path = shapes.write_geojson(tmp_path / "state.json", features)
    assert has_note(erbcore.read_region(path), "Merged 3 features")
    assert erbcore.read_region(path, where={"NOME": ["niteroi", "MARICA"]}).name == "Niterói and Maricá"
    assert erbcore.read_region(path, where={"nome": ["niteroi", "uba"], "uf": "31"}).name == "Ubá"
    for where, message in [
        ({"nome": "Niteroy"}, "mean 'Niterói'"),
        ({"name": "x"}, "mean 'nome'"),
        ({"nome": "uba", "uf": 33}, "at once"),
    ]:
        with pytest.raises(erbcore.InputError, match=message):
            erbcore.read_region(path, where=where)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.geojson", "", "is empty"),
        ("a.geojson", COLLECTION[:200], "cut off"),
        ("a.geojson", '{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        ("a.geojson", '{"type": "FeatureCollection", "features": []}', "no polygon"),
        ("a.geojson", '{"type": "LineString", "coordinates": [[0, 0], [1, 1], [2, 0]]}', "no polygon"),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[[0, 0], [1, null], [1, 1]]]}', "malformed"),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[[20, 120], [21, 120], [21, 121]]]}', "swapped"),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[[0, 0], [90, 0], [90, 60]]]}', "limit is 3,000 km"),
        ("a.geojson", '{"hello": 1}', "no GeoJSON"),
        ("a.kml", kml(a=kml_polygon(WEST))[:-40], "cut off"),
        ("a.zip", shapes.zipped({"a.json": COLLECTION})[:-30], "cut off"),
        ("a.zip", shapes.zipped({"a.pdf": "x"}), "holds no boundary"),
        ("a.csv", "lat,lon\n1,2\n", "no polygon"),
        ("a.gpkg", b"SQLite format 3\0" + bytes(500), "not a GeoPackage"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals_name_the_cause(read, name, data, message):
    with pytest.raises(erbcore.InputError, match=message):
        read(name, data)


@pytest.mark.parametrize(
    ("name", "where", "km2"),
    [
        ("altamira.geojson", {}, 159696.39),
        ("fiji_taveuni.geojson", {}, 473.33),
        ("geojs-33-mun.json", {"name": "angra dos reis"}, 800.7),
        ("rj_shapefile/33MUE250GC_SIR.shp", {"NM_MUNICIP": "São Gonçalo"}, 247.71),
        ("martinique_mtq.gpkg", {}, 1103.68),
        ("san_jose_CITY_LIMITS.kmz", {}, 468.08),
        ("berlin_bezirke.topojson", {}, 891.2),
    ],
)
def test_real_files(real_data, name, where, km2):
    assert erbcore.read_region(real_data / "boundaries" / name, where=where).area / 1e6 == pytest.approx(km2, rel=0.003)
