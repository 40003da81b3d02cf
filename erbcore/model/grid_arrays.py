"""An array with a value for each cell of a grid. A large one lies in a temporary file, and is worked on in bands."""

import mmap
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from erbcore.language.message import say
from erbcore.model.errors import ErbError

MOST_IN_MEMORY = 6_600_000
CELLS_IN_A_BAND = 1_500_000


class Band(NamedTuple):
    """Some `rows` of a grid, and the same `with_rim`. `own` finds the first among the second."""

    rows: slice
    with_rim: slice
    own: slice


def filled_array(shape: tuple[int, int], value: float, dtype: DTypeLike = np.float32) -> np.ndarray:
    if shape[0] * shape[1] <= MOST_IN_MEMORY:
        return np.full(shape, value, dtype)
    row = np.full(shape[1], value, dtype).tobytes()
    try:
        with tempfile.TemporaryFile() as file:
            # Written in full, since a disk that filled up later would end the process.
            file.writelines([row] * shape[0])
            file.flush()
            return np.ndarray(shape, dtype, buffer=mmap.mmap(file.fileno(), 0))
    except OSError as error:
        raise ErbError(
            say(
                "The elevation needs {size:,.0f} MB in the temporary folder, and could not be written ({reason}). "
                "Make room there, or name another folder in TMPDIR.",
                size=len(row) * shape[0] / 1e6,
                reason=error.strerror or str(error),
            )
        ) from None


def is_on_disk(array: np.ndarray) -> bool:
    return isinstance(array.base, mmap.mmap)


def let_go(*arrays: np.ndarray) -> None:
    """Gives back the memory of what was read from disk. It is read again when it is next needed."""
    for array in arrays:
        if isinstance(array.base, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            array.base.madvise(mmap.MADV_DONTNEED)


def bands_of(*arrays: np.ndarray, rim: int = 0) -> Iterator[Band]:
    """From north to south, for arrays of one shape; each is let go in turn. A small array is a single band."""
    rows, columns = arrays[0].shape
    step = rows if rows * columns <= MOST_IN_MEMORY else max(1, CELLS_IN_A_BAND // columns)
    for first in range(0, rows, step):
        end = min(first + step, rows)
        top = max(0, first - rim)
        yield Band(slice(first, end), slice(top, min(end + rim, rows)), slice(first - top, end - top))
        let_go(*arrays)
