"""The columns of a Parquet file as Python values, in no more memory than the limits allow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from erbcore.language.message import say
from erbcore.model.arrays import Bools, Geometries
from erbcore.model.errors import InputError
from erbcore.readers import limits
from erbcore.readers.formats.binary.parquet_pages import page_sizes
from erbcore.readers.formats.candidate import Candidate

_BATCH_BYTES = 50_000_000
_FEW_BATCHES = 10_000
_BATCH_ROWS = 250_000
_WIDEST_NUMBER = 32


class Columns:
    def __init__(self, file: Candidate) -> None:
        self._file = file
        self._plain = plain = pq.ParquetFile(pa.BufferReader(file.data))
        self.metadata, self.schema = plain.metadata, plain.schema_arrow
        self.leaves = [plain.schema.column(k) for k in range(self.metadata.num_columns)]
        limits.check_columns(len(self.leaves), file.label)
        groups = [self.metadata.row_group(k) for k in range(self.metadata.num_row_groups)]
        self.rows = sum(group.num_rows for group in groups)
        if len({leaf.path for leaf in self.leaves}) < len(self.leaves):
            raise InputError(
                say("{file} has two columns of one name. Rename one, and export it again.", file=file.label)
            )
        self._chunks = {leaf.path: [group.column(k) for group in groups] for k, leaf in enumerate(self.leaves)}
        # The columns with one value in a row. Those within a structure are named as `outer.inner`.
        self.plain_paths = [k.path for k in self.leaves if not k.max_repetition_level and k.length <= _WIDEST_NUMBER]
        self._largest_page: dict[str, int] = {}
        self._sizes: dict[str, int] = {}

    def values(self, path: str, keep: Bools | None = None) -> Geometries:
        return np.concatenate([np.empty(0, dtype=object), *self.batches(path, keep)])

    def batches(self, path: str, keep: Bools | None = None) -> Iterator[Geometries]:
        first, size = 0, 0
        if path not in self.plain_paths:
            raise ValueError("not one value in a row")
        for array in self._arrays(path):
            while pa.types.is_struct(array.type):
                array = array.flatten()[0]
            first += len(array)
            if keep is not None:
                array = array.filter(keep[first - len(array) : first])
            self._sizes[path] = size = size + _size_in_full(array)
            limits.check_unpacked(sum(self._sizes.values()), self._file.label)
            yield _objects(array)

    def nested(self, name: str) -> Any:
        """A column of lists of numbers, whole."""
        for path in self._paths_within(name):
            if any(chunk.physical_type != "DOUBLE" for chunk in self._chunks[path]):
                raise ValueError("not coordinates")
            limits.check_vertices(sum(chunk.num_values for chunk in self._chunks[path]) // 2, self._file.label)
        return pa.concat_arrays(list(self._arrays(name)))

    def _paths_within(self, name: str) -> list[str]:
        return [path for path in self._chunks if path == name or path.startswith(f"{name}.")]

    def _reader_for(self, name: str) -> tuple[Any, int]:
        """And how many rows to take at once. A value can be as long as a page, and be repeated in every row."""
        safe_rows = max(1, _BATCH_BYTES // max(map(self._checked, self._paths_within(name))))
        chunks = self._chunks.get(name, [])
        if not chunks or chunks[0].physical_type != "BYTE_ARRAY":
            return self._plain, _BATCH_ROWS
        if self.rows <= safe_rows * _FEW_BATCHES or any("DELTA" in way for chunk in chunks for way in chunk.encodings):
            return self._plain, min(safe_rows, _BATCH_ROWS)
        # As a dictionary, a repeated value is held once.
        return pq.ParquetFile(pa.BufferReader(self._file.data), read_dictionary=[name]), _BATCH_ROWS

    def _arrays(self, name: str) -> Iterator[Any]:
        reader, rows = self._reader_for(name)
        for group in range(self.metadata.num_row_groups):
            for batch in reader.iter_batches(rows, [group], [name], use_threads=False):
                array = batch.column(0)
                array = array.storage if isinstance(array, pa.ExtensionArray) else array
                array.validate(full=True)
                yield array

    def _checked(self, path: str) -> int:
        """Counts a column against the limit, once, and gives the size of its largest page."""
        if path not in self._largest_page:
            sizes = [size for chunk in self._chunks[path] for size in page_sizes(self._file.data, chunk)]
            self._file.allowance.size += sum(sizes)
            limits.check_unpacked(self._file.allowance.size, self._file.label)
            self._largest_page[path] = max([1, *sizes])
        return self._largest_page[path]


def _size_in_full(array: Any) -> int:
    """With a value counted in each row that repeats it."""
    if not pa.types.is_dictionary(array.type):
        return array.nbytes
    return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0


def _objects(array: Any) -> Geometries:
    if pa.types.is_dictionary(array.type):
        used, where = np.unique(array.indices.fill_null(0).to_numpy(), return_inverse=True)
        found = _objects(array.dictionary.take(used))[where] if len(array.dictionary) else np.full(len(array), None)
        found[array.is_null().to_numpy(zero_copy_only=False)] = None
        return found
    if pa.types.is_decimal(array.type):
        array = array.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_temporal(array.type):
        # Without its zone, whose rules would be looked up on disk.
        array = array.cast(pa.timestamp(array.type.unit)) if pa.types.is_timestamp(array.type) else array
        array = array.cast(pa.string())
    return np.fromiter(array.to_pylist(), dtype=object, count=len(array))
