"""What a Parquet column really unpacks to. Its footer may understate that, and Arrow goes by each page's header."""

from collections.abc import Iterator
from typing import Any

_STOP, _TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _STRUCT = 0, 1, 2, 3, 4, 5, 6, 7, 8, 12
_UNPACKED_SIZE, _PACKED_SIZE = 2, 3


def page_sizes(data: bytes, chunk: Any) -> Iterator[int]:
    """The unpacked size of each page of a column in a row group. Damage raises ValueError or IndexError."""
    start = chunk.data_page_offset
    if chunk.has_dictionary_page and 0 < chunk.dictionary_page_offset < start:
        start = chunk.dictionary_page_offset
    header = _Thrift(data, start)
    while chunk.num_values and header.at < start + chunk.total_compressed_size:
        fields = header.numbers()
        unpacked, packed = fields.get(_UNPACKED_SIZE, -1), fields.get(_PACKED_SIZE, -1)
        if min(unpacked, packed, start) < 0:
            raise ValueError("a page has no size")
        header.at += packed
        yield unpacked


class _Thrift:
    """As much of Thrift's compact encoding as a page's header uses."""

    def __init__(self, data: bytes, at: int) -> None:
        self._data, self.at = data, at

    def numbers(self, depth: int = 0) -> dict[int, int]:
        """The whole numbers of a structure, by field. All else is stepped over."""
        found, field = {}, 0
        while (mark := self._byte()) != _STOP:
            field, kind = field + (mark >> 4) if mark >> 4 else self._signed(), mark & 15
            if kind in (_I16, _I32, _I64):
                found[field] = self._signed()
            elif kind == _STRUCT and depth < 4:
                self.numbers(depth + 1)
            else:
                self._skip(kind)
        return found

    def _skip(self, kind: int) -> None:
        length = self._unsigned() if kind == _BINARY else {_TRUE: 0, _FALSE: 0, _BYTE: 1, _DOUBLE: 8}.get(kind)
        if length is None:
            raise ValueError("not a page's header")
        self.at += length

    def _byte(self) -> int:
        self.at += 1
        return self._data[self.at - 1]

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            value |= ((byte := self._byte()) & 127) << shift
            if byte < 128:
                return value
        raise ValueError("a number is too long")

    def _signed(self) -> int:
        value = self._unsigned()
        return (value >> 1) ^ -(value & 1)
