"""Every input, declared once: its words at each edge and, for a number, its unit and limits.

The key of an input is its flag in the shell. In Python it is a keyword, and on a page a control with a label.
"""

import math
from dataclasses import KW_ONLY, dataclass

from erbcore.language.catalogues import marked


@dataclass(frozen=True)
class Input:
    """An input's label on a page, and its keyword in Python if that differs from its flag."""

    label: str = ""
    keyword: str | None = None


@dataclass(frozen=True)
class Number(Input):
    """A numeric input. One without a `unit` is a whole number, from `least` to `most`.

    One with a unit must be above 0, and only the pages hold it to `least` and `most`.
    A wrong value is refused in a sentence that starts with `subject`, or else in the words of `refusal`.
    """

    _: KW_ONLY
    help: str
    unit: str = ""
    least: float = 0
    most: float = math.inf
    subject: str = ""
    refusal: str = ""


# Each is a field of `Question`. Its check, its option, its place in a scenario and in a fingerprint follow from here.
QUESTION_NUMBERS = {
    "stations": Number(
        marked("Number of stations"),
        subject=marked("The number of stations"),
        help="How many stations, existing ones included.",
        least=1,
        most=5000,
    ),
    "add": Number(
        marked("New stations"),
        subject=marked("The number of stations to add"),
        help="How many new stations. 0 only measures.",
        most=5000,
    ),
    "target": Number(
        marked("Share to cover (%)"),
        refusal=marked("The target ({@target}) must be a percentage above 0 and up to 100, not {value!r}."),
        help="The share of people, or land, to cover.",
        unit="percent",
        least=0.01,
        most=100,
    ),
    "range": Number(
        marked("Range (m)"),
        subject=marked("The range"),
        help="How far one station reaches.",
        unit=marked("metres"),
        least=1,
        most=5_000_000,
    ),
    "capacity": Number(
        marked("Most people for one station"),
        subject=marked("The capacity"),
        help="The most that one station serves.",
        unit=marked("people"),
        least=1,
        most=1e9,
    ),
    "budget": Number(
        marked("Budget"),
        refusal=marked("The budget ({@budget}) must be an amount of money above 0, not {value!r}."),
        help="The money to spend. It needs costs.",
        unit="amount",
        least=1,
        most=1e13,
    ),
    "access-m": Number(
        marked("Farthest from a road or address (m)"),
        subject=marked("The distance from a way of access"),
        help="How far from a way of access a station may stand. Default: 300.",
        unit=marked("metres"),
        least=1,
        most=50_000,
    ),
    "hops": Number(
        marked("Most links to the fibre"),
        subject=marked("The number of links to the fibre"),
        help="The most links from a station to the fibre. Default: 3.",
        least=1,
        most=10,
    ),
}
QUESTION_FIELDS = {flag.replace("-", "_"): flag for flag in QUESTION_NUMBERS}
"""The flag of each of those fields."""

NUMBERS = QUESTION_NUMBERS | {
    "time-limit": Number(
        subject=marked("The time limit"), help="Search for this long instead.", unit=marked("seconds")
    ),
    "seed": Number(subject=marked("The seed"), help="The same seed and effort give the same plan.", most=2**63 - 1),
    "threads": Number(subject=marked("The number of threads"), help="Default: all cores.", least=1, most=1024),
    "points": Number(
        marked("Sample points"),
        subject=marked("The number of points"),
        help="Sample points of the paper's method.",
        least=1,
        most=1_000_000,
    ),
    "skip-islands": Number(
        marked("Leave out islands under (km²)"), help="Leave out separate parts under this area.", unit="km2", most=1e7
    ),
    "erlangs-per-person": Number(
        marked("Erlangs for each person"), help="Traffic, to work out the needs.", unit="E", least=1e-6, most=10
    ),
    "blocking": Number(
        marked("Calls blocked (%)"), help="The calls that may be lost. Default: 2.", unit="percent", least=1e-3, most=99
    ),
}

INPUTS: dict[str, Input] = {
    **NUMBERS,
    "apart": Input(marked("Separations")),
    "needs": Input(marked("Channels for each station")),
    "weight": Input(marked("Column with the number of people")),
    "existing": Input(marked("Towers that exist")),
    "operator": Input(marked("Operator")),
    "generation": Input(marked("Generation")),
    "renew": Input(marked("Renew the list")),
    "own-radios": Input(marked("Use each tower's own radios")),
    "measured": Input(marked("Drive test")),
    "link-budget": Input(marked("Measure by the link budget")),
    "cell": Input(marked("Width of a cell")),
    "exclude": Input(marked("Land to leave out")),
    "sites": Input(marked("Sites that may be built on")),
    "demand": Input(marked("People, or roads to cover")),
    "types": Input(marked("Types of tower")),
    "access": Input(marked("Only where one can build")),
    "fibre": Input(marked("Fibre points")),
    "backup": Input(marked("Any one tower may fail")),
    "must-serve": Input(marked("Places that must be served")),
    "equipment": Input(marked("Signal")),
    "terrain": Input(marked("Elevation")),
    "language": Input(marked("Language")),
    "method": Input(marked("Method")),
    "sampling": Input(marked("Points lie")),
    "where": Input(marked("Choose an area")),
    "planar": Input(marked("A bare plane")),
    "layer": Input(marked("Layer")),
    "crs": Input(marked("Coordinate system")),
    "points-crs": Input(marked("Coordinate system of this file"), "crs"),
    "points-columns": Input(marked("Columns with the position"), "columns"),
    "by": Input(marked("Column")),
    "scheduler": Input(marked("Dask scheduler")),
    "out": Input(marked("Share"), "path"),
}
