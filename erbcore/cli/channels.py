"""The channels command's wiring and its output."""

import math
from pathlib import Path
from typing import Any

from erbcore import api
from erbcore.cli import console
from erbcore.cli.options import ChannelOptions, number
from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.outputs.formats import format_for, save
from erbcore.outputs.tabular import channel_files
from erbcore.outputs.writing import write_file
from erbcore.readers.lists.network import is_scenario
from erbcore.readers.scenario import read_scenario


def run_channels(source: Path, options: ChannelOptions, as_json: bool, out: list[Path]) -> None:
    plan = read_scenario(source) if is_scenario(source) else None
    for path in out:
        chosen = format_for(path, plan.region.planar if plan else options.planar, bool(plan and plan.is_estimate))
        if plan:
            chosen.check_demand(plan.question.demand)
    writers = [] if plan else [channel_files.writer_for(path) for path in out]
    given: dict[str, Any] = vars(options) | {"apart": _separations(options.apart)}
    given["crs"] = given.pop("points_crs")
    given["columns"] = given.pop("points_columns")
    with console.progress_bar(title := say("Assigning channels")) as show, console.interruptible() as stop:
        channels = api.assign_channels(plan or source, progress=lambda share: show(share, title), stop=stop, **given)
    console.warn(channels.notes)
    if as_json:
        console.print_json(channels.to_dict())
    else:
        for line in (channels.summary, *channels.assumptions):
            console.print_line(line)
        console.print_line(channel_files.readable_channels(channels).to_string(index=False))
    for index, path in enumerate(out):
        if plan:
            save(plan.with_channels(channels), path)
        else:
            write_file(path, writers[index](channels))


def _separations(written: list[str] | None) -> dict[int, float] | None:
    apart: dict[int, float] = {}
    for entry in written or ():
        gap, _, metres = entry.partition(":")
        try:
            apart[int(gap)] = max(number(metres), apart.get(int(gap), -math.inf))
        except ValueError:
            problem = say("--apart {entry} cannot be read. Write it as GAP:METRES, such as 2:1500.", entry=entry)
            raise InputError(problem) from None
    return apart or None
