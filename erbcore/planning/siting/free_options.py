"""Where freely placed stations of a buildable plan may stand: near what is unserved, and where there is access."""

import math
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from erbcore.geometry import sampling
from erbcore.geometry.access import ways_of
from erbcore.geometry.ground.paths import Paths
from erbcore.model.arrays import Bools, Floats, Ints
from erbcore.planning.build_refusals import no_access
from erbcore.planning.run import Run, Stations
from erbcore.planning.siting.candidates import Candidates
from erbcore.planning.siting.for_rules import first_choice, rule_candidates
from erbcore.planning.siting.hilltops import allowed_ground, around, hilltops, promising
from erbcore.planning.siting.options import Need, links_among, typed, typed_as, with_types
from erbcore.planning.siting.table import reach_of
from erbcore.solver.choice.siting.problem import FREE

_FEWEST_HILLTOPS = 2500
_MOST_PLACES = 40_000
_MOST_PLACES_WITH_LINKS = 8000
_HILLTOPS_PER_DISC = 30
_ROUGH_ROWS_PER_DISC = 30
_FEWEST_ROUGH_ROWS = 1200
_STEPS_PER_RANGE = 5
_FEWEST_ON_LEVEL_GROUND = 1500
_RELAYS = 0.05


class FreeOptions:
    """The first options of a search, and then ones ever closer to those that it chose. `effort` scales their number."""

    def __init__(self, run: Run, need: Need, effort: float) -> None:
        self._run = run
        self._need = need
        self._effort = effort
        question = run.question
        self._ground = allowed_ground(run)
        self._ways = ways_of(run.surface, question) if question.access else None
        self._reach = question.usual_range
        self._discs = self._ground.area / (math.pi * self._reach**2)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._run.surface, self._run.question.terrain, self._run.question.antennas)

    def first(self, start: Stations) -> tuple[Candidates, Ints]:
        """The options, and a choice among them that keeps the rules."""
        run = self._run
        given = first_choice(run, start)
        places = self._places()
        free = Candidates.at(run, places)
        if run.question.terrain:
            free = free[self._promising(free)]
        free += Candidates.at(run, self._allowed(run.surface.to_plane(self._need.required)))
        for_rules = self._for_rules(places, given)
        given = self._with_access(given, for_rules)
        if self._ways and not len(free) + len(given):
            raise no_access(run)
        given = typed_as(run, given, start)
        return given + with_types(run, given + free + for_rules), np.arange(len(given))

    def closer(self, chosen: Candidates, others: Candidates, step: float, seed: int) -> tuple[Candidates, Ints]:
        """The chosen options, the `others`, and new ones about `step` ranges from the chosen."""
        run = self._run
        movable = chosen.places[~chosen.forced]
        each = int(np.clip(self._effort * 2500 / max(len(movable), 1) / max(len(run.question.types), 1), 6, 30))
        if run.question.terrain:
            near = around(self._paths, self._ground, movable, step * self._reach, each, seed, self._ways)
        else:
            points = np.repeat(run.surface.to_plane(movable), each, axis=0)
            near = self._allowed(points + step * self._reach * np.random.default_rng(seed).normal(size=points.shape))
        places = chosen + Candidates.at(run, near) + self._for_rules(near, chosen)
        return chosen + others + with_types(run, places), np.arange(len(chosen))

    def _places(self) -> Floats:
        run = self._run
        needy = run.surface.to_plane(np.vstack([self._need.pooled(50_000).spots, self._need.required]))
        most = _MOST_PLACES_WITH_LINKS if run.question.fibre else _MOST_PLACES
        if self._ground.is_empty:
            return needy[:0]
        if run.question.terrain:
            count = int(min(self._effort * max(_FEWEST_HILLTOPS, _HILLTOPS_PER_DISC * self._discs), most))
            # A relay may stand far from everyone.
            near = needy[:0] if run.question.fibre else needy
            return hilltops(run, self._paths, self._ground, near, count, self._ways)
        step = min(self._reach / _STEPS_PER_RANGE, math.sqrt(self._ground.area / _FEWEST_ON_LEVEL_GROUND))
        coarsened = max(step, math.sqrt(self._ground.area / 1e6))
        points = sampling.lattice_points(self._ground, coarsened, coarsened)
        if len(needy) and not run.question.fibre:
            points = points[np.isfinite(KDTree(needy).query(points, distance_upper_bound=self._reach)[0])]
        points = np.vstack([points, sampling.thinned(needy, self._reach) if len(needy) else needy, self._on_the_ways()])
        points = run.surface.to_plane(self._allowed(points))
        step /= 2
        while len(points) and len(points := sampling.thinned(points, step)) > most:
            step *= 1.2
        return run.surface.to_places(points)

    def _on_the_ways(self) -> Floats:
        """Some points of the ways themselves, which a narrow strip of access may need."""
        if self._ways is None:
            return np.empty((0, 2))
        return sampling.thinned(self._ways.points, max(self._ways.within, self._reach / 20))

    def _promising(self, candidates: Candidates) -> Bools:
        """With the tallest type: the places that serve more than their neighbours, and enough relays for them."""
        run = self._run
        if not len(candidates):
            return np.zeros(0, dtype=bool)
        types = run.question.types
        tallest = max(range(len(types)), key=lambda index: types[index].mast_m, default=0)
        candidates = typed(run, candidates, np.full(len(candidates), tallest))
        rows = self._need.pooled(self._effort * max(_FEWEST_ROUGH_ROWS, _ROUGH_ROWS_PER_DISC * self._discs))
        reach, stop = reach_of(run, candidates, np.arange(0))
        covers = reach.reaching(rows.spots, stop)[:, : len(candidates)]
        if not run.question.fibre:
            return promising(run.surface.to_plane(candidates.places), covers, rows.weights)
        links = links_among(run, candidates)
        linkable = np.flatnonzero(links.least_hops <= links.most_hops)
        is_kept = np.zeros(len(candidates), dtype=bool)
        if not len(linkable):
            return ~is_kept
        is_kept[linkable] = promising(
            run.surface.to_plane(candidates.places[linkable]), covers[:, linkable], rows.weights
        )
        sight = links.sight
        for hops in range(links.most_hops, 1, -1):
            # Of the places one link nearer the fibre: those that see most, and for each kept place the best it sees.
            feeders = np.flatnonzero(links.least_hops == hops - 1)
            seen = sight[np.flatnonzero(is_kept & (links.least_hops == hops))][:, feeders]
            if seen.shape[0]:
                worth = seen.sum(0)
                is_kept[feeders[seen.multiply(worth).argmax(1)]] = True
                is_kept[feeders[np.argsort(-worth, kind="stable")[: math.ceil(_RELAYS * len(feeders))]]] = True
        return is_kept

    def _is_allowed(self, points: Floats) -> Bools:
        return np.ones(len(points), dtype=bool) if self._ways is None else self._ways.allows(points)

    def _allowed(self, points: Floats) -> Floats:
        """As places, the points moved to where there is access, without those that are then off the ground."""
        points = self._ways.nearest_allowed(points) if self._ways else points
        return self._run.surface.to_places(points[shapely.contains_xy(self._ground, *points.T)])

    def _lacks_access(self, candidates: Candidates) -> Bools:
        """Towers, pins and the sites of a set are where they are."""
        is_on_a_set = np.array([*(slot.places is not None for slot in self._run.binding.slots), False])[
            candidates.quota
        ]
        return ~(self._is_allowed(self._run.surface.to_plane(candidates.places)) | is_on_a_set | candidates.forced)

    def _for_rules(self, places: Floats, chosen: Candidates) -> Candidates:
        found = rule_candidates(self._run, places, chosen)
        return found[~self._lacks_access(found)]

    def _with_access(self, given: Candidates, for_rules: Candidates) -> Candidates:
        """The start without its free stations that lack access, and with a rule's moved to the nearest that will do."""
        is_stray = self._lacks_access(given)
        both = given + for_rules
        constraints = both.constraints(self._run)
        chosen = np.flatnonzero(~is_stray).tolist()
        for stray in np.flatnonzero(is_stray & (given.quota != FREE)).tolist():
            others = len(given) + np.flatnonzero(for_rules.quota == given.quota[stray])
            for settled in chosen:
                others = others[(both.places[others] != both.places[settled]).any(1)]
                if constraints.group[stray] != FREE and constraints.group[settled] == constraints.group[stray]:
                    others = others[~constraints.too_far_from(settled, others)]
            away = np.linalg.norm(constraints.positions[others] - constraints.positions[stray], axis=1)
            # With none, the plan's own check names the station that lacks access.
            chosen.append(int(others[away.argmin()]) if len(others) else stray)
        return both[np.array(chosen, dtype=np.int64)]
