"""The parts of the Method page: the paper's algorithm with its parameters, beside the tuned one."""

from dataclasses import asdict, dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from erbcore.geometry.corners import exact_radius
from erbcore.geometry.sampling import sample_points
from erbcore.geometry.surface import surface_of
from erbcore.language import units
from erbcore.language.message import say, say_n, tell, text
from erbcore.model.errors import ErbError
from erbcore.model.kind import Sampling
from erbcore.model.question import Question, Settings
from erbcore.model.rules import Rules
from erbcore.outputs.maps.drawing import Drawing
from erbcore.outputs.maps.plan_drawing import draw_rules, plan_drawing
from erbcore.readers.typed_numbers import THOUSANDS, Quantity
from erbcore.solver.paper_parameters import PaperParameters
from erbcore.ui import widgets, words
from erbcore.ui.background import Task
from erbcore.ui.controls import button, choice, control, later, of_view
from erbcore.ui.map_view import show_map
from erbcore.ui.number_field import number_field, quantity_of
from erbcore.ui.widgets import BLUE, ORANGE
from erbcore.work.jobs import Job
from erbcore.work.workspace import Workspace

if TYPE_CHECKING:
    from erbcore.planning.method_comparison import Study

_SYMBOLS = {
    "tau1": "τ₁", "tau2": "τ₂", "epsilon": "ε", "slope": "λ", "rho1": "ρ₁", "rho2": "ρ₂",
    "depth": "d", "alpha": "α", "delta": "δ",
}  # fmt: skip
_MOST_POINTS = 100_000
_MOST_DRAWN = 8000
_SAMPLINGS = {"grid": say("On a grid"), "random": say("At random")}
_METHODS = {"paper": say("The paper's"), "tuned": say("Tuned (quick)")}


@dataclass
class MethodLab:
    stations: int
    points: int = 3000
    sampling: Sampling = "grid"
    with_rules: bool = False
    shown: str = "paper"
    parameters: SimpleNamespace = field(default_factory=lambda: SimpleNamespace(**asdict(PaperParameters())))
    task: Task = field(default_factory=Task)
    asked: object = None

    def show_controls(self, work: Workspace) -> None:
        with st.container(horizontal=True, gap="xsmall"):
            number_field(say("Stations"), of_view(self, "stations"), quantity_of("stations"))
            points = Quantity(10, _MOST_POINTS, THOUSANDS, is_whole=True)
            number_field(words.input_label("points"), of_view(self, "points"), points)
        choice(st.radio, words.input_label("sampling"), of_view(self, "sampling"), _SAMPLINGS, horizontal=True)
        if work.town.rules:
            control(st.checkbox, say("Apply my rules (M1 to M3)"), of_view(self, "with_rules"))
        with st.expander(tell("Parameters (the paper's Table 2)")):
            columns = st.columns(3)
            for position, (name, symbol) in enumerate(_SYMBOLS.items()):
                with columns[position % 3]:
                    number_field(symbol, of_view(self.parameters, name), Quantity(0, 1000))
        button(say("Run both methods"), later, "", self._start, work, type="primary", disabled=self.task.running)
        self.task.show(tell("Running the paper's method, then the tuned one"), "stop-method")

    def _inputs(self, work: Workspace) -> object:
        return self.stations, self.points, self.sampling, self.with_rules and work.town.rules, repr(self.parameters)

    def _start(self, work: Workspace) -> None:
        region = work.town.region
        settings = Settings(points=self.points, sampling=self.sampling)
        try:
            question = Question(self.stations, None, "anywhere", work.town.rules if self.with_rules else Rules())
            parameters = PaperParameters(**vars(self.parameters))
        except ErbError as error:
            self.task.error = error.message
            return

        def run(job: Job) -> "Study":
            from erbcore.planning.method_comparison import compare_methods

            return compare_methods(region, question, settings, parameters, job.follow, job.stop)

        self.asked = self._inputs(work)
        self.task.start(run)

    def show_result(self, work: Workspace) -> None:
        study: Study | None = self.task.result if self.asked == self._inputs(work) else None
        surface = surface_of(work.town.region)
        drawing = Drawing(work.town.region)
        points = sample_points(surface.shape, Settings(points=self.points, sampling=self.sampling))
        shown = points[np.random.default_rng(0).permutation(len(points))[:_MOST_DRAWN]]
        meaning = (
            say("sample point")
            if len(shown) == len(points)
            else say("{count:,} of the sample points", count=len(shown))
        )
        drawing.dots(surface.to_places(shown), "#777", 1.2, meaning)
        if self.with_rules:
            draw_rules(drawing, work.town.rules)
        with st.container():
            if study is None or not study.stages:
                words.headline(
                    say_n(
                        "The paper's method sees {region} as {n:,} point.",
                        "The paper's method sees {region} as {n:,} points.",
                        len(points),
                        region=work.town.region.name,
                    )
                )
                st.caption(
                    tell("Press **Run both methods** to see its stations move, and what falls between the points.")
                )
            else:
                words.headline(_verdict(study))
                self._draw_layout(drawing, study)
        show_map(drawing, "method-map", 440)
        if study and study.stages and not study.was_stopped:
            st.dataframe(_comparison(study), hide_index=True)
            st.caption(tell("As in the paper, stations may stand outside the boundary here."))
            widgets.show_chart(_convergence(study))

    def _draw_layout(self, drawing: Drawing, study: "Study") -> None:
        if not study.was_stopped:
            shown = of_view(self, "shown")
            choice(st.segmented_control, say("Show"), shown, _METHODS, required=True, label_visibility="collapsed")
        if self.shown == "tuned" and not study.was_stopped:
            plan_drawing(study.plans["tuned"], ("discs",), drawing=drawing)
            return
        level = len(study.stages)
        if level > 1:
            level = st.select_slider(tell("Level of smoothing"), range(1, level + 1), level)
        _draw_level(drawing, study, level)


def _verdict(study: "Study") -> str:
    if study.was_stopped:
        return say("The run was stopped half-way, so it says nothing of what either method needs. Run it again.")
    paper, tuned = (units.radius(study.plans[method].radius) for method in _METHODS)
    return say("The paper's method truly needs {paper}; the tuned one needs {tuned}.", paper=paper, tuned=tuned)


def _draw_level(drawing: Drawing, study: "Study", level: int) -> None:
    stages = study.stages[:level]
    tip = tell("Level {level}, τ₁ = {tau:.3g}", level=level, tau=stages[-1].tau)
    for number, place in enumerate(stages[-1].places):
        drawing.line([stage.places[number] for stage in stages], "erb-link")
        drawing.disc(place, stages[-1].grid_radius, "erb-disc")
        drawing.marker(place, str(number + 1), "erb-station", tip)
    drawing.legend |= {say("radius on the points"): ("◯", BLUE), say("path from level to level"): ("╍", "gray")}


def _comparison(study: "Study") -> pd.DataFrame:
    rows = [
        (
            text(_METHODS[key]),
            text(units.radius(study.grid_radii[key])),
            text(units.radius(plan.radius)),
            tell("{seconds:.2f} s", seconds=plan.seconds),
        )
        for key, plan in study.plans.items()
    ]
    return pd.DataFrame(rows, columns=[tell("Method"), tell("Radius on the points"), tell("True radius"), tell("Time")])


def _convergence(study: "Study") -> alt.Chart:
    surface = surface_of(study.plans["paper"].region)
    on_points = tell("Radius on the points")
    true = tell("True radius")
    smoothed = tell("z, the smoothed radius")
    rows = [
        (level, measure, metres / 1000)
        for level, stage in enumerate(study.stages, 1)
        for measure, metres in (
            (smoothed, stage.z),
            (on_points, stage.grid_radius),
            (true, exact_radius(surface, stage.places).radius),
        )
    ]
    return (
        alt.Chart(pd.DataFrame(rows, columns=["level", "measure", "km"]), title=tell("Convergence"), height=380)
        .mark_line(point=True)
        .encode(
            alt.X("level:O", title=tell("Level"), axis=alt.Axis(labelAngle=0)),
            alt.Y("km:Q", title=tell("Radius (km)"), scale=alt.Scale(zero=False)),
            alt.Color(
                "measure:N",
                # Without a domain, the colours would follow the alphabet of the visitor's language.
                scale=alt.Scale(domain=[on_points, true, smoothed], range=[BLUE, ORANGE, "gray"]),
                legend=alt.Legend(orient="bottom", title=None),
            ),
            tooltip=[
                alt.Tooltip("level:O", title=tell("Level")),
                alt.Tooltip("measure:N", title=tell("Measure")),
                alt.Tooltip("km:Q", title=tell("Radius (km)"), format=".3f"),
            ],
        )
    )


def smoothing_chart(tau: float) -> alt.Chart:
    y = np.linspace(-3, 3, 121)
    curves = pd.DataFrame({"y": y, "max(0, y)": np.maximum(y, 0), "φ(y)": (y + np.hypot(y, tau)) / 2})
    colours = alt.Color(
        "curve:N", scale=alt.Scale(range=["gray", BLUE]), legend=alt.Legend(orient="top-left", title=None)
    )
    chart = alt.Chart(curves.melt("y", var_name="curve"), height=220).mark_line()
    return chart.encode(alt.X("y:Q"), alt.Y("value:Q", title=None), colours)
