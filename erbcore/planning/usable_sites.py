"""The places that a plan from a list can use: the stations that exist, and the sites that may be built on."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from erbcore.geometry.relevance import within_use
from erbcore.language.message import joined, say, say_n
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.model.errors import InputError
from erbcore.model.question import Question
from erbcore.model.station import Station
from erbcore.planning.misplaced import FARTHEST_KM
from erbcore.planning.run import Run


@dataclass(frozen=True)
class Catalogue:
    """The existing stations that are not set aside come first, with -1 for their `site`. They are `forced`."""

    places: Floats
    site: Ints
    costs: Floats
    ranges: Floats | None
    forced: Bools
    warnings: tuple[str, ...]
    masts: Floats

    def entries_of(self, stations: tuple[Station, ...]) -> Ints:
        """The forced entries, and those on which the stations stand."""
        entry_at = {(x, y): entry for entry, (x, y) in reversed(list(enumerate(self.places.tolist())))}
        forced = set(map(tuple, self.places[self.forced].tolist()))
        found = [entry_at[at] for s in stations if not s.exists and (at := (s.x, s.y)) in entry_at and at not in forced]
        return np.union1d(np.flatnonzero(self.forced), found).astype(np.int64)


def catalogue_for(run: Run, start: tuple[Station, ...]) -> Catalogue:
    question, sites = run.question, run.question.sites
    assert sites is not None
    existing = run.binding.built_places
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
    built_range = question.range or 0.0
    if question.existing_count and question.has_own_ranges and not built_range:
        raise InputError(
            say("The sites have ranges of their own, but the existing stations have none. Give it ({@range}).")
        )
    built = np.ones(len(existing))
    return Catalogue(
        np.vstack([existing, sites.places[usable]]),
        np.concatenate([np.full(len(existing), -1), usable]),
        np.concatenate([built * (sites.costs is None), costs[usable]]),
        np.concatenate([built * built_range, ranges[usable]]) if question.has_range else None,
        np.concatenate([built > 0, np.isin(usable, pinned)]),
        tuple(warnings),
        np.concatenate([built * question.antennas.mast_m, masts[usable]]),
    )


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


def stations_of(run: Run, catalogue: Catalogue, chosen: Ints) -> tuple[Station, ...]:
    sites, chosen = run.question.sites, np.sort(chosen)
    assert sites is not None
    site_at = defaultdict(list)
    for k in chosen[catalogue.site[chosen] >= 0]:
        site_at[tuple(catalogue.places[k])].append(int(catalogue.site[k]))
    stations = []
    for station in run.stations_at(catalogue.places[chosen]):
        site = None if station.rules else site_at[station.x, station.y].pop()
        stations.append(station if site is None else replace(station, site=site, name=sites.names[site]))
    return tuple(stations)
