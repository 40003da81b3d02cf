"""What a plan takes for granted, and whose heights it uses, in plain words."""

from erbcore.language import units
from erbcore.language.message import joined, say
from erbcore.model.equipment import Equipment
from erbcore.model.named_equipment import name_of, title_of
from erbcore.model.plan import Plan
from erbcore.model.terrain import CLUTTER_M, Antennas
from erbcore.model.wording import busiest
from erbcore.model.wording.estimates import how_sure
from erbcore.outputs.sentences.building import building_assumptions
from erbcore.radio.path_loss import MODELS

_P1812_LOWEST_MHZ = 30
_P1812_HIGHEST_MHZ = 6000


def assumptions(plan: Plan) -> list[str]:
    """A sentence for each thing that the plan's figures take for granted."""
    equipment = plan.question.link_budget
    if equipment and plan.is_estimate:
        lines = _by_link_budget(plan, equipment)
    else:
        lines = _over_terrain(plan) if plan.terrain else _on_flat_land(plan)
    if equipment:
        lines += [equipment_in_words(equipment), joined([how_sure(plan), _margin_of_error(plan)])]
    if plan.question.has_own_radios and plan.new_stations:
        lines.append(say("Existing towers have the radios that their list gives, and new stations the equipment's."))
    elif plan.question.has_own_radios:
        lines.append(say("Existing towers have the radios that their list gives."))
    elif plan.before and equipment and (plan.question.types or not plan.new_stations):
        lines.append(say("Existing stations are taken to have the equipment's mast and power."))
    elif plan.before and not plan.new_stations:
        lines.append(say("All existing stations are taken to reach equally far."))
    elif plan.before:
        lines.append(say("Existing stations are taken to reach as far as new ones."))
    if capacity := plan.question.capacity:
        lines.append(
            say(
                "No station serves more than {capacity:,.10g} {people}. Where the best one is full, {people} go to any "
                "other that reaches them.",
                capacity=capacity,
                **plan.question.nouns,
            )
        )
    elif plan.question.is_for_roads:
        lines.append(say("Roads count by their length, however much traffic they carry."))
    elif plan.question.demand is not None:
        lines.append(joined([say("A station is taken to have room for everyone whom it reaches."), busiest(plan)]))
    lines += building_assumptions(plan)
    if plan.channels:
        lines += plan.channels.assumptions
    return lines


def _margin_of_error(plan: Plan) -> str:
    if plan.uncertainty is None:
        return ""
    return say("Those two figures allow for the model's margin of error, {db:.3g} dB.", db=plan.uncertainty.db)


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


def equipment_in_words(equipment: Equipment) -> str:
    """Its chief values and, if it is one of the named ones, where they come from."""
    values = say(
        "{title}: {power:g} dBm and {gain:g} dBi from a mast of {mast:g} m, {losses:g} dB lost in cables and walls, "
        "and service from {least:g} dBm up. The loss over level ground follows the model “{model}”.",
        title=title_of(equipment),
        power=equipment.power_dbm,
        gain=equipment.station_gain_db,
        mast=equipment.mast_m,
        losses=equipment.losses_db,
        least=equipment.least_signal_dbm,
        model=MODELS[equipment.model].title,
    )
    source = say("The other values are this planner's own choice of typical ones, not those of any operator.")
    return joined([values, source if name_of(equipment) else ""])


def _by_link_budget(plan: Plan, equipment: Equipment) -> list[str]:
    served = say(
        "A place counts as served if its estimated signal is at least {dbm:g} dBm, from a station within {length}.",
        dbm=equipment.least_signal_dbm,
        length=units.typed(equipment.longest_m),
    )
    unmodelled = say("Buildings and interference are not modelled.")
    if not plan.terrain:
        flat = say(
            "The ground is taken to be flat, and hills may change the result. The planner can check it against them."
        )
        return [served, flat, unmodelled]
    return [served, _signal_model(plan.question.antennas, equipment.clutter), unmodelled, data_credit(plan)]


def _over_terrain(plan: Plan) -> list[str]:
    return [
        say(
            "A place counts as served if the signal there is at least as strong as at the edge of the range over "
            "level ground. Hills cast shadows, and from a height a station reaches farther."
        ),
        _signal_model(plan.question.antennas, CLUTTER_M),
        say("These figures are estimates. The model was not calibrated, and knows no interference."),
        data_credit(plan),
    ]


def _signal_model(antennas: Antennas, clutter_m: float) -> str:
    """The sentence on how the signal is estimated. It names P.1812 only at the frequencies that P.1812 covers."""
    if _P1812_LOWEST_MHZ <= antennas.frequency_mhz <= _P1812_HIGHEST_MHZ:
        return say(
            "The signal follows Recommendation ITU-R P.1812, at {frequency_mhz:,g} MHz, for masts of {mast_m:g} m "
            "unless a site has its own, a receiver at {terminal_m:g} m, and trees or buildings of {clutter:g} m.",
            clutter=clutter_m,
            **antennas._asdict(),
        )
    return say(
        "The signal counts only distance and diffraction, at {frequency_mhz:,g} MHz, for masts of {mast_m:g} m "
        "unless a site has its own, a receiver at {terminal_m:g} m, and trees or buildings of {clutter:g} m. "
        "That method is meant for {lowest:,} to {highest:,} MHz.",
        clutter=clutter_m,
        lowest=_P1812_LOWEST_MHZ,
        highest=_P1812_HIGHEST_MHZ,
        **antennas._asdict(),
    )
