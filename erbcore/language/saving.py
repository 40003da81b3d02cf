"""Messages in files: beside its text, each keeps its template and values, so that any reader's language can show it."""

import re
from collections.abc import Iterable
from datetime import date
from numbers import Integral, Real
from typing import Any

from erbcore.language import catalogues
from erbcore.language.message import JOINED, NUMBER, Message, text
from erbcore.language.voice import Voice

_DEEPEST = 8


def wording_of(texts: Iterable[str]) -> dict[str, Any]:
    """The template and values of each message among the texts, by its text, ready for JSON."""
    return {str(words): _saved(words) for words in texts if isinstance(words, Message)}


def _saved(value: Any) -> Any:
    if isinstance(value, Message):
        values = {name: _saved(own) for name, own in value.values.items()}
        return {"template": value.template, "plural": value.plural, "values": values}
    if isinstance(value, date):
        return {"day": value.isoformat()}
    if isinstance(value, tuple):
        return list(map(_saved, value))
    if isinstance(value, Real) and abs(float(value)) < 1e300:
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value)


def reworded(texts: Iterable[str], wording: Any) -> tuple[str, ...]:
    """Turn saved texts back into messages. One stays plain unless its wording is ours and gives that very text."""

    def restored(words: str) -> str:
        try:
            message = _restored(wording[words], _DEEPEST)
            is_same = any(text(message, Voice("python", language)) == words for language in catalogues.languages())
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
            return words
        return message if is_same else words

    return tuple(map(restored, texts))


def _restored(value: Any, depth: int) -> Any:
    if not depth:
        raise ValueError("nested too deeply")
    if isinstance(value, list):
        return tuple(_restored(part, depth - 1) for part in value)
    if not isinstance(value, dict):
        return value
    if "day" in value:
        return date.fromisoformat(value["day"])
    template = value["template"]
    plural = value["plural"]
    values = {name: _restored(own, depth - 1) for name, own in value["values"].items()}
    # A file must not be able to ask for a text of any length.
    if template == JOINED:
        is_ours = len(values["separator"]) < 20
    elif template == NUMBER:
        is_ours = bool(re.fullmatch(r"\+?,?(\.\d\d?)?[fg%]?", values["spec"]))
    else:
        is_ours = catalogues.is_known(template)
    if not is_ours or not (plural is None or catalogues.is_known(plural)):
        raise ValueError("not one of the product's messages")
    return Message(template, plural, values)
