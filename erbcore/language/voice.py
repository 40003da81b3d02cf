"""Who is being spoken to: in which language, and at which edge of the product."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Voice:
    edge: Literal["python", "shell", "page"]
    language: str = "en"


PYTHON = Voice("python")

_voice: ContextVar[Voice] = ContextVar("voice", default=PYTHON)


def current_voice() -> Voice:
    return _voice.get()


def switch_language(language: str) -> None:
    """Change the language until the enclosing `speaking` block ends."""
    _voice.set(Voice(current_voice().edge, language))


@contextmanager
def speaking(voice: Voice) -> Iterator[None]:
    """Set the voice for a block. It holds for this thread alone, so that two visitors can differ."""
    token = _voice.set(voice)
    try:
        yield
    finally:
        _voice.reset(token)
