"""Regulators' lists of stations, filters, people inside a boundary, and land to leave out."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.readers.boundary import layers_of
from erbcore.readers.point_upload import PointChoice, read_points
from erbcore.readers.tables.locating import locate
from tests import shapes

MASTS = pd.DataFrame(
    {
        "Tecnologia": ["LTE", "NR", "LTE", "LTE", "NR"],
        "NomeEntidade": ["Água", "ÁGUA", "Brisa", "Brisa", "Água"],
        "NumEstacao": [7, 7, 8, None, None],
        "EnderecoEstacao": ["Rua A", "Rua A", "Rua A", "Rua B", ""],
        "NomeMunicipio": "Vila Nova",
        "lat": [-21.99, -21.99, -21.99003, -21.95, -21.97],
        "lon": -42.99,
    }
)


def test_rows_become_named_stations(town):
    towers = erbcore.read_existing(MASTS, town)
    assert (towers.read, towers.names) == (5, ("7", "Rua B", "Existing 3"))
    assert "5 rows became 3 existing stations" in towers.notes[-1]


@pytest.mark.parametrize("seed", range(5))
def test_merging_makes_no_chain_and_ignores_the_order_of_rows(town, seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, (3e-3, 1e-4), (200, 2)) + town.centre
    found, shuffled = (
        erbcore.read_existing(pd.DataFrame(rows, columns=["lon", "lat"]), town).places
        for rows in (places, rng.permutation(places))
    )
    assert shapes.nearest_distances(places, found).max() <= 10
    assert min(shapes.metres(found[:k], found[k]).min() for k in range(1, len(found))) > 10
    assert sorted(found.tolist()) == sorted(shuffled.tolist())


def test_a_plane_merges_only_equal_positions(square):
    assert len(erbcore.read_existing(pd.DataFrame({"x": [0.5, 0.5, 0.501], "y": 0.5}), square)) == 2


def test_filters(town):
    assert erbcore.read_existing(MASTS, town, where={"nomeentidade": "brisa"}).names == ("8", "Rua B")
    assert len(erbcore.read_sites(MASTS, town, where={"NomeEntidade": "agua", "Tecnologia": ["nr"]})) == 2
    assert erbcore.read_demand(MASTS, town, where={"Tecnologia": "LTE"}).total == 3
    with pytest.raises(erbcore.InputError, match="Choose from: Água, Brisa"):
        erbcore.read_existing(MASTS, town, where={"NomeEntidade": "Briza"})
    offered = locate(layers_of(MASTS), town).filter_columns
    assert next(iter(offered.items())) == ("NomeEntidade", ["Água", "Brisa"])
    assert not {"lat", "NumEstacao", "NomeMunicipio"} & set(offered)


@pytest.mark.parametrize("wanted", [78, 78.0, "78", "78.0", "78,00"])
def test_a_filter_matches_a_whole_number_however_it_was_exported(table, town, wanted):
    zones = ["78", "78.0", "78,00", "78.000000", "78.000", "780", "78.05", "078"]
    path = table("name;zone;lat;lon\n" + "".join(f"S{k};{zone};-21.99;-42.99\n" for k, zone in enumerate(zones)))
    assert erbcore.read_sites(path, town, where={"zone": wanted}).names == ("S0", "S1", "S2", "S3")


def test_the_notes_say_whose_towers_count(town):
    assert "count as one network: Água, Brisa." in erbcore.read_existing(MASTS, town).notes[0]
    own = erbcore.read_existing(MASTS, town, where={"nomeentidade": "Brisa"})
    assert own.notes == ("Kept 2 of 5 rows, by NomeEntidade = Brisa.",)


@pytest.mark.parametrize("west", [-43, 179.95])
def test_only_people_inside_count(west):
    region = erbcore.read_region(shapely.box(west, 0, west + 0.1, 0.1))
    east = west + 0.1 - 360 * (west > 0)
    rows = {
        1: shapely.Point(east - 0.01, 0.05),
        20: shapely.Point(east + 0.01, 0.05),
        400: shapely.box(east - 0.01, 0.02, east + 0.03, 0.03),
        5000: shapely.box(west + 0.01, 0.1, west + 0.02, 0.2),
    }
    table = gpd.GeoDataFrame({"pop": list(rows)}, geometry=list(rows.values()), crs=4326)
    assert erbcore.read_demand(table, region, weight="pop", inside=True).weights == pytest.approx([1, 100])
    with pytest.raises(erbcore.InputError, match="None of the people are inside"):
        erbcore.read_demand(table.iloc[[1, 3]], region, weight="pop", inside=True)


def test_leaving_out(town):
    park, far_side = shapely.box(-43.1, -22.1, -42.99, -21), shapely.box(130, -30, 140, -20)
    zones = gpd.GeoSeries([park, far_side], crs=4326)
    rest = erbcore.leave_out(town, exclude=zones, skip_islands=1)
    assert rest.area / 1e6 == pytest.approx(shapes.area_km2(shapes.town().geoms[0] - park), rel=1e-5)
    in_metres = erbcore.leave_out(town, exclude=zones[:1].to_crs(31983), skip_islands=1)
    assert in_metres.area == pytest.approx(rest.area, rel=1e-3)
    untouched = erbcore.leave_out(town, exclude=far_side)
    assert (untouched.area, "does not touch Vila Nova" in untouched.notes[-1]) == (town.area, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": shapely.box(-44, -23, -42, -21)}, "leaves nothing"),
        ({"exclude": shapely.Point(-43, -22)}, "no polygon"),
        ({"exclude": shapely.box(7e5, 7.5e6, 7.1e5, 7.6e6)}, "states no coordinate system"),
        ({"skip_islands": -1}, "0 km² or more"),
    ],
)
def test_bad_exclusions(town, options, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.leave_out(town, **options)


def test_a_regulators_list(real_data):
    region = erbcore.read_region(real_data / "boundaries" / "natal.geojson")
    towers = erbcore.read_existing(real_data / "points" / "anatel_rio_grande_do_norte.csv", region)
    assert towers.read == 1929 > len(towers)
    assert all(name.isdigit() for name in towers.names)


@pytest.mark.parametrize(
    "headings", ["", "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated\n"]
)
def test_the_networks_of_opencellid_are_operators(table, town, headings):
    rows = [f"LTE,724,{net},100,{k},0,-42.9{k}1,-21.951,1000,5,1,16,17\n" for k, net in enumerate([5, 5, 10], 1)]
    path = table(headings + "".join(rows))
    assert "one network: net=5, net=10" in " ".join(erbcore.read_existing(path, town).notes)
    assert "one network" not in " ".join(erbcore.read_existing(path, town, where={"net": 5}).notes)
    reading = read_points({"a.csv": path.read_bytes()}, town, PointChoice(), pins=True)
    assert next(iter(reading.located.filter_columns.items())) == ("net", ["5", "10"])


def services(table, *codes):
    rows = [f"{k};{code};-21,95;-42,9{k}\n" for k, code in enumerate(codes, 1)]
    return table("NumEstacao;NumServico;Latitude;Longitude\n" + "".join(rows))


def test_only_the_mobile_service_counts_unless_others_are_picked(table, town):
    path = services(table, "010", "019", "10", "", "100")
    towers = erbcore.read_existing(path, town)
    assert towers.names == ("1", "3", "4")
    assert "Left out 2 rows of services other than mobile (010): NumServico = 019, 100" in " ".join(towers.notes)
    assert erbcore.read_existing(path, town, where={"numservico": ["010", "019"]}).names == ("1", "2")


def test_a_list_with_no_mobile_station_is_refused(table, town):
    with pytest.raises(erbcore.InputError, match="column NumServico has 019"):
        erbcore.read_existing(services(table, "019", "019"), town)
    assert len(erbcore.read_existing(services(table, "019", "019"), town, where={"NumServico": "019"})) == 2
