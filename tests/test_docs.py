"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
import typer

import erbcore
from erbcore.cli.main import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    return [
        shlex.split(line)[1:] for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("erb ")
    ]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python") or commands(p)], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, erb, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sample_data").symlink_to(ROOT / "sample_data")
    for name, source in (("rules.json", "rules.md"), ("equipment.json", "signal.md")):
        (tmp_path / name).write_text(blocks(ROOT / "docs" / source, "json")[0])
    for code in blocks(page, "python"):
        exec(code, {})
        assert "cover all of Niterói" in capsys.readouterr().out
    for words in commands(page):
        done = erb(*words)
        assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
    assert {(page.parent / link) for page, link in links if page.name == "README.md"} >= set(PAGES[1:])


def test_every_public_name_and_option_is_documented():
    python, shell = ((ROOT / "docs" / name).read_text("utf-8") for name in ("python.md", "command-line.md"))
    for name in erbcore.__all__:
        public = getattr(erbcore, name)
        words = [name, *(inspect.signature(public).parameters if inspect.isfunction(public) else ())]
        assert [word for word in words if not re.search(rf"\b{word}\b", python)] == []
    options = {
        flag for command in typer.main.get_command(app).commands.values() for p in command.params for flag in p.opts
    }
    assert [flag for flag in options if flag.startswith("--") and flag not in shell] == []
