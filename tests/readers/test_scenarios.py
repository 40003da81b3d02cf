"""Saved scenarios, of every version that there has been."""

import json
import os
from pathlib import Path

import pytest

import erbcore
from erbcore.outputs.scenario import scenario_bytes

FIXTURES = Path(__file__).parent.parent / "fixtures"
V1 = FIXTURES / "scenario-v1.erb.json"


@pytest.fixture
def tampered(tmp_path):
    def write(change):
        document = json.loads(V1.read_text("utf-8"))
        change(document)
        (tmp_path / "a.erb.json").write_text(json.dumps(document))
        return tmp_path / "a.erb.json"

    return write


def assert_holds(saved, part):
    """Everything in `part` is in `saved`, unchanged."""
    if isinstance(part, dict) and part.get("type") == "Point" and isinstance(saved, list):
        assert saved == part["coordinates"]
    elif isinstance(part, dict):
        for key in part:
            assert_holds(saved[key], part[key])
    elif isinstance(part, list):
        for pair in zip(saved, part, strict=True):
            assert_holds(*pair)
    else:
        assert saved == (pytest.approx(part, rel=1e-9) if isinstance(part, float) else part)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("scenario-v*.erb.json")), ids=lambda path: path.name)
def test_every_version_opens_whole(path):
    original, plan = json.loads(path.read_text("utf-8")), erbcore.read_scenario(path)
    del original["version"]
    assert_holds(json.loads(scenario_bytes(plan)), original)
    assert not plan.broken_rules


def test_a_round_trip_changes_nothing(town, tmp_path):
    plan = erbcore.solve(town, range=3000, effort="quick")
    erbcore.save(plan, tmp_path / "a.erb.json")
    assert erbcore.read_scenario(tmp_path / "a.erb.json").to_dict() == plan.to_dict()


def test_a_saved_radius_is_not_trusted(tampered):
    plan = erbcore.read_scenario(tampered(lambda d: d["plan"].update(radius=1.0, lower_bound=1e9, gap=0)))
    assert plan.radius == erbcore.read_scenario(V1).radius
    assert (plan.lower_bound < plan.radius, plan.gap) == (True, None)
    assert "stated a radius of 1.0 m" in plan.warnings[-1]


def test_rules_are_checked_again(tampered):
    plan = erbcore.read_scenario(tampered(lambda d: d["rules"]["near"][0].update(min_m=0, max_m=10)))
    assert "breaks 1 rule" in plan.summary
    assert "near:0" in plan.to_dict()["warnings"][-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=99), "newer version"),
        (lambda d: d.update(version="1"), "no format version"),
        (lambda d: d.pop("format"), "not a saved scenario"),
        (lambda d: d.pop("plan"), "damaged. plan"),
        (lambda d: d["plan"].update(stations=[]), "damaged. plan.stations"),
        (lambda d: d["plan"]["stations"][0].update(y=200), "not a longitude"),
        (lambda d: d["plan"]["stations"][0].update(x=float("nan")), "damaged"),
        (lambda d: d["plan"]["stations"][0].update(id=2), "same id"),
        (lambda d: d["region"].update(geometry={"type": "Point", "coordinates": [0, 0]}), "damaged"),
        (lambda d: d["region"].update(geometry=7), "damaged"),
        (lambda d: d["rules"]["candidate_sets"][0].update(sites=[]), "damaged.*empty"),
        (lambda d: d["settings"].update(seed=-4), "damaged"),
    ],
)
def test_a_newer_or_damaged_file_gets_a_message(tampered, change, message):
    with pytest.raises(erbcore.InputError, match=message):
        erbcore.read_scenario(tampered(change))


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.erb.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(erbcore.InputError, match="No space left"):
        erbcore.save(erbcore.read_scenario(V1), path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
