import itertools
import json
import math
import zipfile
from fractions import Fraction

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest

import erbcore
from erbcore.geometry import edits
from erbcore.geometry.separations import gaps_between, keeps_apart
from erbcore.radio.erlang import channels_for


def exact_blocking(erlangs, channels):
    load = Fraction(erlangs)
    terms = [load**count * math.perm(channels, channels - count) for count in range(channels + 1)]
    return terms[-1] / sum(terms)


@pytest.mark.parametrize(("erlangs", "blocking"), [(0.25, 0.02), (10, 0.01), (87.5, 0.5), (3000, 0.02), (2, 1e-9)])
def test_erlang_b_agrees_with_exact_fractions(erlangs, blocking):
    (count,), (blocked,) = channels_for(np.array([erlangs], dtype=float), blocking, 50_000)
    assert blocked == pytest.approx(float(exact_blocking(erlangs, count)), rel=1e-11)
    assert exact_blocking(erlangs, count) <= blocking < exact_blocking(erlangs, count - 1)


def gap_of(first, second, apart):
    return max([gap for gap, metres in apart.items() if math.dist(first, second) < metres], default=0)


def narrowest(places, needs, apart):
    """Some order of the calls, each given the lowest channel that suits those before it, is the best."""
    gaps, best = [[gap_of(a, b, apart) for b in places] for a in places], math.inf
    for order in set(itertools.permutations(np.repeat(range(len(needs)), needs).tolist())):
        given = []
        for station in order:
            given.append(max([0, *(at + gaps[station][other] for at, other in zip(given, order, strict=False))]))
        best = min(best, max(given))
    return best


@pytest.mark.parametrize("seed", range(25))
def test_small_cases_equal_brute_force_and_the_bound_never_passes_it(seed):
    random = np.random.default_rng(seed)
    places = random.integers(0, 4, (5, 2)).astype(float) + 1
    needs = np.bincount(random.integers(0, 5, 7), minlength=5)
    apart = {int(gap): float(random.choice([0.5, 1, 2, 2.5, 4])) for gap in random.integers(1, 6, 3)}
    table = pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "n": needs})
    channels = erbcore.assign_channels(table, apart=apart, needs="n", planar=True, effort="quick")
    assert channels.lower_bound <= channels.span == narrowest(places, needs, apart)
    assert [len(station.channels) for station in channels.stations] == needs.tolist()
    calls = [((s.x, s.y), channel) for s in channels.stations for channel in s.channels]
    assert min(channel for _, channel in calls) == 1
    assert all(abs(a - b) >= gap_of(p, q, apart) for (p, a), (q, b) in itertools.combinations(calls, 2))


@pytest.mark.parametrize(("reuse", "cells"), [(1.5, 3), (1.9, 4), (2.6, 7)])
def test_one_channel_each_on_a_honeycomb_is_the_reuse_pattern(reuse, cells):
    q, r = np.mgrid[1:9, 1:9].reshape(2, -1)
    table = pd.DataFrame({"x": q + r / 2, "y": r * math.sqrt(3) / 2})
    channels = erbcore.assign_channels(table, apart={1: reuse}, planar=True, effort="quick")
    assert channels.summary == f"These 64 stations need {cells} channels; no plan can do with fewer."
    assert set(channels.groups) == set(range(1, cells + 1))


def test_the_check_sees_each_kind_of_clash():
    gaps = gaps_between(np.array([(0.0, 0.0), (1.0, 0.0), (3.0, 0.0)]), True, {1: 2.5, 2: 1.5, 3: 0.1})
    tried = [[1, 4], [6], [1]], [[1, 3], [6], [1]], [[1, 4], [5], [1]], [[1, 4], [6], [6]], [[4, 1], [6], [1]]
    assert [keeps_apart(gaps, list(map(np.array, channels))) for channels in tried] == [True] + [False] * 4


@pytest.mark.parametrize("metres", [1500, 400_000])
def test_distances_are_those_over_the_ground(metres):
    ends = [pyproj.Geod(ellps="WGS84").fwd(179.999, -17, 70, metres + more)[:2] for more in (-0.01, 0.01)]
    assert gaps_between(np.array([(179.999, -17), *ends]), False, {1: metres}).toarray()[0].tolist() == [1, 1, 0]


@pytest.fixture(scope="module")
def plan(town):
    west, south, east, north = town.geometry.bounds
    lon, lat = np.random.default_rng(0).uniform((west, south), (east, north), (200, 2)).T
    people = erbcore.read_demand(pd.DataFrame({"lon": lon, "lat": lat, "n": 50}), town, weight="n")
    plan = erbcore.solve(town, 5, range=2500, demand=people, capacity=1200, effort="quick")
    return plan.with_channels(erbcore.assign_channels(plan, erlangs_per_person=0.1, blocking=1, effort="quick"))


def test_loads_and_channels_go_into_every_file(plan, tmp_path):
    for ending in ("erb.json", "html", "xlsx", "gpkg", "zip"):
        erbcore.save(plan, tmp_path / f"plan.{ending}")
    first = plan.channels.stations[0]
    assert first.erlangs == pytest.approx(0.1 * plan.loads.people[0])
    assert exact_blocking(first.erlangs, len(first.channels)) == pytest.approx(first.blocking)
    assert erbcore.read_scenario(tmp_path / "plan.erb.json").channels == plan.channels
    report, listed = (tmp_path / "plan.html").read_text(), " ".join(map(str, first.channels))
    assert all(words in report for words in (plan.channels.summary, "stands in for interference", "overloaded"))
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Channels"]["E2"].value == listed
    stations = gpd.read_file(tmp_path / "plan.gpkg", layer="stations")
    assert (stations["channels"][0], tuple(stations["load"])) == (listed, plan.loads.people)
    assert listed in zipfile.ZipFile(tmp_path / "plan.zip").read("channels.csv").decode()


def test_channels_do_not_outlive_a_move_or_a_change_to_the_file(plan, tmp_path):
    moved = edits.with_change(plan, 1, x=plan.stations[0].x + 0.001)
    assert moved.channels is None
    with pytest.raises(erbcore.InputError, match="other stations"):
        moved.with_channels(plan.channels)
    erbcore.save(plan, path := tmp_path / "plan.erb.json")
    document = json.loads(path.read_text())
    document["channels"]["stations"][0][1] = document["channels"]["stations"][0][0] + 1
    path.write_text(json.dumps(document))
    opened = erbcore.read_scenario(path)
    assert opened.channels is None
    assert "were left out" in opened.warnings[-1]


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"apart": None}, "how far apart"),
        ({"apart": {0: 5}}, "whole gap"),
        ({"apart": {1: -5}}, "distance above 0"),
        ({"needs": "half"}, "no whole number of channels in row"),
        ({"needs": "minus"}, "negative"),
        ({"needs": "many"}, "limit of 50,000"),
        ({"needs": "none"}, "No station needs"),
        ({"erlangs_per_person": 1, "weight": "many", "blocking": 100}, "below 100"),
        ({"erlangs_per_person": 1, "weight": "many", "blocking": 0}, "above 0"),
        ({"erlangs_per_person": 1e300, "weight": "many"}, "limit of 50,000"),
        ({"erlangs_per_person": 1}, "Name their column"),
        ({"erlangs_per_person": 1, "needs": "many"}, "one of the two"),
        ({"blocking": 2}, "about traffic"),
    ],
)
def test_bad_input(asked, said):
    table = pd.DataFrame({"lon": [-43.0], "lat": [-22.0], "half": 1.5, "minus": -1, "many": 60_000, "none": 0})
    with pytest.raises(erbcore.InputError, match=said):
        erbcore.assign_channels(table, **{"apart": {1: 500}} | asked)


def test_the_command(erb, tmp_path):
    (tmp_path / "cells.csv").write_text("nome;lat;lon;n\n=A;-22;-43;2\nB;-22,001;-43;1\nC;-22,5;-43;3\n")
    asked = "channels", tmp_path / "cells.csv", "--needs", "n", "--apart"
    answer = json.loads(erb(*asked, "1:900", "--apart", "2:10", "--json", "--out", tmp_path / "out.csv").stdout)
    assert (answer["span"], answer["lower_bound"], answer["stations"][2]["channels"]) == (4, 4, [1, 3, 5])
    assert "'=A,-43.0,-22.0,2," in (tmp_path / "out.csv").read_text()
    refused = erb(*asked, "1500")
    assert (refused.returncode, "GAP:METRES" in refused.stderr) == (2, True)
