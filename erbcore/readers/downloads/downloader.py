"""A file from the cache, or else from its source: one fetch at a time, with retries."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError
from erbcore.readers.downloads import cache
from erbcore.readers.downloads.services import Service, is_offline
from erbcore.readers.downloads.transfer import Arrival, FetchError, LastingError
from erbcore.readers.downloads.watch import Watch

Value = TypeVar("Value")

_PAUSES = (1.0, 4.0)


@dataclass(frozen=True)
class Obtained(Generic[Value]):
    """What a file holds. `failure` is the reason why an older copy serves, and `is_kept` whether the cache has it."""

    value: Value
    failure: str = ""
    is_kept: bool = True


def obtain(
    service: Service,
    name: str,
    fetch: Callable[[], bytes],
    load: Callable[[bytes], Value],
    watch: Watch,
    renew: bool = False,
) -> Obtained[Value]:
    """The file that the cache calls `name`. Raises `FetchError` if it is neither kept nor can be fetched.

    `fetch` makes one attempt, and returns the bytes to keep. `load` reads those, and raises if they are damaged.
    """
    cache.most_bytes()  # a bad setting is refused before anything is fetched
    seen = cache.fetched_at(service, name)
    if not renew and (kept := _kept(service, name, load)):
        return kept
    try:
        _refuse_if_off(service)
        with cache.turn_to_fetch(service, name, watch):
            # Whoever had the turn before may have fetched it.
            if cache.fetched_at(service, name) != seen and (kept := _kept(service, name, load)):
                return kept
            data, value = _with_retries(fetch, load, watch)
            return Obtained(value, is_kept=cache.keep(service, name, data))
    except FetchError as error:
        if kept := _kept(service, name, load):
            return Obtained(kept.value, failure=error.message)
        raise


def not_kept_note() -> str:
    return say("A download could not be kept, so it will be fetched again. Check ERB_CACHE_DIR and ERB_CACHE_MB.")


def refuse_web_page(arrival: Arrival) -> None:
    """A portal that is down, or a network's sign-in, may send a page and call it a success."""
    if arrival.is_web_page:
        raise FetchError(say("the server sent a web page in place of the file"))


def _refuse_if_off(service: Service) -> None:
    if is_offline():
        raise LastingError(say("downloads are turned off by {setting}", setting="ERB_OFFLINE"))
    if not service.url:
        raise LastingError(say("downloads are turned off by {setting}", setting=service.setting))


def _kept(service: Service, name: str, load: Callable[[bytes], Value]) -> Obtained[Value] | None:
    """The kept copy, unless there is none or it is damaged."""
    with suppress(ErbError):
        if (data := cache.read(service, name)) is not None:
            return Obtained(load(data))
    return None


def _with_retries(fetch: Callable[[], bytes], load: Callable[[bytes], Value], watch: Watch) -> tuple[bytes, Value]:
    for pause in _PAUSES:
        try:
            return _attempt(fetch, load)
        except LastingError:
            raise
        except FetchError:
            watch.pause(pause)
    return _attempt(fetch, load)


def _attempt(fetch: Callable[[], bytes], load: Callable[[bytes], Value]) -> tuple[bytes, Value]:
    try:
        data = fetch()
        return data, load(data)
    except InputError:
        raise FetchError(say("it arrived cut off or damaged")) from None
