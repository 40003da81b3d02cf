"""How much a file may hold. docs/input.md lists these."""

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
READ_SECONDS = 120


def check(amount: float, limit: int, name: str, what: str, cure: str) -> None:
    if amount > limit:
        raise InputError(f"{name} is over the limit of {limit:,} {what}. {cure}")


def check_vertices(count: int, name: str) -> None:
    check(count, VERTICES, name, "vertices", "Simplify it in a GIS program, or export only the municipality.")


def check_rows(count: int, name: str) -> None:
    check(count, ROWS, name, "rows", "Keep only the rows in or near the municipality.")


def check_nesting(depth: int, name: str) -> None:
    check(depth, NESTING, name, "levels of nesting", "No map file is nested so deep: export it again.")
