"""Damaged caches, folders that cannot be written, closed pipes, and stray modules in the working folder."""

import json
import os
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

import pytest

from erbcore.batch.engines import local_processes, run_in_order
from erbcore.readers.isolated import run_isolated

ROOT = Path(__file__).parents[2]


@pytest.fixture
def stray_modules(tmp_path, monkeypatch):
    for name in ("random", "signal", "pickle", "json", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a stray module ran')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])


@pytest.mark.usefixtures("stray_modules")
def test_stray_modules_reach_no_child_process():
    before = dict(os.environ)
    assert run_isolated(abs, -3) == 3
    assert list(run_in_order(partial(local_processes, 1), abs, [-1, -2], str)) == [1, 2]
    assert dict(os.environ) == before


@pytest.mark.usefixtures("stray_modules")
def test_stray_modules_do_not_reach_the_command(erb, town_file):
    assert json.loads(erb("inspect", town_file, "--json").stdout)["name"] == "Vila Nova"


def test_version(erb):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    done = erb("--version")
    assert (done.returncode, done.stdout) == (0, f"ERB Planner {version}\n")


@pytest.mark.slow
def test_a_closed_pipe_costs_no_file(town_file, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = "solve", town_file, "--stations", "2", "--effort", "quick", "--out", tmp_path / "plan.csv"
    with os.fdopen(writer, "w") as pipe:
        done = subprocess.run([sys.executable, "-u", "-m", "erbcore", *words], stdout=pipe, stderr=pipe, check=False)
    assert (done.returncode, len((tmp_path / "plan.csv").read_text().splitlines())) == (0, 3)
