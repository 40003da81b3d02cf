"""OpenStreetMap's XML, put in the form that Overpass gives as JSON."""

from typing import Any
from xml.etree.ElementTree import Element

from erbcore.readers.formats.candidate import Candidate
from erbcore.readers.formats.json_based.overpass import osm_layer
from erbcore.readers.formats.markup.tree import tree_of
from erbcore.readers.layer import Layer


def osm_xml_layers(file: Candidate) -> list[Layer]:
    root, notes = tree_of(file)
    # An editor keeps what was deleted in the file, until it is sent.
    kept = [child for child in root if child.get("action") != "delete" and child.get("visible") != "false"]
    elements = [_element(child) for child in kept if child.tag in ("node", "way", "relation")]
    return [osm_layer({"elements": elements, "remark": root.findtext("remark")}, file, notes)]


def _element(element: Element) -> dict[str, Any]:
    found: dict[str, Any] = {"type": element.tag} | element.attrib
    found["tags"] = {tag.get("k", ""): tag.get("v") for tag in element.findall("tag")}
    found["members"] = [_element(member) for member in element.findall("member")]
    nodes = [node.attrib for node in element.findall("nd")]
    found["nodes"] = [node["ref"] for node in nodes if "ref" in node]
    if any("lat" in node for node in nodes):
        found["geometry"] = nodes
    return found | {part.tag: part.attrib for part in element if part.tag in ("center", "bounds")}
