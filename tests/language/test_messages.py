"""Messages become text at the edge, and a catalogue is all that a language needs."""

import ast
import pickle
import re
from pathlib import Path

import pytest
import typer

import erbcore
from erbcore.cli.main import app
from erbcore.language import catalogues, units
from erbcore.language.inputs import INPUTS
from erbcore.language.message import joined, say, say_n, text
from erbcore.language.voice import Voice

ROOT = Path(erbcore.__file__).parent.parent
TREES = {
    path.relative_to(ROOT): ast.parse(path.read_text("utf-8"))
    for folder in ("erbcore", "pages")
    for path in (ROOT / folder).rglob("*.py")
}
POLISH = """
msgid ""
msgstr "Content-Type: text/plain; charset=utf-8\\n"

msgid "{n:,} tower within {length}"
msgid_plural "{n:,} towers within {length}"
msgstr[0] "{n:,} wieża do {length}"
msgstr[1] "{n:,} wieże do {length}"
msgstr[2] "{n:,} wież do {length}"
"""


def calls(*names):
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and re.fullmatch("|".join(names), ast.unparse(node.func)):
                yield path, node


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


def test_only_the_command_line_writes_flags():
    flags = {
        flag for command in typer.main.get_command(app).commands.values() for p in command.params for flag in p.opts
    }
    assert {f"--{name}" for name in INPUTS} <= flags
    for path, tree in TREES.items():
        docs = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        strings = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and id(node) not in docs]
        written = {word for string in strings for word in re.findall(r"--[a-z-]+", str(string))}
        assert "cli" in path.parts or not written & flags, path


def test_every_template_is_written_out_and_gets_its_values():
    seen = 0
    for path, call in calls("say", "say_n", "tell"):
        is_plural = call.func.id == "say_n"
        templates = call.args[: 1 + is_plural]
        assert all(isinstance(template, ast.Constant) for template in templates), (path, call.lineno)
        names = {name for template in templates for name in re.findall(r"(?<!{){(@?[\w-]+)", template.value)}
        given = (
            {keyword.arg for keyword in call.keywords}
            | {f"@{name}" for name in INPUTS}
            | ({"n"} if is_plural else set())
        )
        assert None in given or names <= given, (path, call.lineno)
        seen += 1
    assert seen > 100


def test_no_error_is_a_finished_sentence():
    errors = calls("InputError", "InfeasibleError", "MissingCrsError", "ErbError", r"\w*(Links|Secrets|Code)Error")
    finished = (ast.Constant, ast.JoinedStr, ast.BinOp)
    assert [(str(path), call.lineno) for path, call in errors if isinstance(call.args[0], finished)] == []
