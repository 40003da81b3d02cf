"""Figures as people read them."""

import math
from collections.abc import Callable, Sequence

from erbcore.language.message import NUMBER, Message, joined, say


def length(value: float, planar: bool = False, rounding: Callable[[float], int] = round) -> Message:
    """A length with its unit. A radius is shown with `rounding=math.ceil`, so that the figure still covers."""
    if planar:
        digits = max(0, 5 - math.floor(math.log10(value))) if value > 0 else 0
        return say("{figure} units", figure=number(_rounded(value, digits, rounding), f",.{digits}f"))
    if value > 999:
        return say("{figure} km", figure=number(_rounded(value / 1000, 2, rounding), ",.2f"))
    digits = 0 if value >= 10 or value == 0 else 1
    return say("{figure} m", figure=number(_rounded(value, digits, rounding), f".{digits}f"))


def radius(value: float, planar: bool = False) -> Message:
    return length(value, planar, math.ceil)


def typed(value: float, planar: bool = False) -> Message:
    """A length that the person gave, without rounding it away."""
    if planar:
        return say("{figure} units", figure=number(value, ",.7g"))
    if value >= 1000:
        return say("{figure} km", figure=number(value / 1000, ",.6g"))
    return say("{figure} m", figure=number(value, ".5g"))


def place(spot: tuple[float, float], planar: bool = False) -> Message:
    x, y = spot
    return say("x {x:.6g}, y {y:.6g}", x=x, y=y) if planar else say("latitude {y:.5f}, longitude {x:.5f}", x=x, y=y)


def area(value: float, planar: bool = False) -> Message:
    return say("{area:,.6g} square units", area=value) if planar else say("{area:,.2f} km²", area=value / 1e6)


def share(value: float, target: float | None = None) -> Message:
    """A share as a percentage, rounded down so that 100% means all, but never below a `target` that it meets."""
    if value >= 1:
        return number(1, ".0%")
    shown = min(_rounded(100 * value, 1, math.floor), 99.9)
    if target is not None and shown < target <= 100 * value and target < 100:
        return say("{share:.10g}%", share=target)
    return number(shown / 100, ".1%")


def shortfall(value: float) -> Message:
    """A missed share as a percentage. A little is never shown as nothing."""
    return say("under {share:.1%}", share=1e-3) if value < 5e-4 else number(value, ".1%")


def power(dbm: float) -> Message:
    """A power in dBm and watts, rounded up like the radius that it comes from."""
    shown = _rounded(dbm, 1, math.ceil)
    watts = 10 ** (min(shown, 300) / 10 - 3)
    if watts >= 1:
        return say("{dbm:.1f} dBm ({watts:,.10g} W)", dbm=shown, watts=float(f"{watts:.3g}"))
    return say("{dbm:.1f} dBm ({milliwatts:.3g} mW)", dbm=shown, milliwatts=1000 * watts)


def number(value: float, spec: str = ",") -> Message:
    """A bare number, which has nothing to translate but its marks."""
    return Message(NUMBER, None, {"value": value, "spec": spec})


def some(names: Sequence[str], most: int = 12) -> Message:
    """The first `most` names, and a count of the rest."""
    shown = joined((name if len(name) <= 60 else name[:60] for name in names[:most]), ", ")
    return say("{names} and {more:,} more", names=shown, more=len(names) - most) if len(names) > most else shown


def _rounded(value: float, digits: int, rounding: Callable[[float], int]) -> float:
    return rounding(round(value * 10**digits, 9)) / 10**digits
