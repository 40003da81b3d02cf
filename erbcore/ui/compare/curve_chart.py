"""How the curve is drawn: the share against stations for a question with a range, and else the range."""

import altair as alt
import pandas as pd

from erbcore.language import units
from erbcore.language.message import Message, say, tell, text
from erbcore.model.kind import Counts
from erbcore.model.plan import Plan
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.ui.widgets import BLUE, ORANGE


def counted(plan: Plan) -> int:
    """The plan's place along the curve."""
    return len(plan.new_stations if plan.question.builds_on_today else plan.stations)


def curve_title(question: Question, region: Region) -> Message:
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


def curve_chart(question: Question, plans: list[Plan], counts: list[int]) -> alt.LayerChart:
    across = tell("New stations") if question.builds_on_today else tell("Stations")
    if question.has_range:
        up = tell("Land covered (%)") if question.demand is None else tell("{People} covered (%)", **question.nouns)
        up = tell("{People} served (%)", **question.nouns) if question.capacity else up
        rows = [(counted(plan), 100 * plan.share, text(units.share(plan.share))) for plan in plans]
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
            axis=alt.Axis(tickMinStep=1, format="d"),
        ),
        height,
    )
    points = curve.mark_point(size=200, filled=True, color=BLUE, opacity=1, cursor="pointer").encode(
        tooltip=[alt.Tooltip("stations:Q", title=across), alt.Tooltip("shown:N", title=up)]
    )
    chart = curve.mark_line(color=BLUE) + points.add_params(alt.selection_point("point", fields=["stations"]))
    if not question.has_range or question.target is None:
        return chart
    target = alt.Chart(pd.DataFrame({"value": [question.target]})).encode(height)
    label = tell("Target: {share:.10g}%", share=question.target)
    words = target.mark_text(text=label, color=ORANGE, align="left", x=6, dy=-8, fontSize=13)
    return chart + target.mark_rule(color=ORANGE, strokeDash=[6, 4], size=2) + words
