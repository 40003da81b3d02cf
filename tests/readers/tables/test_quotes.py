"""A stray quote costs no row, and a real one still holds its cell together."""

import csv
import io
import itertools
import random

import numpy as np
import pytest

import erbcore
from erbcore.readers.formats.sheets.csv_rows import CsvRows

PLACES = [(-42.9 - k / 100 - 0.001, -21.9 - k / 100 - 0.002) for k in range(5)]


@pytest.mark.parametrize("mark", [";", ","])
def test_a_quote_at_either_end_of_any_two_texts(table, town, mark):
    spots = list(itertools.product(range(len(PLACES)), (0, 3)))
    for (opened, closed), closing in itertools.product(itertools.combinations(spots, 2), ('{}"', '"{}', "{}")):
        if opened[0] == closed[0]:
            continue
        rows = [[f"T{k}", str(y), str(x), "ok"] for k, (x, y) in enumerate(PLACES)]
        rows[opened[0]][opened[1]] = '"' + rows[opened[0]][opened[1]]
        rows[closed[0]][closed[1]] = closing.format(rows[closed[0]][closed[1]])
        read = CsvRows([mark.join(row) + "\n" for row in [["nome", "lat", "lon", "obs"], *rows]], "a.csv")
        assert [[cell.strip('"') for cell in row] for row in read][1:] == [[c.strip('"') for c in r] for r in rows]
        assert f"line {opened[0] + 2}" in read.notes[0]


def test_a_missing_quote_among_quoted_cells(table, town):
    text = '"nome";"lat";"lon";"h"\n' + "".join(f'"T{k}";"{y}";"{x}";"20"\n' for k, (x, y) in enumerate(PLACES))
    sites = erbcore.read_sites(table(text.replace('"T2"', '"T2')), town)
    assert sites.places == pytest.approx(np.array(PLACES))
    assert sites.names == ("T0", "T1", "T2", "T3", "T4")
    assert "line 4" in " ".join(sites.notes)


def test_a_row_with_no_position_does_not_take_the_next_one_s(table, town):
    sites = erbcore.read_sites(table('nome;lat;lon\nA;-21.91;-42.91\n"B;;\nC";-21.92;-42.92\nD;-21.93;-42.93\n'), town)
    assert (sites.names, sites.skipped) == (("A", 'C"', "D"), 1)


@pytest.mark.parametrize("seed", range(20))
def test_sound_files_read_as_the_standard_library_reads_them(seed):
    draw, written = random.Random(seed), io.StringIO()

    def words():
        return "".join(draw.choices(["Rua A", ", 12", "\n", '"', "; fundos"], k=draw.randrange(6))).strip()

    rows = [["nome", "lat", "lon", "obs"], *([words(), str(y), str(x), words()] for x, y in PLACES * 4)]
    rows = [[cell.lstrip(", ;") for cell in row] for row in rows]
    csv.writer(written, delimiter=draw.choice(",;\t"), lineterminator="\n").writerows(rows)
    read = CsvRows(written.getvalue().splitlines(keepends=True), "a.csv")
    assert (list(read), read.notes) == (rows, [])
