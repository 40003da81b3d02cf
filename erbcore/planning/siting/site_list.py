"""The candidates of a plan from a list: the stations that exist, and the sites that may be built on."""

from dataclasses import replace

import numpy as np

from erbcore.geometry.relevance import within_use
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.question import Question
from erbcore.model.station import Station
from erbcore.planning.misplaced import FARTHEST_KM
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import UNTYPED, Candidates
from erbcore.solver.choice.siting.problem import FREE


def listed_candidates(run: Run, start: Stations) -> tuple[Candidates, list[str]]:
    """The existing stations that are not set aside, then the usable sites; and a warning for each kind that is not."""
    question = run.question
    sites = run.question.sites
    assert sites is not None
    costs = np.ones(len(sites)) if sites.costs is None else sites.costs
    ranges = np.full(len(sites), question.range or 1.0) if sites.ranges is None else sites.ranges
    masts = np.full(len(sites), question.antennas.mast_m) if sites.masts is None else sites.masts
    far = run.surface.distance(sites.places, run.region.centre) > (np.inf if run.region.planar else 1000 * FARTHEST_KM)
    blocked = np.zeros(len(sites), dtype=bool)
    blocked[~far] = run.binding.in_zones(sites.places[~far])
    skipped = [
        say_n("Skipped {n:,} site in no-build zones.", "Skipped {n:,} sites in no-build zones.", blocked.sum()),
        say_n(
            "Skipped {n:,} site over {km:,} km away.",
            "Skipped {n:,} sites over {km:,} km away.",
            far.sum(),
            km=FARTHEST_KM,
        ),
        say_n("Skipped {n:,} site with a range of 0.", "Skipped {n:,} sites with a range of 0.", (ranges == 0).sum()),
    ]
    warnings = [message for message in skipped if message.values["n"]]
    usable = np.flatnonzero(~(far | blocked | (ranges == 0)))
    pinned = [_pinned_site(station, sites.places, usable) for station in start if station.pinned and not station.rules]
    usable = np.union1d(within_use(run.surface, question, usable), pinned).astype(np.int64)
    # Of twins on one spot, only the cheapest can matter.
    usable = usable[np.lexsort((costs[usable], ~np.isin(usable, pinned)))]
    usable = np.sort(
        usable[np.unique(np.column_stack([sites.places, ranges, masts])[usable], axis=0, return_index=True)[1]]
    )
    if not len(usable) + question.existing_count:
        raise InputError(
            say("None of the sites can be used. {reasons} Add sites, or shrink the zones.", reasons=joined(warnings))
        )
    if question.existing_count and question.has_own_ranges and not question.range:
        raise InputError(
            say("The sites have ranges of their own, but the existing stations have none. Give it ({@range}).")
        )
    towers = Candidates.at(run, run.binding.built_places, np.array(run.binding.built, dtype=np.int64), forced=True)
    # Without costs, the number of stations is what is counted, and towers are stations too.
    towers = towers if sites.costs is None else replace(towers, costs=np.zeros(len(towers)))
    listed = Candidates(
        places=sites.places[usable],
        ranges=ranges[usable].astype(float),
        masts=masts[usable],
        costs=costs[usable],
        forced=np.isin(usable, pinned),
        site=usable,
        quota=np.full(len(usable), FREE),
        exists=np.zeros(len(usable), dtype=bool),
        type=np.full(len(usable), UNTYPED),
    )
    return towers + listed, list(warnings)


def entries_of(candidates: Candidates, stations: Stations) -> Ints:
    """The forced candidates, and those on which the new stations stand."""
    entry_at = {(x, y): entry for entry, (x, y) in reversed(list(enumerate(candidates.places.tolist())))}
    forced = set(map(tuple, candidates.places[candidates.forced].tolist()))
    places = {(station.x, station.y) for station in stations if not station.exists} - forced
    found = [entry_at[place] for place in places if place in entry_at]
    return np.union1d(np.flatnonzero(candidates.forced), found).astype(np.int64)


def on_own_sites(question: Question, stations: tuple[Station, ...]) -> tuple[Station, ...] | None:
    """The stations with the rows that they have in this question's list, if any. None if one is not on it."""
    if question.sites is None:
        return tuple(replace(station, site=None) for station in stations)
    found = []
    for station in stations:
        rows = (
            [] if station.rules else np.flatnonzero((question.sites.places == (station.x, station.y)).all(1)).tolist()
        )
        if not rows and not station.rules:
            return None
        found.append(replace(station, site=station.site if station.site in rows else next(iter(rows), None)))
    return tuple(found)


def _pinned_site(station: Station, places: Floats, usable: Ints) -> int:
    """By position, since the station may come from a plan with another list."""
    here = usable[(places[usable] == (station.x, station.y)).all(1)]
    if not len(here):
        raise InputError(
            say("Station {id} is pinned where the list has no usable site. Unpin it, or add the site.", id=station.id)
        )
    return next((site for site in here.tolist() if site == station.site), int(here[0]))
