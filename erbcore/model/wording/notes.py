"""The notes and warnings that come with a plan."""

from erbcore.language.message import say
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.region import Region
from erbcore.model.wording.building import link_cautions
from erbcore.model.wording.claims import provisos_of
from erbcore.model.wording.estimates import estimate_warnings


def reading_notes(
    region: Region, sites: Sites | None, demand: Demand | None, existing: ExistingStations | None = None
) -> list[str]:
    """What was guessed or repaired in reading the files."""
    return [note for read in (region, existing, sites, demand) if read is not None for note in read.notes]


def all_warnings(plan: MeasuredPlan) -> list[str]:
    """The readers' notes, the search's warnings, and last any broken rule."""
    notes = reading_notes(plan.region, plan.question.sites, plan.question.demand, plan.question.existing)
    building = plan.question.access, plan.question.fibre, plan.question.must_serve
    notes += [note for part in building if part for note in part.notes] + link_cautions(plan)
    provisos = [proviso for proviso in provisos_of(plan) if proviso not in plan.warnings]
    broken = [
        say("Broken: {outcome} ({label}).", outcome=outcome.describe(plan.region.planar), label=outcome.rule)
        for outcome in plan.broken_rules
    ]
    if plan.loads and not plan.loads.is_exact and not plan.is_estimate:
        notes.append(
            say(
                "So many discs overlap that the {people} served were estimated on sample points.", **plan.question.nouns
            )
        )
    return [*notes, *estimate_warnings(plan), *plan.signal_warnings, *plan.warnings, *provisos, *broken]
