"""Paths over a grid of heights. A place is served if its loss is no more than that of the range over level ground."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.model.terrain import CLUTTER_M, LONGEST_PATH_M, STEP_M, Antennas
from erbcore.radio.diffraction import NO_EDGE, Propagation, bullington_db, diffraction_db, free_space_db, fresnel_scale

COLUMN, ROW, X, Y, Z, HEIGHT, MAST, LIMIT, LONGEST = range(9)
"""The columns for a path's end: its cell, its place in space and the ground's height.

A station also has its mast, the most loss that still serves, and its longest path.
"""

_MOST_STEPS = round(LONGEST_PATH_M / STEP_M) + 1
_SHORTEST_KM = 1e-3
_BUDGETS_PER_DB = 4
_MOST_BUDGET_DB = 120


class Medium(NamedTuple):
    """The ground and the radio, with two tables that rule a path out early.

    `least_free_space` is the least loss by the number of steps. `worst_edge` is the largest squared diffraction
    parameter that can serve, by the loss that is left for diffraction.
    """

    heights: np.ndarray
    radio: Propagation
    terminal_m: float
    clutter: Floats
    least_free_space: Floats
    worst_edge: Floats


def medium_of(heights: np.ndarray, antennas: Antennas) -> Medium:
    ghz = antennas.frequency_mhz / 1000
    steps = np.arange(_MOST_STEPS + 1)
    shortest_km = np.where(steps > 2, (steps - 0.5) * STEP_M / 1000, _SHORTEST_KM)
    least = np.array([free_space_db(ghz, km, 0.0) for km in shortest_km])
    return Medium(heights, Propagation(ghz), antennas.terminal_m, np.full(len(steps), CLUTTER_M), least, _worst_edges())


@cache
def _worst_edges() -> Floats:
    """The table `Medium.worst_edge`."""
    edges = np.geomspace(1, 1e6, 4000) - 1 + NO_EDGE
    losses = [bullington_db(edge, 0.0) for edge in edges]
    budgets = np.arange(1, _MOST_BUDGET_DB * _BUDGETS_PER_DB + 1) / _BUDGETS_PER_DB
    return np.append(np.maximum(edges[np.searchsorted(losses, budgets)], 0.0) ** 2, math.inf)


def profile_room() -> Floats:
    """Working memory for the distances and the heights of one profile. Each thread needs its own."""
    return np.empty((2, _MOST_STEPS + 1))


def steps_in(metres: float) -> int:
    """The number of steps in the profile of a path this long."""
    return max(round(metres / STEP_M), 2)


def level_loss_db(medium: Medium, metres: float, mast_m: float) -> float:
    """The loss at this distance over level ground."""
    last = steps_in(metres)
    km = max(metres / 1000, _SHORTEST_KM)
    profile = np.linspace(0, km, last + 1), np.zeros(last + 1), np.full(last + 1, CLUTTER_M)
    diffraction = diffraction_db(medium.radio, *profile, last, mast_m, medium.terminal_m)
    return free_space_db(medium.radio.ghz, km, mast_m - medium.terminal_m) + diffraction


@inlined
def _height_at(heights: np.ndarray, column: float, row: float) -> float:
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
        ends[k, HEIGHT] = _height_at(heights, ends[k, COLUMN], ends[k, ROW])


@inlined
def _margin_db(medium: Medium, station: Floats, spot: Floats, floor: float, profile: Floats) -> float:
    """The dB by which the path's loss is under the station's limit; -inf once that is sure to be below `floor`."""
    square = (station[X] - spot[X]) ** 2 + (station[Y] - spot[Y]) ** 2 + (station[Z] - spot[Z]) ** 2
    if square > station[LONGEST] ** 2:
        return -math.inf
    length = max(math.sqrt(square) / 1000, _SHORTEST_KM)
    last = max(int(length * (1000 / STEP_M) + 0.5), 2)
    spare_db = min(station[LIMIT] - floor - medium.least_free_space[last], _MOST_BUDGET_DB)
    if spare_db < 0:
        return -math.inf
    worst = medium.worst_edge[int(spare_db * _BUDGETS_PER_DB)] / fresnel_scale(medium.radio.ghz, length)
    mast, terminal = station[HEIGHT] + station[MAST], spot[HEIGHT] + medium.terminal_m
    step = length / last
    slope = (terminal - mast) / length
    bulge = 500 / medium.radio.earth_km
    across, down = (spot[COLUMN] - station[COLUMN]) / last, (spot[ROW] - station[ROW]) / last
    from_mast, from_terminal = 0.0, 0.0
    # Most paths that fail do so just before the terminal, so the profile is walked from there and left early.
    for i in range(last - 1, 0, -1):
        near, far = i * step, (last - i) * step
        height = _height_at(medium.heights, station[COLUMN] + i * across, station[ROW] + i * down)
        profile[0, i], profile[1, i] = near, height
        above = height + CLUTTER_M + bulge * near * far - mast - slope * near
        if above > 0:
            from_mast, from_terminal = max(from_mast, above / near), max(from_terminal, above / far)
            if from_mast * from_terminal > worst:
                return -math.inf
    profile[0, 0] = 0.0
    profile[1, 0] = station[HEIGHT]
    profile[0, last] = length
    profile[1, last] = spot[HEIGHT]
    diffraction = diffraction_db(
        medium.radio, profile[0], profile[1], medium.clutter, last, station[MAST], medium.terminal_m
    )
    return station[LIMIT] - free_space_db(medium.radio.ghz, length, mast - terminal) - diffraction


@kernel
def raise_margins(
    medium: Medium, stations: Floats, spots: Floats, margins: Floats, servers: Ints, enough: float, profile: Floats
) -> None:
    """Update each spot's best margin and its server with these stations. A served spot with `enough` is skipped."""
    for s in range(len(stations)):
        for k in range(len(spots)):
            if servers[k] < 0 or margins[k] < enough:
                margin = _margin_db(medium, stations[s], spots[k], margins[k], profile)
                if margin >= margins[k]:
                    margins[k], servers[k] = margin, s


@kernel
def mark_served(medium: Medium, stations: Floats, spots: Floats, served: np.ndarray, profile: Floats) -> None:
    """Set `served[s, k]` to whether station s serves spot k."""
    for s in range(len(stations)):
        for k in range(len(spots)):
            served[s, k] = _margin_db(medium, stations[s], spots[k], 0.0, profile) >= 0
