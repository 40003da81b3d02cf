"""The signal as pictures: its level in dBm, its best server and its SINR, each with a legend."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageColor

from erbcore.geometry.ground.lattice import Lattice
from erbcore.language.message import say
from erbcore.model.equipment import Equipment
from erbcore.model.signal_levels import SignalLevels

SIGNAL_LAYERS = {"level": say("Level"), "server": say("Best server"), "sinr": say("Quality (SINR)")}

NOT_SERVED = "#d55e00"
_BLUES = ("#cfe8f7", "#7fc0e8", "#2b8ccb")
# Okabe and Ito's, without the orange of what is not served.
_SERVER_COLOURS = ("#56b4e9", "#009e73", "#f0e442", "#0072b2", "#cc79a7", "#e69f00", "#999999")
_STRENGTH_STEPS_DB = (0, 10, 20)
_SINR_STEPS_DB = (0, 7, 15)


class Layer(NamedTuple):
    """A picture that is clear off the land, and the colour of each meaning in it."""

    picture: Image.Image
    legend: dict[str, str]


def signal_layer(name: str, levels: SignalLevels, lattice: Lattice, equipment: Equipment) -> Layer:
    """One of `SIGNAL_LAYERS`, for levels at the lattice's places."""
    margins = levels.dbm - equipment.least_signal_dbm
    if name == "level":
        return strength_layer(margins, lattice, equipment.least_signal_dbm)
    is_served = margins >= 0
    if name == "server":
        classes = np.where(is_served, 1 + levels.servers % len(_SERVER_COLOURS), 0)
        legend: dict[str, str] = {
            say("not served (estimate)"): NOT_SERVED,
            say("each patch of colour is one station's"): _SERVER_COLOURS[0],
        }
        return Layer(_picture(classes, lattice, (NOT_SERVED, *_SERVER_COLOURS)), legend)
    poor, fair, good = _SINR_STEPS_DB
    legend = {
        say("not served (estimate)"): NOT_SERVED,
        say("drowned by others: under {db} dB", db=poor): "#f0e442",
        say("slow: {low} to {high} dB", low=poor, high=fair): _BLUES[0],
        say("good: {low} to {high} dB", low=fair, high=good): _BLUES[1],
        say("fast: over {db} dB", db=good): _BLUES[2],
    }
    classes = np.where(is_served, 1 + np.searchsorted(_SINR_STEPS_DB, levels.sinr_db, "right"), 0)
    return Layer(_picture(classes, lattice, list(legend.values())), legend)


def strength_layer(margins: np.ndarray, lattice: Lattice, least_dbm: float | None) -> Layer:
    """The signal by how far it is above the least that serves. The legend is in dBm if that least is known."""
    meanings: list[str] = [say("not served (estimate)"), say("weak signal"), say("fair signal"), say("strong signal")]
    if least_dbm is not None:
        weak, fair, strong = (least_dbm + step for step in _STRENGTH_STEPS_DB)
        meanings = [
            say("not served: under {dbm:g} dBm", dbm=weak),
            say("weak: {low:g} to {high:g} dBm", low=weak, high=fair),
            say("fair: {low:g} to {high:g} dBm", low=fair, high=strong),
            say("strong: over {dbm:g} dBm", dbm=strong),
        ]
    colours = (NOT_SERVED, *_BLUES)
    classes = np.searchsorted(_STRENGTH_STEPS_DB, np.nan_to_num(margins, nan=-1), "right")
    return Layer(_picture(classes, lattice, colours), dict(zip(meanings, colours, strict=True)))


def _picture(classes: np.ndarray, lattice: Lattice, colours: Sequence[str]) -> Image.Image:
    picture = Image.fromarray(lattice.image((classes + 1).astype(np.uint8), 0))
    picture.putpalette([0, 0, 0, *(part for colour in colours for part in ImageColor.getrgb(colour))])
    picture.info["transparency"] = 0
    return picture
