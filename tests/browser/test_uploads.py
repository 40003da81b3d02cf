import json

import shapely
from playwright.sync_api import expect

from tests import shapes


def test_pick_one_municipality_from_many(visitor):
    names = ["São João", "Ubá", "Maricá"]
    features = [(shapes.town(-43 + 0.2 * k), {"CD_MUN": 100 + k, "NM_MUN": name}) for k, name in enumerate(names)]
    visitor.upload({"state.json": json.dumps(shapes.collection(features)).encode()})
    visitor.sees("Merged 3 features")
    visitor.choose("Choose from the file's 3 areas", "sao jo", "Look for")
    expect(visitor.headline).to_have_text("São João has no plan yet.")
    visitor.sees(f"{shapes.area_km2(shapes.town()):.2f} km² in 2 parts")


def test_supply_a_missing_coordinate_system(visitor, tmp_path):
    parts = shapes.shapefile_parts(tmp_path, [shapely.box(-43.2, -22.6, -43, -22.4)], ["Vila"], 31983)
    del parts["town.prj"]
    visitor.upload(parts)
    visitor.sees("states no coordinate system")
    visitor.choose("Coordinate system", "SIRGAS 2000 / UTM zone 23S")
    visitor.sees("around 22.50° S, 43.10° W")
    expect(visitor.map.locator(".erb-boundary")).to_be_visible()
    assert round(visitor.map_view()[1], 1) == -43.1
