"""Parses JSON within the limits, and says where a broken file goes wrong."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.scenario import FORMAT
from erbcore.readers import limits
from erbcore.readers.formats.input_file import InputFile
from erbcore.readers.text import decode, looks_western

Member = dict[str, Any]

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NEXT_VALUE = re.compile(r"[^\s,\ufeff]")
_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"000000000")
_TOO_LONG = b"0" * 309  # for a float
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def is_json(file: InputFile) -> bool:
    return bool(re.match(r"\{|\[\s*([\[{\]]|null\s*,)", file.head))


def json_of(file: InputFile) -> tuple[Any, list[str]]:
    """The file's value, and notes on its encoding."""
    return file.once(_parsed)


def _parsed(file: InputFile) -> tuple[Any, list[str]]:
    text, notes = decode(file.data)
    return parse_json(text, file.label), notes


def json_where(test: Callable[[dict[str, Any]], bool]) -> Callable[[InputFile], bool]:
    """Recognises a format that is one JSON object, by its members. `test` gets their keys in lower case."""
    return lambda file: is_json(file) and test(as_object(json_of(file)[0]))


def is_scenario(member: dict[str, Any]) -> bool:
    return member.get("format") == FORMAT


def parse_json(text: str, name: str) -> Any:
    """The JSON value of a text that is within the limits. One value a line is read as a list."""
    brackets = _STRING.sub("", text).encode("utf-8", "replace").translate(_DIGITS_ALIKE)
    if _TOO_LONG in brackets:
        raise InputError(say("{name} holds a number too long to read. Export the file again.", name=name))
    brackets = brackets.translate(None, _NOT_BRACKETS)
    limits.check_vertices(brackets.count(b"[]"), name)
    limits.check_vertices(len(brackets) // 8, name)
    opens = np.isin(np.frombuffer(brackets, dtype=np.uint8), list(b"[{"))
    limits.check_nesting(int((2 * opens.astype(np.int8) - 1).cumsum(dtype=np.int32).max(initial=0)), name)
    text = text.replace("\x1e", " ").rstrip("\x00\x1a \t\r\n")
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return list(_values(text))
    except json.JSONDecodeError as error:
        unclosed = 2 * opens.sum() > len(opens)
        if unclosed and (error.pos >= len(text) - 8 or error.msg.startswith("Unterminated")):
            raise InputError(say("{name} is cut off before its end. Download or export it again.", name=name)) from None
        raise InputError(
            say(
                "{name} is not valid JSON at line {line}, column {column} ({reason}). "
                "Mend that place, or export the file again.",
                name=name,
                line=error.lineno,
                column=error.colno,
                reason=error.msg,
            )
        ) from None


def _values(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(strict=False)
    end = 0
    while start := _NEXT_VALUE.search(text, end):
        if start[0] not in "[{":
            raise json.JSONDecodeError("Extra data", text, start.start())
        value, end = decoder.raw_decode(text, start.start())
        yield value


def json_document(data: bytes, label: str) -> Any:
    """The value in a rules, equipment or scenario file. These carry no notes, so a doubtful encoding is refused."""
    text, doubts = decode(data)
    if not text.strip():
        raise InputError(say("{file} is empty. Download or save it again.", file=label))
    document = parse_json(text, label)
    if doubts and not looks_western(text):
        raise InputError(
            say("{file} is not UTF-8 text, so the names in it cannot be read for sure. Save it as UTF-8.", file=label)
        )
    return document


def lower_keys(member: Any) -> Member:
    return {key.lower(): value for key, value in member.items()}


def as_object(node: Any) -> Member:
    """A JSON object with its keys in lower case. Any other value gives an empty one."""
    return lower_keys(node) if isinstance(node, dict) else {}
