"""The loss of ITU-R P.1812 on a path over a grid of heights."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats
from erbcore.model.terrain import STEP_M
from erbcore.radio.diffraction import NO_EDGE, Propagation, bullington_db, diffraction_db, free_space_db, fresnel_scale

COLUMN, ROW, X, Y, Z, HEIGHT = range(6)
"""The columns for a path's end: its cell, its place in space and the ground's height."""

EARTH_KM = Propagation(1.0).earth_km
SHORTEST_KM = 1e-3
_BUDGETS_PER_DB = 4
_MOST_BUDGET_DB = 120


class Medium(NamedTuple):
    """The ground, with two tables that rule a path out early.

    `least_spreading` is the least free-space loss by the number of steps, less that of 1 km. `worst_edge` is the
    largest squared diffraction parameter that can serve, by the loss that is left for diffraction.
    """

    heights: np.ndarray
    terminal_m: float
    clutter: Floats
    least_spreading: Floats
    worst_edge: Floats


def medium_of(heights: np.ndarray, terminal_m: float, clutter_m: float, longest_m: float) -> Medium:
    steps = np.arange(steps_in(longest_m) + 2)
    shortest_km = np.where(steps > 2, (steps - 0.5) * STEP_M / 1000, SHORTEST_KM)
    clutter = np.full(len(steps), float(clutter_m))
    return Medium(heights, float(terminal_m), clutter, 20 * np.log10(shortest_km), _worst_edges())


@cache
def _worst_edges() -> Floats:
    """The table `Medium.worst_edge`."""
    edges = np.geomspace(1, 1e6, 4000) - 1 + NO_EDGE
    losses = [bullington_db(edge, 0.0) for edge in edges]
    budgets = np.arange(1, _MOST_BUDGET_DB * _BUDGETS_PER_DB + 1) / _BUDGETS_PER_DB
    return np.append(np.maximum(edges[np.searchsorted(losses, budgets)], 0.0) ** 2, math.inf)


def profile_room(medium: Medium) -> Floats:
    """Working memory for the distances and the heights of one profile. Each thread needs its own."""
    return np.empty((2, len(medium.clutter)))


def steps_in(metres: float) -> int:
    """The number of steps in the profile of a path this long."""
    return max(round(metres / STEP_M), 2)


def level_loss_db(medium: Medium, ghz: float, metres: float, mast_m: float) -> float:
    """The loss at this distance over level ground."""
    last = steps_in(metres)
    km = max(metres / 1000, SHORTEST_KM)
    profile = np.linspace(0, km, last + 1), np.zeros(last + 1), np.full(last + 1, medium.clutter[0])
    diffraction = diffraction_db(Propagation(ghz), *profile, last, mast_m, medium.terminal_m)
    return free_space_db(ghz, km, mast_m - medium.terminal_m) + diffraction


@inlined
def height_at(heights: np.ndarray, column: float, row: float) -> float:
    """The height between cells, by bilinear interpolation. Beyond the grid it is that of the nearest edge."""
    column, row = min(max(column, 0.0), heights.shape[1] - 1.000001), min(max(row, 0.0), heights.shape[0] - 1.000001)
    # Unsigned, so that no index is checked for counting from the end.
    left = np.uint64(np.int64(column))
    top = np.uint64(np.int64(row))
    one = np.uint64(1)
    across, down = column - np.int64(column), row - np.int64(row)
    upper = heights[top, left] + across * (heights[top, left + one] - heights[top, left])
    lower = heights[top + one, left] + across * (heights[top + one, left + one] - heights[top + one, left])
    return upper + down * (lower - upper)


@kernel
def fill_heights(heights: np.ndarray, ends: Floats) -> None:
    """Set the HEIGHT of each end from the grid."""
    for k in range(len(ends)):
        ends[k, HEIGHT] = height_at(heights, ends[k, COLUMN], ends[k, ROW])


@inlined
def terrain_loss_db(
    medium: Medium, start: Floats, spot: Floats, km: float, mast_m: float, ghz: float, most: float, profile: Floats
) -> float:
    """The loss on the path; or infinity, once it is sure to pass that of free space at 1 km by more than `most`."""
    last = max(int(km * (1000 / STEP_M) + 0.5), 2)
    spare_db = min(most - medium.least_spreading[last], _MOST_BUDGET_DB)
    if spare_db < 0:
        return math.inf
    worst = medium.worst_edge[int(spare_db * _BUDGETS_PER_DB)] / fresnel_scale(ghz, km)
    mast, terminal = start[HEIGHT] + mast_m, spot[HEIGHT] + medium.terminal_m
    step = km / last
    slope = (terminal - mast) / km
    bulge = 500 / EARTH_KM
    clutter = medium.clutter[0]
    across, down = (spot[COLUMN] - start[COLUMN]) / last, (spot[ROW] - start[ROW]) / last
    from_mast, from_terminal = 0.0, 0.0
    # Most paths that fail do so just before the terminal, so the profile is walked from there and left early.
    for i in range(last - 1, 0, -1):
        near, far = i * step, (last - i) * step
        height = height_at(medium.heights, start[COLUMN] + i * across, start[ROW] + i * down)
        profile[0, i], profile[1, i] = near, height
        above = height + clutter + bulge * near * far - mast - slope * near
        if above > 0:
            from_mast, from_terminal = max(from_mast, above / near), max(from_terminal, above / far)
            if from_mast * from_terminal > worst:
                return math.inf
    profile[0, 0] = 0.0
    profile[1, 0] = start[HEIGHT]
    profile[0, last] = km
    profile[1, last] = spot[HEIGHT]
    radio = Propagation(ghz, EARTH_KM, 0.0, True)
    diffraction = diffraction_db(radio, profile[0], profile[1], medium.clutter, last, mast_m, medium.terminal_m)
    return free_space_db(ghz, km, mast - terminal) + diffraction
