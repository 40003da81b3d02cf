"""Functions without calls or branches, so that a loop of them runs on several numbers at once."""

import math

import numpy as np

from erbcore.compute.compiled import inlined

_FRACTION_BITS = 52
_EXPONENT_BIAS = 1023


@inlined
def angle_off(ahead: float, aside: float) -> float:
    """The size of atan2(aside, ahead), to 2e-5 (Abramowitz and Stegun, 4.4.47)."""
    ratio = min(abs(ahead), abs(aside)) / max(abs(ahead), abs(aside), 1e-9)
    square = ratio * ratio
    angle = ratio * (0.999866 + square * (-0.3302995 + square * (0.180141 + square * (-0.085133 + square * 0.0208351))))
    angle = math.pi / 2 - angle if abs(aside) > abs(ahead) else angle
    return math.pi - angle if ahead < 0 else angle


@inlined
def log10(value: float) -> float:
    """The logarithm of a positive number, to 1e-6: its binary exponent, and a series for the rest."""
    bits = np.float64(value).view(np.int64)
    exponent = np.int32((bits >> _FRACTION_BITS) - _EXPONENT_BIAS)
    rest = np.int64(bits & ((1 << _FRACTION_BITS) - 1) | (_EXPONENT_BIAS << _FRACTION_BITS)).view(np.float64)
    odd = (rest - 1) / (rest + 1)
    square = odd * odd
    natural = odd * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9)))))
    return float((natural + exponent * math.log(2)) / math.log(10))


@inlined
def power_of(db: float) -> float:
    """The ratio of powers that these dB stand for, to 4e-6 of itself. Beyond 3,000 dB either way it is clipped."""
    doublings = min(max(db, -3000.0), 3000.0) * (math.log2(10) / 10)
    whole = np.floor(doublings + 0.5)
    rest = (doublings - whole) * math.log(2)
    series = 1 + rest * (1 + rest * (1 / 2 + rest * (1 / 6 + rest * (1 / 24 + rest / 120))))
    return float(series * np.int64((np.int64(np.int32(whole)) + _EXPONENT_BIAS) << _FRACTION_BITS).view(np.float64))
