"""Brazil's municipalities, by name or code."""

import json

import pytest
import shapely

import erbcore
from erbcore.readers.brazil.municipalities import area_named, boundaries, municipalities, municipality_named, search
from erbcore.readers.brazil.packing import packed, unpacked
from tests import shapes


@pytest.mark.parametrize(
    "words",
    [
        "Petrópolis",
        "petropolis",
        " PETROPOLIS, rj",
        "Petrópolis - RJ",
        "Petrópolis/RJ",
        "Petrópolis (Rio de Janeiro)",
        "3303906",
        "330390",
        "Petrópolis, RJ, Brasil",
        "Petrópolis/RJ, Brazil",
        "petropolis rj brasil",
        "RJ - Petrópolis",
        "Prefeitura Municipal de Petrópolis",
        "Petrópolis, Estado do Rio de Janeiro, 25600-000, Brasil",
    ],
)
def test_the_ways_to_name_one(words):
    region = erbcore.read_region(words)
    assert (region.name, region.area / 1e6) == ("Petrópolis", pytest.approx(791.144, rel=1e-3))


def test_each_is_found_by_its_own_label_and_code():
    assert len(municipalities()) == 5570
    assert [town for town in municipalities() if municipality_named(town.label) != town] == []
    assert municipality_named("olho dagua das flores").code == "2705705"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("Bom Jesus", "PI, RN, PB, SC, RS"),
        ("Petropoliz", 'Did you mean "Petrópolis, RJ"'),
        ("Natal, RJ", '"Natal, RN"'),
        ("Lagoa dos Patos, RS", "no Brazilian municipality"),
        ("9999999", "no Brazilian municipality"),
        ("Petrópolis, RS", '"Petrópolis, RJ" or "Nova Petrópolis, RS"'),
        ("Noronha", '"Fernando de Noronha, PE"'),
        ("Icaraí, Niterói, RJ", 'mean "Niterói, RJ"'),
        ("Boa Esperança do Norte - MT", "not in the mesh.*2022"),
        ("5101837", "not in the mesh"),
        ("Brasil", "too large for one plan"),
        ("Niterói.geojson", "no file at Niterói.geojson. Check"),
        ("maps/Niterói", "no file at"),
    ],
)
def test_what_names_none_or_several(words, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_region(words)


@pytest.mark.parametrize(
    ("words", "town"),
    [
        ("Friburgo", "Nova Friburgo, RJ"),
        ("Campos, RJ", "Campos dos Goytacazes, RJ"),
        ("Assu/RN", "Açu, RN"),
        ("Moji-Mirim", "Mogi Mirim, SP"),
        ("Sto. Antônio de Pádua", "Santo Antônio de Pádua, RJ"),
        ("Santarém, PB", "Joca Claudino, PB"),
        ("Arez", "Arês, RN"),
        ("DF", "Brasília, DF"),
    ],
)
def test_a_guess_is_told(words, town):
    region = erbcore.read_region(words)
    assert f"{region.name}, {region.state}" == town
    assert region.notes == (f'"{words}" was taken to mean {town}.',)


@pytest.mark.parametrize(("words", "towns"), [("Roraima", 15), ("Estado do Acre", 22), ("AP", 16)])
def test_a_state_is_one_region(words, towns):
    assert len(erbcore.read_region(words).members) == towns


def test_words_that_may_be_part_of_the_name():
    names = ("Assis Brasil", "Assis, Brasil", "Cidade Ocidental", "Santarém")
    labels = [municipality_named(name).label for name in names]
    assert labels == ["Assis Brasil, AC", "Assis, SP", "Cidade Ocidental, GO", "Santarém, PA"]


def test_a_town_that_has_since_lost_land_says_so():
    assert "now Boa Esperança do Norte" in erbcore.read_region("Sorriso").notes[0]


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("rio", "Rio Branco, AC"),
        ("rio de j", "Rio de Janeiro, RJ"),
        ("São Pa", "São Paulo, SP"),
        ("buzi", "Armação dos Búzios, RJ"),
        ("bom jesus sc", "Bom Jesus, SC"),
    ],
)
def test_a_search_while_typing(typed, first):
    assert search(typed)[0].label == first


def test_answers_show_the_state_also_after_saving(erb, tmp_path):
    facts = json.loads(erb("inspect", "Bom Jesus, PB", "--json").stdout)
    assert (facts["name"], facts["state"]) == ("Bom Jesus", "PB")
    plan = erbcore.solve(erbcore.read_region("Bom Jesus, PB"), stations=1, effort="quick")
    erbcore.save(plan, tmp_path / "plan.erb.json")
    assert "Bom Jesus (PB)" in plan.summary
    assert erbcore.read_scenario(tmp_path / "plan.erb.json").region.label == "Bom Jesus (PB)"


def test_a_file_of_that_name_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(erbcore.InputError, match="for files"):
        erbcore.read_region("Natal", planar=True)
    shapes.write_geojson(tmp_path / "Natal", [(shapes.town(), {})])
    assert erbcore.read_region("Natal").geometry.equals(shapes.town())


def test_states_and_the_country():
    counts = [len(area_named(words) or ()) for words in ("rj", "Minas Gerais", "31", "Brasil", "São Paulo")]
    assert counts == [92, 853, 853, 5570, 0]


def test_packing_loses_nothing():
    towns = [shapely.set_precision(shapes.town(-70 + k, 3 - 30 * k), 10.0**-digits) for k, digits in enumerate((5, 7))]
    assert shapely.equals_exact(unpacked(packed(towns, (5, 7))), towns, 1e-12).all()


@pytest.mark.slow
def test_every_one_is_a_valid_region_with_its_sources_area():
    towns = municipalities()
    ratios = [
        erbcore.Region(shape).area / 1e6 / town.source_km2 for town, shape in zip(towns, boundaries(towns), strict=True)
    ]
    assert 0.999 < min(ratios) <= max(ratios) < 1.001


def test_a_batch_of_a_state_needs_no_file(erb, town_file, tmp_path):
    words = "--range", 30_000, "--effort", "quick", "--out", tmp_path, "--json"
    done = erb("batch", "RJ", "--where", "name=niteroi", "--where", "name=itaborai", *words)
    rows = json.loads(done.stdout)["municipalities"]
    assert [(row["name"], row["area_km2"]) for row in rows] == [
        (name, pytest.approx(erbcore.read_region(name).area / 1e6)) for name in ("Itaboraí", "Niterói")
    ]
    assert "which column names each municipality (--by). The file has: name" in erb("batch", town_file, *words).stderr
