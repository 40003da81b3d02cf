"""FlatGeobuf: one layer in one file."""

from erbcore.model.errors import InputError
from erbcore.readers.formats.gdal_based.private_copy import PrivateCopy
from erbcore.readers.formats.input_file import InputFile, damaged
from erbcore.readers.layer import Layer

FLATGEOBUF_MAGIC = b"fgb\x03fgb"
_LONGEST_HEADER = 10 * 2**20


def flatgeobuf_layers(file: InputFile) -> list[Layer]:
    # A true length ends in a zero byte, past which no other driver of GDAL looks for its own text.
    header = int.from_bytes(file.data[8:12], "little")
    if header > min(_LONGEST_HEADER, len(file.data) - 12):
        raise InputError(damaged(file.label))
    copy = PrivateCopy(file.label, file.near)
    return [copy.layer(str(copy.write("layer.fgb", file.data)), file.source.stem)]
