"""The commands. Each imports what it needs when it runs, so that --help and inspect start quickly."""

import atexit
import gc
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from erbcore.cli import console
from erbcore.cli import options as opt
from erbcore.language.message import say
from erbcore.language.voice import Voice, speaking
from erbcore.model.errors import ErbError

if TYPE_CHECKING:
    from erbcore.model.plan import Plan

Boundary = Annotated[
    Path, typer.Argument(metavar="BOUNDARY", help="A Brazilian municipality or state, several joined by +, or a file.")
]

app = typer.Typer(
    help="Find where radio base stations should stand to cover a municipality.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import PackageNotFoundError, version

        try:
            console.print_line(f"ERB Planner {version('erbcore')}")
        except PackageNotFoundError:
            raise ErbError(say("This copy is not installed, and so has no version. Run: pip install .")) from None
        raise typer.Exit


@app.callback()
def common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
    language: opt.Language = None,
) -> None:
    pass


@app.command("app")
def open_app(
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 8501, or the next free one.")] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Open the planner in a browser."""
    from erbcore.cli.launcher import launch

    launch(host, port)


@app.command()
@opt.with_groups
def inspect(
    boundary: Boundary, reading: opt.ReadingOptions, as_json: opt.Json = False, language: opt.Language = None
) -> None:
    """Say what the files hold, and what had to be guessed or repaired."""
    from erbcore.cli import facts, inputs

    region = inputs.region_of(boundary, reading)
    inputs.check_terrain_size(reading.terrain, region)
    facts.print_facts(region, inputs.lists_of(reading, region), inputs.terrain_of(reading.terrain, region), as_json)


@app.command()
@opt.with_groups
def solve(
    boundary: Boundary,
    reading: opt.ReadingOptions,
    asking: opt.QuestionOptions,
    building: opt.BuildingOptions,
    searching: opt.SearchOptions,
    as_json: opt.Json = False,
    language: opt.Language = None,
    out: opt.Out = None,
) -> None:
    """Place stations on a boundary."""
    from erbcore import api
    from erbcore.cli import inputs
    from erbcore.compute.compiled import watching_compiles

    formats = []
    for path in out or []:
        from erbcore.outputs.formats import format_for

        formats.append(format_for(path, reading.planar, bool(reading.terrain or reading.own_radios)))
    region = inputs.region_of(boundary, reading)
    inputs.check_numbers(asking, reading)
    inputs.check_terrain_size(reading.terrain, region)
    lists = inputs.lists_of(reading, region)
    for chosen in formats:
        chosen.check_demand(lists.demand)
    margin = inputs.terrain_margin(asking.range, lists, has_links=bool(building.fibre))
    terrain = inputs.terrain_of(reading.terrain, region, margin)
    with (
        console.progress_bar(preparing := say("Preparing the solver (slow only the first time)")) as show,
        watching_compiles(lambda share: show(share, preparing)),
        console.interruptible() as stop,
    ):
        plan = api.solve(
            region,
            existing=lists.existing,
            sites=lists.sites,
            demand=lists.demand,
            equipment=lists.equipment,
            terrain=terrain,
            progress=lambda progress: show(progress.share, say("Searching (Ctrl-C keeps the best so far)")),
            stop=stop,
            **vars(asking),
            **vars(building),
            **vars(searching),
        )
    _deliver(plan, as_json, out)


@app.command()
def export(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A .erb.json file.")],
    terrain: opt.Terrain = None,
    link_budget: Annotated[
        bool, typer.Option("--link-budget", help="Make the plan's equipment the limit, in place of its range.")
    ] = False,
    as_json: opt.Json = False,
    language: opt.Language = None,
    out: opt.Out = None,
) -> None:
    """Measure a saved scenario again and write it in other formats, with no new search."""
    from erbcore.cli import inputs
    from erbcore.geometry.edits import by_link_budget, on_terrain
    from erbcore.readers.elevation.terrain import margin_for
    from erbcore.readers.scenario import read_scenario

    plan = read_scenario(scenario)
    question = plan.question
    is_typed = question.has_range and not (question.by_link_budget or link_budget)
    margin = margin_for(plan.range, question.has_lists, None if is_typed else question.equipment, bool(question.fibre))
    if ground := inputs.terrain_of(terrain, plan.region, margin):
        plan = on_terrain(plan, ground)
    _deliver(by_link_budget(plan) if link_budget else plan, as_json, out)


@app.command()
def signal(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A .erb.json file.")],
    at: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Points to give levels at. Repeatable.")] = None,
    points_crs: opt.PointsCrs = None,
    points_columns: opt.PointsColumns = None,
    cell: Annotated[
        float | None, typer.Option(metavar="METRES", help="The width of a map's cells.", parser=opt.number)
    ] = None,
    as_json: opt.Json = False,
    language: opt.Language = None,
    out: opt.Out = None,
) -> None:
    """Give a plan's level in dBm, its best server and its SINR: at points, or as maps."""
    from erbcore.cli.signal import run_signal

    run_signal(scenario, at, points_crs, points_columns, cell, as_json, out or [])


@app.command()
@opt.with_groups
def calibrate(
    boundary: Boundary,
    measured: Annotated[list[Path], typer.Option(metavar="FILE", help="A drive test. Repeatable.")],
    reading: opt.ReadingOptions,
    as_json: opt.Json = False,
    language: opt.Language = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fitted equipment, as JSON.")] = None,
) -> None:
    """Fit the equipment to a drive test, and say how wrong it is on places that the fit did not see."""
    from erbcore.cli.signal import run_calibrate

    run_calibrate(boundary, measured, reading, as_json, out)


@app.command()
@opt.with_groups
def batch(
    boundaries: Annotated[
        Path, typer.Argument(metavar="BOUNDARIES", help="A file of municipalities, a state (RJ) or Brasil.")
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the plans and the summaries go.")],
    reading: opt.ReadingOptions,
    asking: opt.QuestionOptions,
    building: opt.BuildingOptions,
    searching: opt.SearchOptions,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Features with one value here form one region.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local processes. Default: all cores.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead.")] = None,
    as_json: opt.Json = False,
    language: opt.Language = None,
) -> None:
    """Plan each municipality of a file. Run again, it does only what is missing."""
    from erbcore.cli.batch import run_batch

    run_batch(boundaries, by, out, reading, asking, building, searching, workers, scheduler, as_json)


@app.command()
@opt.with_groups
def channels(
    stations: Annotated[Path, typer.Argument(metavar="STATIONS", help="A scenario, or a table of points.")],
    assigning: opt.ChannelOptions,
    as_json: opt.Json = False,
    language: opt.Language = None,
    out: opt.Out = None,
) -> None:
    """Give each station its channels, in the narrowest band."""
    from erbcore.cli.channels import run_channels

    run_channels(stations, assigning, as_json, out or [])


def _deliver(plan: "Plan", as_json: bool, out: list[Path] | None) -> None:
    """Print the plan, then write its files, so that a file that cannot be written does not cost the search."""
    console.print_plan(plan, as_json)
    for path in out or []:
        from erbcore.outputs.formats import save

        save(plan, path)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Importing makes a great many objects and no garbage, so collecting it often, and once more at the end, is waste.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    with speaking(Voice("shell")):
        try:
            app()
        except ErbError as error:
            console.print_error(error.message)
            sys.exit(2)
