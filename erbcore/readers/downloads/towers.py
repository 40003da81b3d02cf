"""Anatel's list of towers, fetched once for the whole country."""

from dataclasses import replace
from datetime import date

from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError
from erbcore.model.region import Region
from erbcore.readers.brazil.overlap import is_in_brazil
from erbcore.readers.downloads import cache, digests
from erbcore.readers.downloads.downloader import not_kept_note, obtain
from erbcore.readers.downloads.services import ANATEL, DOWNLOAD
from erbcore.readers.downloads.transfer import FetchError, get
from erbcore.readers.downloads.watch import Watch
from erbcore.readers.formats.official import anatel
from erbcore.readers.tables.official_tables import OfficialTable

ABOUT_MB = 90
# The number changes with the digest's layout.
_KEPT_AS = "stations-1.parquet"
_MOST_MB = 500
_MOST_SECONDS = 3600
_FRESH_DAYS = 30
_TRANSFER_SHARE = 0.7


def are_towers_kept() -> bool:
    return cache.find(ANATEL, _KEPT_AS) is not None


def downloaded_towers(region: Region, watch: Watch, renew: bool = False, only_near: bool = True) -> OfficialTable:
    """The rows of Anatel's list that can matter to the region or, without `only_near`, all of them."""
    if not is_in_brazil(region):
        raise InputError(
            say(
                "Anatel lists only Brazil's towers, and {region} is not in Brazil. Give a file instead ({@existing}).",
                region=region.name,
            )
        )
    try:
        obtained = obtain(ANATEL, _KEPT_AS, lambda: _fetch(watch), digests.unpacked, watch, renew)
    except FetchError as error:
        raise ErbError(
            say(
                "Anatel's list of towers could not be downloaded ({reason}). "
                "Try again later, or fetch {url} in a browser and give that file ({@existing}).",
                reason=error.message,
                url=ANATEL.public_url,
            )
        ) from None
    rows = anatel.located_towers(obtained.value, region if only_near else None)
    notes = _age_notes(obtained.value.day or date.today(), obtained.failure)
    if not obtained.is_kept:
        notes.append(not_kept_note())
    watch.report(1)
    return OfficialTable.of(DOWNLOAD, replace(rows, notes=(*rows.notes, *notes)))


def _fetch(watch: Watch) -> bytes:
    arrival = get(ANATEL.url, watch.part(0, _TRANSFER_SHARE), _MOST_MB, _MOST_SECONDS)
    report = watch.part(_TRANSFER_SHARE, 1).report
    digest = digests.digest_of(arrival, "estacoes_smp.zip", lambda stream: anatel.digest(stream, report=report))
    return digests.packed(replace(digest, day=arrival.changed or digest.day or date.today()))


def _age_notes(day: date, failure: str) -> list[str]:
    """A note if the list could not be renewed, or is old."""
    if failure:
        note = say(
            "Anatel's list could not be renewed ({reason}), so the kept copy of {date} is used.",
            reason=failure,
            date=day,
        )
        return [note]
    note = say(
        "Anatel's list is of {date}, over {days} days ago. To fetch the latest, use {@renew}.",
        date=day,
        days=_FRESH_DAYS,
    )
    return [note] if (date.today() - day).days > _FRESH_DAYS else []
