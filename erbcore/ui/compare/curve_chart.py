"""How the curve is drawn: the share against stations for a question with a range, and else the range."""

import altair as alt
import pandas as pd

from erbcore.language import units
from erbcore.language.message import Message, joined, say, tell, text
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.wording.building import is_in_reais, money
from erbcore.ui.widgets import BLUE, ORANGE


def counted(plan: Plan) -> float:
    """The plan's place along the curve: its budget, or else its number of stations."""
    if plan.question.budget:
        return plan.question.budget
    return len(plan.new_stations if plan.question.builds_on_today else plan.stations)


def curve_title(question: Question, region: Region, is_of_money: bool = False) -> Message:
    if is_of_money and question.is_estimate:
        return say("How much of {region} each budget is estimated to serve", region=region.name)
    if is_of_money:
        return say("How much of {region} each budget covers", region=region.name)
    if question.is_estimate:
        return say("How much of {region} each number of stations is estimated to serve", region=region.name)
    if question.has_range:
        return say("How much of {region} each number of stations covers", region=region.name)
    if question.kind.counts is Counts.ALL_LAND:
        return say("The range that each number of stations needs in {region}", region=region.name)
    return say(
        "The range that each number of stations needs for a target of {share:.10g}% in {region}",
        share=question.target,
        region=region.name,
    )


def curve_chart(question: Question, plans: list[Plan], counts: list[float]) -> alt.LayerChart:
    across = tell("New stations") if question.builds_on_today else tell("Stations")
    axis = alt.Axis(tickMinStep=1, format="d")
    if plans[0].question.budget:
        across = tell("Budget (R$)") if is_in_reais(plans[0].region) else tell("Budget")
        axis = alt.Axis(tickCount=5, format=",.0f")
    if question.has_range:
        up = tell("Land covered (%)") if question.demand is None else tell("{People} covered (%)", **question.nouns)
        up = tell("{People} served (%)", **question.nouns) if question.capacity else up
        rows = [(counted(plan), 100 * plan.share, text(_share_in_words(plan))) for plan in plans]
    else:
        up = tell("Range needed (km)")
        rows = [(counted(plan), plan.range / 1000, text(units.radius(plan.range))) for plan in plans]
    scale = alt.Scale(zero=False, padding=16)
    if question.has_range:
        shares = [row[1] for row in rows] + ([question.target] if question.target else [])
        scale = alt.Scale(domain=[max(0, min(shares) - 2), min(100, max(shares) + 2)], nice=False)
    height = alt.Y("value:Q", title=up, scale=scale)
    curve = alt.Chart(pd.DataFrame(rows, columns=["stations", "value", "shown"]), height=300).encode(
        alt.X(
            "stations:Q",
            title=across,
            scale=alt.Scale(domain=[min(counts), max(counts)], nice=False, padding=16),
            axis=axis,
        ),
        height,
    )
    points = curve.mark_point(size=200, filled=True, color=BLUE, opacity=1, cursor="pointer").encode(
        tooltip=[alt.Tooltip("stations:Q", title=across, format=",.0f"), alt.Tooltip("shown:N", title=up)]
    )
    chart = curve.mark_line(color=BLUE) + points.add_params(alt.selection_point("point", fields=["stations"]))
    if not question.has_range or question.target is None:
        return chart
    target = alt.Chart(pd.DataFrame({"value": [question.target]})).encode(height)
    label = tell("Target: {share:.10g}%", share=question.target)
    words = target.mark_text(text=label, color=ORANGE, align="left", x=6, dy=-8, fontSize=13)
    return chart + target.mark_rule(color=ORANGE, strokeDash=[6, 4], size=2) + words


def _share_in_words(plan: Plan) -> str:
    """For a budget, also how many that is, and what is spent."""
    share = units.share(plan.share)
    if not plan.question.budget:
        return share
    demand = plan.question.demand
    amount = demand.amount(plan.share * demand.total) if demand else ""
    return joined([share, amount, money(plan.cost or 0, plan.region)], " · ")
