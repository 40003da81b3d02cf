"""A Delaunay triangulation that follows the stations as they move, by flipping edges.

Qhull would start afresh at each of the many thousand steps a second, and hold the GIL.
"""

import math
from typing import NamedTuple

import numpy as np

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats, Ints


class Mesh(NamedTuple):
    """The last three `points` are ghosts that enclose the stations and are too far away to serve anything.

    Triangles run counter-clockwise. `across[t, k]` is the triangle opposite corner k of t, or -1.
    `touching[i]` is one triangle at point i; it is -1 until the mesh is first built.
    """

    points: Floats
    corners: Ints
    across: Ints
    touching: Ints
    pending: Ints


def empty_mesh(stations: int, reach: float) -> Mesh:
    """A mesh that is not yet built, for this many stations that stay within `reach` of the origin."""
    points = np.zeros((stations + 3, 2))
    points[stations:] = reach * np.array([[-6.1, -3.5], [6.2, -3.6], [0.1, 7.0]])
    triangles = np.zeros((2 * stations + 1, 3), dtype=np.int64)
    touching = np.full(stations + 3, -1, dtype=np.int64)
    return Mesh(points, triangles, triangles.copy(), touching, np.zeros(4 * stations + 16, dtype=np.int64))


@inlined
def _turn(points: Floats, a: int, b: int, c: int) -> float:
    """Twice the signed area of triangle abc: positive if it runs counter-clockwise."""
    ax, ay = points[a, 0], points[a, 1]
    return (points[b, 0] - ax) * (points[c, 1] - ay) - (points[b, 1] - ay) * (points[c, 0] - ax)


@inlined
def _in_circle(points: Floats, a: int, b: int, c: int, d: int) -> bool:
    """Whether d lies inside the circle through a, b and c."""
    ax, ay = points[a, 0] - points[d, 0], points[a, 1] - points[d, 1]
    bx, by = points[b, 0] - points[d, 0], points[b, 1] - points[d, 1]
    cx, cy = points[c, 0] - points[d, 0], points[c, 1] - points[d, 1]
    first = (ax * ax + ay * ay) * (bx * cy - cx * by)
    second = (bx * bx + by * by) * (cx * ay - ax * cy)
    third = (cx * cx + cy * cy) * (ax * by - bx * ay)
    # The threshold keeps four points on one circle from flipping for ever.
    return first + second + third > 1e-13 * (abs(first) + abs(second) + abs(third))


@inlined
def _facing(mesh: Mesh, t: int, k: int) -> int:
    """The point on the far side of the edge opposite corner k."""
    corners = mesh.corners
    u = mesh.across[t, k]
    beyond = corners[u, 0] + corners[u, 1] + corners[u, 2]
    return beyond - (corners[t, 0] + corners[t, 1] + corners[t, 2] - corners[t, k])


@kernel
def _set(mesh: Mesh, t: int, a: int, b: int, c: int, across_a: int, across_b: int, across_c: int) -> None:
    """Give triangle t these corners, and the triangles opposite them."""
    mesh.corners[t, 0], mesh.corners[t, 1], mesh.corners[t, 2] = a, b, c
    mesh.across[t, 0], mesh.across[t, 1], mesh.across[t, 2] = across_a, across_b, across_c
    mesh.touching[a] = mesh.touching[b] = mesh.touching[c] = t


@kernel
def _repoint(across: Ints, t: int, old: int, new: int) -> None:
    """Make triangle t, if there is one, border `new` where it bordered `old`."""
    if t >= 0:
        for k in range(3):
            if across[t, k] == old:
                across[t, k] = new


@kernel
def _flip(mesh: Mesh, t: int, k: int) -> bool:
    """Flip the edge opposite corner k if it is not Delaunay. That corner becomes corner 0 of both triangles."""
    corners = mesh.corners
    across = mesh.across
    points = mesh.points
    u = across[t, k]
    if u < 0:
        return False
    m = 0 if across[u, 0] == t else 1 if across[u, 1] == t else 2
    a, b, c, d = corners[t, k], corners[t, (k + 1) % 3], corners[t, (k + 2) % 3], corners[u, m]
    if not _in_circle(points, a, b, c, d) or _turn(points, a, b, d) <= 0 or _turn(points, a, d, c) <= 0:
        return False
    beside_ca, beside_ab = across[t, (k + 1) % 3], across[t, (k + 2) % 3]
    beside_bd, beside_dc = across[u, (m + 1) % 3], across[u, (m + 2) % 3]
    _set(mesh, t, a, b, d, beside_bd, u, beside_ab)
    _set(mesh, u, a, d, c, beside_dc, beside_ca, t)
    _repoint(across, beside_bd, u, t)
    _repoint(across, beside_ca, t, u)
    return True


@kernel
def _locate(mesh: Mesh, i: int, t: int, triangles: int) -> int:
    """Walk from triangle t to the one that holds point i."""
    for step in range(4 * triangles):
        onward = -1
        for turn in range(3):
            k = (turn + step) % 3
            if _turn(mesh.points, mesh.corners[t, (k + 1) % 3], mesh.corners[t, (k + 2) % 3], i) < 0:
                onward = mesh.across[t, k]
                break
        if onward < 0:
            break
        t = onward
    return t


@kernel
def _rebuild(mesh: Mesh) -> None:
    """Triangulate afresh, inserting one station at a time."""
    stations = len(mesh.points) - 3
    corners = mesh.corners
    across = mesh.across
    pending = mesh.pending
    # Plain constants would make numba compile each callee once more, for that literal.
    zero = stations - stations
    none = stations - stations - 1
    _set(mesh, zero, stations, stations + 1, stations + 2, none, none, none)
    for i in range(stations):
        u, v = 2 * i + 1, 2 * i + 2
        t = _locate(mesh, i, u - 1, u)
        a, b, c = corners[t, 0], corners[t, 1], corners[t, 2]
        beside_bc, beside_ca, beside_ab = across[t, 0], across[t, 1], across[t, 2]
        _set(mesh, t, i, b, c, beside_bc, u, v)
        _set(mesh, u, i, c, a, beside_ca, v, t)
        _set(mesh, v, i, a, b, beside_ab, t, u)
        _repoint(across, beside_ca, t, u)
        _repoint(across, beside_ab, t, v)
        pending[0], pending[1], pending[2] = t, u, v
        waiting = 3
        for _ in range(2 * len(pending)):
            if not 0 < waiting < len(pending) - 2:
                break
            waiting -= 1
            t = pending[waiting]
            u = across[t, 0]
            if _flip(mesh, t, zero):
                pending[waiting + 1] = u
                waiting += 2


@kernel
def follow(mesh: Mesh, stations: Floats) -> None:
    """Make the mesh the Delaunay triangulation of these stations."""
    points = mesh.points
    corners = mesh.corners
    across = mesh.across
    room = 0.3 * points[-1, 1]
    for i in range(len(stations)):
        # A station beyond the ghosts, or at no number, would leave the mesh in a tangle.
        x = stations[i, 0] if abs(stations[i, 0]) <= room else math.copysign(room, stations[i, 0])
        y = stations[i, 1] if abs(stations[i, 1]) <= room else math.copysign(room, stations[i, 1])
        # A nudge far below any precision that matters keeps coincident stations apart.
        points[i, 0] = x + 1e-10 * ((i * 40503) & 1023) / 1024
        points[i, 1] = y + 1e-10 * ((i * i * 30011 + i * 777) & 2047) / 2048
    folded = mesh.touching[0] < 0
    for t in range(len(corners)):
        folded |= _turn(points, corners[t, 0], corners[t, 1], corners[t, 2]) <= 0
    if not folded:
        for _ in range(12):
            flipped = False
            for t in range(len(corners)):
                for k in range(3):
                    a, b, c = corners[t, 0], corners[t, 1], corners[t, 2]
                    if across[t, k] > t and _in_circle(points, a, b, c, _facing(mesh, t, k)):
                        flipped |= _flip(mesh, t, k)
            if not flipped:
                return
    _rebuild(mesh)


@inlined
def around(mesh: Mesh, i: int, t: int) -> tuple[int, int]:
    """In triangle t, which touches station i: one neighbour of i, and the next triangle around i."""
    k = 1 if mesh.corners[t, 0] == i else 2 if mesh.corners[t, 1] == i else 0
    return mesh.corners[t, k], mesh.across[t, k]


@inlined
def nearest_station(mesh: Mesh, x: float, y: float, guess: int) -> tuple[int, float]:
    """The station nearest to a point, and its distance, by walking from a guess."""
    points = mesh.points
    best, least = guess, (points[guess, 0] - x) ** 2 + (points[guess, 1] - y) ** 2
    for _ in range(len(points)):
        i = best
        t = first = mesh.touching[i]
        for _ in range(len(points)):
            j, t = around(mesh, i, t)
            squared = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2
            if squared < least and j < len(points) - 3:
                best, least = j, squared
            if t == first:
                break
        if best == i:
            break
    return best, math.sqrt(least)
