"""The few figures under the answer, each beside what it was before, and what each new station gains."""

import html

import streamlit as st

from erbcore.language import units
from erbcore.language.message import joined, say, tell, text
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.survey import NO_GAIN
from erbcore.model.wording.answer import range_of
from erbcore.model.wording.building import money
from erbcore.outputs.tabular.tables import gain_of

_TURNS_SHOWN = 5
_MOST_FIGURES = 4


def show_figures(plan: Plan, earlier: Plan | None = None) -> None:
    """Against the towers alone if there are any, and else against the `earlier` plan."""
    cells = (
        f"<div>{_safe(label)}<br><b>{_safe(value)}</b> <span>{_safe(before)}</span></div>"
        for label, value, before in figures(plan, earlier)
    )
    st.html(f'<div class="erb-figures">{"".join(cells)}</div>', width="content")


def figures(plan: Plan, earlier: Plan | None = None) -> list[tuple[str, str, str]]:
    """Each figure's label, its value, and what it was if that differs. Of shares, only the one that was asked about."""
    now = _worded(plan, len(plan.stations), plan.range, plan.share)
    then = now
    if before := plan.before:
        counts_people = plan.question.kind.counts is Counts.PEOPLE
        share = before.people_share or 0.0 if counts_people else before.land_share
        then = _worded(plan, before.stations, before.range, share)
    elif earlier:
        then = _worded(earlier, len(earlier.stations), earlier.range, earlier.share)
    labels = say("Stations"), say("Range"), _share_label(plan)
    if earlier and not plan.before and _share_label(earlier) != labels[2]:
        then[2] = now[2]
    if plan.before and plan.question.backup:
        then[2] = now[2]
    rows = [*_cost(plan, earlier), *zip(labels, now, then, strict=True), *_facilities(plan)]
    if len(rows) > _MOST_FIGURES:
        rows = [row for row in rows if row[0] != labels[1]]
    return [
        (label, value, say("was {value}", value=old) if old and old != value else "")
        for label, value, old in rows
        if value
    ]


def _cost(plan: Plan, earlier: Plan | None) -> list[tuple[str, str, str]]:
    if plan.cost is None or not plan.new_stations:
        return []
    before = "" if earlier is None or earlier.cost is None else money(earlier.cost, plan.region)
    return [(say("Cost"), money(plan.cost, plan.region), before)]


def _facilities(plan: Plan) -> list[tuple[str, str, str]]:
    """How many schools have no signal, and how many had none, if the demand has any."""
    now, then = plan.survey.unserved, plan.survey.unserved_before
    demand = plan.question.demand
    if not (now and then and demand and "school" in demand.kinds):
        return []
    return [(say("Schools with no signal"), units.number(now.schools), units.number(then.schools))]


def _share_label(plan: Plan) -> str:
    label = _label_for_one_station(plan)
    return say("{label}, by two stations", label=label) if plan.question.backup and not plan.loads else label


def _label_for_one_station(plan: Plan) -> str:
    if plan.question.kind.counts is not Counts.PEOPLE:
        return say("Land served (estimate)") if plan.is_estimate else say("Land covered")
    if plan.is_estimate:
        return say("{People} served (estimate)", **plan.question.nouns)
    return (
        say("{People} served", **plan.question.nouns) if plan.loads else say("{People} covered", **plan.question.nouns)
    )


def _worded(plan: Plan, count: int, reach: float, share: float) -> list[str | None]:
    length = range_of(plan, reach)
    has_one_range = plan.ranges.min() == plan.ranges.max() and not (plan.is_estimate and plan.question.by_link_budget)
    return [units.number(count), length if has_one_range else None, units.share(share, plan.question.target)]


def show_order(plan: Plan) -> None:
    """The first few of the stations that are added to towers. The table below the map has them all."""
    first = plan.build_order if plan.before else []
    turns = [(record.station, record.gain or 0) for record in first]
    rows = (
        f"<div><b>{station.id}</b>{_safe(joined([station.near, gain_of(plan, gain)], ': '))}</div>"
        for station, gain in turns[:_TURNS_SHOWN]
    )
    if turns and max(gain for _, gain in turns) <= NO_GAIN:
        if plan.question.has_range and plan.share >= 1:
            st.caption(tell("At this range there is nothing to build. Try a shorter one, or one operator's towers."))
    elif turns:
        title = _safe(say("Build first") if len(turns) > _TURNS_SHOWN else say("Build in this order"))
        st.html(f'<div class="erb-order"><strong>{title}</strong>{"".join(rows)}</div>')


def _safe(words: str) -> str:
    return html.escape(text(words))
