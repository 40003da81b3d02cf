"""The options of a buildable plan, each a place and a type of tower, and the siting problem that they make."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from erbcore.geometry.links import Masts, sight_among
from erbcore.geometry.redundancy import Rows, rows_left, times_reached
from erbcore.geometry.shares import Reach, footprints
from erbcore.model.arrays import Floats, Ints
from erbcore.planning.binding import first_places
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import UNTYPED, Candidates
from erbcore.planning.siting.table import reach_of
from erbcore.solver.choice.siting.build_search import BuildSearch
from erbcore.solver.choice.siting.problem import FREE, REQUIRED, Links, SitingProblem


@dataclass(frozen=True, eq=False)
class OptionTable:
    """`start` is a choice that keeps the rules. `covered` is the share that is served without any option.

    `is_within_reach` says, for each required place, whether the towers or enough of the options reach it.
    """

    run: Run
    options: Candidates
    start: Ints
    problem: SitingProblem
    covered: float
    is_exact: bool
    is_within_reach: np.ndarray

    @cached_property
    def search(self) -> BuildSearch:
        return BuildSearch(self.problem, self.run.pace)

    @property
    def required_weight(self) -> float:
        return float(self.problem.weights @ self.problem.is_required)


def with_types(run: Run, candidates: Candidates) -> Candidates:
    """Each of the candidates once for every type of tower. Those that exist, or are pinned, stay as they are."""
    types = range(len(run.question.types))
    is_settled = candidates.exists | candidates.forced
    options = candidates[is_settled] if types else candidates
    for index in types:
        options += typed(run, candidates[~is_settled], np.full((~is_settled).sum(), index))
    return options


def typed(run: Run, candidates: Candidates, types: Ints) -> Candidates:
    """The candidates as towers of these types, with a site's own cost added. Those that exist cost nothing."""
    question = run.question
    if not question.types:
        return candidates
    sites = question.sites
    site_costs = sites.costs[candidates.site] if sites and sites.costs is not None else 0.0
    masts, costs, ranges = np.array([(own.mast_m, own.cost, own.range or question.reach) for own in question.types])[
        types
    ].T
    is_new = ~candidates.exists
    return replace(
        candidates,
        masts=np.where(is_new, masts, candidates.masts),
        costs=np.where(is_new, costs + site_costs, 0.0),
        ranges=np.where(is_new, ranges, candidates.ranges),
        type=np.where(is_new, types, UNTYPED),
    )


def typed_as(run: Run, candidates: Candidates, stations: Stations) -> Candidates:
    """Each candidate with the type of the station on its place, or else with the cheapest."""
    types = run.question.types
    index_of = {own.name: index for index, own in enumerate(types)}
    type_at = {(station.x, station.y): index_of[station.type] for station in stations if station.type in index_of}
    cheapest = min(range(len(types)), key=lambda index: types[index].cost, default=UNTYPED)
    chosen = [type_at.get((x, y), cheapest) for x, y in candidates.places.tolist()]
    return typed(run, candidates, np.array(chosen, dtype=np.int64))


class Need:
    """What the new stations are for: the demand that the towers leave, and the places that must be served."""

    def __init__(self, run: Run) -> None:
        self._run = run
        question = run.question
        # Under a capacity the towers have columns, since they can be full.
        towers = _towers(run) if question.capacity is None else None
        self.rows = rows_left(run.surface, question, towers, question.usual_range)
        self.required = question.required.places
        self._required_needs = question.times_needed - times_reached(towers, self.required, question.times_needed)

    def pooled(self, most: float) -> Rows:
        """At most about so many rows. Over level ground a square's people stand at their centre; over hills, where
        the heaviest of them does."""
        rows = self.rows
        if len(rows) <= most:
            return rows
        surface = self._run.surface
        points = surface.to_plane(rows.spots)
        width = self._run.question.usual_range / 100
        while True:
            column, row = np.floor((points - points.min(0)) / width).astype(np.int64).T
            squares, square = np.unique(2 * (column * (row.max() + 1) + row) + rows.needs - 1, return_inverse=True)
            if len(squares) <= max(most, 2):
                break
            width *= max(1.15, min(2.0, math.sqrt(len(squares) / most)))
        weights = np.bincount(square, rows.weights)
        centres = np.column_stack([np.bincount(square, rows.weights * axis) / weights for axis in points.T])
        spots = surface.to_places(centres)
        if self._run.question.terrain:
            central_last = np.argsort(-np.hypot(*(points - centres[square]).T), kind="stable")
            spots[square[central_last]] = rows.spots[central_last]
        return Rows(spots, weights.astype(float), squares % 2 + 1, rows.covered, is_exact=False)

    def table(self, options: Candidates, start: Ints, rows: Rows) -> OptionTable:
        """The problem of these options on these rows, without the options that can have no way to the fibre."""
        run = self._run
        question = run.question
        options, start = _distinct(options, start)
        links = None
        if question.fibre:
            options, start, links = _linkable(run, options, start)
        is_open = self._required_needs > 0
        spots = np.vstack([rows.spots, self.required[is_open]])
        reach, stop = reach_of(run, replace(options, ranges=_sure_ranges(run, options.ranges)), start)
        covers = reach.reaching(spots, stop) if len(reach.ranges) else sparse.csr_array((len(spots), 0))
        needs = np.append(rows.needs, self._required_needs[is_open])
        is_counted = question.total is not None or not question.has_costs
        problem = SitingProblem(
            covers,
            weights=np.append(rows.weights, np.full(is_open.sum(), REQUIRED)),
            costs=np.ones(len(options)) if is_counted else options.costs * ~options.exists,
            constraints=options.constraints(run),
            capacity=math.inf if question.capacity is None else question.room,
            times_needed=needs,
            places=np.unique(options.places, axis=0, return_inverse=True)[1].ravel(),
            links=links,
        )
        is_within_reach = ~is_open
        is_within_reach[is_open] = (np.diff(covers.indptr) >= needs)[len(rows) :]
        is_exact = rows.is_exact and not run.pace.halted
        return OptionTable(run, options, start, problem.merged(), rows.covered, is_exact, is_within_reach)


def _sure_ranges(run: Run, ranges: Floats) -> Floats:
    """Ranges within which the middle of a piece of road shows that a disc holds all of it."""
    demand = run.question.demand
    if demand is None or run.question.is_estimate:
        return ranges
    return np.maximum(ranges - demand.longest_half_piece, ranges / 2)


def _towers(run: Run) -> Reach | None:
    places = first_places(run.binding.aside)
    ranges = _sure_ranges(run, np.full(len(places), run.question.range or 0.0))
    return (
        footprints(run.surface, run.question, places, ranges, np.ones(len(places), dtype=bool)) if len(places) else None
    )


def _distinct(options: Candidates, start: Ints) -> tuple[Candidates, Ints]:
    """The options without repeats, and where the start's then are. Of repeats, the start's stays."""
    order = np.append(start, np.setdiff1d(np.arange(len(options)), start)).astype(np.int64)
    keys = np.column_stack([options.places, options.type, options.quota, options.site])[order]
    kept = np.sort(np.unique(keys, axis=0, return_index=True)[1])
    return options[order[kept]], np.flatnonzero(kept < len(start))


def links_among(run: Run, options: Candidates) -> Links:
    """A tower that exists needs no link, and feeds no other unless it is a fibre point."""
    sight, sees_fibre = sight_among(run.surface, run.question, Masts(options.places, options.masts))
    if options.exists.any():
        only_new = sparse.diags_array((~options.exists).astype(np.float32))
        sight = sparse.csr_array(only_new @ sight @ only_new)
        sight.eliminate_zeros()
    return Links.of(sight, sees_fibre | options.exists, run.question.most_hops)


def _linkable(run: Run, options: Candidates, start: Ints) -> tuple[Candidates, Ints, Links]:
    links = links_among(run, options)
    is_kept = links.least_hops <= links.most_hops
    is_required = options.forced[start] | (options.quota[start] != FREE)
    is_kept[start[is_required]] = True
    kept = np.flatnonzero(is_kept)
    narrowed = Links.of(links.sight[kept][:, kept], links.least_hops[kept] == 1, links.most_hops)
    return options[kept], np.flatnonzero(np.isin(kept, start)), narrowed
