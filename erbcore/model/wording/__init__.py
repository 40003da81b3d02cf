"""A plan in sentences."""

from erbcore.model.wording.answer import summary
from erbcore.model.wording.claims import assurance
from erbcore.model.wording.loads import busiest, overloaded
from erbcore.model.wording.notes import all_warnings, reading_notes, terrain_notes, terrain_warnings

__all__ = [
    "all_warnings",
    "assurance",
    "busiest",
    "overloaded",
    "reading_notes",
    "summary",
    "terrain_notes",
    "terrain_warnings",
]
