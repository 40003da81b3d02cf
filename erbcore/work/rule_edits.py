"""Changes to the rules. Each takes rules and gives new ones."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from erbcore.geometry import sampling
from erbcore.geometry.surface import surface_of
from erbcore.language.message import say, say_n, tell
from erbcore.model import earth
from erbcore.model.errors import InputError
from erbcore.model.region import Region
from erbcore.model.rules import KINDS, CandidateSet, Existing, Group, Near, NoBuild, Place, Rule, Rules, group_label
from erbcore.readers.lists.pins import as_pins
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.text import as_text


def added(rules: Rules, *new: Rule) -> Rules:
    fields: dict[str, Any] = {
        kind: (*getattr(rules, kind), *(rule for rule in new if isinstance(rule, rule_class)))
        for kind, rule_class in KINDS.items()
    }
    return Rules(**fields)


def merged(sets: list[Rules]) -> Rules:
    """The rules of several files together. Each file's groups are numbered on from those before it."""
    rules = Rules()
    for own in sets:
        new: list[Any] = list(own.labelled().values())
        shift = len(rules.groups)
        rules = added(rules, *(replace(rule, group=rule.group + shift) if group_label(rule) else rule for rule in new))
    return rules


def changed(rules: Rules, kind: str, index: int, **values: Any) -> Rules:
    entries = list(getattr(rules, kind))
    entries[index] = replace(entries[index], **values)
    fields: dict[str, Any] = {kind: tuple(entries)}
    return replace(rules, **fields)


def removed(rules: Rules, kind: str, index: int) -> Rules:
    """Removing a group frees its members, and renumbers the groups after it."""
    fields: dict[str, Any] = {kind: tuple(rule for k, rule in enumerate(getattr(rules, kind)) if k != index)}
    rules = replace(rules, **fields)
    for label, rule in rules.labelled().items() if kind == "groups" else ():
        group = getattr(rule, "group", None)
        if group is not None and group >= index:
            own_kind, _, own_index = label.partition(":")
            rules = changed(rules, own_kind, int(own_index), group=None if group == index else group - 1)
    return rules


def with_site(rules: Rules, index: int, place: Place) -> Rules:
    if index >= len(rules.candidate_sets):
        return added(rules, CandidateSet((place,)))
    return changed(rules, "candidate_sets", index, sites=(*rules.candidate_sets[index].sites, place))


def zone_from(corners: list[Place], region: Region) -> NoBuild:
    shape = earth.repaired(shapely.Polygon(earth.longitudes_near(corners, region.centre[0])))
    if shape.is_empty:
        raise InputError(say("These corners enclose no area. Start again, and click around the zone."))
    return NoBuild(shape)


def from_file(located: Located, kind: str, least: float, most: float, set_column: str | None) -> list[Rule]:
    """A rule for each row, or for sites one for each value of `set_column`."""
    located = located if kind == "no_build" else as_pins(located)
    places = [(x, y) for x, y in located.places.tolist()]
    names = located.names("")
    if kind == "near":
        return [Near(place, most, least, name) for place, name in zip(places, names, strict=True)]
    if kind == "no_build":
        zones = [NoBuild(earth.repaired(shape), name) for shape, name in zip(located.shapes, names, strict=True)]
        if flat := sum(zone.shape.is_empty for zone in zones):
            raise InputError(
                say_n(
                    "{n} of the file's {rows} rows is not a polygon. Upload the zones' areas alone.",
                    "{n} of the file's {rows} rows are not polygons. Upload the zones' areas alone.",
                    flat,
                    rows=len(zones),
                )
            )
        return list(zones)
    sets = defaultdict(list)
    for row, place in enumerate(places):
        sets[as_text(located.table[set_column].iloc[row]) if set_column else ""].append(place)
    return [CandidateSet(tuple(sites), name) for name, sites in sets.items()]


def example(kind: str, region: Region) -> Rule:
    """A made-up rule that suits the region's size."""
    surface = surface_of(region)
    width = float(f"{np.sqrt(region.area):.1g}")
    points = sampling.grid_points(surface.shape, 40)
    points = points[np.argsort(-shapely.distance(surface.shape.boundary, shapely.points(points)))][:20]
    spots = [(x, y) for x, y in np.resize(surface.to_places(points), (20, 2)).round(6).tolist()]
    makers: dict[str, Callable[[], Rule]] = {
        "existing": lambda: Existing(spots[8], tell("Made-up tower")),
        "near": lambda: Near(spots[5], 0.08 * width, 0.02 * width, tell("Made-up hospital")),
        "groups": lambda: Group(3, 0.3 * width, tell("Made-up group")),
        "candidate_sets": lambda: CandidateSet(tuple(spots[12:15]), tell("Made-up rooftops")),
        "no_build": lambda: NoBuild(
            earth.repaired(earth.covering_discs(spots[0], 0.1 * width, sides=6)[0]), tell("Made-up park")
        ),
    }
    return makers[kind]()
