"""The options that several commands share."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

from erbcore.model import question
from erbcore.model.errors import InputError


def _option(flag: str, panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel=panel)


Boundary = Annotated[Path, typer.Argument(metavar="BOUNDARY", help="The file with the municipality's area.")]

Where = Annotated[
    list[str] | None, _option("--where", "Reading", "Keep matching features. Repeatable.", "COLUMN=VALUE")
]
Layer = Annotated[str | None, _option("--layer", "Reading", "The layer that holds the boundary.", "NAME")]
Crs = Annotated[str | None, _option("--crs", "Reading", "The boundary's coordinate system: EPSG:31983, say.", "CRS")]
Planar = Annotated[bool, _option("--planar", "Reading", "Coordinates are a plane with no unit.")]
Sites = Annotated[Path | None, _option("--sites", "Reading", "Candidate sites.", "FILE")]
Cost = Annotated[str | None, _option("--cost", "Reading", "The column with each site's cost.", "COLUMN")]
Demand = Annotated[Path | None, _option("--demand", "Reading", "People, as points or polygons.", "FILE")]
Weight = Annotated[str | None, _option("--weight", "Reading", "The column with the number of people.", "COLUMN")]
PointsCrs = Annotated[str | None, _option("--points-crs", "Reading", "For sites and people that state none.", "CRS")]

Stations = Annotated[int | None, _option("--stations", "Question", "How many stations, existing ones included.", "N")]
Range = Annotated[float | None, _option("--range", "Question", "How far one station reaches.", "METRES")]
Rules = Annotated[Path | None, _option("--rules", "Question", "Rules on where stations stand, as JSON.", "FILE")]
Placement = Annotated[
    question.Placement, _option("--placement", "Question", "Where stations may stand.", "inside|anywhere")
]

Effort = Annotated[question.Effort, _option("--effort", "Search", "A fixed amount of work.", "quick|balanced|thorough")]
TimeLimit = Annotated[float | None, _option("--time-limit", "Search", "Search for this long instead.", "SECONDS")]
Seed = Annotated[int, _option("--seed", "Search", "The same seed and effort give the same plan.", "N")]
Threads = Annotated[int | None, _option("--threads", "Search", "Default: all cores.", "N")]
Method = Annotated[question.Method, _option("--method", "Search", "Ours, or the one published.", "tuned|paper")]
Points = Annotated[
    int | None, _option("--points", "Search", "Sample points of the paper's method. Default: 6000.", "N")
]
Sampling = Annotated[question.Sampling, _option("--sampling", "Search", "How they are laid out.", "grid|random")]

Json = Annotated[bool, _option("--json", "Output", "Print one JSON value.")]
Out = Annotated[
    list[Path] | None, _option("--out", "Output", "Write a file, in its ending's format. Repeatable.", "FILE")
]


def conditions(where: list[str] | None) -> dict[str, list[str]]:
    from erbcore.readers.text import folded

    spelling: dict[str, str] = {}
    wanted = defaultdict(list)
    for condition in where or []:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where {condition} has no '='. Write it as COLUMN=VALUE, such as name=Niterói.")
        wanted[spelling.setdefault(folded(column), column.strip())].append(value)
    return dict(wanted)
