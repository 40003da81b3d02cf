"""Capacity beside spopt, and channels for many stations."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import erbcore
from erbcore.geometry.assess import assess
from erbcore.geometry.surface import surface_of
from erbcore.model.station import Station
from tests.benchmarks.measure import print_table, real_points, run_erb, timed

RANGE, CAPACITY = 900, 30_000


def capacity():
    from spopt import locate

    from tests.benchmarks.against_spopt import chosen_by

    region = erbcore.read_region("São Paulo, SP")
    people = erbcore.read_demand(real_points() / "sao_paulo_centre_tracts.csv", region, weight="POP2022")
    spots, surface = people.spots, surface_of(region)
    places = spots[::8]
    sites = erbcore.read_sites(pd.DataFrame(places, columns=["lon", "lat"]), region)
    metres = np.column_stack([surface.distance(spots, place) for place in places])
    limits = {"demand_quantity_arr": people.weights, "facility_capacity_arr": np.full(len(places), CAPACITY)}
    chosen, seconds = chosen_by(locate.LSCP, metres, RANGE, **limits)
    asked = {"range": RANGE, "demand": people, "capacity": CAPACITY}
    erbcore.solve(region, 2, effort="quick", **asked)
    listed, free = timed(erbcore.solve, region, sites=sites, **asked), timed(erbcore.solve, region, **asked)
    stations = tuple(Station(k + 1, "", *places[site], site=site) for k, site in enumerate(chosen.tolist()))
    theirs = assess(region, listed[0].question, listed[0].settings, stations), seconds
    tools = {f"spopt `LSCP`, {len(places)} sites": theirs, "ERB Planner, those sites": listed, "Freely placed": free}
    rows = [
        (tool, len(plan.stations), f"{sum(plan.loads.people):,.0f} of {people.total:,.0f}", f"{seconds:.1f} s")
        for tool, (plan, seconds) in tools.items()
    ]
    print_table(["Tool", "Stations", "People served", "Time"], rows)


def channels():
    random, rows = np.random.default_rng(0), []
    table = pd.DataFrame(random.uniform(1, 72_000, (2000, 2)), columns=["x", "y"])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "stations.csv")
        for least, most, metres in [(1, 1, 4500), (5, 60, 4500), (5, 60, 15_000), (100, 800, 4500)]:
            table.assign(n=random.integers(least, most + 1, 2000)).to_csv(file, index=False)
            asked = "--planar", "--needs", "n", "--apart", f"1:{metres}", "--apart", "2:2000"
            answer, seconds, memory = run_erb("channels", file, *asked)
            figures = f"{answer['span']:,}", f"{answer['lower_bound']:,}", f"{seconds:.1f} s", f"{memory:.0f} MB"
            rows.append((f"{least} to {most}", f"{metres:,} m", *figures))
    print_table(["Channels each", "Reuse distance", "Span", "Lower bound", "Whole command", "Peak memory"], rows)
