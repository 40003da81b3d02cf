"""Integer programs over a list of sites."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.solver.choice.highs import minimised

NO_GAP = 1e-7
"""HiGHS keeps its rows only to within a hair, so a smaller gap is none."""

Rows = tuple[sparse.csr_array, Floats | float, Floats | float]
"""A matrix, and the least and the most that each of its rows may add up to."""


@dataclass
class CountRows:
    """Each row says that between `least` and `most` of some sites are chosen. A site listed twice counts twice."""

    rows: list[tuple[list[int], float, float]] = field(default_factory=list)

    @classmethod
    def forcing(cls, forced: Bools) -> "CountRows":
        return cls([(np.flatnonzero(forced).tolist(), int(forced.sum()), math.inf)] if forced.any() else [])

    def add(self, sites: list[int], least: float, most: float) -> None:
        self.rows.append((sites, least, most))

    def as_rows(self, columns: int) -> Rows:
        first = np.cumsum([0, *(len(sites) for sites, _, _ in self.rows)])
        sites = np.array([site for sites, _, _ in self.rows for site in sites], dtype=np.int64)
        matrix = sparse.csr_array((np.ones(len(sites)), sites, first), shape=(len(self.rows), columns))
        matrix.sum_duplicates()
        return matrix, np.array([row[1] for row in self.rows], float), np.array([row[2] for row in self.rows], float)


@dataclass(frozen=True)
class Verdict:
    """The best choice found, if any, and a bound that no choice beats: infinite when none exists."""

    chosen: Ints | None
    bound: float


@dataclass(frozen=True)
class Allowance:
    """A program ends after `seconds`, or as soon as `halt` is set."""

    seconds: float
    halt: Ints


def run_program(
    costs: Floats,
    rows: list[Rows],
    sites: int,
    allowance: Allowance,
    whole: bool = True,
    barred: Bools | None = None,
    start: Bools | None = None,
) -> Verdict:
    """Minimise over variables from 0 to 1, of which the first `sites` are whole unless `whole` is off.

    `start` is their values in a solution that is known.
    """
    matrix = sparse.vstack([matrix for matrix, _, _ in rows], format="csr")
    program = {
        "costs": np.asarray(costs, dtype=float),
        "upper": np.ones(len(costs)) if barred is None else 1.0 - barred,
        "whole": (np.arange(len(costs)) < sites * whole).astype(np.int32),
        "least": np.concatenate([np.full(part.shape[0], least, dtype=float) for part, least, _ in rows]),
        "most": np.concatenate([np.full(part.shape[0], most, dtype=float) for part, _, most in rows]),
        "first": matrix.indptr.astype(np.int32),
        "columns": matrix.indices.astype(np.int32),
        "values": matrix.data.astype(float),
        "start": None if start is None else start.astype(float),
    }
    values, bound = minimised(program, allowance.seconds, allowance.halt)
    return Verdict(None if values is None or not whole else np.flatnonzero(values[:sites] > 0.5), bound)


def cover_rows(covers: sparse.csr_array, quotas: CountRows) -> list[Rows]:
    return [(covers, 1, math.inf), quotas.as_rows(covers.shape[1])]


def set_cover(
    covers: sparse.csr_array, costs: Floats, quotas: CountRows, allowance: Allowance, whole: bool = True
) -> Verdict:
    """The cheapest sites (columns) that reach every point (row): Tutschku's model, or with costs Mateus's."""
    if not np.diff(covers.indptr).all():
        return Verdict(None, math.inf)
    return run_program(costs, cover_rows(covers, quotas), len(costs), allowance, whole)


def cheaper_choice(rows: list[Rows], costs: Floats, known: float, allowance: Allowance, whole: bool = True) -> Verdict:
    """The cheapest sites that keep the rows, given that some do at the cost `known`. The bound holds in any unit.

    HiGHS's tolerances are absolute, so costs are scaled to the known total, and dearer sites are barred.
    """
    padded = np.pad(costs.astype(float), (0, rows[0][0].shape[1] - len(costs)))
    barred = padded > known
    usable = np.where(barred, 0.0, padded)
    are_whole = bool((usable == usable.round()).all())
    unit = 1.0 if are_whole and known < 2**24 else 2.0 ** (math.floor(math.log2(known)) - 23)
    verdict = run_program(usable / unit, rows, len(costs), allowance, whole, barred)
    # "None" contradicts the known choice, and so proves nothing.
    bound = max(0.0, (verdict.bound - 1e-3) * unit) if verdict.bound < math.inf else 0.0
    return Verdict(verdict.chosen, float(math.ceil(bound)) if are_whole else bound)
