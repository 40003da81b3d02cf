"""Homes, schools and health units from IBGE's addresses; and the places that any file of people names."""

import threading

import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.readers.brazil import overlap
from erbcore.readers.brazil.municipalities import boundaries, municipalities
from erbcore.readers.brazil.place_names import readable
from erbcore.readers.downloads.pending import pending_downloads
from erbcore.readers.lists.points import demand_from
from erbcore.readers.point_upload import PointChoice, read_points
from erbcore.readers.upload import run_on_upload
from tests.sources import Address, addresses_csv, addresses_path, made_town, positions_csv, zipped

CAICO = "2402006"
NEIGHBOUR = "São Fernando, RN"
HERE = -37.1, -6.45
ADDRESSES = [
    *[Address(*HERE, 1, "SITIO DA BOA VISTA")] * 3,
    Address(*HERE, 2, "SÍT. BOA-VISTA"),
    Address(-37.11, -6.45, 1, "VILA I", precision=5),
    Address(-37.12, -6.45, 1, "VILA II", precision=6),
    Address(-37.13, -6.45, 1, ""),
    *[Address(*HERE, 4, name="ESCOLA SAO JOSE")] * 2,
    Address(*HERE, 4),
    Address(*HERE, 5, name="UBS DO CENTRO"),
    *[Address(*HERE, species) for species in (3, 6, 7, 8)],
]


@pytest.fixture(scope="module")
def caico():
    return erbcore.read_region(CAICO)


def places(demand):
    """Each place's kind, name, municipality and weight."""
    named = demand.named
    weights = [demand.weights[named.of_rows == place].sum() for place in range(len(named))]
    return list(zip(named.kinds, named.names, named.municipalities, weights, strict=True))


def people(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"lat": [-6.45 - k / 100 for k in range(count)], "lon": -37.1, **columns})


@pytest.mark.parametrize("given", ["download", "zip", "csv", "upload", "commas", "respelt"])
def test_homes_weigh_and_each_school_is_a_place_of_its_own(sources, table, caico, given):
    sources.set_addresses(CAICO, ADDRESSES)
    data = addresses_csv(CAICO, ADDRESSES)
    if given == "upload":
        rows = run_on_upload(read_points, {"a.zip": zipped(data)}, caico, PointChoice(), False).located
        assert len(rows.table) == 9
        demand = demand_from([rows], caico, None)
    else:
        files = {"zip": zipped(data), "csv": data, "commas": data.replace(b";", b",")}
        files["respelt"] = data.replace(b"COD_ESPECIE", b"Cod Especie").replace(CAICO.encode(), b"2.402.006")
        demand = erbcore.read_demand(table(files[given]) if given in files else given, caico)
    assert (demand.total, demand.unit, demand.are_residents) == (7, "homes", True)
    assert "2022 census" in demand.source
    assert sorted(places(demand)) == [
        ("health", "UBS do Centro", "Caicó", 0),
        ("locality", "Sitio da Boa Vista", "Caicó", 4),
        ("locality", "Vila I", "Caicó", 1),
        ("locality", "Vila II", "Caicó", 1),
        ("school", "Escola Sao Jose", "Caicó", 0),
        ("school", "Escola Sao Jose", "Caicó", 0),
        ("school", "School 3", "Caicó", 0),
    ]
    assert [note[:40] for note in demand.notes] == ["IBGE placed 2 of the 11 addresses only b"]


def test_the_layout_without_names_has_numbered_schools(table, caico):
    demand = erbcore.read_demand(table(zipped(positions_csv(CAICO, ADDRESSES)), "2402006.zip"), caico)
    assert (demand.total, demand.unit) == (7, "homes")
    assert demand.named.names == ("School 1", "School 2", "School 3", "Health unit 1")
    both = [table(positions_csv(CAICO, ADDRESSES), "a.csv"), table(addresses_csv(CAICO, ADDRESSES), "b.csv")]
    assert any("Several files list the addresses of Caicó" in note for note in erbcore.read_demand(both, caico).notes)


def test_other_kinds_of_address_can_still_be_picked_or_built_on(table, caico):
    path = table(zipped(addresses_csv(CAICO, ADDRESSES)), "a.zip")
    assert erbcore.read_demand(path, caico, where={"COD_ESPECIE": 3}).total == 1
    assert erbcore.read_demand(path, caico, where={"DSC_LOCALIDADE": "vila ii"}).unit == "homes"
    assert len(erbcore.read_sites(path, caico, where={"COD_ESPECIE": [4, 8]})) == 4
    with pytest.raises(erbcore.InputError, match="no column COD_ESPECIE"):
        erbcore.read_demand(table(addresses_csv(CAICO, ADDRESSES).replace(b"COD_ESPECIE", b"COD_TIPO")), caico)


def test_several_towns_have_one_progress_and_go_on_after_a_break(sources, caico):
    towns = [sources.add_town(CAICO), sources.add_town(NEIGHBOUR)]
    region = erbcore.read_region(caico.geometry | erbcore.read_region(NEIGHBOUR).geometry)
    stop = threading.Event()
    assert "of 2 municipalities" in pending_downloads(region, False, True, False)[0]
    with pytest.raises(erbcore.ErbError, match="was stopped"):
        erbcore.read_demand("download", region, stop=stop, progress=lambda share: share >= 0.5 and stop.set())
    assert "of São Fernando" in pending_downloads(region, False, True, False)[0]
    shares = []
    demand = erbcore.read_demand("download", region, progress=shares.append)
    assert [sources.asked.count(addresses_path(town.code)) for town in towns] == [1, 1]
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert (demand.total, demand.are_residents, demand.notes) == (400, True, ())
    centres = [place[2:] for place in places(demand) if place[1] == "Centro"]
    assert centres == [("Caicó", 120), ("São Fernando", 120)]


def test_a_town_is_cut_to_a_boundary_that_holds_part_of_it(sources):
    made = sources.add_town(CAICO)
    demand = erbcore.read_demand("download", erbcore.read_region(shapely.Point(made.villages[0]).buffer(0.01)))
    assert (demand.total, demand.are_residents) == (120, False)
    assert demand.named.names == ("Centro", "Escola Centro", "Posto de Saude Central")
    assert "only part of Caicó" in demand.notes[0]
    with pytest.raises(erbcore.InputError, match="has no homes in"):
        erbcore.read_demand("download", erbcore.read_region(shapely.Point(made.villages[0] + 0.02).buffer(0.005)))


def test_a_rough_outline_does_not_fetch_its_neighbours_and_says_so(sources, caico):
    sources.add_town(CAICO)
    demand = erbcore.read_demand("download", erbcore.read_region(caico.geometry.buffer(0.001)))
    assert demand.total == 200
    assert "Their addresses are not counted" in demand.notes[0]


def test_a_resident_outside_the_outline_counts_unless_only_those_inside_do(sources, caico):
    sources.set_addresses(CAICO, [*made_town(CAICO).addresses, Address(-36.0, -6.0, 1, "LONGE")])
    assert (erbcore.read_demand("download", caico).total, erbcore.read_demand("download", caico).notes) == (201, ())
    inside = erbcore.read_demand("download", caico, inside=True)
    assert (inside.total, inside.unit, len(inside.named)) == (200, "homes", 7)
    assert inside.source
    assert inside.notes == ("Only the homes inside the boundary count: 200 of 201.",)


@pytest.mark.parametrize("heading", ["name", "Nome", "LOCALIDADE", "NM_BAIRRO", "village_name"])
def test_any_file_of_people_may_name_places(caico, heading):
    demand = erbcore.read_demand(
        people(**{heading: ["Açude", "acude", None, "=B1"]}, n=[1, 2, 4, 8]), caico, weight="n"
    )
    assert places(demand) == [("place", "Açude", "", 3), ("place", "=B1", "", 8)]
    assert demand.unit == "people"


def test_codes_and_towns_are_not_the_names_of_places(caico):
    assert erbcore.read_demand(people(name=[1, 2], NM_MUN=["Caicó"] * 2, CD_BAIRRO=["a", "b"]), caico).named is None
    assert len(erbcore.read_demand(people(bairro=["Centro"] * 2, municipio=["A", "B"]), caico).named) == 2


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("homes", "homes"),
        ("Nº de domicílios", "homes"),
        ("MORADIAS_2022", "homes"),
        ("moradores em domicílios", "people"),
    ],
)
def test_the_weights_heading_gives_the_unit(caico, heading, unit):
    assert erbcore.read_demand(people(**{heading: [3]}), caico, weight=heading).unit == unit


def test_files_of_one_unit_join_their_places_and_others_are_refused(sources, caico):
    sources.add_town(CAICO)
    files = [people(homes=[1, 2], name=["A", "B"]), people(homes=[4]), people(homes=[8], name=["b"]), "download"]
    demand = erbcore.read_demand(files, caico, weight="homes")
    assert (demand.total, demand.unit, demand.are_residents) == (215, "homes", False)
    assert places(demand)[:3] == [("place", "A", "", 1), ("place", "B", "", 10), ("locality", "Centro", "Caicó", 120)]
    assert "2022 census" in demand.source
    with pytest.raises(erbcore.InputError, match="homes and others people"):
        erbcore.read_demand(["download", people(name=["A"])], caico)


@pytest.mark.parametrize(
    "name",
    ["Sitio Olho d'Agua dos Pintos", "E E Dr Joao XXIII", "EMEF Sao Jose", "PSF da BR 101", "Quadra D", "Córrego-Açu"],
)
def test_capitals_are_made_readable(name):
    assert readable(name.upper()) == name
    assert readable(name.lower()) == name.lower()


@pytest.mark.slow
def test_the_index_of_boxes_is_that_of_the_mesh():
    assert np.array_equal(np.loadtxt(overlap.BOXES, delimiter=","), overlap.boxes_of(boundaries(municipalities())))
