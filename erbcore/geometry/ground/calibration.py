"""Fits the offset and the terrain's weight of a link budget to a drive test, and scores the fit on unseen places."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from erbcore.geometry.ground.paths import Paths
from erbcore.geometry.ground.transmitters import Transmitters
from erbcore.geometry.surface import Surface, surface_of
from erbcore.language import units
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.drive_test import DriveTest
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.points import ExistingStations
from erbcore.model.region import Region
from erbcore.model.signal_levels import Calibration, rms
from erbcore.model.terrain import Terrain
from erbcore.radio.link import signal_range

SQUARE_M = 50
_FEWEST_PLACES = 10
_FEW_PLACES = 50
_STRETCHES = 5
_WEIGHTS = np.linspace(0, 1, 21)
_OFFSET_SPAN_DB = 30


@dataclass(frozen=True)
class _Paths:
    """The paths that may give each place its level, in the order of their `places`: see `margins.fill_terms`."""

    places: Ints
    dbm_without_loss: Floats
    flat: Floats
    terrain: Floats
    free_space: Floats

    def dbm(self, weight: float, offset: float) -> Floats:
        """The strongest level at each place."""
        loss = np.maximum(self.flat + weight * (self.terrain - self.flat) + offset, self.free_space)
        return np.maximum.reduceat(self.dbm_without_loss - loss, np.flatnonzero(np.diff(self.places, prepend=-1)))


def calibrated(
    region: Region, test: DriveTest, towers: ExistingStations, equipment: Equipment, terrain: Terrain | None
) -> Calibration:
    """The equipment with the offset and the weight that fit best. Without terrain, the weight is 0."""
    if region.planar:
        raise InputError(say("A bare plane has no metres, so no signal can be worked out on it."))
    surface = surface_of(region)
    plain = replace(equipment, offset_db=0.0, terrain_weight=1.0, error_db=None)
    squares = _medians(surface, test, plain)
    _refuse_too_few(surface, squares[["x", "y"]].to_numpy(), [])
    paths, notes = _paths_to(squares, Paths(surface, terrain, plain, towers), towers, plain)
    heard = squares.iloc[np.unique(paths.places)]
    places = heard[["x", "y"]].to_numpy()
    measured = heard["dbm"].to_numpy()
    _refuse_too_few(surface, places, notes)
    weights = _WEIGHTS if terrain else _WEIGHTS[:1]
    unseen = np.empty(len(places))
    for stretch in _stretches(surface.to_plane(places)):
        unseen[stretch] = paths.dbm(*_fit(paths, measured, ~stretch, weights))[stretch]
    weight, offset = _fit(paths, measured, np.ones(len(places), dtype=bool), weights)
    error = rms(unseen - measured)
    fitted = replace(equipment, offset_db=round(offset, 2), terrain_weight=round(weight, 2), error_db=round(error, 2))
    notes = [*towers.notes, *test.notes, *_method_notes(test, plain, len(places), terrain), *notes]
    return Calibration(fitted, places, measured, paths.dbm(weights[-1], 0.0), unseen, tuple(notes))


def _medians(surface: Surface, test: DriveTest, equipment: Equipment) -> pd.DataFrame:
    """The median place and total power of each cell's measurements in each small square."""
    column, row = np.floor(surface.to_plane(test.places) / SQUARE_M).T
    x, y = surface.beside(test.places).T
    dbm = test.dbm + test.is_rsrp * equipment.rsrp_below_total_db
    table = pd.DataFrame({"column": column, "row": row, "cell": list(test.cells), "x": x, "y": y, "dbm": dbm})
    return table.groupby(["column", "row", "cell"], as_index=False).median()


def _refuse_too_few(surface: Surface, places: Floats, notes: list[str]) -> None:
    count = len(np.unique(np.floor(surface.to_plane(places) / SQUARE_M), axis=0)) if len(places) else 0
    if count < _FEWEST_PLACES:
        refusal = say_n(
            "The measurements that can be used come from {n} place, and a fit takes at least {least}. "
            "Those in one square of {metres} m are one place: measure over a wider area. {reasons}",
            "The measurements that can be used come from {n} places, and a fit takes at least {least}. "
            "Those in one square of {metres} m are one place: measure over a wider area. {reasons}",
            count,
            least=_FEWEST_PLACES,
            metres=SQUARE_M,
            reasons=joined(notes),
        )
        raise InputError(refusal)


def _paths_to(
    squares: pd.DataFrame, paths: Paths, towers: ExistingStations, equipment: Equipment
) -> tuple[_Paths, list[str]]:
    """To each square, the paths from the radios of its cell, or else from those that may be the strongest there."""
    stations = paths.stations(towers.places, signal_range(equipment), exists=True)
    spots = paths.spots(squares[["x", "y"]].to_numpy())
    pairs, is_open, notes = _named_radios(squares["cell"].tolist(), stations, towers)
    for weight in (0.0, 0.5, 1.0) if paths.terrain else (0.0,):
        blend = Paths(paths.surface, paths.terrain, replace(equipment, terrain_weight=weight))
        strongest = blend.best_radios(stations, spots[is_open], -np.inf)[1]
        pairs = np.vstack([pairs, np.column_stack([np.flatnonzero(is_open), strongest])[strongest >= 0]])
    places, radios = np.unique(pairs, axis=0).T
    terms = paths.terms(stations, radios, spots[places])
    is_followed = np.isfinite(terms[:, 0])
    if far := len(np.setdiff1d(np.union1d(places, np.flatnonzero(is_open)), places[is_followed])):
        notes.append(
            say_n(
                "Left out {n:,} place that is over {length} from its tower, or from any.",
                "Left out {n:,} places that are over {length} from their tower, or from any.",
                far,
                length=units.typed(equipment.longest_m),
            )
        )
    limits, flat, terrain, free_space = terms[is_followed].T
    return _Paths(places[is_followed], limits + equipment.least_signal_dbm, flat, terrain, free_space), notes


def _named_radios(cells: list[str], stations: Transmitters, towers: ExistingStations) -> tuple[Ints, Bools, list[str]]:
    """Pairs of a square and a radio that its cell names; which squares are left to the strongest; and notes."""
    radios_of: dict[str, list[int]] = {}
    for radio, (tower, listed) in enumerate(zip(stations.stations.tolist(), stations.listed.tolist(), strict=True)):
        own = towers.radios.names[listed] if towers.radios and listed >= 0 else ""
        radios_of.setdefault(own.casefold(), []).append(radio)
        radios_of.setdefault(f"tower {towers.names[tower].casefold()}", []).append(radio)

    def named(cell: str) -> list[int]:
        return radios_of.get(cell.casefold()) or radios_of.get(f"tower {cell.casefold()}", [])

    pairs = [(square, radio) for square, cell in enumerate(cells) if cell for radio in named(cell)]
    unknown = units.some(sorted({cell for cell in cells if cell and not named(cell)}), 5)
    is_open = np.array([not (cell and pairs) for cell in cells])
    notes: list[str] = []
    if unknown and pairs:
        notes.append(say("Left out the measurements of cells that are not among the towers: {names}.", names=unknown))
    elif unknown:
        notes.append(
            say(
                "No cell ({names}) is among the towers, so each level was taken for the strongest one's.", names=unknown
            )
        )
    return np.array(pairs, dtype=np.int64).reshape(-1, 2), is_open, notes


def _stretches(points: Floats) -> list[Bools]:
    """Equal parts of the points along their longest direction, so that no fit sees the neighbours of its test."""
    offsets = points - points.mean(0)
    longest = np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
    ranks = np.argsort(np.argsort(offsets @ longest, kind="stable"))
    return [ranks * _STRETCHES // len(points) == part for part in range(_STRETCHES)]


def _fit(paths: _Paths, measured: Floats, used: Bools, weights: Floats) -> tuple[float, float]:
    """The weight, among those given, and the offset with the least squared error on the used places."""

    def error(offset: float, weight: float) -> float:
        return rms((paths.dbm(weight, offset) - measured)[used])

    fits = []
    for weight in weights.tolist():
        mean = float((paths.dbm(weight, 0.0) - measured)[used].mean())
        best = minimize_scalar(error, bounds=(mean - _OFFSET_SPAN_DB, mean + _OFFSET_SPAN_DB), args=(weight,))
        fits.append((float(best.fun), weight, float(best.x)))
    return min(fits)[1:]


def _method_notes(test: DriveTest, equipment: Equipment, places: int, terrain: Terrain | None) -> list[str]:
    notes: list[str] = []
    if test.is_rsrp.any():
        notes.append(
            say(
                "RSRP is the power of one subcarrier. In {mhz:g} MHz, the total is taken as {db:.1f} dB more.",
                mhz=equipment.bandwidth_mhz,
                db=equipment.rsrp_below_total_db,
            )
        )
    if places < _FEW_PLACES:
        notes.append(say("With only {count} places, the fit and its error are both rough.", count=places))
    if terrain is None:
        notes.append(say("With no elevation ({@terrain}), only the offset was fitted."))
    return notes
