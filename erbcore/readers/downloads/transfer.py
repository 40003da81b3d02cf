"""One request to one address. This is the only place where the planner fetches anything."""

import http.client
import io
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

from erbcore.language.message import say
from erbcore.model.errors import ErbError
from erbcore.readers import limits
from erbcore.readers.downloads.watch import Watch

_SILENT_SECONDS = 20.0
_CHECK_SECONDS = 0.05
_PIECE_BYTES = 1 << 18


class FetchError(ErbError):
    """A file could not be had. The message is only the reason, to be put in a sentence that names the cure."""


class LastingError(FetchError):
    """Trying again would give the same."""


class AbsentError(LastingError):
    """The source has no such file."""


@dataclass(frozen=True)
class Arrival:
    """An answer's body, and the day on which the server says that it last changed."""

    body: bytes
    changed: date | None

    @property
    def is_web_page(self) -> bool:
        return self.body[:1000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


def get(url: str, watch: Watch, most_mb: int, most_seconds: float) -> Arrival:
    """What the address holds. It is fetched on a thread, since nothing interrupts a wait for a silent server."""
    transfer = _Transfer(url, most_mb)
    deadline = time.monotonic() + most_seconds
    watch.report(0)
    threading.Thread(target=transfer.run, daemon=True).start()
    try:
        while not wait([transfer.outcome], _CHECK_SECONDS).done:
            watch.report(transfer.share)
            if time.monotonic() > deadline:
                raise LastingError(say("it took more than {minutes:g} minutes", minutes=most_seconds / 60))
        return transfer.outcome.result()
    except FetchError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise _failure(error) from None
    finally:
        transfer.is_abandoned = True


def _failure(error: Exception) -> FetchError:
    """The reason for a failed request, in words."""
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        reason = say("the server answered with error {code}", code=str(error.code))
        return AbsentError(reason) if error.code == 404 else FetchError(reason)
    cause = error.reason if isinstance(error, urllib.error.URLError) else error
    if isinstance(cause, TimeoutError):
        return FetchError(say("the connection timed out"))
    return FetchError(say("the connection failed: {reason}", reason=str(cause)[:200]))


class _Transfer:
    """A request under way. `share` is the part of the body that has arrived, if the server told its length."""

    def __init__(self, url: str, most_mb: int) -> None:
        self.outcome: Future[Arrival] = Future()
        self.share = 0.0
        self.is_abandoned = False
        self._url = url
        self._most_mb = most_mb

    def run(self) -> None:
        try:
            self.outcome.set_result(self._arrival())
        except Exception as error:
            self.outcome.set_exception(error)

    def _arrival(self) -> Arrival:
        request = urllib.request.Request(self._url, headers={"User-Agent": "erb-planner"})
        body = io.BytesIO()
        with urllib.request.build_opener(_SameServerOnly).open(request, timeout=_SILENT_SECONDS) as answer:
            length = answer.length or 0
            while not self.is_abandoned and (piece := answer.read1(_PIECE_BYTES)):
                body.write(piece)
                if max(length, body.tell()) > self._most_mb * limits.MEGABYTE:
                    raise LastingError(say("it is over the limit of {limit:,} MB", limit=self._most_mb))
                self.share = body.tell() / length if length else 0.0
            if body.tell() < length:
                raise FetchError(say("it arrived cut off or damaged"))
            return Arrival(body.getvalue(), _day(answer.headers.get("Last-Modified")))


def _day(header: str | None) -> date | None:
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(header or "").date()
    return None


class _SameServerOnly(urllib.request.HTTPRedirectHandler):
    """Follows a redirect only within the server that was configured, or from its http to its https."""

    def redirect_request(
        self, request: urllib.request.Request, answer: Any, code: int, words: str, headers: Any, target: str
    ) -> urllib.request.Request | None:
        old = urlsplit(request.full_url)
        new = urlsplit(target)
        if new.netloc.lower() != old.netloc.lower() or new.scheme not in (old.scheme, "https"):
            answer.close()
            raise LastingError(say("it leads to another server, {host}, which is not followed", host=new.netloc[:100]))
        return super().redirect_request(request, answer, code, words, headers, target)
