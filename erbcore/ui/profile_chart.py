"""The ground along a path, seen from the side, with the line that crosses it."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from erbcore.language.message import tell
from erbcore.model.arrays import Floats
from erbcore.ui.widgets import BLUE

_GROUND = "#8d7b68"
_CLUTTER = "#009e73"


def path_chart(metres: Floats, ground: Floats, ray: Floats) -> alt.LayerChart:
    """From a station's mast to a place."""
    base = _base(metres, {"ground": ground, "ray": ray})
    return alt.LayerChart(layer=[_ground(base), _ray(base), _mast(base, 0)])


def link_chart(metres: Floats, ground: Floats, ray: Floats, clutter: Floats, fresnel: Floats) -> alt.LayerChart:
    """From mast to mast. The zone to keep clear reaches down to `fresnel`, and as far above the line."""
    heights = {"ground": ground, "ray": ray, "clutter": clutter, "low": fresnel, "high": 2 * ray - fresnel}
    base = _base(metres, heights)
    trees = base.mark_area(color=_CLUTTER, opacity=0.45).encode(_height("clutter"), alt.Y2("ground:Q"))
    zone = base.mark_area(color=BLUE, opacity=0.3).encode(_height("low"), alt.Y2("high:Q"))
    masts = [_mast(base, 0), _mast(base, len(metres) - 1)]
    return alt.LayerChart(layer=[_ground(base), trees, zone, _ray(base), *masts])


def _base(metres: Floats, heights: Mapping[str, Floats]) -> alt.Chart:
    lowest = min(own.min() for own in heights.values())
    floor = float(lowest - 0.1 * (heights["ray"].max() - lowest) - 5)
    table = pd.DataFrame({"step": range(len(metres)), "km": metres / 1000, "floor": floor, **heights})
    across = alt.X("km:Q", title=tell("Distance from the station (km)"), scale=alt.Scale(nice=False))
    return alt.Chart(table, height=220).encode(across)


def _height(column: str) -> alt.Y:
    return alt.Y(f"{column}:Q", title=tell("Height (m)"), scale=alt.Scale(zero=False, nice=False))


def _ground(base: alt.Chart) -> alt.Chart:
    return base.mark_area(color=_GROUND, opacity=0.8).encode(_height("ground"), alt.Y2("floor:Q"))


def _ray(base: alt.Chart) -> alt.Chart:
    return base.mark_line(color=BLUE, strokeDash=[6, 3]).encode(_height("ray"))


def _mast(base: alt.Chart, step: int) -> alt.Chart:
    rule = base.transform_filter(f"datum.step == {step}").mark_rule(color=BLUE, size=4)
    return rule.encode(_height("ground"), alt.Y2("ray:Q"))
