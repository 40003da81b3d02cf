"""The relief and the estimated signal as pictures, and how they are laid on a map."""

import base64
import io
import math
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from PIL import Image

from erbcore.geometry import shares
from erbcore.geometry.ground.lattice import Lattice
from erbcore.geometry.surface import surface_of
from erbcore.model import earth
from erbcore.model.arrays import Floats
from erbcore.model.grid_arrays import bands_of, is_on_disk
from erbcore.model.plan import Plan
from erbcore.model.terrain import Grid, Terrain
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.signal_layers import Layer, strength_layer

_WIDEST_RELIEF = 900
_WIDEST_PICTURE = 2000


def signal_margins(plan: Plan) -> tuple[Floats, Lattice]:
    """The signal in dB above the least that serves, and the points of the land that it is at."""
    from erbcore.geometry.ground.signal import Signal

    signal = shares.footprints_of(surface_of(plan.region), plan.question, plan.stations, plan.range)
    assert isinstance(signal, Signal)
    return signal.margins, signal.ground.lattice


def margin_layer(plan: Plan) -> Layer:
    """The signal of a plan that is an estimate, coloured by its strength."""
    equipment = plan.question.link_budget
    return strength_layer(*signal_margins(plan), equipment.least_signal_dbm if equipment else None)


_reliefs: WeakKeyDictionary[Terrain, Image.Image] = WeakKeyDictionary()


def _relief_picture(terrain: Terrain) -> Image.Image:
    """The hills in grey, lit from the north-west. Level ground is white, so it hides nothing under it."""
    if terrain not in _reliefs:
        grid = terrain.grid
        across = grid.cell_m * grid.width / grid.height * math.cos(math.radians(sum(grid.bounds[1::2]) / 2))
        filled = terrain.filled
        # Of a state's many cells, the picture shows only some.
        stride = max(1, max(filled.shape) // _WIDEST_PICTURE) if is_on_disk(filled) else 1
        shades = []
        for band in bands_of(filled, terrain.heights, rim=1):
            southward, eastward = np.gradient(filled[band.with_rim], grid.cell_m, across)
            light = (1 + (southward + eastward) * math.sqrt(0.5)) / np.sqrt(1 + southward**2 + eastward**2)
            shade = np.where(np.isnan(terrain.heights[band.rows]), 255, 255 * light[band.own].clip(0, 1))
            shades.append(shade[-band.rows.start % stride :: stride, ::stride].astype(np.uint8))
        picture = Image.fromarray(np.vstack(shades))
        picture.thumbnail((_WIDEST_RELIEF, _WIDEST_RELIEF))
        _reliefs[terrain] = picture
    return _reliefs[terrain]


def _resampled(picture: Image.Image, bounds: tuple[float, float, float, float], places: Floats) -> Image.Image:
    """The picture's pixels at a grid of places, shaped (rows, columns, 2). Beyond its edge it is clear, or white."""
    west, south, east, north = bounds
    cells = np.floor((places - (west, north)) / (east - west, south - north) * picture.size).astype(np.int64)
    framed = np.pad(np.asarray(picture), 1, constant_values=255 if picture.mode == "L" else 0)
    columns, rows = np.moveaxis(cells.clip(-1, picture.size) + 1, -1, 0)
    moved = picture.resize(columns.shape[::-1])
    moved.frombytes(framed[rows, columns].tobytes())
    return moved


def encoded(picture: Image.Image) -> tuple[bytes, str]:
    """The picture as a file, and the name of its format. Grey is several times smaller as JPEG; the rest is PNG."""
    buffer = io.BytesIO()
    kind = "jpeg" if picture.mode == "L" else "png"
    picture.save(buffer, kind)
    return buffer.getvalue(), kind


def draw_signal(drawing: Drawing, plan: Plan) -> None:
    # Fainter under people, who are what matters then.
    draw_layer(drawing, margin_layer(plan), signal_margins(plan)[1].grid, plan.question.demand is not None)


def draw_layer(drawing: Drawing, layer: Layer, grid: Grid, is_faint: bool = False) -> None:
    _draw_picture(drawing, layer.picture, grid, "erb-signal erb-faint" if is_faint else "erb-signal")
    drawing.legend |= {meaning: ("▰", colour) for meaning, colour in layer.legend.items()}


def draw_relief(drawing: Drawing, terrain: Terrain | None) -> None:
    if terrain:
        _draw_picture(drawing, _relief_picture(terrain), terrain.grid, "erb-relief")


def _draw_picture(drawing: Drawing, picture: Image.Image, grid: Grid, style: str) -> None:
    """Add a picture of a grid. The map stretches it evenly in Mercator's projection, so it is resampled to that."""
    west, south, east, north = grid.bounds
    columns, rows = (np.minimum(size, _WIDEST_PICTURE) for size in picture.size)
    top, bottom = earth.mercator_y([north, south])
    latitudes = np.degrees(np.arctan(np.sinh(top + (np.arange(rows) + 0.5) / rows * (bottom - top))))
    places = np.dstack(np.meshgrid(west + (np.arange(columns) + 0.5) / columns * (east - west), latitudes))
    data, kind = encoded(_resampled(picture, grid.bounds, places))
    drawing.picture(f"data:image/{kind};base64,{base64.b64encode(data).decode()}", shapely.box(*grid.bounds), style)
