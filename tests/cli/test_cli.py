"""The command's output and exit codes. Scripts rely on these names."""

import json
import socket

import pytest

from erbcore import InputError
from erbcore.cli.main import app
from tests import shapes


def test_solve_then_export(erb, town_file, tmp_path):
    solved = erb("solve", town_file, "--stations", 3, "--effort", "quick", "--json", "--out", tmp_path / "a.erb.json")
    plan = json.loads(solved.stdout)
    promised = {"radius", "range", "lower_bound", "placement", "covered_area_share", "covered_demand_share", "seconds"}
    assert promised | {"warnings", "stations"} <= set(plan)
    assert {"id", "name", "x", "y", "rules"} <= set(plan["stations"][0])
    exported = erb(
        "export", tmp_path / "a.erb.json", "--json", "--out", tmp_path / "a.csv", "--out", tmp_path / "a.html"
    )
    assert json.loads(exported.stdout) == plan
    assert len((tmp_path / "a.csv").read_text("utf-8").splitlines()) == 4


def test_inspect(erb, town_file, tmp_path):
    (tmp_path / "p.csv").write_text("lat;lon;pop\n-21,99;-42,99;70\n;;1\n-20;-40;30\n")
    done = erb(
        "inspect", town_file, "--sites", tmp_path / "p.csv", "--demand", tmp_path / "p.csv", "--weight", "pop", "--json"
    )
    facts = json.loads(done.stdout)
    assert facts["area_km2"] == pytest.approx(shapes.area_km2(shapes.town()), rel=1e-5)
    assert (facts["parts"], facts["vertices"], facts["features"], facts["crs"]) == (2, 16, 1, "EPSG:4326")
    assert facts["sites"] == {
        "read": 2,
        "skipped": 1,
        "outside": 1,
        "far": 0,
        "bounds": [-42.99, -21.99, -40, -20],
        "longest_range": None,
    }
    assert facts["demand"]["total"] == 100


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--stations", 0], "from 1 to 5,000"),
        (["--stations", 2, "--out", "plan.docx"], ".erb.json"),
        (["--stations", 2, "--where", "name"], "COLUMN=VALUE"),
        (["--stations", 2, "--rules", "missing.json"], "cannot be opened"),
        (["--range", 900, "--cost", "price"], "Add --sites"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(erb, town_file, words, message):
    done = erb("solve", town_file, *words, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_port_in_use(erb):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = erb("app", "--port", taken.getsockname()[1], timeout=60)
    assert done.returncode == 2
    assert "another --port" in done.stderr


def test_a_letter_with_no_named_places_is_refused_before_the_search(town_file, tmp_path, monkeypatch):
    monkeypatch.delattr("erbcore.api.solve")
    with pytest.raises(InputError, match="is a draft letter"):
        app(["solve", str(town_file), "--stations", "2", "--out", str(tmp_path / "x.txt")], standalone_mode=False)
