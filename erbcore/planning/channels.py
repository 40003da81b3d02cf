"""The one way from stations to their channels."""

import threading
import time
from collections.abc import Callable

from erbcore.compute.threads_and_stop import paced
from erbcore.geometry.channel_needs import Network
from erbcore.model.question import Settings
from erbcore.model.traffic import Channels
from erbcore.planning.run import WORK
from erbcore.solver.channels import assign
from erbcore.solver.cover.search import WORK_PER_SECOND
from erbcore.solver.kernel_loading import warm_up


def channels_of(
    network: Network,
    settings: Settings,
    progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
) -> Channels:
    """Channels for every station, in as narrow a span as the search finds, checked against the separations."""
    needs = network.needs
    gaps = network.gaps
    floor = network.least_span
    limit = settings.time_limit
    warm_up("channels")
    work = limit * WORK_PER_SECOND if limit else 2 * WORK[settings.effort]
    with paced(settings.threads, limit and time.perf_counter() + limit, stop) as pace:
        channels = network.checked(assign(gaps, needs, floor, work, settings.seed, pace, progress or (lambda _: None)))
    assert channels is not None, "the search broke a separation"
    return channels
