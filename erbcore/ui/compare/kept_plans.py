"""Plans that a person has kept by name, and any two side by side."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from erbcore.language import units
from erbcore.language.message import say, say_n, tell, text
from erbcore.model.plan import Plan
from erbcore.outputs.maps.plan_drawing import plan_drawing
from erbcore.outputs.sentences.differences import differences
from erbcore.ui import words
from erbcore.ui.controls import button, control, kept, later, of_view
from erbcore.ui.map_view import show_map
from erbcore.ui.shell import switch_page
from erbcore.ui.voice import voiced
from erbcore.work.workspace import Workspace

_HEADINGS = (
    say("Name"),
    say("Municipality"),
    say("Existing towers"),
    say("New stations"),
    say("Range"),
    say("Land covered"),
    say("People or homes covered"),
    say("Rules"),
)
_SIDES = {"first": say("First plan"), "second": say("Second plan")}


@dataclass
class _Pair:
    first: str | None = None
    second: str | None = None


@dataclass
class _Draft:
    name: str = ""


def keep_form(work: Workspace) -> None:
    draft = kept("plan-name", _Draft)

    def keep() -> None:
        work.keep(draft.name)
        draft.name = ""
        kept("pair", _Pair).second = None
        st.toast(tell("Kept. It is on the Compare page."))

    control(st.text_input, say("Name for this plan"), of_view(draft, "name"), placeholder=tell("Optional"))
    button(say("Keep this plan"), later, "", keep, disabled=work.town.answer is None)


def kept_table(work: Workspace) -> None:
    words.headline(tell("Kept plans"))
    if not work.kept_plans:
        st.caption(tell("None yet. Keep the current plan, change something on the Plan page, and keep that one too."))
        return
    rows = [
        (
            name,
            plan.region.label,
            plan.question.existing_count,
            len(plan.new_stations),
            text(units.radius(plan.range)),
            *(_share(plan, share) for share in (plan.land_share, plan.people_share)),
            text(_state_of_rules(plan)),
        )
        for name, plan in work.kept_plans.items()
    ]
    st.dataframe(pd.DataFrame(rows, columns=[text(heading) for heading in _HEADINGS]), hide_index=True)
    st.caption(tell("They are saved with your work in this browser. To send one, open it and use the Share page."))


def _share(plan: Plan, share: float | None) -> str:
    if share is None:
        return ""
    return tell("{share} (estimate)", share=units.share(share)) if plan.is_estimate else text(units.share(share))


def _state_of_rules(plan: Plan) -> str:
    if plan.broken_rules:
        return say_n("{n} broken", "{n} broken", len(plan.broken_rules))
    return say("All met") if len(plan.question.rules) > len(plan.question.rules.existing) else say("None")


def side_by_side(work: Workspace) -> None:
    names = list(work.kept_plans)
    pair = kept("pair", _Pair)
    if not names:
        return
    pair.first = pair.first if pair.first in names else names[0]
    pair.second = pair.second if pair.second in names else names[-1]
    if pair.first != pair.second:
        lines = differences(work.kept_plans[pair.first], work.kept_plans[pair.second])
        heading = tell("**The second plan, against the first:**")
        st.markdown(f"{heading}\n" + "".join(f"\n- {words.plain(line)}" for line in lines))
    for column, side in zip(st.columns(2), list(_SIDES)[: len(names)], strict=False):
        with column:
            name = getattr(pair, side)
            control(st.selectbox, _SIDES[side], of_view(pair, side), names)
            st.caption(words.plain(work.kept_plans[name].summary))
            show_map(plan_drawing(work.kept_plans[name]), f"{side}-map", 380)
            with st.container(horizontal=True):
                if st.button(tell("Open"), key=f"open-{side}"):
                    work.open_plan(work.kept_plans[name])
                    switch_page("plan")
                st.button(tell("Forget"), key=f"forget-{side}", on_click=voiced(work.forget), args=(name,))
