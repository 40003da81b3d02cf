"""Figures as people read them."""

import math
from collections.abc import Callable


def length(value: float, planar: bool = False, rounding: Callable[[float], int] = round) -> str:
    """A length with its unit. A radius is shown with `rounding=math.ceil`, so that the figure still covers."""
    if planar:
        digits = max(0, 5 - math.floor(math.log10(value))) if value > 0 else 0
        return f"{_rounded(value, digits, rounding):,.{digits}f} units"
    if value > 999:
        return f"{_rounded(value / 1000, 2, rounding):,.2f} km"
    digits = 0 if value >= 10 or value == 0 else 1
    return f"{_rounded(value, digits, rounding):.{digits}f} m"


def radius(value: float, planar: bool = False) -> str:
    return length(value, planar, math.ceil)


def typed(value: float, planar: bool = False) -> str:
    """A length that the person gave, without rounding it away."""
    return f"{value:,.7g} units" if planar else f"{value / 1000:,.6g} km" if value >= 1000 else f"{value:.5g} m"


def place(spot: tuple[float, float], planar: bool = False) -> str:
    x, y = spot
    return f"x {x:.6g}, y {y:.6g}" if planar else f"latitude {y:.5f}, longitude {x:.5f}"


def area(value: float, planar: bool = False) -> str:
    return f"{value:,.6g} square units" if planar else f"{value / 1e6:,.2f} km²"


def share(value: float) -> str:
    """Rounded down, so that 100% means all."""
    return "100%" if value >= 1 else f"{min(_rounded(100 * value, 1, math.floor), 99.9):.1f}%"


def count(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def _rounded(value: float, digits: int, rounding: Callable[[float], int]) -> float:
    return rounding(round(value * 10**digits, 9)) / 10**digits


def power(dbm: float) -> str:
    """Rounded up, like the radius that it comes from."""
    shown = _rounded(dbm, 1, math.ceil)
    watts = 10 ** (min(shown, 300) / 10 - 3)
    return (
        f"{shown:.1f} dBm ({float(f'{watts:.3g}'):,.10g} W)"
        if watts >= 1
        else f"{shown:.1f} dBm ({1000 * watts:.3g} mW)"
    )
