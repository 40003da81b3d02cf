"""Who hears how far a download has come, and who may stop it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from erbcore.language.message import say
from erbcore.model.errors import ErbError


class StoppedError(ErbError):
    """The person stopped the download."""


@dataclass(frozen=True)
class Watch:
    """`progress` is told the share of the whole that is done. This step is the part from `start` to `end`."""

    progress: Callable[[float], None] | None = None
    stop: threading.Event | None = None
    start: float = 0.0
    end: float = 1.0

    def part(self, start: float, end: float) -> "Watch":
        """The watch of a smaller step, given in shares of this one."""
        return replace(self, start=self._of_whole(start), end=self._of_whole(end))

    def report(self, share: float) -> None:
        """Tell the share of this step that is done. Raises if the person has stopped it."""
        self.pause(0)
        if self.progress:
            self.progress(self._of_whole(share))

    def pause(self, seconds: float) -> None:
        """Wait. Raises as soon as the person stops the download."""
        if (self.stop or threading.Event()).wait(seconds):
            raise StoppedError(say("The download was stopped. The files that had arrived are kept for next time."))

    def _of_whole(self, share: float) -> float:
        return self.start + min(share, 1.0) * (self.end - self.start)
