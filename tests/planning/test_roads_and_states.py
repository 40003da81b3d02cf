"""Roads as demand, and several towns as one region."""

import io

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

import erbcore
from erbcore.geometry.failures import failures
from erbcore.geometry.one_town import part_in
from erbcore.model.bill import spending_curve
from erbcore.outputs.tabular.area_tables import municipality_headings
from erbcore.outputs.tabular.failure_table import failures_workbook
from erbcore.readers.brazil.areas import beside, region_named
from erbcore.work.workspace import first_visit
from tests.building import BOX, GEOD, TYPES, apart, table

STRAIGHT = shapely.LineString([(-43.0, -21.96), (-42.9, -21.96)])
BENT = shapely.LineString([(-42.99, -21.99), (-42.96, -21.93), (-42.91, -21.985)])


@pytest.fixture(scope="module")
def region():
    return erbcore.read_region(shapely.box(*BOX))


def roads(region, lines, **columns):
    return erbcore.read_demand(gpd.GeoDataFrame(columns, geometry=lines, crs=4326), region)


def measured(region, demand, towers, reach):
    return erbcore.solve(
        region, existing=erbcore.read_existing(table(towers), region), add=0, range=reach, demand=demand
    )


def test_a_disc_covers_exactly_its_chord_and_the_stretches_are_the_rest(region):
    tower = (-42.96, -21.955)
    off = apart([tower], [(tower[0], -21.96)])[0, 0]
    length = GEOD.geometry_length(STRAIGHT)
    chord = 2 * np.sqrt(1500**2 - off**2)
    halves = [shapely.LineString([(x, -21.96), (x + 0.05, -21.96)]) for x in (-42.95, -43.0)]
    plan = measured(region, roads(region, halves, name=["BR-1", "BR-1"]), [tower], 1500)
    assert plan.question.demand.total == pytest.approx(length / 1000)
    assert plan.share == pytest.approx(chord / length, abs=2e-5)
    assert [(place.name, place.kind) for place in plan.places] == [("BR-1", "road")]
    expected = np.array([0.6 * length - chord / 2, 0.4 * length - chord / 2]) / 1000
    assert [stretch.km for stretch in plan.stretches] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_overlapping_discs_count_a_road_once(region, seed):
    rng = np.random.default_rng(seed)
    towers = rng.uniform(BOX[:2], BOX[2:], (12, 2))
    corners = shapely.get_coordinates(shapely.segmentize(BENT, 2e-5))
    metres = np.array(GEOD.line_lengths(*corners.T))
    is_covered = apart((corners[1:] + corners[:-1]) / 2, towers).min(1) <= 1400
    plan = measured(region, roads(region, [BENT]), towers, 1400)
    assert plan.share == pytest.approx(metres @ is_covered / metres.sum(), abs=4e-4)


def test_a_whole_road_takes_its_length_over_a_diameter(region, tmp_path):
    plan = erbcore.solve(region, range=1000, demand=roads(region, [STRAIGHT]), effort="quick")
    assert len(plan.stations) == np.ceil(GEOD.geometry_length(STRAIGHT) / 2000)
    places = [(station.x, station.y) for station in plan.stations]
    away = apart(shapely.get_coordinates(shapely.segmentize(STRAIGHT, 2e-5)), places)
    assert away.min(1).max() <= 1000
    assert away.min(0).max() <= 301
    assert (plan.share, plan.stretches, plan.proven_optimal) == (1, (), False)
    erbcore.save(plan, tmp_path / "road.erb.json")
    assert erbcore.read_scenario(tmp_path / "road.erb.json").to_dict() == plan.to_dict()


def test_what_cannot_go_with_roads_is_refused_by_name(region):
    with pytest.raises(erbcore.InputError, match="also points or polygons"):
        roads(region, [STRAIGHT, shapely.Point(-42.95, -21.95)])
    with pytest.raises(erbcore.InputError, match="number of people"):
        erbcore.solve(region, 2, range=1000, capacity=5, demand=roads(region, [STRAIGHT]))
    with pytest.raises(erbcore.InputError, match="roads, the range cannot be the answer"):
        erbcore.solve(region, 2, demand=roads(region, [STRAIGHT]))


def test_a_state_is_all_its_towns_with_no_slivers():
    state = erbcore.read_region("Sergipe")
    assert (state.label, len(state.members)) == ("Sergipe (SE)", 75)
    # IBGE gives 21,938 km².
    assert state.area == pytest.approx(21_938e6, rel=0.002)
    assert not any(part.interiors for part in state.geometry.geoms)
    with pytest.raises(erbcore.InputError, match="Name a state"):
        erbcore.read_region("Brasil")


def test_a_town_opens_with_the_neighbours_that_add_to_it_and_leads_back():
    both = erbcore.read_region("Caicó, RN + São Fernando, RN")
    caico, neighbour = (member.geometry for member in both.members)
    border = (caico.buffer(0.002) & neighbour).representative_point()
    over_the_border = shapely.shortest_line(border, caico.buffer(-0.003)).coords[1]
    inland = neighbour.buffer(-0.03).representative_point().coords[0]
    middle = caico.representative_point().coords[0]
    homes = erbcore.read_demand(table([over_the_border, middle, inland]), both)
    sites = erbcore.read_sites(table([border.coords[0], middle, inland]), both)
    plan = erbcore.solve(both, range=2000, demand=homes, sites=sites, types=TYPES, budget=300, effort="quick")
    work = first_visit()
    work.open_plan(plan)
    assert work.larger_region is None
    work.open_municipality(plan, both.members[0].code)
    assert (work.town.plan.share, len(work.town.plan.stations)) == (1, 2)
    assert work.town.result.change == (
        "1 of these stations stands in another town, and is counted there in the plan for Caicó + São Fernando. "
        "Those in this town cost R$ 100."
    )
    work.go_to(work.larger_region)
    assert work.town.plan is plan


def test_towers_placed_anywhere_reach_people_far_outside_and_a_capacity_is_not_called_served():
    both = erbcore.read_region("Caicó, RN + São Fernando, RN")
    homes = erbcore.read_demand(table([(-37.1, -6.46), (-36.3, -6.4)]), both)
    asked = {"range": 3000, "demand": homes, "placement": "anywhere", "effort": "quick"}
    plan = erbcore.solve(both, types=TYPES, target=100, **asked)
    assert (plan.share, plan.cost) == (1, 200)
    assert municipality_headings(plan)["after"] == "Served with the plan"
    assert municipality_headings(erbcore.solve(both, 2, capacity=0.5, **asked))["after"] == "In reach with the plan"


def test_a_leading_plus_adds_to_the_towns_in_view(region):
    two = region_named(beside(erbcore.read_region("Caicó, RN"), " + Jucurutu"))
    three = region_named(beside(two, "+ São Fernando, RN"))
    assert [member.name for member in three.members] == ["Caicó", "Jucurutu", "São Fernando"]
    assert (beside(two, "Natal"), beside(region, "+ Natal")) == ("Natal", "+ Natal")


def test_one_budget_moves_between_towns_and_is_told_by_town(sources, tmp_path):
    names = ["Caicó, RN", "São Fernando, RN"]
    for name in names:
        sources.add_town(name)
    region = erbcore.read_region(" + ".join(names))
    homes = erbcore.read_demand("download", region)
    plan = erbcore.solve(region, range=1000, demand=homes, types=TYPES, budget=400, effort="quick")
    # In each town, the villages of 120 and 50 homes, and not the one of 30.
    towns = [
        (town.name, town.stations, town.cost, town.weight, town.before, town.after) for town in plan.municipalities
    ]
    assert towns == [(name[:-4], 2, 200, 200, 0, pytest.approx(0.85)) for name in names]
    assert sorted(record.municipality for record in plan.records) == ["Caicó"] * 2 + ["São Fernando"] * 2
    assert apart([(station.x, station.y) for station in plan.stations], homes.spots).min(1).max() <= 300.1
    assert spending_curve(plan) == [(0, 0), (100, 120), (200, 240), (300, 290), (400, 340)]
    sheet = openpyxl.load_workbook(io.BytesIO(failures_workbook(plan, list(failures(plan))))).active
    assert [row[2] for row in sheet.values][:5] == ["Homes lost", 120, 120, 50, 50]
    assert [row[1] for row in sheet.values][:3] == ["Name", *(record.station.near for record in plan.build_order[:2])]
    alone = part_in(plan, plan.municipalities[0].code, erbcore.read_region(names[0]))
    assert (alone.question.demand.total, alone.share, alone.broken_rules) == (200, pytest.approx(0.85), ())
    assert {own.id for own in alone.stations} >= {own.station.id for own in plan.records if own.municipality == "Caicó"}
    erbcore.save(plan, tmp_path / "towns.erb.json")
    assert erbcore.read_scenario(tmp_path / "towns.erb.json").municipalities == plan.municipalities


def test_whole_states_are_named_as_states():
    assert region_named("SE + AL + Caicó, RN").name == "Sergipe + Alagoas + Caicó"
