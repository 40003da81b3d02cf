"""Which stations' signals meet over the hills, for their channels to be kept apart."""

import numpy as np
from scipy import sparse

from erbcore.geometry.ground.signal import ground_of
from erbcore.geometry.shares import footprints_of
from erbcore.geometry.surface import surface_of
from erbcore.model.plan import Plan


def gaps_by_signal(plan: Plan) -> sparse.csr_array:
    """For each two stations: 2 if they serve adjoining ground, 1 if they only reach the same ground, or else 0."""
    surface = surface_of(plan.region)
    lattice = ground_of(surface, plan.question).lattice
    signal = footprints_of(surface, plan.question, plan.stations, plan.range, with_tower_columns=True)
    reaching = signal.reaching(lattice.places)
    overlap = (reaching.T @ reaching > 0).astype(np.int32)

    servers = lattice.image(signal.servers(lattice.places), -1)
    side_by_side = np.column_stack([servers[:, :-1].ravel(), servers[:, 1:].ravel()])
    one_above_another = np.column_stack([servers[:-1].ravel(), servers[1:].ravel()])
    pairs = np.vstack([side_by_side, one_above_another])
    pairs = pairs[(pairs.min(axis=1) >= 0) & (pairs[:, 0] != pairs[:, 1])]
    pairs = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0)
    adjoining = sparse.csr_array((np.full(len(pairs), 2, dtype=np.int32), pairs.T), shape=overlap.shape)
    return overlap.maximum(adjoining).tocsr()
