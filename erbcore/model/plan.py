"""The answer, in the forms that a caller reads: sentences, frames and JSON."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from erbcore.language.catalogues import ENGLISH
from erbcore.language.message import in_language, say, text
from erbcore.language.voice import Voice
from erbcore.model import earth, wording
from erbcore.model.errors import InputError
from erbcore.model.findings import Findings
from erbcore.model.station import places_of
from erbcore.model.survey import Gap
from erbcore.model.traffic import Channels

GAPS_LISTED = 20


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Findings):
    """Stations for a region, with all that was measured and proven about them."""

    def __repr__(self) -> str:
        return f"<Plan: {self.summary}>"

    @property
    def summary(self) -> str:
        """The result as a sentence."""
        return in_language(wording.summary(self), self.language)

    @property
    def assurance(self) -> str:
        """What is proven about how good the plan is, as a sentence."""
        return in_language(wording.assurance(self), self.language)

    @property
    def gaps(self) -> tuple[Gap, ...]:
        """The pieces of land that are not covered, largest first."""
        return self.survey.gaps

    def with_channels(self, channels: Channels) -> "Plan":
        """The plan with the channels that `assign_channels` gave it, so that they are saved with it."""
        if not isinstance(channels, Channels) or [(s.x, s.y) for s in channels.stations] != [
            (s.x, s.y) for s in self.stations
        ]:
            raise InputError(say("These channels are for other stations. Assign them again, for this plan."))
        return replace(self, channels=channels)

    def stations_frame(self) -> gpd.GeoDataFrame:
        """One point a station."""
        voice = None if self.language == ENGLISH else Voice("python", self.language)
        columns: dict[str, Any] = {
            "id": [station.id for station in self.stations],
            "name": [text(station.label, voice) for station in self.stations],
            "range": self.ranges,
            "rules": [" ".join(station.rules) for station in self.stations],
        }
        if self.before:
            columns["existing"] = [station.exists for station in self.stations]
        columns["order"] = pd.array([turn and turn.order for turn in self.survey.turns], dtype="Int64")
        columns["gain"] = [turn.gain if turn else math.nan for turn in self.survey.turns]
        columns |= self._site_columns()
        if self.people_nearest:
            columns["people"] = self.people_nearest
        if self.question.demand is not None:
            columns["load"] = self.survey.loads.people
        if self.loads:
            columns["overloaded"] = self.loads.is_overloaded
        if self.channels:
            columns["n_channels"] = [len(station.channels) for station in self.channels.stations]
            columns["channels"] = [" ".join(map(str, station.channels)) for station in self.channels.stations]
        if self.broken_rules:
            columns["breaks"] = [
                " ".join(o.rule for o in self.broken_rules if s.id in o.stations or not o.stations)
                for s in self.stations
            ]
        points = shapely.points(places_of(self.stations))
        return gpd.GeoDataFrame(columns, geometry=points, crs=None if self.region.planar else 4326)

    def _site_columns(self) -> dict[str, Any]:
        """Each station's cost, mast and altitude, where the question knows them."""
        question, sites = self.question, self.question.sites
        columns: dict[str, Any] = {}
        if sites is not None and sites.costs is not None:
            columns["cost"] = [math.nan if s.site is None else sites.costs[s.site] for s in self.stations]
        if question.terrain or question.equipment or (sites is not None and sites.masts is not None):
            columns["mast_m"] = [question.mast_of(station) for station in self.stations]
        if question.terrain:
            columns["altitude_m"] = question.terrain.heights_at(places_of(self.stations)).round(1)
        return columns

    def discs_frame(self) -> gpd.GeoDataFrame:
        """One polygon a station. Each lies just outside its true circle, so that together they still cover."""
        frame = self.stations_frame()
        discs = earth.covering_discs(places_of(self.stations), frame["range"], self.region.planar)
        return frame.set_geometry(discs if self.region.planar else earth.cut_at_antimeridian(discs), crs=frame.crs)

    def to_dict(self) -> dict[str, Any]:
        """What `erb solve --json` prints."""
        people = self.people_nearest or [None] * len(self.stations)
        loads = self.loads.people if self.loads else [None] * len(self.stations)
        return {
            "summary": self.summary,
            "radius": self.radius,
            "range": self.range,
            "lower_bound": self.lower_bound,
            "placement": self.question.placement,
            "covered_area_share": self.covered_area_share,
            "covered_demand_share": self.covered_demand_share,
            "served_demand_share": self.served_demand_share,
            "hardest_spot": list(self.hardest_spot),
            "stations_needed": self.stations_needed,
            "proven_optimal": self.proven_optimal,
            "gap": self.gap,
            "cost": self.cost,
            "least_power_dbm": self.least_power_dbm,
            "rule_outcomes": [vars(outcome) | {"stations": list(outcome.stations)} for outcome in self.outcomes],
            "seconds": self.seconds,
            "warnings": [in_language(warning, self.language) for warning in wording.all_warnings(self)],
            "target": self.question.target,
            "capacity": self.question.capacity,
            "channels": self.channels and self.channels.to_dict(),
            "left_out_area": self.region.left_out_area if self.region.whole else None,
            "before": self.before and asdict(self.before),
            "terrain": (terrain := self.question.terrain)
            and self.terrain
            and asdict(self.terrain) | {"source": terrain.source},
            "gap_count": len(self.gaps),
            "gaps": [
                {"x": g.place[0], "y": g.place[1], "area": g.area, "people": g.people} for g in self.gaps[:GAPS_LISTED]
            ],
            "stations": [
                vars(station)
                | {"name": in_language(station.label, self.language)}
                | {"rules": list(station.rules), "range": reach, "people_nearest": nearest, "load": load}
                | {"order": turn and turn.order, "gain": turn and turn.gain}
                for station, reach, nearest, load, turn in zip(
                    self.stations, self.ranges.tolist(), people, loads, self.survey.turns, strict=True
                )
            ],
        }
