"""The median loss of Recommendation ITU-R P.1812 on one profile: free space, and delta-Bullington diffraction.

As in its section 4.3, distances are in kilometres, heights in metres and frequencies in gigahertz.
"""

import math
from typing import NamedTuple

from erbcore.compute.compiled import inlined, kernel
from erbcore.model.arrays import Floats

# Relative permittivity, and conductivity in S/m.
_LAND, _SEA = (22.0, 0.003), (80.0, 5.0)
_LIGHT = 0.2998
NO_EDGE = -0.78
"""An edge whose diffraction parameter is lower costs nothing."""


class Propagation(NamedTuple):
    """What the loss depends on besides the profile. `earth_km` is the earth's radius as refraction makes it seem."""

    ghz: float
    earth_km: float = 6371 * 4 / 3
    sea_share: float = 0.0
    is_vertical: bool = True


@inlined
def free_space_db(ghz: float, km: float, rise_m: float) -> float:
    return 92.4 + 10 * math.log10(ghz * ghz * (km * km + 1e-6 * rise_m * rise_m))


@inlined
def fresnel_scale(ghz: float, km: float) -> float:
    """The factor that turns the product of an edge's slopes, from both ends, into its diffraction parameter squared."""
    return 0.002 * km * ghz / _LIGHT


@kernel
def bullington_db(edge: float, km: float) -> float:
    """The Bullington loss on a path of this length, for one edge with this diffraction parameter."""
    if edge <= NO_EDGE:
        return 0.0
    knife = 6.9 + 20 * math.log10(math.sqrt((edge - 0.1) ** 2 + 1) + edge - 0.1)
    return knife + (1 - math.exp(-knife / 6)) * (10 + 0.02 * km)


@inlined
def _worst_edge(from_mast: float, from_terminal: float, closest: float, scale: float) -> float:
    """The diffraction parameter where the two steepest rays cross; or in clear sight, of the closest point."""
    return math.sqrt(scale * from_mast * from_terminal) if from_mast >= 0 else -math.sqrt(scale * closest)


@kernel
def _smooth_bullington_db(radio: Propagation, km: Floats, last: int, mast: float, terminal: float) -> float:
    """The Bullington loss that the same path would have over a smooth earth."""
    length = km[last]
    bulge = 500 / radio.earth_km
    from_mast = -math.inf
    from_terminal = -math.inf
    closest = math.inf
    slope = (terminal - mast) / length
    for i in range(1, last):
        near, far = km[i], length - km[i]
        above = bulge * near * far - mast - slope * near
        ratio = above / (near * far)
        from_mast, from_terminal = max(from_mast, ratio * far), max(from_terminal, ratio * near)
        closest = min(closest, ratio * above)
    return bullington_db(_worst_edge(from_mast, from_terminal, closest, fresnel_scale(radio.ghz, length)), length)


@inlined
def _height_gain_db(height: float, floor: float) -> float:
    if height > 2:
        return max(17.6 * math.sqrt(height - 1.1) - 5 * math.log10(height - 1.1) - 8, floor)
    return max(20 * math.log10(height + 0.1 * height**3), floor)


@kernel
def _first_term_db(
    radio: Propagation, surface: tuple[float, float], radius: float, km: float, mast: float, terminal: float
) -> float:
    """The first term of the spherical-earth loss, over one `surface` and an earth of this `radius`."""
    permittivity = surface[0]
    conduction = (18 * surface[1] / radio.ghz) ** 2
    root = (radius * radio.ghz) ** (1 / 3)
    admittance = 0.036 / root / math.sqrt(math.sqrt((permittivity - 1) ** 2 + conduction))
    if radio.is_vertical:
        admittance *= math.sqrt(permittivity**2 + conduction)
    square = admittance**2
    beta = (1 + 1.6 * square + 0.67 * square**2) / (1 + 4.5 * square + 1.53 * square**2)
    distance = 21.88 * beta * root / radius * km
    per_metre = 0.9575 * beta * beta * radio.ghz / root
    if distance >= 1.6:
        gain = 11 + 10 * math.log10(distance) - 17.6 * distance
    else:
        gain = -20 * math.log10(distance) - 5.6488 * distance**1.425
    floor = 2 + 20 * math.log10(admittance)
    return -gain - _height_gain_db(per_metre * mast, floor) - _height_gain_db(per_metre * terminal, floor)


@kernel
def _spherical_earth_db(radio: Propagation, km: float, mast: float, terminal: float) -> float:
    """The diffraction loss over a smooth sphere, for antennas at these heights above it."""
    radius = radio.earth_km
    part = 1.0
    roots = math.sqrt(mast) + math.sqrt(terminal)
    is_in_sight = km < math.sqrt(0.002 * radius) * roots
    if is_in_sight:
        c, m = (mast - terminal) / (mast + terminal), 250 * km * km / (radius * (mast + terminal))
        turn = math.acos(min(1.0, max(-1.0, 1.5 * c * math.sqrt(3 * m / (m + 1) ** 3))))
        near = km / 2 * (1 + 2 * math.sqrt((m + 1) / (3 * m)) * math.cos((math.pi + turn) / 3))
        far = km - near
        clearance = ((mast - 500 * near * near / radius) * far + (terminal - 500 * far * far / radius) * near) / km
        needed = 17.456 * math.sqrt(max(0.0, near * far) * _LIGHT / radio.ghz / km)
        if clearance >= needed:
            return 0.0
        radius = 500 * (km / roots) ** 2
        part = 1 - clearance / needed
    loss = (1 - radio.sea_share) * _first_term_db(radio, _LAND, radius, km, mast, terminal)
    if radio.sea_share > 0:
        loss += radio.sea_share * _first_term_db(radio, _SEA, radius, km, mast, terminal)
    return part * max(loss, 0.0) if is_in_sight else loss


@kernel
def diffraction_db(
    radio: Propagation, km: Floats, ground: Floats, clutter: Floats, last: int, mast_m: float, terminal_m: float
) -> float:
    """The delta-Bullington loss. The profile runs from 0 km at index 0 to index `last`, with a point between."""
    length = km[last]
    bulge = 500 / radio.earth_km
    mast, terminal = ground[0] + mast_m, ground[last] + terminal_m
    slope = (terminal - mast) / length
    from_mast = -math.inf
    from_terminal = -math.inf
    closest = math.inf
    highest = -math.inf
    bare_from_mast = -math.inf
    bare_from_terminal = -math.inf
    for i in range(1, last):
        near, far = km[i], length - km[i]
        bare = ground[i] - mast - slope * near
        inverse = 1 / (near * far)
        above = bare + clutter[i] + bulge * near * far
        from_mast, from_terminal = max(from_mast, above * inverse * far), max(from_terminal, above * inverse * near)
        closest = min(closest, above * above * inverse)
        highest = max(highest, bare)
        bare_from_mast = max(bare_from_mast, bare * inverse * far)
        bare_from_terminal = max(bare_from_terminal, bare * inverse * near)
    actual = bullington_db(_worst_edge(from_mast, from_terminal, closest, fresnel_scale(radio.ghz, length)), length)

    # The smooth surface is the least-squares line through the ground, lowered by any obstruction.
    area = 0.0
    moment = 0.0
    for i in range(1, last + 1):
        step = km[i] - km[i - 1]
        area += step * (ground[i] + ground[i - 1])
        moment += step * (ground[i] * (2 * km[i] + km[i - 1]) + ground[i - 1] * (km[i] + 2 * km[i - 1]))
    under_mast, under_terminal = (2 * area * length - moment) / length**2, (moment - area * length) / length**2
    if highest > 0:
        under_mast -= highest * bare_from_mast / (bare_from_mast + bare_from_terminal)
        under_terminal -= highest * bare_from_terminal / (bare_from_mast + bare_from_terminal)
    mast, terminal = mast - min(under_mast, ground[0]), terminal - min(under_terminal, ground[last])
    spherical = _spherical_earth_db(radio, length, mast, terminal)
    if spherical <= 0:
        return actual
    return actual + max(spherical - _smooth_bullington_db(radio, km, last, mast, terminal), 0.0)
