"""Sets up a study from loaded soundings and wind, with clusters of the prior's sources as its elements."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

import numpy as np
import shapely
import shapely.affinity

from firedamp.db.batch import Batch
from firedamp.products.studies.bayesian.setup import Element, RegionShares, Setup, Unsolvable
from firedamp.products.studies.reading import Plan, Sources, read_days, sources_of
from firedamp.solvers.arrays import Mask
from firedamp.solvers.basin.plane import kg_s_of
from firedamp.solvers.basin.soundings import Overpass
from firedamp.solvers.inversion.basin import FEWEST_IN_AN_OVERPASS, ModelErrors, basin_equations, cluster_sources

_MOST_INSIDE, _MOST_OUTSIDE = 40, 12
_OUTLINE_MARGIN_M = 2000
_LEAST_SHARE_WITH_WIND, _LEAST_SHARE_OF_PERIOD = 0.9, 0.75
_PRIOR_CAUTIONS = {
    "prior_of_another_year": "its prior is that of the nearest year, for want of one in its period",
    "prior_without_places": "some of its prior is spread over a polygon, for want of places",
}


@dataclass(frozen=True)
class DayRead:
    day: date
    fingerprint: Decimal
    n_soundings: int
    n_with_wind: int


class BasinStudy:
    def __init__(self, batch: Batch, plan: Plan) -> None:
        self._batch, self._plan = batch, plan
        self._sources = sources_of(batch.connection, plan)
        self.days: list[DayRead] = []

    def set_up(self) -> Setup:
        plan, sources, parameters = self._plan, self._sources, self._batch.parameters
        members = list(_clusters(sources, parameters["inversion_cluster_radius_m"]))
        inside = np.array([sources.inside[member][0] for member in members])
        own, shared = parameters["inversion_cluster_sigma"], parameters["inversion_shared_sigma"]
        covariance = own**2 * np.eye(len(members)) + shared**2 * np.equal.outer(inside, inside)
        rate_kg_s = sources.emission_t_yr * kg_s_of(1)
        spectra = np.stack([plan.model.spectrum(sources.place_m[member], rate_kg_s[member]) for member in members])
        errors = ModelErrors(
            sounding=parameters["inversion_sounding_sigma"],
            overpass=parameters["inversion_overpass_sigma"],
            scale=parameters["inversion_transport_sigma"],
            pattern_ppb=parameters["inversion_pattern_ppb"],
        )
        equations = basin_equations(self._months(), plan.model, spectra, covariance, errors)
        notes = [*self._check_days(equations.n_observations)]
        notes += [(flag, _PRIOR_CAUTIONS.get(flag, flag.replace("_", " "))) for flag in plan.flags]
        elements = [self._element(member, float(np.hypot(own, shared))) for member in members]
        region = RegionShares(plan.region_id, inside * 1.0, 1.0)
        return Setup(elements, covariance, {plan.soundings.lower(): equations}, [region], notes)

    def _months(self) -> Iterator[list[Overpass]]:
        plan, sources = self._plan, self._sources
        period = [plan.start_date + timedelta(step) for step in range((plan.end_date - plan.start_date).days + 1)]
        middle = sources.place_m[sources.inside], sources.emission_t_yr[sources.inside]
        for _, month in groupby(period, lambda day: (day.year, day.month)):
            overpasses = []
            for day in read_days(self._batch.connection, plan, list(month), *middle):
                n_soundings = sum(len(overpass.place_m) for overpass in day.overpasses)
                n_with_wind = sum(len(overpass.place_m) for overpass in day.overpasses if overpass.track)
                self.days.append(DayRead(day.day, day.fingerprint, n_soundings, n_with_wind))
                overpasses += day.overpasses
            yield overpasses

    def _check_days(self, n_used: int) -> Iterator[tuple[str, str]]:
        plan, fewest = self._plan, round(self._batch.parameters["inversion_min_soundings"])
        n_soundings, n_with_wind = sum(day.n_soundings for day in self.days), sum(day.n_with_wind for day in self.days)
        if n_with_wind < _LEAST_SHARE_WITH_WIND * n_soundings:
            cause = f"the wind at {plan.wind_level} is loaded for {n_with_wind / n_soundings:.0%} of its soundings"
            raise Unsolvable("wind_does_not_cover", cause)
        if n_used < max(fewest, 1):
            cause = f"{plan.soundings!r} has {n_used} usable soundings near {plan.region_id} in its period"
            raise Unsolvable(
                "too_few_soundings", f"{cause}, and it needs {fewest}, in overpasses of {FEWEST_IN_AN_OVERPASS} or more"
            )
        first, last, n_days = self.days[0].day, self.days[-1].day, (plan.end_date - plan.start_date).days + 1
        if (last - first).days + 1 < min(_LEAST_SHARE_OF_PERIOD * n_days, n_days - 60):
            yield "part_of_period", f"it rests on soundings from {first} to {last} alone"

    def _element(self, member: Mask, sigma: float) -> Element:
        """Named after the place of its largest source."""
        plane, sources = self._plan.outline.plane, self._sources
        place_m, emission_t_yr = sources.place_m[member], sources.emission_t_yr[member]
        group = "inside" if sources.inside[member][0] else "outside"
        longitude, latitude = plane.degrees(place_m[emission_t_yr.argmax()])
        name = f"{group} {latitude:.3f} {(longitude + 180) % 360 - 180:.3f}"
        hull_m = shapely.multipoints(np.column_stack([place_m.real, place_m.imag])).convex_hull
        outline = shapely.transform(
            hull_m.buffer(_OUTLINE_MARGIN_M, quad_segs=3), lambda xy: np.column_stack(plane.degrees(xy @ [1, 1j]))
        )
        world = shapely.box(-180, -90, 180, 90)
        pieces = [shapely.affinity.translate(outline, turn) & world for turn in (-360, 0, 360)]
        shape = shapely.multipolygons([part for part in shapely.get_parts(pieces) if part.area > 0])
        geom = shapely.to_wkb(shapely.set_srid(shape, 4326), hex=True, include_srid=True)
        return Element(name, "emission", 1.0, sigma, float(emission_t_yr.sum()), group, geom=geom)


def _clusters(sources: Sources, radius_m: float) -> Iterator[Mask]:
    """No cluster crosses the region's edge, so that those inside add up to the region."""
    for side, most in ((sources.inside, _MOST_INSIDE), (~sources.inside, _MOST_OUTSIDE)):
        if side.any():
            cluster = np.full(len(side), -1)
            cluster[side] = cluster_sources(sources.place_m[side], sources.emission_t_yr[side], radius_m, most)
            yield from (cluster == number for number in range(cluster.max() + 1))
