"""WKT with arcs, which CAD and cadastral databases write and shapely does not read. Bad text raises ValueError."""

import re
from typing import Any

import numpy as np
import shapely

from erbcore.model.arrays import Floats
from erbcore.readers import limits

_TOKEN = re.compile(r"[(),]|[^(),]+")
_STEP = np.radians(0.5)
_SURFACES = {"MULTISURFACE", "MULTIPOLYGON"}

_Node = tuple[str, list[Any]]
"""A keyword, which may be empty, and what its brackets hold: nodes, or the texts of positions."""


def straightened(wkt: str) -> shapely.Geometry:
    """The shape with short straight edges in place of each arc."""
    return _shape(_tree(wkt), "LINESTRING")


def _tree(wkt: str) -> _Node:
    open_nodes: list[_Node] = [("", [])]
    words = ""
    for token in _TOKEN.findall(wkt.upper()):
        if token == "(":
            node: _Node = (re.sub(r"\s*(ZM|Z|M)$", "", words), [])
            open_nodes[-1][1].append(node)
            open_nodes.append(node)
        elif token in ",)" and words and not words.endswith("EMPTY"):
            open_nodes[-1][1].append(words)
        if token == ")":
            open_nodes.pop()
        if not 0 < len(open_nodes) <= limits.NESTING:
            raise ValueError("brackets do not match")
        words = "" if token in "()," else token.strip()
    if len(open_nodes) > 1 or len(open_nodes[0][1]) != 1:
        raise ValueError("the text is cut off")
    return open_nodes[0][1][0]


def _shape(node: _Node, bare: str) -> shapely.Geometry:
    """The geometry of a node. `bare` is the kind that brackets without a keyword stand for here."""
    keyword, members = node
    kind = keyword or bare
    if kind in ("POLYGON", "CURVEPOLYGON"):
        rings = [_path(member) for member in members]
        return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()
    if kind in (*_SURFACES, "MULTICURVE", "MULTILINESTRING", "GEOMETRYCOLLECTION"):
        parts = [_shape(member, "POLYGON" if kind in _SURFACES else "LINESTRING") for member in members]
        return shapely.MultiPolygon(parts) if kind in _SURFACES else shapely.GeometryCollection(parts)
    return shapely.Point(_positions(members)[0]) if kind == "POINT" else shapely.LineString(_path(node))


def _path(node: _Node) -> Floats:
    keyword, members = node
    if keyword == "COMPOUNDCURVE":
        return np.vstack([_path(member) for member in members])
    corners = _positions(members)
    if keyword in ("", "LINESTRING"):
        return corners
    if keyword != "CIRCULARSTRING" or len(corners) % 2 == 0:
        raise ValueError("not a line")
    limits.check_shape(len(corners) // 2 * 90)
    return np.vstack([corners[:1], *(_arc(*corners[k : k + 3]) for k in range(0, len(corners) - 2, 2))])


def _positions(texts: list[str]) -> Floats:
    corners = np.array([text.split()[:2] for text in texts], dtype=float).reshape(len(texts), 2)
    if not (np.abs(corners) < 1e12).all():
        raise ValueError("not coordinates")
    return corners


def _arc(start: Floats, through: Floats, end: Floats) -> Floats:
    """Points along the arc through three positions, without the first. It is worked out in the complex plane."""
    middle, last = complex(*(through - start)), complex(*(end - start))
    turn = (middle.conjugate() * last).imag
    if last == 0:
        centre = middle / 2
        sweep = 2 * np.pi
    elif abs(turn) <= 1e-9 * abs(middle) * abs(last):
        return np.array([through, end])
    else:
        centre = (abs(middle) ** 2 * last - abs(last) ** 2 * middle) / (2j * turn)
        sweep = np.angle(1 - last / centre) % np.copysign(2 * np.pi, turn)
    rim = centre * (1 - np.exp(1j * np.linspace(0, sweep, int(abs(sweep) / _STEP) + 2)[1:-1]))
    return np.vstack([start + np.column_stack([rim.real, rim.imag]), end])
