"""What the commands print. Results go to standard output; progress and warnings go to standard error."""

import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from erbcore.language.message import say, say_n, tell, text
from erbcore.language.spoken import spoken
from erbcore.language.voice import current_voice

if TYPE_CHECKING:
    from erbcore.model.plan import Plan

_TOWNS = 10
_FACILITIES = 50


def printable(words: str) -> str:
    """The text without control characters, since names come from files and must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in words)


def _write(line: str, stream: TextIO) -> None:
    """Print a line. If the reader has left, as `head` does, go on: there may still be files to write."""
    try:
        print(line, file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_line(words: str) -> None:
    _write(printable(text(words)), sys.stdout)


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        _write(printable(tell("Note: {note}", note=note)), sys.stderr)


def print_error(message: str) -> None:
    _write(printable(tell("Error: {error}", error=message)), sys.stderr)


def print_json(value: Any) -> None:
    _write(json.dumps(spoken(value), indent=2, allow_nan=False), sys.stdout)


def print_plan(plan: "Plan", as_json: bool) -> None:
    from erbcore.language import units
    from erbcore.model import wording
    from erbcore.outputs.tabular import area_tables, tables
    from erbcore.outputs.tabular.bill import has_bill
    from erbcore.outputs.tabular.place_tables import (
        as_text,
        facilities_table,
        networks_caption,
        networks_table,
        places_table,
        unserved_facilities,
        worst_places,
    )

    warn(wording.all_warnings(plan))
    if as_json:
        print_json(plan.to_dict())
        return
    print_line(plan.summary)
    print_line(plan.assurance)
    channels = plan.channels.summary if plan.channels else ""
    for line in filter(
        None, [wording.busiest(plan), wording.overloaded(plan), channels, wording.licence_caution(plan.question)]
    ):
        print_line(line)
    if not (plan.terrain or plan.region.planar):
        print_line(say("This takes the ground to be flat, and hills may change it. Check with --terrain download."))
    if plan.least_power_dbm is not None and not plan.is_estimate:
        print_line(
            say("Covering everything takes a transmit power of {power}.", power=units.power(plan.least_power_dbm))
        )
    if islets := plan.survey.islets:
        print_line(
            say_n(
                "An islet decides the answer. "
                "--skip-islands {km2:g} leaves out {n:,} island, {share:.2g}% of the land.",
                "An islet decides the answer. "
                "--skip-islands {km2:g} leaves out {n:,} islands, {share:.2g}% of the land.",
                islets.count,
                km2=islets.km2,
                share=100 * islets.share,
            )
        )
    facilities = unserved_facilities(plan)
    first_facilities = say(
        "The first {most:,} of {count:,} schools and health units with no signal. The report lists them all.",
        most=_FACILITIES,
        count=len(facilities),
    )
    stations = tables.bill_in_halves(plan) if has_bill(plan) else [tables.readable_stations(plan)]
    towns = area_tables.municipalities_table(plan, _TOWNS)
    for heading, table in (
        (area_tables.municipalities_caption(plan, _TOWNS), towns),
        (area_tables.outside_municipalities(plan), towns[:0]),
        ("", as_text(places_table(plan, worst_places(plan)[: tables.GAPS_REPORTED]))),
        (area_tables.stretches_caption(plan), area_tables.stretches_table(plan)),
        (first_facilities if len(facilities) > _FACILITIES else "", facilities_table(plan, facilities[:_FACILITIES])),
        (networks_caption(plan) if plan.networks else "", as_text(networks_table(plan))),
        (tables.stations_caption(plan), stations[0]),
        *(("", half) for half in stations[1:]),
        ("", tables.outcomes_table(plan)),
        (tables.gaps_caption(plan), tables.readable_gaps(plan)),
    ):
        if heading:
            print_line(heading)
        if len(table):
            print_line(table.to_string(index=False))


@contextmanager
def progress_bar(title: str, plain_steps: int = 0) -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes the share done and a title. Off a terminal it prints `plain_steps` lines."""
    printed = 0
    voice = current_voice()  # a search may report from another thread, which has no voice of its own

    def print_step(share: float, words: str) -> None:
        nonlocal printed
        if int(share * plain_steps) > printed:
            printed = int(share * plain_steps)
            _write(printable(text(words, voice)), sys.stderr)

    if not sys.stderr.isatty():
        yield print_step
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(text(title), total=1)
        yield lambda share, words: bar.update(task, completed=share, description=printable(text(words, voice)))


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets. The second ends the program as usual."""
    stop = threading.Event()
    usual = signal.getsignal(signal.SIGINT)

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
