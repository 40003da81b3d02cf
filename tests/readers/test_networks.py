"""Towers by operator and generation, from Anatel's national list and from any other."""

import pandas as pd
import pytest

import erbcore
from erbcore.readers import limits
from erbcore.readers.formats.official import streaming
from erbcore.readers.lists.existing import existing_from, of_network
from erbcore.readers.point_upload import PointChoice, read_points
from erbcore.readers.upload import run_on_upload
from tests.sources import Tower, made_town, towers_csv, zipped

CAICO = "2402006"
FAR = [
    Tower("near", "ALGAR", -40.0, -10.0),
    Tower("farther", "ALGAR", -48.0, -19.0),
    Tower("latest", "ALGAR", -49.0, -20.0, ("5G",)),
    Tower("idle", "TIM", -46.0, -23.0),
    Tower("neighbour", "TIM", -37.1, -6.9),
]


@pytest.fixture(scope="module")
def caico():
    return erbcore.read_region(CAICO)


@pytest.fixture(scope="module")
def towers():
    return made_town(CAICO).towers + FAR


def rows(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"lat": [-6.4 - k / 100 for k in range(count)], "lon": -37.1, **columns})


@pytest.mark.parametrize(
    ("operator", "generation", "names"),
    [
        ("tim", None, {"24020061", "24020063", "neighbour"}),
        ("Tím", "4g", {"24020061", "neighbour"}),
        ("VIVO", 4, {"24020062"}),
        (None, "5G", {"24020062", "latest"}),
        ("algar", "LTE", {"near", "latest"}),
        ("CLARO", "5G", set()),
    ],
)
def test_a_network_is_its_near_towers_and_its_nearest_however_far(sources, caico, towers, operator, generation, names):
    sources.add_towers(towers)
    picked = erbcore.read_existing("download", caico, operator=operator, generation=generation)
    assert set(picked.names) == names
    assert picked.operator in (None, "TIM", "VIVO", "ALGAR", "CLARO")
    assert picked.generation in (None, "4G", "5G")
    assert picked.complete_within == 50_000
    assert picked.networks.operator_names == ("ALGAR", "CLARO", "TIM", "VIVO")
    assert any("not the same as on the air" in note for note in picked.notes)
    again = of_network(erbcore.read_existing("download", caico, operator="claro", generation=2), operator, generation)
    assert (again, again.names, again.notes) == (picked, picked.names, picked.notes)


def test_picking_nothing_again_gives_the_whole_list(table, caico, towers):
    whole = erbcore.read_existing(table(zipped(towers_csv(towers)), "list.zip"), caico)
    again = of_network(of_network(whole.only([0]), "TIM", "4G"), None, None)
    assert (again, again.names, again.operator, again.generation) == (whole, whole.names, None, None)
    assert [note for note in again.notes if "TIM, 4G" in note or "too far away" in note] == []
    assert sum("several operators" in note for note in again.notes) == 1


def test_the_same_zip_is_streamed_as_a_file_or_an_upload_past_the_limit(table, caico, towers, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_MB", 0)
    monkeypatch.setattr(streaming, "_BLOCK_BYTES", 300)
    data = zipped(towers_csv(towers))
    read = erbcore.read_existing(table(data, "list.zip"), caico, operator="TIM")
    assert (len(read), read.source) == (3, "Anatel's list of licensed mobile stations, of August 14, 2026")
    uploaded = run_on_upload(read_points, {"list.zip": data}, caico, PointChoice(), True)
    assert existing_from([uploaded.located], caico, operator="TIM") == read
    assert len(erbcore.read_existing(table(data, "list.zip"), caico, where={"entidade": "Vivo S.A."})) == 1
    changed = zipped(towers_csv(towers).replace(b"Empresa", b"Marca"))
    with pytest.raises(erbcore.InputError, match="no column Empresa Estação"):
        erbcore.read_existing(table(changed, "changed.zip"), caico)
    monkeypatch.setattr(limits, "STREAMED_MB", 0)
    with pytest.raises(erbcore.InputError, match="limit of 0 MB when unpacked"):
        erbcore.read_existing(table(data, "list.zip"), caico)


@pytest.mark.parametrize("street", ['RUA A," 261', '"RUA A', '"RUA A; 12"', '"RUA A\nFUNDOS"', "PRAÇA"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_no_quote_costs_a_tower(table, caico, street, encoding):
    towers = [Tower(str(k), "AÇÚ", -37.1, -6.4 - k / 100, street=street if k % 3 == 1 else "RUA") for k in range(9)]
    data = towers_csv(towers).decode("utf-8-sig").encode(encoding)
    read = erbcore.read_existing(table(zipped(data), "list.zip"), caico, operator="acu", generation="4G")
    assert (len(read), read.skipped, read.operator) == (9, 0, "AÇÚ")


def test_broken_rows_are_counted(table, caico, towers):
    data = towers_csv([*towers, Tower("nowhere", "TIM", 0, 0)]) + b"cut;10;7"
    read = erbcore.read_existing(table(zipped(data), "list.zip"), caico)
    assert read.skipped == 4
    assert any("Skipped 4 rows" in note for note in read.notes)


@pytest.mark.parametrize(
    "columns",
    [
        {"Geração": ["3G", "4G", "5g", ""]},
        {"generation": [3, 4.0, 5, None]},
        {"Tecnologia": ["GSM|WCDMA", "GSM|LTE", "NR_SA", "?"]},
        {"2G": ["SIM", "", "", ""], "3G": ["SIM", "SIM", "", ""], "4G": ["NÃO", "Sim", "", ""], "5G": [0, 0, 1, 0]},
    ],
)
def test_any_list_may_give_generations(caico, columns):
    read = erbcore.read_existing(rows(name=list("abcd"), **columns), caico, generation="4G")
    assert read.names == ("b", "c")
    assert read.networks.generations.tolist() == [3, 4, 5, 0]
    assert any("Left out 1 station whose" in note for note in read.notes)


def test_operators_within_ten_metres_share_a_mast_also_across_files(caico):
    first = rows(operadora=["Tim|Oi", "TIM"], name=["a", "b"])
    second = rows(operator=["Vivo"], name=["c"]).assign(lon=-37.10005)
    read = erbcore.read_existing([first, second], caico)
    assert (len(read), read.networks.operator_names) == (2, ("Oi", "Tim", "Vivo"))
    assert len({tuple(place) for place in read.networks.places}) == 2
    assert [set(of_network(read, name, None).names) for name in ("tim", "oi", "vivo")] == [{"a", "b"}, {"a"}, {"c"}]
    assert not any("one network." in note for note in of_network(read, "tim", None).notes)


def test_a_download_may_be_one_of_several_files(sources, caico, towers):
    sources.add_towers(towers)
    read = erbcore.read_existing(["download", rows(operator=["Tim"], name=["mine"])], caico, operator="TIM")
    assert {"mine", "neighbour"} <= set(read.names)
    assert read.source.startswith("Anatel's list")


def test_own_radios_are_those_of_the_picked_network(caico):
    listed = rows(operator=["TIM", "TIM", "Oi"], tecnologia=["LTE", "GSM", "LTE"], frequency_mhz=[700, 900, 2600])
    read = erbcore.read_existing(listed.assign(lat=-6.4), caico, own_radios=True, operator="tim", generation="4G")
    assert read.radios.column("frequency_mhz").tolist() == [700]
    assert of_network(read, "TIM", "4G") is read
    with pytest.raises(erbcore.InputError, match="Read their list again"):
        of_network(read, "Oi", None)


@pytest.mark.parametrize(
    ("columns", "choice", "said"),
    [
        ({"operator": ["TIM", "Oi"]}, {"operator": "Vivo"}, "no operator 'Vivo'. Choose from: Oi, TIM"),
        ({"operator": ["TIM"]}, {"generation": "4G"}, "no column of generations.*generation="),
        ({"generation": ["4G"]}, {"operator": "TIM"}, "no column of operators.*operator="),
        ({"generation": ["4G"]}, {"generation": "6G"}, "one of 2G, 3G, 4G, 5G, not '6G'"),
        ({"name": ["a"]}, {"renew": True}, "Only a download can be renewed"),
    ],
)
def test_what_a_list_cannot_be_picked_by_is_refused(caico, columns, choice, said):
    with pytest.raises(erbcore.InputError, match=said):
        erbcore.read_existing(rows(**columns), caico, **choice)


def test_the_file_that_lacks_the_column_is_named(table, caico):
    bare = table("lat,lon\n-6.4,-37.1\n", "bare.csv")
    with pytest.raises(erbcore.InputError, match=r"In bare\.csv.*no column of operators"):
        erbcore.read_existing([rows(operator=["TIM"]), bare], caico, operator="TIM")
