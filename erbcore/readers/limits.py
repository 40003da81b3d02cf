"""How much a file may hold. docs/input.md lists the chief limits."""

from erbcore.language.catalogues import marked
from erbcore.language.message import say_marked
from erbcore.model.errors import InputError

MEGABYTE = 1_000_000
FILE_MB = 250
UNPACKED_MB = 1000
# For an official list, of which only a digest is ever held.
STREAMED_MB = 5000
ZIP_MEMBERS = 5000
ZIP_DEPTH = 3
NESTING = 64
VERTICES = 5_000_000
ROWS = 1_000_000
COLUMNS = 2000
CELLS = 100_000_000
SCANNED_ROWS = 20_000_000
RASTER_WINDOW = 1_000_000_000
POPULATION_POINTS = 250_000
LEAST_MEMORY_MB = 500
MEMORY_PER_BYTE = 200
MOST_MEMORY_MB = 4000
READ_SECONDS = 120
# Nothing is refused by this one: in a larger file of areas, shapes are read only as they are chosen.
READ_WHOLE_MB = 40


def in_force() -> dict[str, int]:
    """Every limit by its name, for a child process to apply."""
    return {name: value for name, value in globals().items() if name.isupper()}


def memory_mb(size: int) -> int:
    """The megabytes of memory allowed for reading a file of `size` bytes."""
    return min(LEAST_MEMORY_MB + MEMORY_PER_BYTE * size // MEGABYTE, MOST_MEMORY_MB)


def _check(count: float, limit: int, template: str, name: str = "") -> None:
    if count > limit:
        raise InputError(say_marked(template, name=name, limit=limit))


def check_size(size: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} MB. Zip it, or export only the part that you need.")
    _check(size / MEGABYTE, FILE_MB, refusal, name)


def check_unpacked(size: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} MB when unpacked. Zip only the boundary's own files.")
    _check(size / MEGABYTE, UNPACKED_MB, refusal, name)


def check_zip_members(count: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} files in a zip. Zip only the boundary's own files.")
    _check(count, ZIP_MEMBERS, refusal, name)


def check_zip_depth(depth: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} zips within zips. Unpack it first.")
    _check(depth, ZIP_DEPTH, refusal, name)


def check_vertices(count: float, name: str) -> None:
    refusal = marked(
        "{name} is over the limit of {limit:,} vertices. Simplify it in a GIS program, or export only the municipality."
    )
    _check(count, VERTICES, refusal, name)


def check_kept_vertices(count: int, name: str) -> None:
    refusal = marked(
        "The areas taken from {name} are over the limit of {limit:,} vertices. "
        "Pick one municipality ({@where}), or simplify them in a GIS program."
    )
    _check(count, VERTICES, refusal, name)


def check_shape(count: int) -> None:
    refusal = marked(
        "A shape is over the limit of {limit:,} vertices. "
        "Simplify it in a GIS program, or export only the municipality."
    )
    _check(count, VERTICES, refusal)


def check_elements(count: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} XML elements. Export only the part that you need.")
    _check(count, VERTICES, refusal, name)


def check_rows(count: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} rows. Keep only the rows in or near the municipality.")
    _check(count, ROWS, refusal, name)


def check_scanned_rows(count: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} rows to look through. Export only one state or region.")
    _check(count, SCANNED_ROWS, refusal, name)


def check_cells(count: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} cells. Keep only the rows and columns that you need.")
    _check(count, CELLS, refusal, name)


def check_columns(count: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} columns. Keep only the columns that you need.")
    _check(count, COLUMNS, refusal, name)


def check_nesting(depth: int, name: str) -> None:
    refusal = marked(
        "{name} is over the limit of {limit:,} levels of nesting. No map file is nested so deep: export it again."
    )
    _check(depth, NESTING, refusal, name)


def check_raster_window(cells: int, name: str) -> None:
    refusal = marked("{name} is over the limit of {limit:,} cells around the boundary. Use a coarser grid.")
    _check(cells, RASTER_WINDOW, refusal, name)
