"""How much a file may hold. docs/formats.md lists these."""

from erbcore.language.message import say
from erbcore.model.errors import InputError

MEGABYTE = 1_000_000
FILE_MB = 250
UNPACKED_MB = 1000
ZIP_MEMBERS = 5000
ZIP_DEPTH = 3
NESTING = 64
VERTICES = 5_000_000
ROWS = 1_000_000
COLUMNS = 2000
CELLS = 100_000_000
SCANNED_ROWS = 20_000_000
WORKBOOK_MEMORY_MB = 1000
WORKBOOK_TEXT_MB = 100
RASTER_WINDOW = 1_000_000_000
POPULATION_POINTS = 250_000
RASTER_SIDE = 2_000_000
RASTER_BLOCK_MB = 256
READ_SECONDS = 120
READ_WHOLE_MB = 40
"""No limit: beyond it, the shapes of a file of areas are read only as they are chosen."""


def check_size(size: int, name: str) -> None:
    if size > FILE_MB * MEGABYTE:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} MB. Zip it, or export only the part that you need.",
                name=name,
                limit=FILE_MB,
            )
        )


def check_unpacked(size: int, name: str) -> None:
    if size > UNPACKED_MB * MEGABYTE:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} MB when unpacked. Zip only the boundary's own files.",
                name=name,
                limit=UNPACKED_MB,
            )
        )


def check_zip_members(count: int, name: str) -> None:
    if count > ZIP_MEMBERS:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} files in a zip. Zip only the boundary's own files.",
                name=name,
                limit=ZIP_MEMBERS,
            )
        )


def check_zip_depth(depth: int, name: str) -> None:
    if depth > ZIP_DEPTH:
        raise InputError(
            say("{name} is over the limit of {limit:,} zips within zips. Unpack it first.", name=name, limit=ZIP_DEPTH)
        )


def check_vertices(count: float, name: str) -> None:
    if count > VERTICES:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} vertices. "
                "Simplify it in a GIS program, or export only the municipality.",
                name=name,
                limit=VERTICES,
            )
        )


def check_kept_vertices(count: int, name: str) -> None:
    if count > VERTICES:
        raise InputError(
            say(
                "The areas taken from {name} are over the limit of {limit:,} vertices. "
                "Pick one municipality ({@where}), or simplify them in a GIS program.",
                name=name,
                limit=VERTICES,
            )
        )


def check_shape(count: int) -> None:
    if count > VERTICES:
        raise InputError(
            say(
                "A shape is over the limit of {limit:,} vertices. "
                "Simplify it in a GIS program, or export only the municipality.",
                limit=VERTICES,
            )
        )


def check_elements(count: int, name: str) -> None:
    if count > VERTICES:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} XML elements. Export only the part that you need.",
                name=name,
                limit=VERTICES,
            )
        )


def check_rows(count: int, name: str) -> None:
    if count > ROWS:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} rows. Keep only the rows in or near the municipality.",
                name=name,
                limit=ROWS,
            )
        )


def check_scanned_rows(count: int, name: str) -> None:
    if count > SCANNED_ROWS:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} rows to look through. Export only one state or region.",
                name=name,
                limit=SCANNED_ROWS,
            )
        )


def check_cells(count: int, name: str) -> None:
    if count > CELLS:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} cells. Keep only the rows and columns that you need.",
                name=name,
                limit=CELLS,
            )
        )


def check_columns(count: int, name: str) -> None:
    if count > COLUMNS:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} columns. Keep only the columns that you need.",
                name=name,
                limit=COLUMNS,
            )
        )


def check_nesting(depth: int, name: str) -> None:
    if depth > NESTING:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} levels of nesting. "
                "No map file is nested so deep: export it again.",
                name=name,
                limit=NESTING,
            )
        )


def check_raster_side(cells: int, name: str) -> None:
    if cells > RASTER_SIDE:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} cells a side. Clip it to the municipality in a GIS program.",
                name=name,
                limit=RASTER_SIDE,
            )
        )


def check_raster_window(cells: int, name: str) -> None:
    if cells > RASTER_WINDOW:
        raise InputError(
            say(
                "{name} is over the limit of {limit:,} cells around the boundary. Use a coarser grid.",
                name=name,
                limit=RASTER_WINDOW,
            )
        )


def check_raster_block(size: int, name: str) -> None:
    if size > RASTER_BLOCK_MB * MEGABYTE:
        raise InputError(
            say(
                "{name} is stored in blocks over the limit of {limit:,} MB. "
                "Clip it to the municipality, or export it as a tiled GeoTIFF.",
                name=name,
                limit=RASTER_BLOCK_MB,
            )
        )
