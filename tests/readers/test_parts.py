"""One sheet, layer or folder of a file: as FILE#NAME, and as the choices that a page offers."""

import json

import geopandas as gpd
import openpyxl
import pytest
import shapely

import erbcore
from erbcore.readers.brazil.municipalities import is_a_place
from erbcore.readers.point_upload import ALL_FOLDERS, PointChoice, read_points

WEST, EAST = shapely.box(-43, -22, -42.98, -21.98), shapely.box(-42.98, -22, -42.94, -21.98)


def folder(name, *longitudes):
    pins = "".join(f"<Placemark><Point><coordinates>{x},-21.95</coordinates></Point></Placemark>" for x in longitudes)
    return f"<Folder><name>{name}</name>{pins}</Folder>"


KML = f"<kml><Document>{folder('Torres', -42.99, -42.98)}{folder('Escolas #2/RJ', -42.97)}</Document></kml>"


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    for name, x in (("Existentes", -42.99), ("Opções", -42.97)):
        sheet = book.create_sheet(name)
        sheet.append(["lon", "lat"])
        sheet.append([x, -21.95])
    book.save(tmp_path / "list #1.xlsx")
    return tmp_path / "list #1.xlsx"


def test_sheets(workbook, town):
    assert erbcore.read_sites(f"{workbook}#OPCOES", town).places.tolist() == [[-42.97, -21.95]]
    with pytest.raises(erbcore.InputError, match=r"Existentes, Opções.*FILE#Existentes"):
        erbcore.read_sites(workbook, town)
    with pytest.raises(erbcore.InputError, match="Did you mean 'Existentes'"):
        erbcore.read_sites(f"{workbook}#existente", town)


def test_folders(table, town):
    path = table(KML, "torres.kml")
    assert [len(erbcore.read_sites(f"{path}{part}", town)) for part in ("#torres", "#Escolas #2/RJ", "#")] == [2, 1, 3]
    assert "several folders" in " ".join(erbcore.read_sites(path, town).notes)
    assert not is_a_place("torres.kml#Escolas/RJ")


def test_layers_in_every_option(erb, tmp_path):
    path = tmp_path / "all.gpkg"
    for name, shape in (("town/RJ", WEST | EAST), ("park", WEST), ("a", WEST.centroid), ("b", EAST.centroid)):
        gpd.GeoDataFrame(geometry=[shape], crs=4326).to_file(path, layer=name)
    assert erbcore.read_region(f"{path}#town/RJ").source == "all.gpkg#town/RJ"
    parts = {"--exclude": "park", "--existing": "a", "--sites": "b", "--demand": "park"}
    options = [word for flag, name in parts.items() for word in (flag, f"{path}#{name}")]
    facts = json.loads(erb("inspect", f"{path}#town/RJ", *options, "--json").stdout)
    assert facts["area"] == pytest.approx(2 * facts["left_out_area"])
    assert [facts[key]["bounds"][0] for key in ("existing", "sites", "demand")] == pytest.approx([-42.99, -42.96, -43])


def test_a_page_is_asked_only_what_is_open(workbook, town):
    def read(data, **choice):
        return read_points({"upload": data}, town, PointChoice(**choice), pins=True)

    plain = read(b"lat,lon\n-21.95,-42.95\n")
    assert (len(plain.located.shapes), plain.parts, plain.preview) == (1, (), None)
    waiting = read(workbook.read_bytes())
    assert (waiting.located, waiting.problem, waiting.parts) == (None, "", ("Existentes", "Opções"))
    assert read(workbook.read_bytes(), part="Opções").located.places.tolist() == [[-42.97, -21.95]]
    assert read(KML.encode()).parts == ("Escolas #2/RJ", "Torres", ALL_FOLDERS)
    assert len(read(KML.encode(), part=ALL_FOLDERS).located.shapes) == 3
    unnamed = b"a,b\n-21.9,-42.9\n"
    assert read(unnamed).preview.to_numpy().tolist() == [["-21.9", "-42.9"]]
    assert read(unnamed, x="b", y="a").located.places.tolist() == [[-42.9, -21.9]]
