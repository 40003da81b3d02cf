"""The files behind a town's lists, each with the choices made about it, and the lists that they give together."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import shapely

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.drive_test import DriveTest
from erbcore.model.equipment import Equipment
from erbcore.model.errors import ErbError, InputError
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.region import Region
from erbcore.model.terrain import Terrain
from erbcore.readers.elevation.terrain import joined_terrain
from erbcore.readers.lists.building import access_from, fibre_from, required_from
from erbcore.readers.lists.drive_tests import drive_test_from, joined_drive_tests
from erbcore.readers.lists.existing import existing_from, joined_existing
from erbcore.readers.lists.points import SiteColumns, demand_from, sites_from
from erbcore.readers.lists.several_files import joined_demand, joined_sites, matching
from erbcore.readers.point_upload import PointChoice, PointReading, read_points
from erbcore.readers.tables.columns import names_an_operator, people_column
from erbcore.readers.tables.measures import HEIGHT, POWER, RANGE, with_unit
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.upload import Files, is_part_of_a_set, run_on_upload
from erbcore.work.building_lists import BuildingKind, BuildingList, joined_access, joined_fibre, joined_required

Kind: TypeAlias = Literal["existing", "demand", "sites", "terrain", "exclude", "rules", "measured"] | BuildingKind
"""Which list a file belongs to. The first four, and those for building, are named as in a question."""
Listed: TypeAlias = ExistingStations | Demand | Sites | Terrain | DriveTest | BuildingList

LISTS: tuple[Kind, ...] = ("existing", "demand", "sites", "terrain")
SITE_MEASURES = {"range": RANGE, "power": POWER, "height": HEIGHT}
_OF_POINTS: tuple[Kind, ...] = ("existing", "sites", "measured", "fibre", "must_serve")


@dataclass(frozen=True)
class Columns:
    """Which rows and columns of a file count. `values` are those to keep, of the column `keep_by`."""

    operator: str | None = None
    generation: str | None = None
    own_radios: bool = False
    keep_by: str | None = None
    values: tuple[str, ...] = ()
    weight: str | None = None
    inside: bool = False
    cost: str | None = None
    range: str | None = None
    range_unit: str | None = None
    power: str | None = None
    power_unit: str | None = None
    height: str | None = None
    height_unit: str | None = None


@dataclass(frozen=True)
class ListFile:
    """An upload as it was read, or else a list that came `ready` with a plan or a download.

    `data` is kept only while the file may have to be read again. `problem` says why its rows are not in use.
    """

    kind: Kind
    name: str
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    data: Files = field(default_factory=dict, compare=False)
    layout: PointChoice = field(default_factory=PointChoice)
    reading: PointReading = field(default_factory=PointReading)
    columns: Columns = field(default_factory=Columns)
    ready: Listed | None = None
    problem: str = ""

    @property
    def is_in_use(self) -> bool:
        return not self.problem and (self.ready is not None or self.reading.located is not None)


def read_again(file: ListFile, region: Region) -> ListFile:
    """The file as its `layout` reads it. Choices of columns start afresh, from a guess where there is one."""
    try:
        reading = run_on_upload(read_points, file.data, region, file.layout, file.kind in _OF_POINTS)
    except ErbError as error:
        reading = replace(file.reading, located=None, problem=error.message)
    weight = people_column(reading.located.numeric_columns) if reading.located and file.kind == "demand" else None
    may_read_again = reading.has_choices or any(map(is_part_of_a_set, file.data))
    data = file.data if may_read_again else {}
    return replace(file, data=data, reading=reading, columns=Columns(weight=weight), problem="")


def operator_column(rows: Located) -> str | None:
    return next(filter(names_an_operator, rows.filter_columns), None)


def lacks_unit(rows: Located, column: str, measure: str) -> bool:
    return not SITE_MEASURES[measure].is_named_in(rows.table[column])


def list_from(
    files: Sequence[ListFile], region: Region, equipment: Equipment | None
) -> tuple[Listed | None, list[ListFile]]:
    """The list that files of one kind give together, and those files, each with any problem that keeps it out."""
    parts: list[Any] = []
    checked = []
    for file in files:
        part = file.ready
        problem = ""
        try:
            if rows := file.reading.located:
                part = _list_in(file, replace(rows, file=file.name if len(files) > 1 else ""), region, equipment)
            if isinstance(part, Sites) and parts:
                _check_alike(part, parts[0])
        except ErbError as error:
            part = None
            problem = error.message
        parts += [] if part is None else [part]
        checked.append(replace(file, problem=problem))
    if len(parts) < 2:
        return next(iter(parts), None), checked
    joins: dict[Kind, Callable[[], Listed]] = {
        "existing": lambda: joined_existing(parts, region),
        "demand": lambda: joined_demand(parts),
        "sites": lambda: joined_sites(parts),
        "measured": lambda: joined_drive_tests(parts),
        "terrain": lambda: joined_terrain(parts, region),
        "access": lambda: joined_access(parts),
        "fibre": lambda: joined_fibre(parts),
        "must_serve": lambda: joined_required(parts),
    }
    return joins[files[0].kind](), checked


def _list_in(file: ListFile, rows: Located, region: Region, equipment: Equipment | None) -> Listed:
    chosen = file.columns
    if file.kind == "demand":
        return demand_from([rows], region, chosen.weight, inside=chosen.inside)
    if file.kind == "measured":
        return drive_test_from([rows], region)
    if file.kind == "access":
        return access_from([rows], region)
    if file.kind == "fibre":
        return fibre_from([rows], region)
    if file.kind == "must_serve":
        return required_from([rows])
    if file.kind == "sites":
        measured = {measure: _with_its_unit(rows, chosen, measure) for measure in SITE_MEASURES}
        return sites_from([rows], region, SiteColumns(cost=chosen.cost, **measured), equipment)
    conditions = {chosen.keep_by: chosen.values} if chosen.keep_by and chosen.values else {}
    return existing_from(matching([rows], conditions), region, chosen.own_radios, chosen.operator, chosen.generation)


def _with_its_unit(rows: Located, chosen: Columns, measure: str) -> str | None:
    """A column that names no unit is not used until the person gives one."""
    column = getattr(chosen, measure)
    if column is None or not lacks_unit(rows, column, measure):
        return column
    unit = getattr(chosen, f"{measure}_unit")
    return unit and with_unit(column, unit)


def _check_alike(sites: Sites, first: Sites) -> None:
    if any((getattr(sites, name) is None) != (getattr(first, name) is None) for name in ("costs", "ranges", "masts")):
        raise InputError(
            say("The files of sites must all give a cost, a range or a height, or none may. Choose the same columns.")
        )


def zone_of(file: ListFile) -> shapely.Geometry:
    """The land that a file leaves out."""
    shapes = file.reading.located.shapes if file.reading.located else np.empty(0, dtype=object)
    if len(shapes) and not shapely.area(shapes).any():
        raise InputError(say("This file holds no areas. Upload polygons of the land to leave out."))
    return shapely.GeometryCollection([earth.repaired(shape) for shape in shapes])
