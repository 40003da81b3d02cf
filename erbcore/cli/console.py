"""What the commands print. Results go to standard output; progress and warnings go to standard error."""

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

if TYPE_CHECKING:
    from erbcore.model.plan import Plan


def printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def say(text: str) -> None:
    print(printable(text))


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_plan(plan: "Plan", as_json: bool) -> None:
    from erbcore.language import units
    from erbcore.model import wording
    from erbcore.outputs.tables import outcomes_table, readable_stations

    warn(wording.all_warnings(plan))
    if as_json:
        print_json(plan.to_dict())
        return
    say(plan.summary)
    say(plan.assurance)
    if plan.least_power_dbm is not None:
        say(f"Covering everything takes a transmit power of {units.power(plan.least_power_dbm)}.")
    say(readable_stations(plan).to_string(index=False))
    if plan.outcomes:
        say(outcomes_table(plan).to_string(index=False))


@contextmanager
def progress_bar(title: str, plain_steps: int = 0) -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes the share done and a title. Off a terminal it prints `plain_steps` lines."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    printed = 0

    def show(share: float, text: str) -> None:
        nonlocal printed
        bar.update(task, completed=share, description=printable(text))
        if bar.disable and int(share * plain_steps) > printed:
            printed = int(share * plain_steps)
            print(printable(text), file=sys.stderr)

    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(title, total=1)
        yield show


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and the second ends the program as usual."""
    stop, usual = threading.Event(), signal.getsignal(signal.SIGINT)

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
