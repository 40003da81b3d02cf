"""A Dask cluster as a batch's engine, watched so that losing it ends the batch with a message."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from erbcore.batch.engines import Pool
from erbcore.language.message import say
from erbcore.model.errors import ErbError, InputError

_CONNECT_SECONDS = 15
_CLOSE_SECONDS = 3
_PATIENCE_SECONDS = 60


@contextmanager
def dask_cluster(address: str, warn: Callable[[str], None], patience: float = _PATIENCE_SECONDS) -> Iterator[Pool]:
    """Connect to a cluster as a pool. It may be without workers, or its scheduler silent, for `patience` seconds."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            say('{@scheduler} needs Dask. In the project\'s folder, run: pip install ".[cluster]"')
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            say(
                "No Dask scheduler answers at {address} ({error}). Start it, or check the address.",
                address=address,
                error=str(error),
            )
        ) from None
    watch = _ClusterWatch(client, address, warn, patience)
    with _without_dask_logs():
        try:
            while not (width := watch.threads()):
                time.sleep(0.2)
            yield Pool(client.get_executor(pure=False), width, watch.threads)
        except CancelledError:  # what Dask does to every task when the connection drops
            raise watch.scheduler_lost() from None
        except ErbError:
            raise
        except Exception:
            watch.threads()
            raise
        finally:
            with suppress(Exception):  # a lost scheduler cannot be told
                client.close(timeout=_CLOSE_SECONDS)


@dataclass
class _ClusterWatch:
    client: Any
    address: str
    warn: Callable[[str], None]
    patience: float
    _empty_since: float | None = None

    def threads(self) -> int:
        """How many tasks the cluster can run now. Raises when it is not worth waiting for."""
        if self.client.status != "running":
            raise self.scheduler_lost()
        try:
            count = sum(self.client.nthreads(callback_timeout=self.patience).values())
        except Exception:  # Dask has many ways to say that the connection is gone
            raise self.scheduler_lost() from None
        if count:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            self.warn(
                say(
                    "The cluster has no workers. The batch waits up to {seconds:g} seconds for one.",
                    seconds=self.patience,
                )
            )
        elif time.monotonic() - self._empty_since > self.patience:
            raise InputError(
                say(
                    'The scheduler at {address} has no workers. Start one with "dask worker {address}", and run the '
                    "batch again. The plans that are finished are kept.",
                    address=self.address,
                )
            )
        return count

    def scheduler_lost(self) -> InputError:
        return InputError(
            say(
                "The connection to the Dask scheduler at {address} was lost. Start the scheduler or mend the "
                "network, and run the batch again. The plans that are finished are kept.",
                address=self.address,
            )
        )


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each call that a lost connection cuts off."""
    loggers = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)
