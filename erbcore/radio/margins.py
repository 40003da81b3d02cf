"""By how many dB the signal of a radio at a spot is above the least that serves. docs/signal.md gives the model."""

import math
from typing import NamedTuple

import numpy as np

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats, Ints
from erbcore.radio import quick_math
from erbcore.radio.over_ground import HEIGHT, SHORTEST_KM, Medium, X, Y, Z, terrain_loss_db

MAST, GHZ, FREE_SPACE, LIMIT, LONGEST, CURVE, BEAM, AHEAD = range(HEIGHT + 1, HEIGHT + 9)
"""A radio's columns, after those of a path's end.

FREE_SPACE is P.1812's loss at 1 km, and LIMIT the most loss that serves in the main beam. CURVE is its row among the
flat losses. BEAM times the squared angle off the azimuth, in radians, is the pattern's loss.
"""
RIGHT = AHEAD + 3
"""AHEAD and RIGHT each start a unit vector in space: along the azimuth, and across it."""
RADIO_COLUMNS = RIGHT + 3

NEAREST_KM = 0.02
"""No flat model holds nearer than this."""
_NODES_PER_DECADE = 64
CURVE_KM = NEAREST_KM * 10 ** (np.arange(4 * _NODES_PER_DECADE) / _NODES_PER_DECADE)
"""The distances at which flat losses are listed. Between them a loss is linear in the logarithm."""
_FIRST_DECADE = math.log10(NEAREST_KM)
# P.1812 rounds the constant of free space down by this much.
_TO_FRIIS_DB = 0.048


class LossModel(NamedTuple):
    """How the flat loss and the terrain's are combined. Unless it `is_link_budget`, the terrain's is all the loss."""

    is_link_budget: bool
    terrain_weight: float = 1.0
    offset_db: float = 0.0
    front_to_back_db: float = 0.0


@inlined
def _flat_loss_db(curves: Floats, radio: Floats, decades: float) -> float:
    position = max((decades - _FIRST_DECADE) * _NODES_PER_DECADE, 0.0)
    node = np.uint64(np.int64(position))
    curve = np.uint64(np.int64(radio[CURVE]))
    below = curves[curve, node]
    return below + (position - np.int64(position)) * (curves[curve, node + np.uint64(1)] - below)


@inlined
def _pattern_db(model: LossModel, radio: Floats, x: float, y: float, z: float) -> float:
    """The pattern's loss towards a spot that lies this far from the radio along each axis."""
    ahead = x * radio[AHEAD] + y * radio[AHEAD + 1] + z * radio[AHEAD + 2]
    aside = x * radio[RIGHT] + y * radio[RIGHT + 1] + z * radio[RIGHT + 2]
    return min(radio[BEAM] * quick_math.angle_off(ahead, aside) ** 2, model.front_to_back_db)


@inlined
def _limit_db(model: LossModel, radio: Floats, spot: Floats) -> float:
    return radio[LIMIT] - _pattern_db(model, radio, spot[X] - radio[X], spot[Y] - radio[Y], spot[Z] - radio[Z])


@inlined
def _squared_distance(radio: Floats, spot: Floats) -> float:
    return (radio[X] - spot[X]) ** 2 + (radio[Y] - spot[Y]) ** 2 + (radio[Z] - spot[Z]) ** 2


@inlined
def _free_space_db(radio: Floats, decades: float) -> float:
    return radio[FREE_SPACE] + _TO_FRIIS_DB + 20 * decades


@inlined
def _margin_db(
    medium: Medium, model: LossModel, curves: Floats, radio: Floats, spot: Floats, floor: float, profile: Floats
) -> float:
    """The dB by which the path's loss is under the radio's limit; -inf once that is sure to be below `floor`."""
    square = _squared_distance(radio, spot)
    if square > radio[LONGEST] ** 2:
        return -math.inf
    limit = radio[LIMIT]
    weight = model.terrain_weight
    without_terrain = 0.0
    free_space = 0.0
    if model.is_link_budget:
        square = max(square / 1e6, NEAREST_KM**2)
        decades = math.log(square) * (0.5 / math.log(10))
        limit = _limit_db(model, radio, spot)
        free_space = _free_space_db(radio, decades)
        without_terrain = (1 - weight) * _flat_loss_db(curves, radio, decades) + model.offset_db
        if weight == 0:
            return limit - max(without_terrain, free_space)
        if limit - free_space < floor:
            return -math.inf
    else:
        square = max(square / 1e6, SHORTEST_KM**2)
    most = (limit - floor - without_terrain) / weight - radio[FREE_SPACE]
    terrain = terrain_loss_db(medium, radio, spot, math.sqrt(square), radio[MAST], radio[GHZ], most, profile)
    return limit - max(without_terrain + weight * terrain, free_space)


class Boxes(NamedTuple):
    """Box k holds the spots from `first[k]` to `first[k + 1]`. Its `corners` are its lowest and highest in space."""

    first: Ints
    corners: Floats


def boxes_of(spots: Floats, first: Ints) -> Boxes:
    points = spots[:, X : Z + 1]
    return Boxes(first, np.stack([bound.reduceat(points, first[:-1]) for bound in (np.minimum, np.maximum)], axis=1))


@inlined
def _ceiling(model: LossModel, curves: Floats, radio: Floats, box: Floats) -> float:
    square = 0.0
    for axis in range(3):
        square += max(box[0, axis] - radio[X + axis], radio[X + axis] - box[1, axis], 0.0) ** 2
    if square > radio[LONGEST] ** 2:
        return -math.inf
    decades = 0.5 * quick_math.log10(max(square / 1e6, SHORTEST_KM**2))
    least = radio[FREE_SPACE] + 20 * decades
    if model.is_link_budget:
        flat = _flat_loss_db(curves, radio, decades)
        least = max(least, flat + model.terrain_weight * (least - flat) + model.offset_db)
    return radio[LIMIT] - least + 1e-3


@kernel
def fill_ceilings(model: LossModel, curves: Floats, radios: Floats, box: Floats, ceilings: Floats) -> None:
    """Set a margin that each radio cannot pass anywhere in a box, given by its lowest and highest corner in space."""
    for r in range(len(radios)):
        ceilings[r] = _ceiling(model, curves, radios[r], box)


@kernel
def raise_margins(
    medium: Medium,
    model: LossModel,
    curves: Floats,
    radios: Floats,
    stations: Ints,
    order: Ints,
    ceilings: Floats,
    spots: Floats,
    barred: Ints,
    margins: Floats,
    servers: Ints,
    enough: float,
    profile: Floats,
) -> None:
    """Update each spot's best margin and its radio, in `order` of falling ceiling. One with `enough` is skipped."""
    for r in order:
        is_needed = False
        for k in range(len(spots)):
            if margins[k] <= ceilings[r] and (servers[k] < 0 or margins[k] < enough):
                is_needed = True
                if stations[r] == barred[k]:
                    continue
                margin = _margin_db(medium, model, curves, radios[r], spots[k], margins[k], profile)
                if margin >= margins[k] and margin > -math.inf:
                    margins[k], servers[k] = margin, r
        if not is_needed:
            break


@kernel
def mark_served(
    medium: Medium,
    model: LossModel,
    curves: Floats,
    radios: Floats,
    rows: Ints,
    spots: Floats,
    boxes: Boxes,
    served: np.ndarray,
    profile: Floats,
) -> None:
    """Set `served[rows[r], k]` where radio r serves spot k."""
    for r in range(len(radios)):
        own = served[rows[r]]
        for box in range(len(boxes.corners)):
            if _ceiling(model, curves, radios[r], boxes.corners[box]) < 0:
                continue
            for k in range(boxes.first[box], boxes.first[box + 1]):
                if not own[k]:
                    own[k] = _margin_db(medium, model, curves, radios[r], spots[k], 0.0, profile) >= 0


@kernel
def add_interference(
    medium: Medium,
    model: LossModel,
    curves: Floats,
    radios: Floats,
    spans: Ints,
    spots: Floats,
    servers: Ints,
    floor: float,
    powers: Floats,
    profile: Floats,
) -> None:
    """Add to each spot's power that of the radios which do not serve it, as a multiple of the least that serves.

    Each row of `spans` holds a radio, and the first and the end of the spots whose servers share its band.
    """
    for span in range(len(spans)):
        r = spans[span, 0]
        for k in range(spans[span, 1], spans[span, 2]):
            if servers[k] != r:
                margin = _margin_db(medium, model, curves, radios[r], spots[k], floor, profile)
                powers[k] += quick_math.power_of(margin)


@kernel
def add_level_interference(
    model: LossModel,
    curves: Floats,
    radios: Floats,
    spans: Ints,
    axes: Floats,
    servers: Ints,
    powers: Floats,
    room: Floats,
) -> None:
    """As `add_interference` over level ground, in loops that run on several spots at once.

    `axes` has a row for each axis of the spots in space, and `room` three such rows to work in.
    """
    for span in range(len(spans)):
        r, first, end = spans[span, 0], spans[span, 1], spans[span, 2]
        radio = radios[r]
        xs, ys, zs = axes[0, first:end], axes[1, first:end], axes[2, first:end]
        decades, limits, flat = room[0], room[1], room[2]
        for k in range(len(xs)):
            x, y, z = xs[k] - radio[X], ys[k] - radio[Y], zs[k] - radio[Z]
            square = x * x + y * y + z * z
            limit = radio[LIMIT] - _pattern_db(model, radio, x, y, z)
            limits[k] = limit if square <= radio[LONGEST] ** 2 else -math.inf
            decades[k] = 0.5 * quick_math.log10(max(square / 1e6, NEAREST_KM**2))
        for k in range(len(xs)):
            flat[k] = _flat_loss_db(curves, radio, decades[k])
        own_servers, own_powers = servers[first:end], powers[first:end]
        for k in range(len(xs)):
            power = quick_math.power_of(limits[k] - max(flat[k] + model.offset_db, _free_space_db(radio, decades[k])))
            own_powers[k] += power if own_servers[k] != r else 0.0


@kernel
def fill_terms(
    medium: Medium, model: LossModel, curves: Floats, radios: Floats, spots: Floats, terms: Floats, profile: Floats
) -> None:
    """For the path from each radio to the spot in its row: the limit, and the flat, terrain and free-space losses.

    The limit is less the pattern's loss, and -inf for a path that is too long.
    """
    for k in range(len(spots)):
        radio = radios[k]
        square = _squared_distance(radio, spots[k])
        km = max(min(math.sqrt(square), radio[LONGEST]) / 1000, NEAREST_KM)
        terms[k, 0] = _limit_db(model, radio, spots[k]) if square <= radio[LONGEST] ** 2 else -math.inf
        terms[k, 1] = _flat_loss_db(curves, radio, math.log10(km))
        terms[k, 2] = terrain_loss_db(medium, radio, spots[k], km, radio[MAST], radio[GHZ], math.inf, profile)
        terms[k, 3] = _free_space_db(radio, math.log10(km))
