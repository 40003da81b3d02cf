"""The public functions that join reading to planning."""

import threading
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any

import pandas as pd

from erbcore.geometry.edits import by_link_budget, on_terrain
from erbcore.language.message import say
from erbcore.language.spoken import spoken
from erbcore.model.building import with_usual_access
from erbcore.model.drive_test import DriveTest
from erbcore.model.equipment import Equipment
from erbcore.model.errors import InputError, listed
from erbcore.model.kind import Effort, Method, Placement, Sampling
from erbcore.model.plan import Plan
from erbcore.model.points import Demand, ExistingStations, Sites
from erbcore.model.question import Question, Settings
from erbcore.model.region import Region
from erbcore.model.rules import Rules, rules_from
from erbcore.model.signal_levels import Calibration
from erbcore.model.speech import multilingual
from erbcore.model.terrain import Terrain
from erbcore.model.traffic import USUAL_BLOCKING, ChannelRequest, Channels, usual_apart
from erbcore.planning.answer import answer
from erbcore.planning.binding import Binding
from erbcore.planning.curve import curve_plans
from erbcore.planning.run import Progress
from erbcore.radio.link_budget import with_equipment_range
from erbcore.readers.boundary import Readable, read_region
from erbcore.readers.lists.building import building_fields
from erbcore.readers.lists.points import read_places
from erbcore.readers.lists.several_files import Table, Tables
from erbcore.readers.rules import RulesSource, parse_rules
from erbcore.readers.tables.layout import ChosenColumns


@multilingual
def solve(
    region: Region | Readable,
    stations: int | None = None,
    *,
    range: float | None = None,
    placement: Placement = "inside",
    rules: Rules | RulesSource | None = None,
    sites: Sites | None = None,
    demand: Demand | None = None,
    equipment: Equipment | None = None,
    existing: ExistingStations | None = None,
    add: int | None = None,
    target: float | None = None,
    terrain: Terrain | None = None,
    capacity: float | None = None,
    types: Table | None = None,
    budget: float | None = None,
    access: Tables | None = None,
    access_m: float | None = None,
    fibre: Tables | None = None,
    hops: int | None = None,
    backup: bool = False,
    must_serve: Tables | None = None,
    effort: Effort = "balanced",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: Method = "tuned",
    points: int | None = None,
    sampling: Sampling = "grid",
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    language: str | None = None,
) -> Plan:
    """Place stations on a region, or on anything that `read_region` takes.

    `stations` alone asks for the least radius, `range` alone for the fewest stations, and both for the most people
    in `demand`, or else the most land. With neither, `equipment` gives the range. With `sites`, new stations come
    from that list. `add` counts only the stations beside the `existing` ones. `target` is the percentage of the people,
    or else of the land, to cover in place of all the land. With `terrain`, stations are placed over the real ground.
    With a `capacity`, no station serves more people than that.

    `types`, `access`, `fibre` and `must_serve` are files, tables or the words that the command takes. With costs, a
    `budget` asks for the most that it buys. With `backup`, a place counts only if two stations serve it.

    `start` is a plan to improve on. Setting `stop` ends the search with its best plan so far.
    """
    region = region if isinstance(region, Region) else read_region(region)
    lists = {"sites": sites, "demand": demand, "equipment": equipment, "existing": existing, "terrain": terrain}
    kinds = Sites, Demand, Equipment, ExistingStations, Terrain, Plan
    _check_kinds([*lists.values(), start], kinds, may_be_none=True)
    numbers = {"stations": stations, "add": add, "target": target, "range": range, "capacity": capacity}
    limits = {"budget": budget, "access_m": access_m, "hops": hops, "backup": backup}
    asked = numbers | lists | limits | building_fields(region, types, access, fibre, must_serve)
    asked = with_equipment_range(asked, over_hills=terrain is not None)
    question = _question(region, rules, placement=placement, **(with_usual_access(asked) if access is None else asked))
    settings = Settings(effort, time_limit, seed, threads, method, points, sampling)
    return answer(region, question, settings, start.stations if start else (), progress, stop)


@multilingual
def radius_curve(
    region: Region | Readable,
    stations: Iterable[int],
    *,
    placement: Placement = "inside",
    rules: Rules | RulesSource | None = None,
    effort: Effort = "quick",
    seed: int = 0,
    threads: int | None = None,
    language: str | None = None,
) -> list[Plan]:
    """A plan for each number of stations, in rising order. The radius never rises along the list."""
    region = region if isinstance(region, Region) else read_region(region)
    counts = _counts(stations)
    question = _question(region, rules, stations=min(counts), placement=placement)
    return list(curve_plans(region, question, Settings(effort, None, seed, threads), counts))


@multilingual
def curve(
    plan: Plan,
    counts: Iterable[int],
    *,
    effort: Effort = "quick",
    seed: int = 0,
    threads: int | None = None,
    language: str | None = None,
) -> list[Plan]:
    """The plan's question, answered for each count in rising order. No plan is worse than the one before.

    With a range each covers the greatest share, and without one each has the least range. The counts are of new
    stations if the plan was made with `existing` or `add`.
    """
    if not isinstance(plan, Plan):
        raise InputError(say("The curve follows a plan's question. Give it a plan from solve, and the counts."))
    return list(curve_plans(plan.region, plan.question, Settings(effort, None, seed, threads), _counts(counts)))


def _counts(given: Iterable[int]) -> list[int]:
    counts = list(given) if isinstance(given, Iterable) else []
    if not counts or not all(isinstance(count, Integral) for count in counts):
        raise InputError(say("The curve needs several numbers of stations, such as range(5, 15)."))
    return counts


@multilingual
def measure_on_terrain(plan: Plan, terrain: Terrain, *, link_budget: bool = False, language: str | None = None) -> Plan:
    """The same stations, with the shares that they are estimated to serve over the real ground.

    With `link_budget`, the plan's equipment is the limit in place of its range.
    """
    if not (isinstance(plan, Plan) and isinstance(terrain, Terrain)):
        raise InputError(say("Give a plan from solve, and the heights from read_terrain."))
    measured = on_terrain(plan, terrain)
    return by_link_budget(measured) if link_budget else measured


@multilingual
def signal_at(
    plan: Plan, at: Tables, *, crs: object = None, columns: ChosenColumns | None = None, language: str | None = None
) -> pd.DataFrame:
    """The best signal at each point of a file or a table, in the order read: its `dbm`, `station` and `sinr_db`."""
    from erbcore.geometry.ground.levels import field_of

    if not isinstance(plan, Plan):
        raise InputError(say("The signal is that of a plan. Give one from solve."))
    levels = field_of(plan).at(read_places(at, plan.region, crs, columns)[0])
    return pd.DataFrame(spoken([levels.point(row) for row in range(len(levels.places))]))


@multilingual
def calibrate(
    region: Region,
    measured: DriveTest,
    *,
    existing: ExistingStations,
    equipment: Equipment | None = None,
    terrain: Terrain | None = None,
    language: str | None = None,
) -> Calibration:
    """Fit the equipment's offset and, with `terrain`, the terrain's weight to levels heard from `existing` towers."""
    from erbcore.geometry.ground.calibration import calibrated

    _check_kinds([region, measured, existing], [Region, DriveTest, ExistingStations])
    _check_kinds([equipment, terrain], [Equipment, Terrain], may_be_none=True)
    return calibrated(region, measured, existing, equipment or Equipment(), terrain)


@multilingual
def assign_channels(
    stations: Plan | Readable | pd.DataFrame,
    *,
    apart: Mapping[int, float] | None = None,
    needs: str | None = None,
    erlangs_per_person: float | None = None,
    blocking: float | None = None,
    weight: str | None = None,
    planar: bool = False,
    crs: object = None,
    columns: ChosenColumns | None = None,
    effort: Effort = "balanced",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
    language: str | None = None,
) -> Channels:
    """Give channels to the stations of a plan, a scenario or a table of points, in the narrowest span that is found.

    `apart={2: 1500}` says that two channels used less than 1,500 m apart, at one station too, differ by at least 2.
    For a plan it follows from the range and the hills. Each station gets one channel; or as many as the column
    `needs` says; or enough for its people at `erlangs_per_person`, with `blocking` percent of calls lost, by default
    2. A table has the people in the column `weight`.
    """
    # Loaded here, so that a plain search starts sooner.
    from erbcore.geometry.channel_needs import Network
    from erbcore.planning.channels import channels_of
    from erbcore.readers.lists.network import is_scenario, read_network
    from erbcore.readers.scenario import read_scenario

    plan = stations if isinstance(stations, Plan) else None
    if plan is None and is_scenario(stations):
        plan = read_scenario(str(stations))
    if needs and erlangs_per_person is not None:
        raise InputError(say("The needs come from {@needs} or from {@erlangs-per-person}. Give one of the two."))
    if plan and (needs or weight):
        raise InputError(say("{@needs} and {@weight} name columns of a table. For a plan, give {@erlangs-per-person}."))
    demands = ChannelRequest(
        usual_apart(plan.ranges.max()) if plan and apart is None else apart or {},
        erlangs_per_person,
        USUAL_BLOCKING if blocking is None else blocking,
        by_signal=bool(plan and plan.is_estimate and apart is None),
    )
    if erlangs_per_person is None and (blocking is not None or weight):
        raise InputError(say("{@blocking} and {@weight} are about traffic. Add {@erlangs-per-person}."))
    settings = Settings(effort, time_limit, seed, threads)
    network = (
        Network.of(plan, demands) if plan else read_network(stations, demands, needs, weight, planar, crs, columns)
    )
    return channels_of(network, settings, progress, stop)


def _check_kinds(values: Iterable[object], kinds: Iterable[type], may_be_none: bool = False) -> None:
    for given, kind in zip(values, kinds, strict=True):
        if not (isinstance(given, kind) or (may_be_none and given is None)):
            raise InputError(
                say(
                    "Expected {wanted}, not {given}. Read it first, with one of the read_ functions.",
                    wanted=kind.__name__,
                    given=type(given).__name__,
                )
            )


def _question(region: Region, source: Rules | RulesSource | None, **asked: Any) -> Question:
    """The question with its rules. If some are mistyped, what is impossible among the rest is reported with them."""
    if source is None or isinstance(source, Rules):
        return Question(rules=source or Rules(), **asked)
    labelled, problems = parse_rules(source)
    question = Question(rules=rules_from({label: rule for label, rule in labelled.items() if rule}), **asked)
    if problems:
        binding = Binding(region, question.placement, labelled)
        raise InputError(listed(problems + binding.problems_with(question.stations)))
    return question
