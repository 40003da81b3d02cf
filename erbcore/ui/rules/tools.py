"""The controls of the Rules page: what a click on the map adds, examples and uploads."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from erbcore.language import units
from erbcore.language.message import joined, say, say_n, tell, text
from erbcore.model.question import MAX_STATIONS
from erbcore.model.rules import Existing, Group, Near, Place, Rule, Rules
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.plan_drawing import draw_left_out, draw_rules, draw_stations, draw_towers
from erbcore.readers.isolated import run_isolated
from erbcore.readers.rules import rules_in_upload
from erbcore.readers.tables.placed_rows import Located
from erbcore.readers.typed_numbers import Quantity
from erbcore.readers.upload import Files
from erbcore.ui import words
from erbcore.ui.controls import button, choice, control, later, of_view, optional_choice
from erbcore.ui.map_view import MapEvent, show_map
from erbcore.ui.number_field import LENGTH, number_field
from erbcore.ui.plan.lists import pick_towers, towers_in_use
from erbcore.ui.uploads import POINTS_HINT, file_row, pick_layout, upload_box
from erbcore.work import rule_edits
from erbcore.work.actions import laid_out
from erbcore.work.list_files import ListFile, read_again
from erbcore.work.town import Town
from erbcore.work.workspace import Workspace

_KINDS = {
    "existing": say("A tower that exists"),
    "near": say("A place that needs a station nearby"),
    "candidate_sets": say("A choice of sites for one station"),
    "no_build": say("A zone where nothing may be built"),
    "groups": say("A group that stays close together"),
}
_HOW = {
    "existing": say("Click the map where the tower stands."),
    "near": say("Set the distances, then click the map on the place, such as a hospital."),
    "candidate_sets": say("Click the map on each site that the station may use."),
    "no_build": say("Click the map on each corner of the zone, then press Finish zone."),
    "groups": say("Set the group's size and spacing, then press Add group. The search chooses where it goes."),
}


def change_rules(work: Workspace, change: Callable[[Rules], Rules]) -> bool:
    return work.do(lambda town: replace(town, rules=change(town.rules)), say("Changed the rules."))


@dataclass
class RuleTools:
    """What the next rule will be. `file` is an upload whose rows have yet to become rules."""

    kind: str = "existing"
    name: str = ""
    least: float = 0
    most: float = 1000
    size: int = 3
    spacing: float = 3000
    site_set: int = 0
    set_column: str | None = None
    corners: list[Place] = field(default_factory=list)
    file: ListFile | None = None

    def show_controls(self, work: Workspace) -> None:
        with st.container():
            self._show_tool(work)
        if self.kind != "groups":
            with st.expander(tell("Add many from a file")):
                if self.kind == "existing":
                    pick_towers(work)
                else:
                    self._show_upload(work)

    def _show_tool(self, work: Workspace) -> None:
        choice(st.radio, say("Add to the map"), of_view(self, "kind"), _KINDS)
        if self.kind in ("existing", "near"):
            control(st.text_input, say("Name (optional)"), of_view(self, "name"))
        with st.container(horizontal=True, gap="xsmall"):
            if self.kind == "near":
                number_field(say("At least (m)"), of_view(self, "least"), LENGTH)
                number_field(say("At most (m)"), of_view(self, "most"), LENGTH)
            elif self.kind == "groups":
                number_field(say("Stations"), of_view(self, "size"), Quantity(2, MAX_STATIONS, is_whole=True))
                number_field(say("Apart at most (m)"), of_view(self, "spacing"), LENGTH)
            elif self.kind == "candidate_sets":
                count = len(work.town.rules.candidate_sets)
                self.site_set = min(self.site_set, count)
                sets = {index: say("Set {number}", number=index + 1) for index in range(count)}
                label = say("Clicked sites go to")
                choice(st.selectbox, label, of_view(self, "site_set"), sets | {count: say("A new set")})
            elif self.kind == "no_build":
                button(say("Finish zone"), self._finish_zone, work, type="primary", disabled=len(self.corners) < 3)
                button(say("Start again"), self.corners.clear, disabled=not self.corners)
        if self.kind == "groups":
            button(say("Add group"), later, "", _add, work, lambda: [Group(self.size, self.spacing)], type="primary")
        button(say("Add a made-up example"), _add, work, lambda: [rule_edits.example(self.kind, work.town.region)])

    def show_map(self, work: Workspace) -> None:
        town = work.town
        name = town.region.name
        rules = say_n("{region} has {n:,} rule.", "{region} has {n:,} rules.", town.rule_count, region=name)
        counted = rules if town.rule_count else say("{region} has no rules yet.", region=name)
        words.headline(joined([counted, towers_in_use(town)]))
        st.caption(text(_HOW[self.kind]))
        with st.container():
            _show_problems(town)
        drawing = Drawing(town.region)
        draw_left_out(drawing)
        draw_rules(drawing, town.rules)
        if town.plan and not town.is_stale:
            draw_stations(drawing, town.plan)
        elif towers := town.near_towers:
            draw_towers(drawing, towers.places, towers.names)
        if self.kind == "no_build" and self.corners:
            drawing.line([*self.corners, self.corners[0]], "erb-zone")
            for corner in self.corners:
                drawing.marker(corner, "▪", "erb-place", tell("Corner"))
        show_map(drawing, "rules-map", on_event=lambda event: later("", self._click, work, event))

    def _click(self, work: Workspace, event: MapEvent) -> None:
        place = round(event.place[0], 6), round(event.place[1], 6)
        if self.kind == "no_build":
            self.corners.append(place)
        elif self.kind == "candidate_sets":
            change_rules(work, lambda rules: rule_edits.with_site(rules, self.site_set, place))
        elif self.kind != "groups":
            near = Near(place, self.most, self.least, self.name)
            _add(work, lambda: [near if self.kind == "near" else Existing(place, self.name)])
            self.name = ""

    def _finish_zone(self, work: Workspace) -> None:
        _add(work, lambda: [rule_edits.zone_from(self.corners, work.town.region)])
        self.corners.clear()

    def _show_upload(self, work: Workspace) -> None:
        def take(files: Files) -> None:
            self.file = read_again(ListFile("rules", units.some(list(files), 3), data=files), work.town.region)

        def lay_out(file: ListFile, _: str, **values: Any) -> None:
            self.file = laid_out(file, work.town.region, **values)

        def add(rows: Located) -> None:
            column = self.set_column if self.set_column in rows.table else None
            if _add(work, lambda: rule_edits.from_file(rows, self.kind, self.least, self.most, column)):
                self.file = None

        upload_box(say("Places, sites or zones"), "rule-points", POINTS_HINT, take)
        if self.file is None:
            return
        file_row(self.file.name, "rule-points", partial(setattr, self, "file", None))
        pick_layout(self.file, partial(lay_out, self.file))
        if rows := self.file.reading.located:
            words.notes(rows.notes)
            if self.kind == "candidate_sets":
                label = say("Column that names the set")
                optional_choice(label, of_view(self, "set_column"), list(rows.table), say("None: all are one set"))
            button(say_n("Add its {n:,} row", "Add its {n:,} rows", len(rows.shapes)), add, rows, type="primary")


def _add(work: Workspace, make: Callable[[], Sequence[Rule]]) -> bool:
    return change_rules(work, lambda rules: rule_edits.added(rules, *make()))


def rules_file(work: Workspace) -> None:
    """Open, download and clear the rules as a whole."""

    def take(files: Files) -> None:
        read = (run_isolated(rules_in_upload, name, data, label=name, size=len(data)) for name, data in files.items())
        change_rules(work, lambda _: rule_edits.merged(list(read)))

    with st.expander(tell("Open a rules file")):
        upload_box(say("Rules (JSON)"), "rules-json", say("It replaces the rules that are here."), take)
    rules = work.town.rules
    with st.container(horizontal=True, gap="xsmall"):
        document = json.dumps(rules.to_dict(), indent=1, ensure_ascii=False)
        st.download_button(tell("Download"), document, "rules.json", "application/json", disabled=not rules)
        button(say("Clear"), change_rules, work, lambda _: Rules(), disabled=not rules)


def _show_problems(town: Town) -> None:
    """What stands in the way of a search, shown as soon as a rule is made."""
    if not town.rules:
        return
    from erbcore.planning.binding import Binding

    binding = Binding(town.region, town.form.placement, town.rules.labelled())
    count = None if town.ask == "range" else town.new_count + len(town.rules.existing)
    for problem in binding.problems_with(count, town.sites is None):
        words.error(problem)
    words.notes(binding.warnings)
