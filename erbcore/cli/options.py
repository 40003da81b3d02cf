"""The groups of options that the commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, make_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from erbcore.language.catalogues import decimal_mark
from erbcore.language.inputs import NUMBERS, QUESTION_FIELDS
from erbcore.language.voice import current_voice, switch_language
from erbcore.model import kind
from erbcore.model.speech import chosen_language

_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")


def _option(panel: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


def number(written: str) -> float:
    """Read a typed number. Where the decimal mark is a comma, a point also does, unless it can mark thousands."""
    if decimal_mark(current_voice().language) == "," and ("," in written or _THOUSANDS.fullmatch(written)):
        written = written.replace(".", "").replace(",", ".")
    return float(written)


def _number(panel: str, name: str) -> Any:
    """The option for a number that `language/inputs.py` declares."""
    declared = NUMBERS[name]
    parser = number if declared.unit else None
    return typer.Option(help=declared.help, metavar=declared.unit.upper() or "N", rich_help_panel=panel, parser=parser)


def _set_language(language: str | None) -> None:
    if language is not None:
        switch_language(chosen_language(language))


def _switch(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text, rich_help_panel="Reading")


_Files = list[Path] | None
Planar = Annotated[bool, _switch("--planar", "A plane with no unit.")]
PointsCrs = Annotated[str | None, _option("Reading", "For files of points that state none.", "CRS")]
PointsColumns = Annotated[
    str | None, _option("Reading", "The columns of longitude and latitude, by heading or number.", "X,Y")
]
Terrain = Annotated[_Files, _option("Reading", "Elevation, or the word download. Repeatable.", "FILE")]


@dataclass(frozen=True)
class ReadingOptions:
    where: Annotated[list[str] | None, _option("Reading", "Keep matching features. Repeatable.", "COLUMN=VALUE")] = None
    layer: Annotated[str | None, _option("Reading", "The layer that holds the boundary.", "NAME")] = None
    crs: Annotated[str | None, _option("Reading", "The boundary's coordinate system: EPSG:31983, say.")] = None
    planar: Planar = False
    skip_islands: Annotated[float | None, _number("Reading", "skip-islands")] = None
    exclude: Annotated[_Files, _option("Reading", "Leave out this file's polygons. Repeatable.", "FILE")] = None
    existing: Annotated[_Files, _option("Reading", "Built stations, or the word download. Repeatable.", "FILE")] = None
    operator: Annotated[str | None, _option("Reading", "Only this operator's towers.", "NAME")] = None
    generation: Annotated[str | None, _option("Reading", "Only towers of this generation or later.", "4G")] = None
    renew: Annotated[bool, _switch("--renew", "Download the towers again, even if they are kept.")] = False
    own_radios: Annotated[bool, _switch("--own-radios", "Each tower has the sectors that its list gives.")] = False
    sites: Annotated[_Files, _option("Reading", "Candidate sites. Repeatable.", "FILE")] = None
    cost: Annotated[str | None, _option("Reading", "Each site's cost.", "COLUMN")] = None
    site_range: Annotated[str | None, _option("Reading", "Each site's range: metres, or COLUMN:km.", "COLUMN")] = None
    site_power: Annotated[str | None, _option("Reading", "Each site's power: dBm, or COLUMN:W.", "COLUMN")] = None
    site_height: Annotated[
        str | None, _option("Reading", "Each site's mast height: metres, or COLUMN:ft.", "COLUMN")
    ] = None
    demand: Annotated[_Files, _option("Reading", "People or roads, or download for homes. Repeatable.", "FILE")] = None
    weight: Annotated[str | None, _option("Reading", "The number of people in each row.", "COLUMN")] = None
    demand_inside: Annotated[bool, _switch("--demand-inside", "Count only people inside the boundary.")] = False
    points_where: Annotated[
        list[str] | None, _option("Reading", "Keep matching stations, sites and people. Repeatable.", "COLUMN=VALUE")
    ] = None
    points_crs: PointsCrs = None
    points_columns: PointsColumns = None
    equipment: Annotated[Path | None, _option("Reading", "A link budget, as JSON.", "FILE")] = None
    terrain: Terrain = None


def _question_number(flag: str) -> Any:
    return _number("Building" if flag in ("budget", "access-m", "hops") else "Question", flag)


_QuestionNumbers: Any = make_dataclass(
    "_QuestionNumbers",
    [
        (name, Annotated[(float if NUMBERS[flag].unit else int) | None, _question_number(flag)], None)
        for name, flag in QUESTION_FIELDS.items()
    ],
    frozen=True,
)


@dataclass(frozen=True)
class QuestionOptions(_QuestionNumbers):
    rules: Annotated[Path | None, _option("Question", "Rules on where stations stand, as JSON.", "FILE")] = None
    placement: Annotated[kind.Placement, _option("Question", "Where new stations may stand.")] = "inside"
    backup: Annotated[
        bool, typer.Option("--backup", help="A place counts only if two stations serve it.", rich_help_panel="Building")
    ] = False


@dataclass(frozen=True)
class BuildingOptions:
    types: Annotated[Path | None, _option("Building", "Towers that may be built: name, mast_m, cost.", "FILE")] = None
    access: Annotated[_Files, _option("Building", "Roads to build near, or addresses, or none.", "FILE")] = None
    fibre: Annotated[_Files, _option("Building", "Points to link to, or existing. Repeatable.", "FILE")] = None
    must_serve: Annotated[_Files, _option("Building", "Places, or schools, or health. Repeatable.", "FILE")] = None


@dataclass(frozen=True)
class _EffortOptions:
    effort: Annotated[kind.Effort, _option("Search", "A fixed amount of work.")] = "balanced"
    time_limit: Annotated[float | None, _number("Search", "time-limit")] = None
    seed: Annotated[int, _number("Search", "seed")] = 0
    threads: Annotated[int | None, _number("Search", "threads")] = None


@dataclass(frozen=True)
class ChannelOptions(_EffortOptions):
    apart: Annotated[
        list[str] | None,
        _option("Question", "Channels nearer than METRES differ by at least GAP. Repeatable.", "GAP:METRES"),
    ] = None
    needs: Annotated[str | None, _option("Question", "Each station's number of channels.", "COLUMN")] = None
    erlangs_per_person: Annotated[float | None, _number("Question", "erlangs-per-person")] = None
    blocking: Annotated[float | None, _number("Question", "blocking")] = None
    weight: Annotated[str | None, _option("Reading", "The people at each station.", "COLUMN")] = None
    planar: Planar = False
    points_crs: PointsCrs = None
    points_columns: PointsColumns = None


@dataclass(frozen=True)
class SearchOptions(_EffortOptions):
    method: Annotated[kind.Method, _option("Search", "Ours, or the one published.")] = "tuned"
    points: Annotated[int | None, _number("Search", "points")] = None
    sampling: Annotated[kind.Sampling, _option("Search", "How those points are laid out.")] = "grid"


Language = Annotated[
    str | None,
    typer.Option(
        metavar="en|pt",
        help="Of all that is printed or written.",
        rich_help_panel="Output",
        callback=_set_language,
        is_eager=True,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.", rich_help_panel="Output")]
Out = Annotated[_Files, _option("Output", "Write a file, in its ending's format. Repeatable.", "FILE")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Lets a command take a group as one parameter, while typer sees each of its options."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (inspect.signature(groups[name]).parameters.values() if name in groups else [own[name]])
    ]

    @functools.wraps(command)
    def regrouped(**values: Any) -> None:
        built = {name: group(**{f.name: values.pop(f.name) for f in fields(group)}) for name, group in groups.items()}
        command(**values, **built)

    vars(regrouped)["__signature__"] = inspect.Signature(flat)
    regrouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return regrouped
