"""The squared excess of the cell corners over a target radius, and its gradient.

It is zero exactly when the target covers the region. Each term fades in as its corner appears, so the sum
is continuous and a line search can follow it.
"""

import math
from typing import NamedTuple

import numpy as np

from erbcore.compute.compiled import inlined, kernel, pasted
from erbcore.model.arrays import Floats, Ints
from erbcore.solver.cover.mesh import Mesh, around, nearest_station
from erbcore.solver.cover.outline import Outline, signed_distance

# A meeting point outside the region loses this much excess for each unit that it is away.
_FADE = 1.5
_BLOCK = 16


class Land(NamedTuple):
    """What must be covered: the boundary's short segments, and the inside as far as `window` (x, y, radius)."""

    segments: Floats
    blocks: Floats
    outline: Outline
    window: Floats


def land_of(segments: Floats, outline: Outline, window: tuple[float, float, float] = (0.0, 0.0, 1e100)) -> Land:
    """The `Land` of these segments. Each run of them gets a circle (x, y, radius), so a covered run takes one test."""
    padded = np.vstack([segments, np.repeat(segments[-1:], -len(segments) % _BLOCK, axis=0)])
    ends = padded.reshape(-1, 2 * _BLOCK, 2)
    centres = (ends.min(1) + ends.max(1)) / 2
    radii = np.linalg.norm(ends - centres[:, None], axis=2).max(1)
    return Land(segments, np.column_stack([centres, radii]), outline, np.array(window, dtype=float))


class Excesses(NamedTuple):
    """What `corner_excess` records besides its sum.

    `owners` is each segment's last nearest station. `gaps` holds, for each station, its worst corner and that corner's
    excess. `totals` holds the sum of all excesses and the greatest.
    """

    owners: Ints
    gaps: Floats
    totals: Floats


@inlined
def _record_worst(excesses: Excesses, station: int, x: float, y: float, excess: float) -> None:
    """Keep this corner as the station's worst, if it is."""
    if excess > excesses.gaps[station, 2]:
        excesses.gaps[station, 0], excesses.gaps[station, 1], excesses.gaps[station, 2] = x, y, excess
        excesses.totals[1] = max(excesses.totals[1], excess)


@inlined
def _add_gradient(points: Floats, gradient: Floats, station: int, x: float, y: float, strength: float) -> None:
    """Add `strength` times the station's offset from (x, y) to its gradient."""
    gradient[station, 0] += strength * (points[station, 0] - x)
    gradient[station, 1] += strength * (points[station, 1] - y)


@kernel
def _meeting_excess(land: Land, mesh: Mesh, target: float, excesses: Excesses, gradient: Floats) -> float:
    """The squared excess at the points where three cells meet. Its gradient is added."""
    points = mesh.points
    corners = mesh.corners
    total = 0.0
    for t in range(len(corners)):
        a, b, c = corners[t, 0], corners[t, 1], corners[t, 2]
        if max(a, b, c) >= len(gradient):
            continue
        bx, by = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
        cx, cy = points[c, 0] - points[a, 0], points[c, 1] - points[a, 1]
        twice_area = bx * cy - by * cx
        if twice_area < 1e-14:
            continue
        inverse = 1 / twice_area
        ox = 0.5 * inverse * (cy * (bx * bx + by * by) - by * (cx * cx + cy * cy))
        oy = 0.5 * inverse * (bx * (cx * cx + cy * cy) - cx * (bx * bx + by * by))
        if ox * ox + oy * oy <= target * target:
            continue
        radius = math.sqrt(ox * ox + oy * oy)
        x, y = points[a, 0] + ox, points[a, 1] + oy
        fades_at = (radius - target) / _FADE
        wx, wy = x - land.window[0], y - land.window[1]
        beyond = 0.0
        if wx * wx + wy * wy > land.window[2] ** 2:
            beyond = math.sqrt(wx * wx + wy * wy) - land.window[2]
            if beyond >= fades_at:
                continue
        outside, nx, ny = signed_distance(land.outline, x, y, 0.0, fades_at)
        if beyond > max(outside, 0.0):
            outside, nx, ny = beyond, wx / (beyond + land.window[2]), wy / (beyond + land.window[2])
        if outside >= fades_at:
            continue
        if outside <= 0:
            outside = nx = ny = 0.0
        excess = radius - target - _FADE * outside
        total += excess * excess
        excesses.totals[0] += excess
        # The radius and the centre both respond to the stations through barycentric coordinates.
        vx, vy = ox / radius - _FADE * nx, oy / radius - _FADE * ny
        share_b, share_c = (vx * cy - vy * cx) * inverse, (bx * vy - by * vx) * inverse
        _add_gradient(points, gradient, a, x, y, 2 * excess * (1 / radius - share_b - share_c))
        _add_gradient(points, gradient, b, x, y, 2 * excess * share_b)
        _add_gradient(points, gradient, c, x, y, 2 * excess * share_c)
        _record_worst(excesses, a, x, y, excess)
        _record_worst(excesses, b, x, y, excess)
        _record_worst(excesses, c, x, y, excess)
    return total


@inlined
def _highest_crossing(
    mesh: Mesh, station: int, x: float, y: float, ux: float, uy: float
) -> tuple[float, float, int, int, int]:
    """Follow a segment from cell to cell.

    Returns the squared distance at the farthest crossing, how far along it lies, the stations on its two
    sides, and the station at the segment's end.
    """
    points = mesh.points
    highest, highest_at, before, after = 0.0, 0.0, station, station
    for _ in range(len(points)):
        sx, sy = points[station, 0] - x, points[station, 1] - y
        leaves_at = 1.0
        onward = -1
        t = first = mesh.touching[station]
        for _ in range(len(points)):
            j, t = around(mesh, station, t)
            dx, dy = points[j, 0] - points[station, 0], points[j, 1] - points[station, 1]
            closing = dx * ux + dy * uy
            lead = dx * (sx + 0.5 * dx) + dy * (sy + 0.5 * dy)
            if closing > 0 and lead < leaves_at * closing and j < len(points) - 3:
                leaves_at, onward = max(lead / closing, 0.0), j
            if t == first:
                break
        if onward < 0:
            break
        squared = (leaves_at * ux - sx) ** 2 + (leaves_at * uy - sy) ** 2
        if squared > highest:
            highest, highest_at, before, after = squared, leaves_at, station, onward
        station = onward
    return highest, highest_at, before, after, station


@kernel
def _boundary_excess(land: Land, mesh: Mesh, target: float, excesses: Excesses, gradient: Floats) -> float:
    """The squared excess at the boundary's corners and where it crosses from cell to cell. Its gradient is added."""
    points = mesh.points
    segments = land.segments
    total = 0.0
    end_x = math.inf
    end_y = math.inf
    last = 0
    s = -1
    for _ in range(len(segments)):
        s += 1
        if s >= len(segments):
            break
        if s % _BLOCK == 0:
            block = land.blocks[s // _BLOCK]
            owner = excesses.owners[s]
            room = target - block[2]
            if room > 0 and (block[0] - points[owner, 0]) ** 2 + (block[1] - points[owner, 1]) ** 2 <= room * room:
                s += _BLOCK - 1
                continue
        ax, ay, bx, by = segments[s, 0], segments[s, 1], segments[s, 2], segments[s, 3]
        px, py = points[excesses.owners[s], 0], points[excesses.owners[s], 1]
        if max((ax - px) ** 2 + (ay - py) ** 2, (bx - px) ** 2 + (by - py) ** 2) <= target * target:
            continue
        if abs(ax - end_x) + abs(ay - end_y) < 1e-12:
            first = last
            start_distance = math.sqrt((ax - points[last, 0]) ** 2 + (ay - points[last, 1]) ** 2)
        else:
            first, start_distance = nearest_station(mesh, ax, ay, excesses.owners[s])
        excesses.owners[s] = first
        if start_distance > target:
            excess = start_distance - target
            total += excess * excess
            excesses.totals[0] += excess
            _add_gradient(points, gradient, first, ax, ay, 2 * excess / start_distance)
            _record_worst(excesses, first, ax, ay, excess)
        ux, uy = bx - ax, by - ay
        squared, along, i, j, last = _highest_crossing(mesh, first, ax, ay, ux, uy)
        end_x, end_y = bx, by
        if squared <= target * target:
            continue
        distance = math.sqrt(squared)
        end_distance = math.sqrt((bx - points[last, 0]) ** 2 + (by - points[last, 1]) ** 2)
        higher_end = max(start_distance, end_distance)
        if distance <= higher_end:
            continue
        x, y = ax + along * ux, ay + along * uy
        excess = distance - target
        slope_i = ux * (x - points[i, 0]) + uy * (y - points[i, 1])
        slope_j = ux * (x - points[j, 0]) + uy * (y - points[j, 1])
        share_j = slope_i / (slope_i - slope_j)
        _add_gradient(points, gradient, i, x, y, 2 * excess * (1 - share_j) / distance)
        _add_gradient(points, gradient, j, x, y, 2 * excess * share_j / distance)
        _record_worst(excesses, i, x, y, excess)
        _record_worst(excesses, j, x, y, excess)
        # A crossing counts only for what it adds to the segment's higher end, from which it is born.
        counted = max(higher_end - target, 0.0)
        total += excess * excess - counted * counted
        excesses.totals[0] += excess - counted
        if start_distance >= end_distance:
            _add_gradient(points, gradient, first, ax, ay, -2 * counted / higher_end)
        else:
            _add_gradient(points, gradient, last, bx, by, -2 * counted / higher_end)
    return total


@pasted
def corner_excess(land: Land, mesh: Mesh, target: float, excesses: Excesses, gradient: Floats) -> float:
    """The summed squared excess for the stations that the mesh follows; its gradient is added to `gradient`."""
    excesses.totals[0] = excesses.totals[1] = 0.0
    for i in range(len(gradient)):
        excesses.gaps[i, 0], excesses.gaps[i, 1], excesses.gaps[i, 2] = mesh.points[i, 0], mesh.points[i, 1], 0.0
    return _meeting_excess(land, mesh, target, excesses, gradient) + _boundary_excess(
        land, mesh, target, excesses, gradient
    )
