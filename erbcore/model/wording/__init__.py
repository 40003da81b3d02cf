"""A plan in sentences."""

from erbcore.model.wording.answer import summary
from erbcore.model.wording.claims import assurance, claim
from erbcore.model.wording.loads import busiest, overloaded
from erbcore.model.wording.notes import all_warnings, reading_notes, terrain_notes, terrain_warnings
from erbcore.model.wording.question import question_sentence

__all__ = [
    "all_warnings",
    "assurance",
    "busiest",
    "claim",
    "overloaded",
    "question_sentence",
    "reading_notes",
    "summary",
    "terrain_notes",
    "terrain_warnings",
]
