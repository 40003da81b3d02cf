"""The notes that say which network's towers count. They hold for one choice, and go when another is made."""

from collections.abc import Sequence

import numpy as np

from erbcore.language import units
from erbcore.language.message import Message, say, say_n
from erbcore.model.networks import Networks


def several_operators_note(operators: Sequence[str]) -> list[str]:
    return [_several_operators(operators)] if len(operators) > 1 else []


def several_files_note() -> Message:
    return say("The towers of all the files count as one network. Each alone may cover less.")


def choice_notes(networks: Networks, operator: str | None, generation: str | None) -> list[str]:
    """What to say of the towers that this operator and generation pick."""
    count = len(networks.rows_of(operator, generation))
    total = len(networks.rows_of(None, None))
    operators = np.array(networks.operators, dtype=object)
    notes: list[str] = []
    if operator or generation:
        notes.append(_picked(count, total, operator, generation))
    if not operator:
        is_late_enough = networks.generations >= int((generation or "0")[0])
        notes += several_operators_note(sorted(set(operators[is_late_enough]) - {""}))
    is_unknown = np.zeros(len(operators), dtype=bool)
    if operator:
        is_unknown |= operators == ""
    if generation:
        is_unknown |= (networks.generations == 0) & ((operators == operator) | (operator is None))
    if is_unknown.any():
        notes.append(_unknown(int(is_unknown.sum())))
    return notes


def without_choice_notes(notes: Sequence[str]) -> list[str]:
    """The notes that hold whichever network is picked."""
    examples = (_several_operators([]), several_files_note(), _picked(0, 0, None, None), _unknown(0))
    templates = {example.template for example in examples}
    return [note for note in notes if _template(note) not in templates]


def _template(note: str) -> str:
    """A note's template, from within the words that name its file."""
    while isinstance(note, Message) and set(note.values) == {"file", "message"}:
        note = note.values["message"]
    return note.template if isinstance(note, Message) else ""


def _several_operators(operators: Sequence[str]) -> Message:
    return say(
        "The towers of several operators count as one network: {names}. Each alone may cover less.",
        names=units.some(operators, 5),
    )


def _picked(count: int, total: int, operator: str | None, generation: str | None) -> Message:
    network = operator or ""
    if generation:
        later = say("{generation} or later", generation=generation) if generation != "5G" else generation
        network = say("{operator}, {generation}", operator=operator, generation=later) if operator else later
    return say(
        "Only the towers of one network count ({network}): {count:,} of the list's {total:,}.",
        network=network,
        count=count,
        total=total,
    )


def _unknown(count: int) -> Message:
    return say_n(
        "Left out {n:,} station whose operator or generation the list does not give.",
        "Left out {n:,} stations whose operator or generation the list does not give.",
        count,
    )
