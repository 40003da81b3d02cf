"""What each input is called at each edge: a flag in the shell, a keyword in Python and a control on a page."""

from dataclasses import dataclass

from erbcore.language.catalogues import marked


@dataclass(frozen=True)
class Input:
    """Its flag is its name in the table, and so is its keyword unless another is given."""

    label: str
    keyword: str | None = None


INPUTS = {
    "stations": Input(marked("Number of stations")),
    "range": Input(marked("Range (m)")),
    "add": Input(marked("New stations")),
    "target": Input(marked("Share to cover (%)")),
    "capacity": Input(marked("Most people for one station")),
    "apart": Input(marked("Separations")),
    "needs": Input(marked("Channels for each station")),
    "erlangs-per-person": Input(marked("Erlangs for each person")),
    "blocking": Input(marked("Calls blocked (%)")),
    "weight": Input(marked("Column with the number of people")),
    "existing": Input(marked("Towers that exist")),
    "skip-islands": Input(marked("Leave out islands under (km²)")),
    "exclude": Input(marked("Land to leave out")),
    "sites": Input(marked("Sites that may be built on")),
    "demand": Input(marked("People, as points or areas")),
    "equipment": Input(marked("Signal")),
    "terrain": Input(marked("Elevation")),
    "language": Input(marked("Language")),
    "method": Input(marked("Method")),
    "points": Input(marked("Sample points")),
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


def flag(name: str, value: str) -> str:
    return f"--{name} {value}".strip()


def keyword(name: str, value: str) -> str:
    return f"{INPUTS[name].keyword or name.replace('-', '_')}=" + (f'"{value}"' if value else "")
