"""A program written against a release keeps working. The fixture lists what has been released."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest
import typer

import erbcore
from erbcore.cli.main import app

TESTS = Path(__file__).parent
RELEASED = json.loads((TESTS / "fixtures" / "released-interface.json").read_text("utf-8"))


def test_names_and_attributes():
    assert set(RELEASED["names"]) <= {name for name in erbcore.__all__ if getattr(erbcore, name)}
    for name, attributes in RELEASED["attributes"].items():
        public = getattr(erbcore, name)
        assert set(attributes) <= {*dir(public), *(field.name for field in dataclasses.fields(public))}


@pytest.mark.parametrize(("name", "released"), RELEASED["calls"].items())
def test_signatures_only_gain_optional_keywords(name, released):
    now = [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(getattr(erbcore, name)).parameters.values()
    ]
    assert [p for p in now if p[1] != "KEYWORD_ONLY"] == [p for p in released if p[1] != "KEYWORD_ONLY"]
    assert [p for p in released if p not in now] == []
    assert [p for p in now if p not in released and p[2] is None] == []


def test_json_fields_flags_and_page_addresses():
    plan = erbcore.read_scenario(TESTS / "fixtures" / "scenario-v2.erb.json").to_dict()
    assert set(RELEASED["plan_json"]) <= set(plan)
    assert set(RELEASED["station_json"]) <= set(plan["stations"][0])
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["flags"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}
    assert set(RELEASED["pages"]) <= {path.stem for path in (TESTS.parent / "pages").glob("*.py")}
