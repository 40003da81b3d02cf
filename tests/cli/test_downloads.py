"""A town's name alone, from the command."""

import json

import pytest

import erbcore

CAICO = "2402006"
DOWNLOADS = "--existing", "download", "--demand", "download"
QUESTION = "--operator", "tim", "--generation", "4g", "--range", 1000, "--effort", "quick", "--json"


def test_it_says_what_it_fetches_and_answers_the_same_offline(erb, sources, monkeypatch):
    sources.add_town(CAICO)
    first = erb("solve", CAICO, *DOWNLOADS, *QUESTION, "--add", 0)
    assert first.returncode == 0, first.stderr
    assert first.stderr.startswith("Note: Downloading Anatel's list of towers (about 90 MB).")
    assert "Downloading IBGE's addresses of Caicó (about 1 MB" in first.stderr
    assert json.loads(first.stdout)["covered_demand_share"] == pytest.approx(120 / 200)
    monkeypatch.setenv("ERB_OFFLINE", "1")
    monkeypatch.delenv("ERB_ANATEL_URL")
    monkeypatch.delenv("ERB_IBGE_URL")
    again = erb("solve", CAICO, *DOWNLOADS, *QUESTION, "--add", 0)
    assert "Downloading" not in again.stderr
    assert json.loads(again.stdout) | {"seconds": 0} == json.loads(first.stdout) | {"seconds": 0}


def test_inspect_counts_the_homes_and_renews_the_towers(erb, sources):
    sources.add_town(CAICO)
    facts = json.loads(erb("inspect", CAICO, *DOWNLOADS, "--operator", "vivo", "--json").stdout)
    assert [facts["demand"][key] for key in ("total", "unit", "places", "schools", "health_units")] == [
        200,
        "homes",
        3,
        3,
        1,
    ]
    assert [facts["existing"][key] for key in ("stations", "operator", "operators")] == [
        1,
        "VIVO",
        ["CLARO", "TIM", "VIVO"],
    ]
    renewed = erb("inspect", CAICO, *DOWNLOADS, "--renew", "--operator", "claro", "--generation", 5)
    assert "Downloading Anatel's" in renewed.stderr
    assert "Existing stations: 0." in renewed.stdout
    assert "Homes: 200" in renewed.stdout
    assert len(sources.asked) == 4


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--operator", "TIM"], "Add --existing"),
        (["--renew"], "--existing download"),
        ([*DOWNLOADS, "--generation", "9"], "2G, 3G"),
    ],
)
def test_options_that_cannot_apply_are_refused_before_any_fetch(erb, sources, words, said):
    done = erb("inspect", CAICO, *words)
    assert (done.returncode, sources.asked) == (2, [])
    assert said in done.stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["AM", "--terrain", "download", "--add", 0], "tiles of elevation, and the limit is 100"),
        ([CAICO, "--add", 6000], "from 0 to 5,000"),
    ],
)
def test_what_is_too_large_is_refused_before_anything_is_announced_or_fetched(erb, sources, words, said):
    done = erb("solve", *words, *DOWNLOADS, *QUESTION)
    assert (done.returncode, sources.asked) == (2, [])
    assert said in done.stderr
    assert "Downloading" not in done.stderr


@pytest.mark.slow
def test_a_batch_fetches_each_towns_homes_and_one_fails_alone(erb, sources, tmp_path):
    sources.add_town(CAICO)
    sources.add_town("Mossoró")
    towns = [word for name in ("Caicó", "Mossoró", "Natal") for word in ("--where", f"name={name}")]
    words = (
        "batch",
        "RN",
        *towns,
        *DOWNLOADS,
        *QUESTION,
        "--add",
        1,
        "--capacity",
        500,
        "--workers",
        1,
        "--out",
        tmp_path,
    )
    done = erb(*words)
    assert done.returncode == 0, done.stderr
    caico, mossoro, natal = json.loads(done.stdout)["municipalities"]
    for row in (caico, mossoro):
        assert (row["before_covered_demand_share"], row["covered_demand_share"]) == pytest.approx((0.6, 0.85))
    assert "folder has no file for it" in natal["error"]
    assert erbcore.read_scenario(next(tmp_path.glob("[Cc]aic*.erb.json"))).question.demand.total == 200
    assert json.loads(erb(*words).stdout)["kept"] == 2
    assert sum(path.endswith(".zip") for path in sources.asked) == 3
