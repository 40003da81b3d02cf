"""By how much the channels of two stations must differ; a check of that; and a span that no assignment beats."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from erbcore.language.message import say
from erbcore.model import earth
from erbcore.model.arrays import Floats, Ints
from erbcore.model.errors import InputError

MOST_PAIRS = 5_000_000
_SEEDS = 300
_SEEDS_TIMES_PAIRS = 3e8
_PROGRAMS = 12
_LARGEST_PROGRAM = 80


def gaps_between(places: Floats, planar: bool, apart: Mapping[int, float]) -> sparse.csr_array:
    """The least difference between the channels of each two stations that are near enough, and of each with itself."""
    points = places if planar else earth.in_space(places)
    farthest = max(apart.values())
    tree = KDTree(points)
    if (tree.count_neighbors(tree, farthest) - len(places)) / 2 > MOST_PAIRS:
        raise InputError(
            say(
                "Over {limit:,} pairs of stations are near enough to interfere, which is the limit. "
                "Shorten the separations ({@apart}), which are in metres, or take fewer stations.",
                limit=MOST_PAIRS,
            )
        )
    first, second = tree.query_pairs(farthest * (1 + 1e-9), output_type="ndarray").astype(np.int32).T
    away = np.linalg.norm(points[first] - points[second], axis=1)
    if not planar:
        # The way over the ground is a little longer than the straight line, which matters only near a limit.
        for metres in apart.values():
            close = np.flatnonzero((away <= metres * (1 + 1e-9)) & (away > metres * (1 - 1e-9 - (metres / 2e7) ** 2)))
            away[close] = earth.distance(places[first[close]], places[second[close]]) if len(close) else 0
    gaps = np.zeros(len(away), dtype=np.int32)
    for gap, metres in sorted(apart.items()):
        gaps[away < metres] = gap
    half = sparse.csr_array((gaps, (first, second)), shape=(len(places), len(places)))
    return (half + half.T + max(apart) * sparse.eye_array(len(places), dtype=np.int32)).tocsr()


def keeps_apart(gaps: sparse.csr_array, channels: list[Ints]) -> bool:
    """Whether every separation holds. Each station's channels must rise."""
    if any((np.diff(own) < gap).any() for own, gap in zip(channels, gaps.diagonal(), strict=True)):
        return False
    pairs = sparse.triu(gaps, 1, format="csr")
    for station, own in enumerate(channels):
        row = slice(*pairs.indptr[station : station + 2])
        others = [channels[other] for other in pairs.indices[row].tolist()]
        if len(own) and others:
            theirs = np.concatenate(others)
            least = np.repeat(pairs.data[row], list(map(len, others)))
            if (np.searchsorted(own, theirs - least, "right") < np.searchsorted(own, theirs + least)).any():
                return False
    return True


def least_span(gaps: sparse.csr_array, needs: Ints) -> int:
    """A lower bound on the span, from cliques: sets of stations of which no two may share a channel."""
    best = int((gaps.diagonal() * (needs - 1)).max())
    for gap in np.unique(gaps.data).tolist():
        cliques = _heavy_cliques((gaps >= gap).tocsr(), needs)
        best = max(best, gap * (int(needs[cliques[0]].sum()) - 1))
        if gap == gaps.data.max():
            break
        for clique in cliques[:_PROGRAMS]:
            members = clique[np.argsort(-needs[clique], kind="stable")[:_LARGEST_PROGRAM]]
            among = gaps[members][:, members].toarray()
            # A busy station's channels must be kept from those of its closest neighbours, but others can fill the room.
            for kept in np.unique(np.vstack([among[:1] >= gap, among[:3] > gap]), axis=0):
                best = max(best, _shortest_path(among[kept][:, kept], needs[members[kept]]))
    return best


def _heavy_cliques(linked: sparse.csr_array, needs: Ints) -> list[Ints]:
    """Cliques grown greedily from the stations with the most need around them, the heaviest first."""
    around = (linked @ needs) * (needs > 0)
    found = set()
    rows = np.split(linked.indices, linked.indptr[1:-1])
    seeds = int(np.clip(_SEEDS_TIMES_PAIRS / (linked.nnz + 2000 * max(map(len, rows))) / 10, 2, _SEEDS))
    for seed in np.argsort(-around, kind="stable")[:seeds].tolist():
        others = rows[seed][needs[rows[seed]] > 0]
        links = linked[others][:, others].toarray()
        own = needs[others]
        for favour in (0.0, 0.5):
            is_open = np.ones(len(others), dtype=bool)
            members = []
            beside = links @ own
            while is_open.any():
                members.append(pick := int(np.where(is_open, beside * own**favour, -1).argmax()))
                closed = np.flatnonzero(is_open & ~links[pick])
                beside -= own[closed] @ links[closed]
                is_open[closed] = is_open[pick] = False
            found.add(tuple(sorted(others[members].tolist())))
    return sorted((np.array(clique, dtype=np.int64) for clique in sorted(found)), key=lambda own: -needs[own].sum())


def _shortest_path(gaps: Ints, needs: Ints) -> int:
    """A lower bound on a clique's span: in rising order, its channels form a path with steps of at least the gaps.

    Give each station a radius, so that any two add up to no more than their gap. Each channel then takes up twice its
    radius, but for the two ends. The radii come from a linear program, and are checked here.
    """
    from scipy.optimize import linprog

    count = len(needs)
    first, second = np.triu_indices(count)
    unit = np.eye(count + 1)
    rows = np.vstack([unit[first] + unit[second], unit[:count] - unit[count]])
    limits = np.append(gaps[first, second], np.zeros(count))
    solved = linprog(np.append(-needs, 1), sparse.csr_array(rows), limits, bounds=(-gaps.max(), gaps.max()))
    if solved.x is None:
        return 0
    radii = solved.x[:count]
    radii = radii - max(0.0, (radii[:, None] + radii - gaps).max()) / 2
    return math.ceil(2 * (needs @ radii - radii.max()) - 1e-6)
