"""What would have to be fetched for a region, so that it can be said first. Nothing here uses the network."""

from erbcore.language.message import say, say_n
from erbcore.model.region import Region
from erbcore.readers.brazil.overlap import is_in_brazil
from erbcore.readers.downloads.homes import towns_not_kept
from erbcore.readers.downloads.services import is_offline
from erbcore.readers.downloads.towers import ABOUT_MB, are_towers_kept
from erbcore.readers.elevation.download import ABOUT_TILE_MB, tiles_not_kept
from erbcore.readers.elevation.mosaic import box_around
from erbcore.readers.elevation.terrain import MARGIN_M

__all__ = ["can_download_for", "is_offline", "pending_downloads"]


def can_download_for(region: Region) -> bool:
    """Whether Anatel and IBGE have towers and homes for the region, which is so for a place in Brazil."""
    return is_in_brazil(region)


def pending_downloads(
    region: Region, towers: bool, homes: bool, hills: bool, *, renew: bool = False, margin: float = MARGIN_M
) -> list[str]:
    """A fragment of a sentence for each wanted thing that is not kept yet, with its rough size.

    With `renew` the towers count even if they are kept. `margin` is the metres of elevation around the region.
    """
    pending: list[str] = []
    if towers and (renew or not are_towers_kept()) and can_download_for(region):
        pending.append(say("Anatel's list of towers (about {size:,} MB)", size=ABOUT_MB))
    towns = towns_not_kept(region) if homes else []
    if len(towns) == 1:
        pending.append(say("IBGE's addresses of {town} (about 1 MB, or tens for a large city)", town=towns[0].name))
    elif towns:
        pending.append(
            say("IBGE's addresses of {count:,} municipalities (about 1 MB each, more for cities)", count=len(towns))
        )
    if hills and not region.planar and (tiles := tiles_not_kept(region, box_around(region, margin))):
        pending.append(
            say_n(
                "{n:,} tile of elevation from Copernicus (about {size:,} MB)",
                "{n:,} tiles of elevation from Copernicus (about {size:,} MB)",
                tiles,
                size=tiles * ABOUT_TILE_MB,
            )
        )
    return pending
