import csv
import io
import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir

import erbcore
from erbcore.language import catalogues, units
from erbcore.language.message import say, text
from erbcore.language.saving import reworded, wording_of
from erbcore.language.voice import Voice
from erbcore.model.counting import amount_of
from tests.readers.test_scenarios import V1

ROOT = Path(erbcore.__file__).parent.parent
BRAZIL = Voice("page", "pt_BR")


@pytest.fixture(scope="module")
def in_the_code():
    methods = [("erbcore/**.py", "python"), ("pages/*.py", "python"), ("erbcore/outputs/assets/*.html", "jinja2")]
    keywords = DEFAULT_KEYWORDS | {"say": None, "say_n": (1, 2), "tell": None, "marked": None}
    found = extract_from_dir(ROOT, methods, keywords=keywords, directory_filter=lambda path: ".venv" not in path)
    return {message if isinstance(message, str) else tuple(message) for _, _, message, *_ in found}


def placeholders(template):
    return sorted(re.findall(r"\{[^{}]*\}|\*\*|--[a-z-]+", template))


@pytest.mark.parametrize("language", catalogues.languages()[1:])
def test_every_message_is_translated_with_the_same_placeholders(in_the_code, language):
    entries = {entry.id: entry for entry in catalogues._entries(language) if entry.id}
    assert len(in_the_code) > 1000
    assert in_the_code == entries.keys()
    for english, entry in entries.items():
        pairs = zip(english, entry.string, strict=True) if entry.pluralizable else [(english, entry.string)]
        for original, translation in pairs:
            assert translation and not entry.fuzzy, original
            assert set(placeholders(translation)) == set(placeholders(original)), original


def test_numbers_and_plurals():
    people = [amount_of("people", n) for n in (0, 1, 1234)]
    assert [text(words, BRAZIL) for words in (units.length(2570), units.share(0.975), *people)] == [
        "2,57 km",
        "97,5%",
        "0 pessoas",
        "1 pessoa",
        "1.234 pessoas",
    ]


def test_python_stays_english_unless_asked(town):
    asked = {"range": 3500.5, "effort": "quick"}
    english, plan = erbcore.solve(town, **asked), erbcore.solve(town, language="pt", **asked)
    assert re.fullmatch(r"\d+ estações cobrem todo o território de Vila Nova com alcance de 3,5005 km\.", plan.summary)
    assert "stations cover all of" in english.summary
    assert plan.to_dict().keys() == english.to_dict().keys()
    assert list(plan.stations_frame()) == list(english.stations_frame())
    assert plan.stations_frame()["name"][0] == plan.to_dict()["stations"][0]["name"] == "Estação 1"
    assert erbcore.assign_channels(plan, effort="quick").summary.startswith("Estas")
    with pytest.raises(erbcore.InputError, match=r"^Diga quantas estações \(stations=\)"):
        erbcore.solve(town, language="pt-BR")
    with pytest.raises(erbcore.InputError, match="must be en or pt, not 'tlh'"):
        erbcore.read_region("Niterói", language="tlh")


def test_files_in_portuguese(town, tmp_path):
    sites = erbcore.read_sites(pd.DataFrame({"nome": ["=1+1; a,=b"], "lon": [-42.99], "lat": [-21.99]}), town)
    plan = erbcore.solve(town, 1, range=1234.5, sites=sites)
    for ending in ("csv", "xlsx", "html"):
        erbcore.save(plan, tmp_path / f"plano.{ending}", language="pt")
    (row,) = csv.DictReader(io.StringIO((tmp_path / "plano.csv").read_text("utf-8-sig")), delimiter=";")
    assert (row["name"], row["longitude"], row["range_m"], row["order"]) == ("'=1+1; a,'=b", "-42,99", "1234,5", "1")
    assert erbcore.read_sites(tmp_path / "plano.csv", town).places.tolist() == [[-42.99, -21.99]]
    assert openpyxl.load_workbook(tmp_path / "plano.xlsx").sheetnames == ["Resumo", "Estações", "Lacunas"]
    assert "Onde instalar 1 estação" in (tmp_path / "plano.html").read_text()


@pytest.mark.parametrize("writer", ["en", "pt"])
def test_saved_notes_are_in_the_readers_language(town, tmp_path, writer):
    people = erbcore.read_demand(pd.DataFrame({"lon": [-42.99, -40], "lat": [-21.99, -20]}), town, language=writer)
    erbcore.save(
        erbcore.solve(town, 1, demand=people, effort="quick", language=writer), path := tmp_path / "a.erb.json"
    )
    assert erbcore.read_scenario(path).to_dict()["warnings"][-1].startswith("1 of the 2 rows of people lies outside")
    assert erbcore.read_scenario(path, language="pt").to_dict()["warnings"][-1].startswith("1 das 2 linhas")


def test_an_older_files_notes_stay_as_they_were_written(tmp_path):
    document = json.loads(V1.read_text("utf-8"))
    document["region"]["notes"] = ["Ignored 2 stray points."]
    (path := tmp_path / "old.erb.json").write_text(json.dumps(document))
    plan = erbcore.read_scenario(path, language="pt")
    assert (plan.to_dict()["warnings"][0], "estações" in plan.summary) == ("Ignored 2 stray points.", True)


@pytest.mark.parametrize(
    "change",
    [
        lambda saved: saved.update(template="{note:>999999999999}"),
        lambda saved: saved["values"]["note"]["values"].update(spec="999999999999d"),
        lambda saved: saved["values"]["note"]["values"].update(value=8),
        lambda saved: saved["values"].update(note=saved),
        lambda saved: saved.update(values=[]),
        lambda saved: saved.clear(),
    ],
)
def test_a_files_wording_cannot_say_anything_else(change):
    wording = wording_of([say("Note: {note}", note=units.number(7))])
    assert text(reworded(["Note: 7"], wording)[0], BRAZIL) == "Observação: 7"
    change(wording["Note: 7"])
    assert text(reworded(["Note: 7"], wording)[0], BRAZIL) == "Note: 7"


def test_the_command_takes_a_language_and_a_decimal_comma(erb, town_file):
    done = erb("solve", town_file, "--range", "3.500,5", "--effort", "quick", "--json", "--language", "pt")
    assert (json.loads(done.stdout)["range"], "estações cobrem" in json.loads(done.stdout)["summary"]) == (3500.5, True)
    assert erb("--language", "pt", "inspect", "Lugarnenhumx").stderr.startswith("Erro: Não há arquivo")
    assert erb("inspect", town_file, "--skip-islands", "1,5").returncode == 2
