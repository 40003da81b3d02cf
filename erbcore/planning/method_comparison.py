"""The paper's method beside the tuned one, on the same question and the same sample points."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from erbcore.geometry.sampling import sample_points
from erbcore.model.plan import Plan
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.station import places_of
from erbcore.planning.answer import answer, checked, running
from erbcore.planning.planners import paper
from erbcore.planning.run import Progress
from erbcore.solver.paper_parameters import PaperParameters


@dataclass(frozen=True)
class Study:
    """`plans` and `grid_radii` are keyed by method. A study that `was_stopped` shows neither method at its best."""

    stages: list[paper.Stage]
    plans: dict[str, Plan]
    grid_radii: dict[str, float]
    was_stopped: bool


def compare_methods(
    region: Region,
    question: Question,
    settings: Settings,
    parameters: PaperParameters,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Runs the paper's method, level by level, and then a quick tuned search."""
    stages: list[paper.Stage] = []
    with running(region, question, replace(settings, method="paper"), progress, stop) as run:
        published = checked(paper.paper_plan(run, question.count, parameters, stages.append))
        plans = {"paper": replace(published, seconds=time.perf_counter() - run.began)}
    plans["tuned"] = answer(region, question, Settings("quick", seed=settings.seed), stop=stop)
    points = sample_points(run.surface.shape, settings)
    radii = {key: paper.grid_radius(points, run.surface.to_plane(places_of(p.stations))) for key, p in plans.items()}
    return Study(stages, plans, radii, was_stopped=stop is not None and stop.is_set())
