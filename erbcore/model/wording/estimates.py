"""What must be said of shares that are estimated: over terrain, or from equipment."""

import shapely

from erbcore.language import units
from erbcore.language.message import Message, joined, say, say_n
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.question import Question
from erbcore.model.region import Region
from erbcore.model.station import places_of
from erbcore.model.terrain import Terrain

_LOWEST_MHZ, _HIGHEST_MHZ = 30, 6000
_WORTH_A_SENTENCE = 0.01


def with_ground(reach: Message, question: Question) -> Message:
    """Add "over the real ground", if it applies, to the words for how far stations reach."""
    return say("{reach}, over the real ground", reach=reach) if question.terrain else reach


def basis(plan: MeasuredPlan) -> str:
    """The words that open the answer of an estimate."""
    return say("Over the real ground") if plan.terrain else say("With each tower's own radios")


def estimate_caution(plan: MeasuredPlan) -> str:
    """What an estimate says in place of a proof."""
    plain = say("The estimate comes from a model that was not calibrated, and proves nothing.")
    caution = how_sure(plan) or (
        say("The signal is an estimate, and was not calibrated.") if plan.standing_proof else plain
    )
    return joined([caution, _lacking_heights(plan.terrain.missing_share, plan.region) if plan.terrain else ""])


def how_sure(plan: MeasuredPlan) -> str:
    """For a reach that comes from equipment: whether it was calibrated, and the share if the model is off."""
    spread = plan.survey.uncertainty
    if spread is None:
        return ""
    if spread.is_calibrated:
        state = say("The signal is an estimate, calibrated to about {db:.1f} dB.", db=spread.db)
    else:
        state = say("The signal is an estimate, and was not calibrated.")
    values = {
        "weaker": units.share(spread.weaker_share),
        "stronger": units.share(spread.stronger_share),
    }
    whole = say("of the {people}", **plan.question.nouns) if plan.question.demand else say("of the land")
    shares = say(
        "If it is weaker than estimated, about {weaker} {whole} would have signal; if stronger, about {stronger}.",
        whole=whole,
        **values,
    )
    return joined([state, shares])


def missing_heights(plan: MeasuredPlan) -> str:
    share = plan.terrain.missing_share if plan.terrain else 0.0
    if share < _WORTH_A_SENTENCE:
        return ""
    return say("Heights are missing for {share} of the land, so this may be far off.", share=units.share(share))


def _lacking_heights(share: float, region: Region) -> str:
    if share <= 0:
        return ""
    return say(
        "The elevation lacks {share:.3g}% of {region}. There the ground is taken to be as high as the nearest known.",
        share=100 * share,
        region=region.label,
    )


def elevation_notes(terrain: Terrain, missing_share: float, region: Region) -> list[str]:
    return [*terrain.notes, *filter(None, [_lacking_heights(missing_share, region)])]


def estimate_warnings(plan: MeasuredPlan) -> list[str]:
    terrain = plan.question.terrain
    equipment = plan.question.link_budget
    if not (terrain and plan.terrain):
        if equipment and equipment.is_calibrated and equipment.terrain_weight:
            return [say("The equipment was calibrated over hills. Add them ({@terrain}), or its error is greater.")]
        return []
    notes = elevation_notes(terrain, plan.terrain.missing_share, plan.region)
    if equipment and not equipment.terrain_weight:
        notes.append(say("The equipment gives the terrain no weight, so the hills change nothing."))
    if plan.question.equipment and not equipment:
        notes.append(
            say(
                "Over these hills the range is the limit, which may let through more loss than the equipment bears. "
                "To make the equipment the limit, measure again ({@link-budget})."
            )
        )
    if not equipment and (plan.ranges.min() < 1000 or plan.ranges.max() > 30_000):
        notes.append(say("The terrain model was tried for ranges from 1 to 30 km. Outside those, treat it as rough."))
    if not _LOWEST_MHZ <= plan.question.antennas.frequency_mhz <= _HIGHEST_MHZ:
        notes.append(say("The terrain model is meant for 30 MHz to 6 GHz. At this frequency it is only a rough guide."))
    if off := int(terrain.lacks(places_of(plan.stations)).sum()):
        notes.append(
            say_n(
                "{n:,} station stands where the elevation has no height, and was given the nearest known.",
                "{n:,} stations stand where the elevation has no height, and were given the nearest known.",
                off,
            )
        )
    demand = plan.question.demand
    if demand and not plan.terrain.missing_share and terrain.lacks(shapely.get_coordinates(demand.shapes)).any():
        notes.append(
            say(
                "Some of the {people} are beyond the elevation, and were given the nearest known height.",
                **plan.question.nouns,
            )
        )
    return notes
