"""What must be said of shares that are estimated over terrain."""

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


def estimate_caution(plan: MeasuredPlan) -> str:
    """What an estimate says in place of a proof."""
    assert plan.terrain is not None
    caution = say("The estimate comes from a model that has not been checked in the field, and proves nothing.")
    return joined([caution, _lacking_heights(plan.terrain.missing_share, plan.region)])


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
    if not (terrain and plan.terrain):
        return []
    notes = elevation_notes(terrain, plan.terrain.missing_share, plan.region)
    if plan.ranges.min() < 1000 or plan.ranges.max() > 30_000:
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
        notes.append(say("Some of the people are beyond the elevation, and were given the nearest known height."))
    return notes
