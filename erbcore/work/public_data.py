"""Getting what a town lacks from the public sources: its towers, its homes and its hills."""

import contextlib
from collections.abc import Callable, Sequence
from functools import partial

from erbcore.language.message import say
from erbcore.model.building import LONGEST_LINK_M
from erbcore.model.errors import ErbError
from erbcore.model.points import ExistingStations
from erbcore.readers.downloads.pending import can_download_for
from erbcore.readers.elevation.download import source_url
from erbcore.readers.elevation.mosaic import box_around
from erbcore.readers.elevation.terrain import DOWNLOAD, read_terrain
from erbcore.readers.lists.points import read_demand, read_existing
from erbcore.readers.samples import has_example_hills, hilly_terrain
from erbcore.work import actions
from erbcore.work.jobs import Job
from erbcore.work.list_files import Kind, Listed
from erbcore.work.town import Town

_USUAL_GENERATION = "4G"
_NAMES: dict[Kind, str] = {
    "existing": say("The downloaded towers"),
    "demand": say("The downloaded homes"),
    "terrain": say("The downloaded elevation"),
}


def can_get(town: Town, kind: Kind) -> bool:
    if kind == "terrain":
        return bool(source_url()) or has_example_hills(town.region)
    return can_download_for(town.region.whole or town.region)


def lacking(town: Town) -> list[Kind]:
    """What to fetch to tell who lacks signal. The hills only come along, since a person may have removed them."""
    has = {"existing": town.has_towers, "demand": town.demand, "terrain": town.terrain}
    kinds = [kind for kind in _NAMES if not has[kind] and can_get(town, kind)]
    return kinds if set(kinds) - {"terrain"} else []


def lacks_hills_for_links(town: Town) -> bool:
    """Whether a download would bring hills that links may cross, which lie farther out than those of the signal."""
    if not (town.has_links and source_url()) or has_example_hills(town.region):
        return False
    if town.terrain is None:
        return True
    grid = town.terrain.grid
    west, _, east, _ = box_around(town.region.whole or town.region, 0.9 * LONGEST_LINK_M)
    return grid.columns * grid.width < east - west


def fetch(town: Town, kinds: Sequence[Kind], job: Job, renew: bool = False) -> Callable[[Town], Town]:
    """Download these lists, and give the action that adds them. Hills that only come along may fail to arrive."""
    fetched: dict[Kind, Listed] = {}
    for done, kind in enumerate(kinds):

        def progress(share: float, done: int = done) -> None:
            job.share = (done + share) / len(kinds)

        is_optional = kind == "terrain" and len(kinds) > 1
        with contextlib.suppress(ErbError) if is_optional else contextlib.nullcontext():
            fetched[kind] = _downloaded(_with_lists(town, fetched), kind, progress, job, renew)
    return partial(_with_lists, lists=fetched)


def _downloaded(town: Town, kind: Kind, progress: Callable[[float], None], job: Job, renew: bool) -> Listed:
    region = town.region.whole or town.region
    if kind == "demand":
        return read_demand(DOWNLOAD, region, progress=progress, stop=job.stop)
    if kind == "existing":
        earlier = town.existing if town.existing is not None and town.existing.source else None
        operator = earlier.operator if earlier else None
        generation = earlier.generation if earlier else _USUAL_GENERATION
        return read_existing(
            DOWNLOAD, region, renew=renew, progress=progress, stop=job.stop, operator=operator, generation=generation
        )
    if has_example_hills(region):
        return hilly_terrain()
    return read_terrain(DOWNLOAD, region, margin=actions.terrain_margin(town), progress=progress, stop=job.stop)


def _with_lists(town: Town, lists: dict[Kind, Listed]) -> Town:
    """A download of towers or of hills takes the place of an earlier one."""
    for kind, listed in lists.items():
        earlier = [file for file in town.files if isinstance(file.ready, ExistingStations) and file.ready.source]
        if kind != "existing":
            earlier = [file for file in town.files_of(kind) if file.name == _NAMES["terrain"]]
        if earlier:
            town = actions.with_ready_list_replaced(town, earlier[0].id, listed)
        else:
            town = actions.with_ready_list(town, kind, _NAMES[kind], listed)
    return town
