"""A state's towers and people, shared out among its municipalities."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import erbcore
from erbcore.batch import summaries
from erbcore.batch.assignment import Assignment, carry_out
from erbcore.batch.exclusions import Exclusions
from erbcore.batch.local_question import local_question
from erbcore.batch.nearby_lists import NearbyLists
from erbcore.model.question import Question, Settings
from erbcore.readers.boundary import layers_of
from tests import shapes

TOWNS = {"Bare": shapes.town(-44), "East": shapes.town(-42.899), "West": shapes.town(-43)}


@pytest.mark.slow
def test_rows_equal_solve_and_a_change_redoes_only_its_towns(erb, tmp_path):
    shapes.write_geojson(tmp_path / "state.json", [(land, {"name": name}) for name, land in TOWNS.items()])
    shapes.write_geojson(tmp_path / "park.json", [(shapely.box(-43.1, -21.93, -42.98, -21.9), {})])
    shapes.write_geojson(tmp_path / "people.json", [(shapely.box(-44.1, -21.995, -42.7, -21.96), {"pop": 9000})])
    (tmp_path / "towers.csv").write_text("lat,lon\n-21.98,-42.895\n-21.97,-42.98\n")
    words = ["state.json", "--existing", "towers.csv", "--add", 2, "--range", 1500, "--effort", "quick", "--json"]
    words += ["--demand", "people.json", "--weight", "pop", "--demand-inside", "--exclude", "park.json"]
    words += ["--skip-islands", 1]

    def batch():
        done = erb("batch", *words, "--by", "name", "--out", "out", "--workers", 1, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    rows = batch()["municipalities"]
    assert [(row["before_stations"], row["new_stations"]) for row in rows] == [(None, 2), (1, 2), (2, 2)]
    for row in rows:
        alone = json.loads(erb("solve", *words, "--where", f"name={row['name']}", cwd=tmp_path).stdout)
        for key in ("radius", "covered_area_share", "covered_demand_share", "left_out_area"):
            assert row[key] == alone[key]
        assert row["before_covered_demand_share"] == (alone["before"] or {}).get("covered_demand_share")
    assert batch()["kept"] == 3
    with (tmp_path / "towers.csv").open("a") as towers:
        towers.write("-21.97,-43.98\n")
    assert batch()["kept"] == 2


@pytest.mark.parametrize("seed", range(8))
def test_the_first_cut_loses_nothing(seed):
    rng, region = np.random.default_rng(seed), erbcore.read_region(shapes.town())
    frame, box = (erbcore.read_region(shape) for shape in (shapely.box(-45, -24, -41, -20), region.geometry.envelope))

    def scattered(count, spread):
        return pd.DataFrame(rng.normal(region.centre, spread, (count, 2)), columns=["lon", "lat"])

    towers = erbcore.read_existing(scattered(300, [0.3, 1.5][seed % 2]), frame)
    people = erbcore.read_demand(scattered(2000, 0.3), frame)
    question = Question(None, [None, None, 2000, 40_000][seed % 4], demand=people, existing=towers, add=1)
    sent, _ = NearbyLists(frame, question, Exclusions()).of(box)
    assert len(sent.existing) < len(towers)
    assert len(sent.demand) < len(people) / 10
    assert local_question(sent, region).fingerprint == local_question(question, region).fingerprint


def test_layers_and_fields_that_only_later_towns_have(town, tmp_path, monkeypatch):
    monkeypatch.setattr(summaries, "_PLANS_PER_WRITE", 1)
    towers = erbcore.read_existing(pd.DataFrame({"lon": [-42.98], "lat": [-21.97]}), town)
    question, digest = Question(None, 1500, existing=towers, add=1), summaries.Summaries(tmp_path, town)
    for name in ("Bare", "West"):
        task = Assignment(
            name, layers_of(TOWNS[name])[0], None, False, "", question, Exclusions(), Settings("quick"), None
        )
        digest.add(name, "", carry_out(task))
    digest.close()
    assert gpd.read_file(tmp_path / "plans.gpkg", layer="stations")["existing"].tolist() == [False, True, False]
    assert gpd.read_file(tmp_path / "plans.gpkg", layer="today")["region"].tolist() == ["West"]
    assert "with 2 new stations" in digest.summary
