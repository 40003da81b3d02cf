"""What the weights of a demand count, and the words for it."""

from typing import Any, Literal

from erbcore.language.message import Message, say, say_n

Unit = Literal["people", "homes", "km"]

_NOUNS: dict[Unit, tuple[str, str]] = {
    "people": (say("people"), say("People")),
    "homes": (say("homes"), say("Homes")),
    "km": (say("roads"), say("Km of road")),
}


def nouns_of(unit: Unit) -> dict[str, Any]:
    """The values for {people} and {People} in a template. A translation must give all units one gender."""
    return dict(zip(("people", "People"), _NOUNS[unit], strict=True))


def amount_of(unit: Unit, amount: float) -> Message:
    """Such as "1 person" or "1,240 homes"."""
    if unit == "km":
        return say("{km:,.1f} km of road", km=amount)
    if unit == "homes":
        return say_n("{n:,} home", "{n:,} homes", round(amount))
    return say_n("{n:,} person", "{n:,} people", round(amount))
