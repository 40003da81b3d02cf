"""A message is a template and its values. It becomes text at the edge, in that reader's `Voice`.

A template's `{name:spec}` takes a value: text, a number, a date or another message. `{@input}` names an input as the
edge does, and `{@input:value}` shows it with a value. `{key!a}` adds a name from a file's format in brackets, except
on a page.
"""

import string
from collections.abc import Iterable
from datetime import date
from numbers import Real
from typing import Any

from erbcore.language import catalogues
from erbcore.language.articles import before_name
from erbcore.language.inputs import INPUTS
from erbcore.language.voice import PYTHON, Voice, current_voice, speaking


class Message(str):
    """A template with its values. As a `str` it is the text for Python's callers; + and f-strings keep only that."""

    template: str
    plural: str | None
    values: dict[str, Any]

    def __new__(cls, template: str, plural: str | None, values: dict[str, Any]) -> "Message":
        voice = current_voice()
        message = super().__new__(cls, _filled(template, plural, values, voice if voice.edge == "python" else PYTHON))
        message.template = template
        message.plural = plural
        message.values = values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.template, self.plural, self.values)


def say(template: str, /, **values: Any) -> Message:
    """Make a message. The template must be written out in the call, where the catalogue's extractor finds it."""
    return Message(template, None, values)


def say_marked(template: str, /, **values: Any) -> Message:
    """Make a message from a template that a table holds, where `marked` shows it to the extractor."""
    return Message(template, None, values)


def say_n(singular: str, plural: str, n: float, /, **values: Any) -> Message:
    """Make a message that is singular or plural by `n`, which the templates can show as {n}."""
    return Message(singular, plural, values | {"n": n})


def joined(parts: Iterable[str], separator: str = " ") -> Message:
    """Join sentences, or the items of a list, into one message. Empty ones are left out."""
    return Message(JOINED, None, {"parts": tuple(part for part in parts if part), "separator": separator})


def text(words: object, voice: Voice | None = None) -> str:
    """What the reader sees of a message, or of an error. Plain text, such as a person's own, stays as it is."""
    if isinstance(words, BaseException) and len(words.args) == 1:
        words = words.args[0]
    if isinstance(words, Message):
        return _filled(words.template, words.plural, words.values, voice or current_voice())
    return str(words)


def in_language(words: str, language: str) -> str:
    """The same message, with its `str` in that language."""
    if not isinstance(words, Message):
        return words
    with speaking(Voice("python", language)):
        return Message(words.template, words.plural, words.values)


def tell(template: str, /, **values: Any) -> str:
    """`say` and `text` in one, for words that are shown at once."""
    return _filled(template, None, values, current_voice())


JOINED = "{parts}"
NUMBER = "{value:{spec}}"
_PARSER = string.Formatter()


def _filled(template: str, plural: str | None, values: dict[str, Any], voice: Voice) -> str:
    """Translate a template and fill in its values."""
    if template == JOINED:
        return text(values["separator"], voice).join(text(part, voice) for part in values["parts"])
    pieces = []
    for literal, name, spec, conversion in _PARSER.parse(
        catalogues.translated(template, plural, values.get("n"), voice.language)
    ):
        if name is None:
            pieces.append(literal)
        elif name.startswith("@"):
            pieces += [literal, _input_name(name[1:], spec or "", voice)]
        else:
            # A spec may take its digits from another value.
            shown = _shown(values[name], (spec or "").format_map(values), conversion, voice)
            pieces += [before_name(literal, shown, voice.language) if name == "region" else literal, shown]
    return "".join(pieces)


def _shown(value: Any, spec: str, conversion: str | None, voice: Voice) -> str:
    """One value of a template, as text."""
    if conversion == "a":
        return "" if voice.edge == "page" else f" ({value})"
    if isinstance(value, Real):
        return catalogues.local_number(repr(value) if conversion else format(value, spec), voice.language)
    if conversion == "r":
        return repr(value)
    if isinstance(value, date):
        return catalogues.local_date(value, voice.language)
    return text(value, voice)


def _input_name(name: str, value: str, voice: Voice) -> str:
    """An input as the reader's edge writes it: a control's label, a flag or a keyword, with its value if any."""
    if voice.edge == "page":
        return f"“{catalogues.translated(INPUTS[name].label, None, None, voice.language)}”"
    if voice.edge == "shell":
        return f"--{name} {value}".strip()
    keyword = INPUTS[name].keyword or name.replace("-", "_")
    return f'{keyword}="{value}"' if value else f"{keyword}="
