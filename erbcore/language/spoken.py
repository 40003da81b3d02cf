"""Rows of results as text, for the libraries that would take a message for its English."""

from typing import Any

from erbcore.language.message import Message, text


def spoken(value: Any) -> Any:
    """The value with each message in it, however deep, as text in the current voice. Keys stay as they are."""
    if isinstance(value, dict):
        return {key: spoken(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [spoken(item) for item in value]
    return text(value) if isinstance(value, Message) else value
