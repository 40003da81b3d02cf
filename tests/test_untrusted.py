"""Uploads that try to run code, read other files or fetch a URL."""

import base64
import json
import re
import socket

import pytest
import shapely

import erbcore
from erbcore.outputs import maps
from erbcore.outputs.drawing import Drawing
from tests import shapes

ENDINGS = [".geojson", ".json", ".topojson", ".gpkg", ".kml", ".kmz", ".shp", ".zip", ".csv", ".xlsx"]


def pointers_to(path):
    layer = f'<OGRVRTLayer name="town"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
    vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {path}"}
    return [vrt.encode(), json.dumps(pipeline).encode()]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_that_points_at_another_is_refused(tmp_path, town_file, ending):
    siblings = shapes.shapefile_parts(tmp_path, [shapes.town()], ["x"], stem="trap")
    for pointer in pointers_to(town_file):
        (tmp_path / f"trap{ending}").write_bytes(pointer)
        (tmp_path / "wrapped.zip").write_bytes(
            shapes.zipped((siblings if ending == ".shp" else {}) | {f"trap{ending}": pointer})
        )
        for name in (f"trap{ending}", "wrapped.zip"):
            with pytest.raises(erbcore.InputError):
                erbcore.read_region(tmp_path / name)


def test_a_linked_coordinate_system_is_not_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        link = {"type": "link", "properties": {"href": f"http://127.0.0.1:{listener.getsockname()[1]}/crs"}}
        (tmp_path / "a.geojson").write_text(json.dumps(shapes.collection([(shapes.town(), {})]) | {"crs": link}))
        assert "link" in erbcore.read_region(tmp_path / "a.geojson").notes[0]
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize("text", ["{{ 6*7 }}", "{% broken", "${6*7}", "</script><script>x()</script>", "`\\"])
def test_text_reaches_the_map_untouched_and_unseen_by_folium(town, text):
    drawing = Drawing(town)
    drawing.marker((-43, -22), text, "erb-station", text)
    drawing.shape(shapely.box(-43, -22, -42.9, -21.9), "erb-boundary", text)
    page = maps.base_map(town, "leaflet", streets=False).add_child(maps.overlay(drawing)).get_root().render()
    assert text not in page
    items = json.loads(base64.b64decode(re.search(r'erbDraw\(feature_group_\w+, "([^"]+)"', page)[1]))
    assert [item["tip"] for item in items] == [text, text]
