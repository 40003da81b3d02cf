"""What a plan takes for granted, and whose heights it uses, in plain words."""

from erbcore.language.message import joined, say
from erbcore.model.plan import Plan
from erbcore.model.terrain import CLUTTER_M, Antennas
from erbcore.model.wording import busiest

_P1812_LOWEST_MHZ = 30
_P1812_HIGHEST_MHZ = 6000


def assumptions(plan: Plan) -> list[str]:
    """A sentence for each thing that the plan's figures take for granted."""
    lines = _over_terrain(plan) if plan.terrain else _on_flat_land(plan)
    if plan.before:
        lines.append(say("Existing stations are taken to reach as far as new ones."))
    if capacity := plan.question.capacity:
        lines.append(
            say(
                "No station serves more than {capacity:,.10g} people. Where the best one is full, people go to any "
                "other that reaches them.",
                capacity=capacity,
            )
        )
    elif plan.question.demand is not None:
        lines.append(joined([say("A station is taken to have room for everyone whom it reaches."), busiest(plan)]))
    if plan.channels:
        lines += plan.channels.assumptions
    return lines


def data_credit(plan: Plan) -> str:
    """The credit that every export must carry: the source of the heights, with its licence's notice; or ""."""
    terrain = plan.question.terrain
    return say("Elevation: {source}", source=terrain.source) if terrain else ""


def _on_flat_land(plan: Plan) -> list[str]:
    if plan.region.whole:
        measured = say("Cover is computed for every point of the boundary, except the land that was left out.")
    elif plan.region.planar:
        measured = say("Cover is computed for every point of the boundary as given, islands included.")
    else:
        measured = say(
            "Cover is computed for every point of the boundary as given, islands included, "
            "in metres on the WGS84 ellipsoid."
        )
    return [
        say("Each station covers a disc: it reaches equally far in every direction."),
        say("The ground is taken to be flat, and hills may change the result. The planner can check it against them."),
        say("Buildings and interference are not modelled."),
        measured,
    ]


def _over_terrain(plan: Plan) -> list[str]:
    return [
        say(
            "A place counts as served if the signal there is at least as strong as at the edge of the range over "
            "level ground. Hills cast shadows, and from a height a station reaches farther."
        ),
        _signal_model(plan.question.antennas),
        say("These figures are estimates. The model has not been checked in the field, and knows no interference."),
        data_credit(plan),
    ]


def _signal_model(antennas: Antennas) -> str:
    """The sentence on how the signal is estimated. It names P.1812 only at the frequencies that P.1812 covers."""
    if _P1812_LOWEST_MHZ <= antennas.frequency_mhz <= _P1812_HIGHEST_MHZ:
        return say(
            "The signal follows Recommendation ITU-R P.1812, at {frequency_mhz:,g} MHz, for masts of {mast_m:g} m "
            "unless a site has its own, a receiver at {terminal_m:g} m, and trees or buildings of {clutter:g} m.",
            clutter=CLUTTER_M,
            **antennas._asdict(),
        )
    return say(
        "The signal counts only distance and diffraction, at {frequency_mhz:,g} MHz, for masts of {mast_m:g} m "
        "unless a site has its own, a receiver at {terminal_m:g} m, and trees or buildings of {clutter:g} m. "
        "That method is meant for {lowest:,} to {highest:,} MHz.",
        clutter=CLUTTER_M,
        lowest=_P1812_LOWEST_MHZ,
        highest=_P1812_HIGHEST_MHZ,
        **antennas._asdict(),
    )
