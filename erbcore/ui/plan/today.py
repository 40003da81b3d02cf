"""What a new list of towers covers by itself, shown before any search."""

from dataclasses import dataclass, replace

import streamlit as st

from erbcore.language.message import tell
from erbcore.model.errors import ErbError
from erbcore.model.kind import Goal
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.rules import Rules
from erbcore.ui.workspace import Workspace, kept


@dataclass
class _Measured:
    asked: tuple[str, Question] | None = None
    plan: Plan | None = None


def towers_alone(work: Workspace) -> Plan | None:
    """None once a plan holds these towers, and for a question that cannot be asked."""
    if not work.has_other_towers:
        return None
    from erbcore.planning.answer import answer

    last = kept("towers-alone", _Measured)
    try:
        question = _without_new_stations(work.question())
        if last.asked != (asked := (work.region.fingerprint, question)):
            with st.spinner(tell("Measuring what the towers cover")):
                last.plan, last.asked = answer(work.region, question, Settings()), asked
    except ErbError:
        return None  # the search says what is wrong, if it is asked for
    return last.plan


def _without_new_stations(question: Question) -> Question:
    by_hand = Rules(tuple(replace(tower, group=None) for tower in question.rules.existing))
    target = question.target if question.goal is Goal.LEAST_RANGE else None
    return replace(question, stations=None, add=0, target=target, rules=by_hand, sites=None)
