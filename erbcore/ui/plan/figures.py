"""The few figures under the answer, each beside what it was before, and what each new station gains."""

import html

import streamlit as st

from erbcore.language import units
from erbcore.language.message import Message, say, text
from erbcore.model.plan import Plan
from erbcore.outputs.tables import building_order, gain_of

_TURNS_SHOWN = 5
_LABELS = (say("Stations"), say("Range"), say("People covered"), say("Land covered"))
_OVER_TERRAIN = (*_LABELS[:2], say("People served (estimate)"), say("Land served (estimate)"))


def show_figures(plan: Plan, earlier: Plan | None = None) -> None:
    """Against the towers alone if there are any, and else against the `earlier` plan."""
    cells = (
        f"<div>{_safe(label)}<br><b>{_safe(value)}</b> <span>{_safe(before)}</span></div>"
        for label, value, before in figures(plan, earlier)
    )
    st.html(f'<div class="erb-figures">{"".join(cells)}</div>', width="content")


def figures(plan: Plan, earlier: Plan | None = None) -> list[tuple[str, str, str]]:
    now, then = _of(plan), _of(earlier or plan)
    if before := plan.before:
        then = _worded(plan, before.stations, before.range, before.people_share, before.land_share)
    labels = (
        _OVER_TERRAIN if plan.terrain else (*_LABELS[:2], say("People served"), _LABELS[3]) if plan.loads else _LABELS
    )
    return [
        (label, value, say("was {value}", value=old) if old and old != value else "")
        for label, value, old in zip(labels, now, then, strict=True)
        if value
    ]


def _of(plan: Plan) -> list[Message | None]:
    return _worded(plan, len(plan.stations), plan.range, plan.people_share, plan.land_share)


def _worded(plan: Plan, count: int, reach: float, people: float | None, land: float) -> list[Message | None]:
    length = (units.typed if plan.question.has_range else units.radius)(reach)
    has_one_range = plan.ranges.min() == plan.ranges.max()
    of_people = None if people is None else units.share(people)
    return [units.number(count), length if has_one_range else None, of_people, units.share(land)]


def show_order(plan: Plan) -> None:
    """The first few of the stations that are added to towers. The table below the map has them all."""
    first = building_order(plan) if plan.before else []
    turns = [(plan.stations[row].id, turn.gain) for row in first if (turn := plan.survey.turns[row])]
    rows = (f"<div><b>{number}</b>{_safe(gain_of(plan, gain))}</div>" for number, gain in turns[:_TURNS_SHOWN])
    if turns:
        title = _safe(say("Build first") if len(turns) > _TURNS_SHOWN else say("Build in this order"))
        st.html(f'<div class="erb-order"><strong>{title}</strong>{"".join(rows)}</div>')


def _safe(words: str) -> str:
    return html.escape(text(words))
