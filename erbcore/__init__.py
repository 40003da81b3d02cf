"""ERB Planner: where radio base stations should stand to cover a region.

Only the names here are public (see docs/python.md). They load on first use, so that reading a file does not
wait for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from erbcore.api import assign_channels, calibrate, curve, measure_on_terrain, radius_curve, signal_at, solve
    from erbcore.model.drive_test import DriveTest
    from erbcore.model.equipment import Equipment
    from erbcore.model.errors import ErbError, InfeasibleError, InputError
    from erbcore.model.plan import Plan
    from erbcore.model.points import Demand, ExistingStations, Sites
    from erbcore.model.region import Region
    from erbcore.model.rules import Rules
    from erbcore.model.signal_levels import Calibration
    from erbcore.model.station import Station
    from erbcore.model.terrain import Terrain
    from erbcore.model.traffic import Channels
    from erbcore.outputs.formats import save, save_signal
    from erbcore.planning.run import Progress
    from erbcore.radio.link import least_power_dbm, signal_range, validity_warnings
    from erbcore.readers.boundary import read_region
    from erbcore.readers.elevation.terrain import read_terrain
    from erbcore.readers.exclusion import leave_out
    from erbcore.readers.lists.drive_tests import read_drive_test
    from erbcore.readers.lists.points import read_demand, read_existing, read_sites
    from erbcore.readers.rules import read_rules
    from erbcore.readers.samples import sample_region
    from erbcore.readers.scenario import read_scenario

__all__ = [
    "Calibration",
    "Channels",
    "Demand",
    "DriveTest",
    "Equipment",
    "ErbError",
    "ExistingStations",
    "InfeasibleError",
    "InputError",
    "Plan",
    "Progress",
    "Region",
    "Rules",
    "Sites",
    "Station",
    "Terrain",
    "assign_channels",
    "calibrate",
    "curve",
    "least_power_dbm",
    "leave_out",
    "measure_on_terrain",
    "radius_curve",
    "read_demand",
    "read_drive_test",
    "read_existing",
    "read_region",
    "read_rules",
    "read_scenario",
    "read_sites",
    "read_terrain",
    "sample_region",
    "save",
    "save_signal",
    "signal_at",
    "signal_range",
    "solve",
    "validity_warnings",
]

_HOMES = {
    "model.errors": ("ErbError", "InfeasibleError", "InputError"),
    "model.plan": ("Plan",),
    "model.station": ("Station",),
    "model.region": ("Region",),
    "api": ("assign_channels", "calibrate", "curve", "measure_on_terrain", "radius_curve", "signal_at", "solve"),
    "model.drive_test": ("DriveTest",),
    "model.signal_levels": ("Calibration",),
    "readers.lists.drive_tests": ("read_drive_test",),
    "planning.run": ("Progress",),
    "readers.boundary": ("read_region",),
    "model.points": ("Demand", "ExistingStations", "Sites"),
    "readers.exclusion": ("leave_out",),
    "readers.lists.points": ("read_demand", "read_existing", "read_sites"),
    "model.rules": ("Rules",),
    "readers.rules": ("read_rules",),
    "outputs.formats": ("save", "save_signal"),
    "readers.scenario": ("read_scenario",),
    "model.equipment": ("Equipment",),
    "radio.link": ("least_power_dbm", "signal_range", "validity_warnings"),
    "model.terrain": ("Terrain",),
    "readers.elevation.terrain": ("read_terrain",),
    "model.traffic": ("Channels",),
    "readers.samples": ("sample_region",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
