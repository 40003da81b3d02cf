"""The controls of the Rules page: what a click on the map adds, examples and uploads."""

import json
from dataclasses import dataclass, field

import streamlit as st

from erbcore.language.message import joined, say, say_n, tell, text
from erbcore.model.errors import ErbError
from erbcore.model.rules import Existing, Group, Near, Place, Rules
from erbcore.outputs.drawing import Drawing
from erbcore.outputs.plan_drawing import draw_left_out, draw_rules, draw_stations, draw_towers
from erbcore.readers.isolated import run_isolated
from erbcore.readers.rules import rules_in_upload
from erbcore.ui import words
from erbcore.ui.map_view import MapEvent, show_map
from erbcore.ui.point_upload import PointUpload
from erbcore.ui.rules import edits
from erbcore.ui.towers import near_towers, pick_towers, towers_in_use
from erbcore.ui.voice import voiced
from erbcore.ui.widgets import bound, choice, take_upload
from erbcore.ui.workspace import Workspace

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


@dataclass
class RuleTools:
    kind: str = "existing"
    name: str = ""
    least: int = 0
    most: int = 1000
    size: int = 3
    spacing: int = 3000
    site_set: int = 0
    set_column: str | None = None
    corners: list[Place] = field(default_factory=list)
    upload: PointUpload = field(default_factory=PointUpload)
    problem: str | None = None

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
        choice(st.radio, tell("Add to the map"), self, "kind", _KINDS)
        if self.kind in ("existing", "near"):
            bound(st.text_input, tell("Name (optional)"), self, "name")
        left, right = st.columns(2)
        if self.kind == "near":
            bound(left.number_input, tell("At least (m)"), self, "least", min_value=0, step=100)
            bound(right.number_input, tell("At most (m)"), self, "most", min_value=0, step=100)
        elif self.kind == "groups":
            bound(left.number_input, tell("Stations"), self, "size", min_value=2)
            bound(right.number_input, tell("Apart at most (m)"), self, "spacing", min_value=0, step=100)
            st.button(tell("Add group"), type="primary", on_click=voiced(self._add_group), args=(work,))
        elif self.kind == "candidate_sets":
            count = len(work.rules.candidate_sets)
            self.site_set = min(self.site_set, count)
            sets = {index: tell("Set {number}", number=index + 1) for index in range(count)} | {
                count: tell("A new set")
            }
            choice(st.selectbox, tell("Clicked sites go to"), self, "site_set", sets)
        elif self.kind == "no_build":
            left.button(
                tell("Finish zone"),
                type="primary",
                disabled=len(self.corners) < 3,
                on_click=voiced(self._finish),
                args=(work,),
            )
            right.button(tell("Start again"), disabled=not self.corners, on_click=self.corners.clear)
        st.button(tell("Add a made-up example"), on_click=voiced(self._add_example), args=(work,))
        if self.problem:
            words.error(self.problem)
            self.problem = None

    def show_map(self, work: Workspace) -> None:
        count, name = work.project.rule_count, work.region.name
        rules = say_n("{region} has {n:,} rule.", "{region} has {n:,} rules.", count, region=name)
        words.headline(
            joined([rules if count else say("{region} has no rules yet.", region=name), towers_in_use(work)])
        )
        st.caption(text(_HOW[self.kind]))
        drawing = Drawing(work.region)
        draw_left_out(drawing)
        draw_rules(drawing, work.rules)
        if work.plan and not work.is_stale:
            draw_stations(drawing, work.plan)
        elif towers := near_towers(work):
            draw_towers(drawing, towers.places, towers.names)
        if self.kind == "no_build" and self.corners:
            drawing.line([*self.corners, self.corners[0]], "erb-zone")
            for corner in self.corners:
                drawing.marker(corner, "▪", "erb-place", tell("Corner"))
        show_map(drawing, "rules-map", on_event=lambda event: self._click(work, event))

    def _click(self, work: Workspace, event: MapEvent) -> None:
        place = round(event.place[0], 6), round(event.place[1], 6)
        if self.kind == "no_build":
            self.corners.append(place)
        elif self.kind == "candidate_sets":
            work.change_rules(edits.with_site(work.rules, self.site_set, place))
        elif self.kind in ("existing", "near"):
            rule = (
                Existing(place, self.name) if self.kind == "existing" else Near(place, self.most, self.least, self.name)
            )
            work.change_rules(edits.added(work.rules, rule))
            self.name = ""

    def _add_group(self, work: Workspace) -> None:
        work.change_rules(edits.added(work.rules, Group(self.size, self.spacing)))

    def _add_example(self, work: Workspace) -> None:
        work.change_rules(edits.added(work.rules, edits.example(self.kind, work.region)))

    def _finish(self, work: Workspace) -> None:
        try:
            work.change_rules(edits.added(work.rules, edits.zone_from(self.corners, work.region)))
        except ErbError as error:
            self.problem = error.message
        self.corners.clear()

    def _show_upload(self, work: Workspace) -> None:
        self.upload.show(tell("Places, sites or zones"), "rule-points", work.region)
        located = self.upload.located
        if located is None:
            return
        words.notes(located.notes)
        if self.kind == "candidate_sets":
            columns, hint = list(located.table.columns), tell("None: all are one set")
            self.set_column = self.set_column if self.set_column in columns else None
            bound(
                st.selectbox,
                tell("Column that names the set"),
                self,
                "set_column",
                columns,
                index=None,
                placeholder=hint,
            )

        def add() -> None:
            try:
                new = edits.from_file(located, self.kind, self.least, self.most, self.set_column)
                work.change_rules(edits.added(work.rules, *new))
                self.upload.clear()
            except ErbError as error:
                self.problem = error.message

        label = say_n("Add its {n:,} row", "Add its {n:,} rows", len(located.shapes))
        st.button(text(label), type="primary", on_click=voiced(add))


def rules_file(work: Workspace) -> None:
    """Open, download, undo and clear the rules as a whole."""
    with st.expander(tell("Open a rules file")):
        for name, data in take_upload(
            tell("Rules (JSON)"), "rules-json", tell("It replaces the rules that are here.")
        ).items():
            try:
                work.change_rules(run_isolated(rules_in_upload, name, data, label=name, size=len(data)))
            except ErbError as error:
                words.error(error.message)
    with st.container(horizontal=True, gap="xsmall"):
        document = json.dumps(work.rules.to_dict(), indent=1, ensure_ascii=False)
        st.download_button(tell("Download"), document, "rules.json", "application/json", disabled=not work.rules)
        st.button(tell("Undo"), disabled=len(work.project.rule_steps) < 2, on_click=voiced(work.undo_rules))
        st.button(tell("Clear"), disabled=not work.rules, on_click=voiced(work.change_rules), args=(Rules(),))


def rule_problems(work: Workspace) -> None:
    """What stands in the way of a search, shown as soon as a rule is made."""
    if not work.rules:
        return
    from erbcore.planning.binding import Binding

    binding = Binding(work.region, work.form.placement, work.rules.labelled())
    count = None if work.form.ask == "range" else work.new_count + len(work.rules.existing)
    for problem in binding.problems_with(count, work.project.sites is None):
        words.error(problem)
    words.notes(binding.warnings)
