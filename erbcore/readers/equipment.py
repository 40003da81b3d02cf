"""Equipment from a JSON file."""

from dataclasses import fields
from pathlib import Path

from erbcore.language.message import joined, say
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
from erbcore.readers.files import PathLike, read_file
from erbcore.readers.formats.json_based.document import json_document
from erbcore.readers.text import suggestion


def read_equipment(path: PathLike) -> Equipment:
    label = Path(path).name
    keys = [field.name for field in fields(Equipment)]
    document = json_document(read_file(path), label)
    if not isinstance(document, dict):
        raise InputError(
            say("{file} must be one JSON object, with any of the keys {keys}.", file=label, keys=", ".join(keys))
        )
    unknown = [key for key in document if key not in keys]
    if unknown:
        problems = [
            joined([say("{key!r} is not a key of equipment.", key=key), suggestion(key, keys)]) for key in unknown
        ]
        raise InputError(listed(problems))
    return Equipment(**document)
