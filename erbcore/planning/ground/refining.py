"""Moves each freely placed station to where, close by, it serves the most that no other does."""

import numpy as np
import shapely

from erbcore.geometry.ground.paths import Paths
from erbcore.model.arrays import Bools, Floats
from erbcore.planning.ground.hilltops import on_summits
from erbcore.planning.ground.sample import Sample
from erbcore.planning.run import Run

_TRIALS = 14
_FINALISTS = 2
_SCREENED_ON = 700
WORK_PER_PATH = 0.5


def refined(
    run: Run,
    paths: Paths,
    ground: shapely.Geometry,
    sample: Sample,
    places: Floats,
    free: Bools,
    work: float,
    seed: int,
) -> Floats:
    reach, places, rng = run.question.reach, places.copy(), np.random.default_rng(seed)
    columns = paths.table(paths.stations(places, reach), sample.spots).tocsc()
    served = np.split(columns.indices, columns.indptr[1:-1])
    times, spent = np.bincount(columns.indices, minlength=len(sample)), 0.0
    shortest = min(paths.terrain.grid.cell_m, reach / 20) / 2
    for k in np.tile(np.flatnonzero(free), 200):
        if spent > work or run.pace.halted or times.all():
            break
        times[served[k]] -= 1
        (here,) = run.surface.to_plane(places[k])
        rows = np.flatnonzero(times == 0)
        wanting = sample.part(rows)
        # Long steps first, to find the right hill; then short ones, to find its edge.
        step = shortest * (reach / 5 / shortest) ** (rng.random() * (1 - 0.7 * spent / work))
        points = here + step * rng.normal(size=(4 * _TRIALS, 2))
        points = np.vstack(
            [points[shapely.contains_xy(ground, *points.T)][:_TRIALS], on_summits(paths, ground, points)]
        )
        trials = np.unique(run.surface.to_places(points), axis=0)
        trials = trials[np.argsort(-paths.heights(trials) - 1e-3 * rng.random(len(trials)))[:_TRIALS]]
        near = wanting.part(np.hypot(*(wanting.points - here).T) < 3 * reach)
        screen = near.thinned(_SCREENED_ON)
        spent += WORK_PER_PATH * (len(trials) * len(screen) + _FINALISTS * len(near)) + 3000
        if len(trials) and len(screen):
            stations = paths.stations(trials, reach)
            finalists = np.argsort(-(screen.weights @ paths.table(stations, screen.spots)))[:_FINALISTS]
            table = paths.table(stations[finalists], wanting.spots).tocsc()
            gains = wanting.weights @ table
            if gains.max() > sample.weights[served[k]][times[served[k]] == 0].sum() * (1 + 1e-9):
                places[k] = trials[finalists[gains.argmax()]]
                served[k] = paths.table(stations[[finalists[gains.argmax()]]], sample.spots).tocsc().indices
        times[served[k]] += 1
    return places
