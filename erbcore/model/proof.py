"""What a search has proven about a question."""

import hashlib
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from erbcore.model.arrays import fingerprint
from erbcore.model.question import Question
from erbcore.model.region import Region

TOLERANCE = 1e-9
"""A plan within this share of a bound has reached it."""


@dataclass(frozen=True)
class Proof:
    """Bounds on every answer to one question. They say nothing of any one plan, so no edit can make them false.

    `about` is the question's `subject`. No `count` stations have a radius below `radius`, and no fewer than
    `stations` meet the range. Where stations are chosen among sites, no choice beats `choice` in the goal's own
    measure, among those that keep the `pins`. A proof `is_unchecked` if a file stated it without its question.
    """

    about: str
    count: int
    radius: float = 0.0
    stations: int | None = None
    choice: float | None = None
    pins: tuple[tuple[float, float], ...] = ()
    is_unchecked: Annotated[bool, Field(alias="hearsay")] = False

    @property
    def seal(self) -> str:
        """A checksum, so that a figure changed in a file is noticed. It is no defence against a forger."""
        figures = fingerprint(self.count, self.radius, self.stations, self.choice, self.pins, self.is_unchecked)
        return hashlib.sha256(f"{self.about} {figures}".encode()).hexdigest()[:16]


def subject(region: Region, question: Question) -> str:
    """A hash of a region and a question, by which a proof says what it is about."""
    return hashlib.sha256(f"{region.fingerprint} {question.fingerprint}".encode()).hexdigest()
