"""IBGE's addresses, fetched and kept town by town, so that a state goes on where it broke off."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache as remembered
from functools import partial

import pyarrow as pa
import shapely

from erbcore.language import units
from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError
from erbcore.model.region import Region
from erbcore.readers.brazil.municipalities import Municipality
from erbcore.readers.brazil.overlap import Overlap, overlap_of
from erbcore.readers.downloads import cache, digests
from erbcore.readers.downloads.downloader import Obtained, not_kept_note, obtain
from erbcore.readers.downloads.listing import files_listed
from erbcore.readers.downloads.services import DOWNLOAD, IBGE
from erbcore.readers.downloads.transfer import AbsentError, FetchError, LastingError, get
from erbcore.readers.downloads.watch import Watch
from erbcore.readers.formats.official import ibge
from erbcore.readers.formats.official.streaming import Digest, X, Y
from erbcore.readers.tables.official_tables import OfficialTable

MOST_ADDRESSES = 4_000_000
"""For towns together. Homes at one place count once, and each takes about a kilobyte of memory."""
_MOST_MB = 500
_MOST_SECONDS = 3600
_LISTING_MB = 10
_LISTING_SECONDS = 120
_TRANSFER_SHARE = 0.8
_NOTED_SLIVERS = 0.001
_NOTED_ELSEWHERE = 0.05

Listing = Callable[[str], list[str]]


def towns_not_kept(region: Region) -> list[Municipality]:
    return [town for town in overlap_of(region).towns if cache.find(IBGE, _kept_as(town)) is None]


def downloaded_homes(region: Region, watch: Watch) -> OfficialTable:
    """The homes, schools and health units of the region's towns. A town that is only partly in it is cut to it."""
    overlap = overlap_of(region)
    if not overlap.towns:
        raise InputError(
            say(
                "IBGE lists only Brazil's homes, and {region} is not in Brazil. Give a file of people ({@demand}).",
                region=region.name,
            )
        )
    listing = remembered(partial(_listing, watch=replace(watch, progress=None)))
    tables = []
    skipped = 0
    are_kept = True
    count = len(overlap.towns)
    for done, town in enumerate(overlap.towns):
        own_watch = watch.part(done / count, (done + 1) / count)
        obtained = _addresses(town, listing, own_watch)
        table = obtained.value.table
        tables.append(_cut(table, region) if town in overlap.partly else table)
        if region.members and sum(map(len, tables)) > MOST_ADDRESSES:
            raise _too_many(region, done + 1, count)
        skipped += obtained.value.skipped
        are_kept &= obtained.is_kept
        own_watch.report(1)
    if not sum(map(len, tables)):
        raise ibge.no_homes(region.name)
    rows = ibge.located_addresses(Digest(pa.concat_tables(tables), skipped))
    notes = _overlap_notes(overlap) + ([] if are_kept else [not_kept_note()])
    return OfficialTable.of(DOWNLOAD, replace(rows, notes=(*rows.notes, *notes)))


def _too_many(region: Region, done: int, count: int) -> InputError:
    return InputError(
        say(
            "{region} is too large for one plan: {done:,} of its {count:,} municipalities already pass the limit of "
            "{limit:,} addresses. Plan fewer towns together, joined by +, or use `erb batch`.",
            region=region.label,
            done=done,
            count=count,
            limit=MOST_ADDRESSES,
        )
    )


def _kept_as(town: Municipality) -> str:
    """The town's name in the cache. The number changes with the digest's layout."""
    return f"{town.code}-1.parquet"


def _folder(root: str, town: Municipality) -> str:
    return f"{root}/{town.code[:2]}_{town.state}/"


def _addresses(town: Municipality, listing: Listing, watch: Watch) -> Obtained[Digest]:
    try:
        return obtain(IBGE, _kept_as(town), partial(_fetch, town, listing, watch), digests.unpacked, watch)
    except FetchError as error:
        raise ErbError(
            say(
                "IBGE's addresses of {town} could not be downloaded ({reason}). Try again later, "
                "or open {url} in a browser, fetch the file that starts with {code}, and give it ({@demand}).",
                town=town.label,
                reason=error.message,
                url=_folder(IBGE.public_url, town),
                code=town.code,
            )
        ) from None


def _listing(folder: str, watch: Watch) -> list[str]:
    """The zips in a state's folder."""
    page = get(folder, watch, _LISTING_MB, _LISTING_SECONDS)
    zips = [name for name in files_listed(page.body, folder) if name.lower().endswith(".zip")]
    if not zips:
        raise FetchError(say("the server sent a web page that lists no files"))
    return zips


def _fetch(town: Municipality, listing: Listing, watch: Watch) -> bytes:
    folder = _folder(IBGE.url, town)
    # The rest of a file's name has old spellings, and cannot be worked out.
    name = next((name for name in listing(folder) if re.match(rf"{town.code}\D", name)), None)
    if name is None:
        raise AbsentError(say("its state's folder has no file for it"))
    arrival = get(folder + name, watch.part(0, _TRANSFER_SHARE), _MOST_MB, _MOST_SECONDS)
    digest = digests.digest_of(arrival, name, partial(ibge.digest, report=watch.part(_TRANSFER_SHARE, 1).report))
    if town.code not in digest.table[ibge.TOWN].unique().to_pylist():
        raise LastingError(say("the file is of another municipality"))
    return digests.packed(digest)


def _cut(table: pa.Table, region: Region) -> pa.Table:
    land = (region.whole or region).geometry
    return table.filter(shapely.intersects_xy(land, table[X].to_numpy(), table[Y].to_numpy()))


def _overlap_notes(overlap: Overlap) -> list[str]:
    notes: list[str] = []
    if overlap.partly:
        note = say(
            "The boundary holds only part of {towns}, so only the addresses inside it count.",
            towns=units.some([town.label for town in overlap.partly], 5),
        )
        notes.append(note)
    if overlap.sliver_share > _NOTED_SLIVERS:
        note = say(
            "Slivers of {towns} make up {share} of the boundary's area. Their addresses are not counted.",
            towns=units.some([town.label for town in overlap.slivers], 5),
            share=units.share(overlap.sliver_share),
        )
        notes.append(note)
    if overlap.share_elsewhere > _NOTED_ELSEWHERE:
        note = say(
            "Of the boundary's area, {share} is water or another country, where IBGE lists no addresses.",
            share=units.share(overlap.share_elsewhere),
        )
        notes.append(note)
    return notes
