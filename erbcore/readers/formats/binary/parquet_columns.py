"""The columns of a Parquet file as Python values, in no more memory than the limits allow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from erbcore.model.arrays import Bools, Geometries
from erbcore.readers import limits
from erbcore.readers.formats.binary.parquet_pages import page_sizes
from erbcore.readers.formats.candidate import Candidate

_BATCH_BYTES = 100_000_000
_BATCH_ROWS = 250_000
_WIDEST_NUMBER = 32


class Columns:
    def __init__(self, file: Candidate) -> None:
        self._file = file
        # One path to a leaf for each stored column; a list or a structure has several.
        plain = pq.ParquetFile(pa.BufferReader(file.data))
        self.metadata, self.schema = plain.metadata, plain.schema_arrow
        self.leaves = [plain.schema.column(k) for k in range(self.metadata.num_columns)]
        limits.check_columns(len(self.leaves), file.label)
        groups = [self.metadata.row_group(k) for k in range(self.metadata.num_row_groups)]
        self.rows = sum(group.num_rows for group in groups)
        self._chunks = {leaf.path: [group.column(k) for group in groups] for k, leaf in enumerate(self.leaves)}
        # Text stays a dictionary, or one long value in every row would be copied for each.
        texts = [
            leaf.path for leaf in self.leaves if leaf.physical_type == "BYTE_ARRAY" and not self._is_delta(leaf.path)
        ]
        self._reader = pq.ParquetFile(pa.BufferReader(file.data), read_dictionary=texts)
        self._largest_page: dict[str, int] = {}
        self._sizes: dict[str, int] = {}

    def plain_paths(self) -> list[str]:
        """The columns with one value in a row. Those within a structure are named as `outer.inner`."""
        return [leaf.path for leaf in self.leaves if not leaf.max_repetition_level and leaf.length <= _WIDEST_NUMBER]

    def values(self, path: str, keep: Bools | None = None) -> Geometries:
        return np.concatenate([np.empty(0, dtype=object), *self.batches(path, keep)])

    def batches(self, path: str, keep: Bools | None = None) -> Iterator[Geometries]:
        first, size = 0, 0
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
        """A column of lists, whole."""
        for path in self._paths_within(name):
            limits.check_vertices(sum(chunk.num_values for chunk in self._chunks[path]) // 2, self._file.label)
        return pa.concat_arrays(list(self._arrays(name)))

    def _paths_within(self, name: str) -> list[str]:
        return [path for path in self._chunks if path == name or path.startswith(f"{name}.")]

    def _is_delta(self, path: str) -> bool:
        return any(name.startswith("DELTA_") for chunk in self._chunks.get(path, []) for name in chunk.encodings)

    def _arrays(self, name: str) -> Iterator[Any]:
        largest = max(map(self._checked, self._paths_within(name)))
        # Such a value may repeat the one before it for nothing, so each can be as long as its page.
        is_repeating = any("DELTA_BYTE_ARRAY" in chunk.encodings for chunk in self._chunks.get(name, []))
        rows = min(_BATCH_ROWS, max(1, _BATCH_BYTES // largest)) if is_repeating else _BATCH_ROWS
        for group in range(self.metadata.num_row_groups):
            for batch in self._reader.iter_batches(rows, [group], [name], use_threads=False):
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
