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
from erbcore.model.bill import bill_of
from erbcore.model.building import Link
from erbcore.model.errors import InputError
from erbcore.model.measured_plan import MeasuredPlan
from erbcore.model.places import MunicipalityCover, NetworkCover, PlaceCover, Stretch
from erbcore.model.station import places_of
from erbcore.model.station_record import StationRecord
from erbcore.model.survey import Gap, Uncertainty
from erbcore.model.traffic import Channels

GAPS_LISTED = 20
_BILL_TYPES = dict.fromkeys(("link_id", "hops", "schools"), "Int64") | {"relay_only": "boolean"}
_BILL_WORDS = ("near", "municipality", "type", "link_to", "link_owner")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(MeasuredPlan):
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

    @property
    def uncertainty(self) -> Uncertainty | None:
        """How the share would change if the model of the signal is wrong. None unless equipment gave the reach."""
        return self.survey.uncertainty

    @property
    def places(self) -> tuple[PlaceCover, ...]:
        """Each named place of the demand, with its share served. Those with most unserved come first."""
        return self.survey.places

    @property
    def municipalities(self) -> tuple[MunicipalityCover, ...]:
        """For a state, or several towns: what each gets. Those with most unserved come first."""
        return self.survey.by_municipality

    @property
    def stretches(self) -> tuple[Stretch, ...]:
        """For roads as demand: the stretches that have no signal, the longest first."""
        return self.survey.stretches

    @property
    def networks(self) -> tuple[NetworkCover, ...]:
        """What each operator's towers leave unserved today, by generation."""
        return self.survey.networks

    def with_channels(self, channels: Channels) -> "Plan":
        """The plan with the channels that `assign_channels` gave it, so that they are saved with it."""
        places = [(station.x, station.y) for station in self.stations]
        if not isinstance(channels, Channels) or [(own.x, own.y) for own in channels.stations] != places:
            raise InputError(say("These channels are for other stations. Assign them again, for this plan."))
        return replace(self, channels=channels)

    def stations_frame(self) -> gpd.GeoDataFrame:
        """One point a station, with the columns that apply to the question."""
        voice = None if self.language == ENGLISH else Voice("python", self.language)
        question = self.question
        sites = question.sites

        def column(figure: str) -> list[Any]:
            values = (getattr(record, figure) for record in self.records)
            return [math.nan if value is None else value for value in values]

        columns: dict[str, Any] = {
            "id": [station.id for station in self.stations],
            "name": [text(station.label, voice) for station in self.stations],
            "range": column("range"),
            "rules": [" ".join(station.rules) for station in self.stations],
        }
        if self.before:
            columns["existing"] = [station.exists for station in self.stations]
        columns["order"] = pd.array(column("order"), dtype="Int64")
        columns["gain"] = column("gain")
        if self.cost is not None:
            columns["cost"] = column("cost")
        has_masts = question.equipment or question.types or question.fibre or (sites and sites.masts is not None)
        if self.is_estimate or has_masts:
            columns["mast_m"] = column("mast_m")
        if question.terrain:
            columns["altitude_m"] = question.terrain.heights_at(places_of(self.stations)).round(1)
        if question.demand is not None:
            columns["people"] = column("people_nearest")
            columns["load"] = column("load")
        if self.loads:
            columns["overloaded"] = column("is_overloaded")
        if self.channels:
            columns["n_channels"] = [len(station.channels) for station in self.channels.stations]
            columns["channels"] = [" ".join(map(str, station.channels)) for station in self.channels.stations]
        if self.broken_rules:
            columns["breaks"] = [
                " ".join(o.rule for o in self.broken_rules if s.id in o.stations or not o.stations)
                for s in self.stations
            ]
        for key, cells in bill_of(self).items():
            if key in _BILL_WORDS:
                columns[key] = [cell and text(cell, voice) for cell in cells]
            else:
                columns[key] = pd.Series(cells, dtype=_BILL_TYPES.get(key, "float64"))
        points = shapely.points(places_of(self.stations))
        return gpd.GeoDataFrame(columns, geometry=points, crs=None if self.region.planar else 4326)

    def discs_frame(self) -> gpd.GeoDataFrame:
        """One polygon a station. Each lies just outside its true circle, so that together they still cover."""
        frame = self.stations_frame()
        discs = earth.covering_discs(places_of(self.stations), frame["range"], self.region.planar)
        return frame.set_geometry(discs if self.region.planar else earth.cut_at_antimeridian(discs), crs=frame.crs)

    def to_dict(self) -> dict[str, Any]:
        """What `erb solve --json` prints."""
        terrain = self.question.terrain
        demand = self.question.demand
        unserved = self.survey.unserved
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
            "budget": self.question.budget,
            "backup_share": self.survey.backup_share,
            "required_missed": [self.question.required.names[row] for row in self.required_missed],
            "least_power_dbm": self.least_power_dbm,
            "rule_outcomes": [vars(outcome) | {"stations": list(outcome.stations)} for outcome in self.outcomes],
            "seconds": self.seconds,
            "warnings": [in_language(warning, self.language) for warning in wording.all_warnings(self)],
            "target": self.question.target,
            "capacity": self.question.capacity,
            "channels": self.channels and self.channels.to_dict(),
            "left_out_area": self.region.left_out_area if self.region.whole else None,
            "before": self.before and asdict(self.before),
            "terrain": terrain and self.terrain and asdict(self.terrain) | {"source": terrain.source},
            "uncertainty": self.uncertainty and asdict(self.uncertainty),
            "unit": demand.unit if demand else None,
            "demand_total": demand.total if demand else None,
            "unserved": unserved and asdict(unserved),
            "places": [vars(place) | {"name": in_language(place.name, self.language)} for place in self.places] or None,
            "networks": [asdict(network) for network in self.networks] or None,
            "municipalities": [asdict(town) for town in self.municipalities] or None,
            "stretches": [
                {"road": in_language(own.road, self.language), "km": own.km, "x": own.x, "y": own.y}
                for own in self.stretches
            ],
            "sources": [in_language(source, self.language) for source in wording.sources(self)],
            "gap_count": len(self.gaps),
            "gaps": [
                {
                    "x": g.place[0],
                    "y": g.place[1],
                    "area": g.area,
                    "people": g.people,
                    "name": in_language(g.name, self.language) or None,
                }
                for g in self.gaps[:GAPS_LISTED]
            ],
            "stations": [self._station_dict(record) for record in self.records],
        }

    def _station_dict(self, record: StationRecord) -> dict[str, Any]:
        return vars(record.station) | {
            "name": in_language(record.station.label, self.language),
            "near": in_language(record.station.near, self.language) or None,
            "rules": list(record.station.rules),
            "range": record.range,
            "people_nearest": record.people_nearest,
            "load": record.load if self.loads else None,
            "order": record.order,
            "gain": record.gain,
            "mast_m": record.mast_m,
            "ground_m": record.ground_m,
            "cost": record.cost,
            "municipality": record.municipality,
            "link": record.link and self._link_dict(record.link),
            "lost_share": record.lost_share,
        }

    def _link_dict(self, link: Link) -> dict[str, Any]:
        """`to` is the id of the station at the far end, or else the name of the fibre point."""
        name = in_language(link.name, self.language)
        return vars(link) | {"to": name if link.station is None else link.station, "name": name}
