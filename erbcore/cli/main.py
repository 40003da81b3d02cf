"""The commands. Each imports what it needs when it runs, so that --help and inspect start quickly."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from erbcore.cli import console
from erbcore.cli import options as opt
from erbcore.model.errors import ErbError

if TYPE_CHECKING:
    from erbcore.model.plan import Plan

app = typer.Typer(
    help="Find where radio base stations should stand to cover a municipality.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.command("app")
def open_app(
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 8501, or the next free one.")] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
) -> None:
    """Open the planner in a browser."""
    from erbcore.cli.launcher import launch

    launch(host, port)


@app.command()
def inspect(
    boundary: opt.Boundary,
    where: opt.Where = None,
    layer: opt.Layer = None,
    crs: opt.Crs = None,
    planar: opt.Planar = False,
    sites: opt.Sites = None,
    cost: opt.Cost = None,
    demand: opt.Demand = None,
    weight: opt.Weight = None,
    points_crs: opt.PointsCrs = None,
    as_json: opt.Json = False,
) -> None:
    """Say what the files hold, and what had to be guessed or repaired."""
    from erbcore.cli.inputs import PointFiles, print_facts
    from erbcore.readers.boundary import read_region

    region = read_region(boundary, where=opt.conditions(where), layer=layer, crs=crs, planar=planar)
    print_facts(region, *PointFiles(sites, cost, demand, weight, points_crs).read(region), as_json)


@app.command()
def solve(
    boundary: opt.Boundary,
    where: opt.Where = None,
    layer: opt.Layer = None,
    crs: opt.Crs = None,
    planar: opt.Planar = False,
    stations: opt.Stations = None,
    reach: opt.Range = None,
    rules: opt.Rules = None,
    placement: opt.Placement = "inside",
    effort: opt.Effort = "balanced",
    time_limit: opt.TimeLimit = None,
    seed: opt.Seed = 0,
    threads: opt.Threads = None,
    method: opt.Method = "tuned",
    points: opt.Points = None,
    sampling: opt.Sampling = "grid",
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Place stations on a boundary."""
    import erbcore
    from erbcore.outputs.formats import format_for

    for path in out or []:
        format_for(path, planar)
    region = erbcore.read_region(boundary, where=opt.conditions(where), layer=layer, crs=crs, planar=planar)
    with console.progress_bar("Preparing the solver (slow only the first time)") as show:
        plan = erbcore.solve(
            region,
            stations,
            range=reach,
            method=method,
            points=points,
            sampling=sampling,
            placement=placement,
            rules=rules,
            effort=effort,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            progress=lambda progress: show(progress.share, "Searching"),
        )
    _deliver(plan, as_json, out)


@app.command()
def export(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A .erb.json file.")],
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Measure a saved scenario again and write it in other formats, with no new search."""
    from erbcore.readers.scenario import read_scenario

    _deliver(read_scenario(scenario), as_json, out)


def _deliver(plan: "Plan", as_json: bool, out: list[Path] | None) -> None:
    """The plan is printed first, so that a file that cannot be written does not cost the search."""
    from erbcore.outputs.formats import save

    console.print_plan(plan, as_json)
    for path in out or []:
        save(plan, path)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app()
    except ErbError as error:
        print(f"Error: {console.printable(str(error))}", file=sys.stderr)
        sys.exit(2)
