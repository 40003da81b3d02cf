"""Messages become text at the edge, and a catalogue is all that a language needs."""

import pickle

import pytest
import typer

import erbcore
from erbcore.cli.main import app
from erbcore.language import catalogues, units
from erbcore.language.inputs import INPUTS
from erbcore.language.message import joined, say, say_n, text
from erbcore.language.voice import Voice

POLISH = """
msgid ""
msgstr "Content-Type: text/plain; charset=utf-8\\n"

msgid "{n:,} tower within {length}"
msgid_plural "{n:,} towers within {length}"
msgstr[0] "{n:,} wieża do {length}"
msgstr[1] "{n:,} wieże do {length}"
msgstr[2] "{n:,} wież do {length}"
"""


def test_each_edge_names_an_input_in_its_own_way(square):
    with pytest.raises(erbcore.InputError) as refusal:
        erbcore.solve(square)
    error = pickle.loads(pickle.dumps(refusal.value))
    assert str(error) == "Say how many stations (stations=), what range (range=), or both."
    assert text(error, Voice("shell")) == "Say how many stations (--stations), what range (--range), or both."
    assert "(“Number of stations”)" in text(error, Voice("page"))


def test_a_persons_text_is_never_a_template():
    name = "{@range} {0.__class__} --range"
    assert text(joined([say("all of {region}", region=name), name]), Voice("page")) == f"all of {name} {name}"


def test_a_catalogue_brings_plurals_and_number_marks(tmp_path, monkeypatch):
    (tmp_path / "pl.po").write_text(POLISH, "utf-8")
    monkeypatch.setattr(catalogues, "FOLDER", tmp_path)
    towers = [
        say_n("{n:,} tower within {length}", "{n:,} towers within {length}", n, length=units.length(2570))
        for n in (1, 3, 12000)
    ]
    assert towers[2] == "12,000 towers within 2.57 km"
    assert [text(message, Voice("page", "pl")) for message in towers] == [
        "1 wieża do 2,57 km",
        "3 wieże do 2,57 km",
        "12\xa0000 wież do 2,57 km",
    ]


def test_every_input_that_a_message_can_name_has_its_flag():
    flags = {
        flag for command in typer.main.get_command(app).commands.values() for p in command.params for flag in p.opts
    }
    assert {f"--{name}" for name in INPUTS} <= flags


@pytest.mark.parametrize(
    ("name", "where", "whose"),
    [
        ("RN", "no Rio Grande do Norte (RN)", "do Rio Grande do Norte (RN)"),
        ("PB", "na Paraíba (PB)", "da Paraíba (PB)"),
        ("SE", "em Sergipe (SE)", "de Sergipe (SE)"),
        ("Paraná, RN", "em Paraná (RN)", "de Paraná (RN)"),
    ],
)
def test_a_state_takes_its_article_in_portuguese(name, where, whose):
    region = erbcore.read_region(name).label
    voice = Voice("page", "pt_BR")
    assert text(say("Who lacks signal in {region}?", region=region), voice) == f"Quem está sem sinal {where}?"
    assert text(say("all of {region}", region=region), voice) == f"todo o território {whose}"
    assert text(say("all of {region}", region=region)) == f"all of {region}"
