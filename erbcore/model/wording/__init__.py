"""A plan in sentences."""

from erbcore.model.wording.answer import summary
from erbcore.model.wording.claims import assurance, claim
from erbcore.model.wording.estimates import elevation_notes, estimate_warnings, how_sure
from erbcore.model.wording.loads import busiest, overloaded
from erbcore.model.wording.notes import all_warnings, reading_notes
from erbcore.model.wording.question import question_sentence
from erbcore.model.wording.unserved import asks_who_lacks_signal, licence_caution, sources

__all__ = [
    "all_warnings",
    "asks_who_lacks_signal",
    "assurance",
    "busiest",
    "claim",
    "elevation_notes",
    "estimate_warnings",
    "how_sure",
    "licence_caution",
    "overloaded",
    "question_sentence",
    "reading_notes",
    "sources",
    "summary",
]
