"""The commands that give levels in dBm, and fit them to measurements."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from erbcore import api
from erbcore.cli import console, inputs
from erbcore.cli.options import ReadingOptions
from erbcore.geometry.ground.levels import field_of
from erbcore.language.message import say, tell
from erbcore.language.spoken import spoken
from erbcore.model.errors import InputError
from erbcore.outputs.formats import save_signal, signal_format_for
from erbcore.outputs.writing import write_file
from erbcore.readers.lists.drive_tests import read_drive_test
from erbcore.readers.lists.points import read_places
from erbcore.readers.scenario import read_scenario


def run_signal(
    scenario: Path,
    at: list[Path] | None,
    crs: str | None,
    columns: str | None,
    cell: float | None,
    as_json: bool,
    out: list[Path],
) -> None:
    for path in out:
        signal_format_for(path)
    plan = read_scenario(scenario)
    field = field_of(plan)
    places, notes = read_places(at, plan.region, crs, columns) if at else (np.empty((0, 2)), [])
    levels = field.at(places)
    points = spoken([levels.point(row) for row in range(len(places))])
    notes = [*notes, *field.notes]
    console.warn(notes)
    if as_json:
        least = {"least_dbm": field.equipment.least_signal_dbm, "noise_dbm": field.equipment.noise_dbm}
        console.print_json({"points": points, **least, "warnings": notes})
    elif points:
        headings = [tell("Longitude"), tell("Latitude"), "dBm", tell("No."), tell("Name"), tell("Sector"), "SINR (dB)"]
        table = pd.DataFrame(points, dtype=object).fillna("").set_axis(headings, axis=1)
        console.print_line(table.to_string(index=False))
    elif not out:
        raise InputError(say("Give the places (--at FILE), or a map to write (--out FILE.tif or FILE.kmz)."))
    for path in out:
        save_signal(plan, path, cell=cell)


def run_calibrate(
    boundary: Path, measured: list[Path], reading: ReadingOptions, as_json: bool, out: Path | None
) -> None:
    if not reading.existing:
        raise InputError(say("A calibration needs the towers that were heard. Give them ({@existing})."))
    if reading.sites or reading.demand:
        raise InputError(say("Sites and people play no part in a calibration. Leave out --sites and --demand."))
    region = inputs.region_of(boundary, reading)
    lists = inputs.lists_of(reading, region)
    assert lists.existing is not None
    test = read_drive_test(measured, region, crs=reading.points_crs)
    terrain = inputs.terrain_of(reading.terrain, region, inputs.terrain_margin(None, lists))
    fit = api.calibrate(region, test, existing=lists.existing, equipment=lists.equipment, terrain=terrain)
    console.warn(fit.notes)
    if as_json:
        console.print_json(fit.to_dict())
    else:
        console.print_line(fit.summary)
    if out:
        write_file(out, json.dumps(asdict(fit.equipment), indent=2).encode())
