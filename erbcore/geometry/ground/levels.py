"""The signal of a plan's stations in dBm: its level, its best server and its SINR."""

import itertools
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from erbcore.geometry.ground.lattice import Lattice
from erbcore.geometry.ground.paths import Paths
from erbcore.geometry.relevance import rows_near
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.arrays import Floats
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError
from erbcore.model.plan import Plan
from erbcore.model.rules import tower_label
from erbcore.model.signal_levels import SignalLevels
from erbcore.model.station import Station, places_of
from erbcore.radio import link

_MOST_CELLS = 4_000_000
_NEGLIGIBLE_UNDER_NOISE_DB = 30


class SignalField:
    """The levels of one plan. With no equipment, they are scaled so that the range has the least level that serves.

    Listed towers that are too far away to matter to the plan may still be heard, and are numbered on from its own.
    """

    def __init__(self, plan: Plan) -> None:
        if plan.region.planar:
            raise InputError(say("A bare plane has no metres, so no signal can be worked out on it."))
        question = plan.question
        self.equipment = question.equipment or Equipment()
        self._surface = surface_of(plan.region)
        self._reach = plan.range
        self.notes = [*_basis(plan, self.equipment), say("SINR takes every station to send at full power.")]
        self.stations = (*plan.stations, *_far_towers(plan, self.equipment.longest_m))
        masts = np.array([question.mast_of(station) for station in self.stations])
        ranges = np.array([question.range_of(station, plan.range) for station in self.stations])
        if question.equipment and not question.by_link_budget:
            ranges = link.ranges_for(self.equipment, np.full(len(masts), self.equipment.most_loss_db), masts)
        model = question.antennas if question.terrain and not question.equipment else self.equipment
        towers = question.existing.given if question.existing else None
        self.paths = Paths(self._surface, question.terrain, model, towers)
        exists = np.array([station.exists for station in self.stations])
        self.transmitters = self.paths.stations(places_of(self.stations), ranges, masts, exists)
        names = towers.radios.names if towers and towers.radios else ()
        self._cells = np.array([*names, ""], dtype=object)[self.transmitters.listed]

    def at(self, places: Floats) -> SignalLevels:
        equipment = self.equipment
        spots = self.paths.spots(places)
        margins, radios = self.paths.best_radios(self.transmitters, spots, -np.inf)
        margins[radios < 0] = np.nan
        noise_db = equipment.noise_dbm - equipment.least_signal_dbm
        floor = noise_db - _NEGLIGIBLE_UNDER_NOISE_DB
        others = self.paths.interference(self.transmitters, spots, radios, equipment.bandwidth_mhz, floor)
        return SignalLevels(
            places,
            dbm=margins + equipment.least_signal_dbm,
            sinr_db=margins - 10 * np.log10(others + 10 ** (noise_db / 10)),
            servers=np.append(self.transmitters.stations, -1)[radios],
            cells=self._cells[radios],
            stations=self.stations,
        )

    def on_the_land(self, cell_m: float | None = None) -> tuple[SignalLevels, Lattice]:
        """The levels at the centres of cells of this width, and those cells."""
        if cell_m is None:
            return self._usual_map
        west, south, east, north = self._surface.shape.bounds
        least = np.ceil(np.sqrt((east - west) * (north - south) / _MOST_CELLS))
        if not least <= cell_m < np.inf:
            raise InputError(
                say(
                    "A map holds at most {limit:,} cells, so here they must be at least {least} wide ({@cell}).",
                    limit=_MOST_CELLS,
                    least=units.length(least),
                )
            )
        lattice = Lattice(self._surface, self._reach, cell_m)
        return self.at(lattice.places), lattice

    @cached_property
    def _usual_map(self) -> tuple[SignalLevels, Lattice]:
        lattice = Lattice(self._surface, self._reach)
        return self.at(lattice.places), lattice


_fields: WeakKeyDictionary[Plan, SignalField] = WeakKeyDictionary()


def field_of(plan: Plan) -> SignalField:
    """The plan's field, made once and dropped with the plan."""
    if plan not in _fields:
        _fields[plan] = SignalField(plan)
    return _fields[plan]


def _basis(plan: Plan, equipment: Equipment) -> list[str]:
    """What the levels rest on, and how far they can be trusted."""
    if plan.question.equipment is None:
        return [
            say(
                "The plan has no equipment, so its range is taken to end at {dbm:g} dBm. "
                "For real levels, plan with equipment ({@equipment}).",
                dbm=equipment.least_signal_dbm,
            )
        ]
    if equipment.error_db is None:
        notes: list[str] = [say("These levels are estimates. Uncalibrated, they may be 10 to 20 dB off.")]
    else:
        notes = [say("These levels are calibrated estimates, typically {db:.1f} dB off.", db=equipment.error_db)]
    if not plan.question.by_link_budget:
        notes.append(say("They come from the equipment, while the plan's shares come from its range."))
    return notes


def _far_towers(plan: Plan, longest_m: float) -> list[Station]:
    """The listed towers that the plan leaves out, though they are within the longest path of its land or people."""
    near = plan.question.existing
    if near is None or near.whole is None:
        return []
    given = near.given
    rows = np.setdiff1d(rows_near(plan.region, replace(plan.question, existing=given), longest_m), near.rows)
    numbers = itertools.count(max(station.id for station in plan.stations) + 1)
    return [
        Station(number, given.names[row] or f"Station {number}", x, y, (tower_label(row),))
        for number, row, (x, y) in zip(numbers, rows.tolist(), given.places[rows].tolist(), strict=False)
    ]
