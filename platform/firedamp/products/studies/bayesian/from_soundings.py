"""Sets up a study from its soundings' sums by day, with clusters of the prior's sources as its elements."""

import numpy as np
import shapely
import shapely.affinity

from firedamp.db.batch import Batch
from firedamp.products.studies.bayesian.setup import Element, RegionShares, Setup
from firedamp.products.studies.clusters import CLUSTER_RADIUS, clusters_of
from firedamp.products.studies.reading import Plan, Sources, sources_of
from firedamp.products.studies.stored_days import (
    StoredDay,
    data_flags,
    data_problems,
    days_of,
    errors_of_assumptions,
    usable_days,
)
from firedamp.products.studies.study_day import unpack_bayesian
from firedamp.solvers.arrays import Mask
from firedamp.solvers.basin.estimate import NoEstimate, total_error
from firedamp.solvers.basin.plane import Plane
from firedamp.solvers.inversion.basin import ModelErrors, basin_equations
from firedamp.solvers.inversion.basin_day import FEWEST_IN_AN_OVERPASS, BasinDay

_OUTLINE_MARGIN_M = 2000
_PRIOR_CAUTIONS = {
    "prior_of_another_year": "its prior is that of the nearest year, for want of one in its period",
    "prior_without_places": "some of its prior is spread over a polygon, for want of places",
}


def set_up(batch: Batch, plan: Plan) -> Setup:
    sources, days, parameters = sources_of(batch.connection, plan), days_of(batch, plan), batch.parameters
    members = clusters_of(sources, parameters[CLUSTER_RADIUS.name])
    inside = np.array([sources.inside[member][0] for member in members])
    own, shared = parameters["inversion_cluster_sigma"], parameters["inversion_shared_sigma"]
    covariance = own**2 * np.eye(len(members)) + shared**2 * np.equal.outer(inside, inside)
    errors = ModelErrors(
        overpass=parameters["inversion_overpass_sigma"],
        scale=total_error([parameters["inversion_transport_sigma"], *errors_of_assumptions(plan, days).values()]),
        pattern_ppb=parameters["inversion_pattern_ppb"],
    )
    total = inside * np.array([sources.emission_t_yr[member].sum() for member in members])
    found = basin_equations(_sums(batch, plan, days, len(members)), covariance, total / total.sum(), errors)
    notes = [*data_problems(plan, days).items(), *data_flags(days).items()]
    notes += [(flag, _PRIOR_CAUTIONS.get(flag, flag.replace("_", " "))) for flag in plan.flags]
    elements = [_element(plan.outline.plane, sources, member, float(np.hypot(own, shared))) for member in members]
    regions, equations = [RegionShares(plan.region_id, inside * 1.0, 1.0)], {plan.soundings.lower(): found.clusters}
    return Setup(elements, covariance, equations, regions, notes, found.relative_variability)


def _sums(batch: Batch, plan: Plan, days: list[StoredDay], n_clusters: int) -> list[BasinDay]:
    sums = [unpack_bayesian(day.sums, n_clusters) for day in usable_days(batch, plan, days)]
    n_used, fewest = sum(day.n_soundings for day in sums), round(batch.parameters["inversion_min_soundings"])
    if n_used < max(fewest, 1):
        found = f"{plan.soundings!r} has {n_used} usable soundings near {plan.region_id} in its period"
        needed = f"it needs {fewest}, in overpasses of {FEWEST_IN_AN_OVERPASS} or more"
        raise NoEstimate("too_few_soundings", f"{found}, and {needed}")
    return sums


def _element(plane: Plane, sources: Sources, member: Mask, sigma: float) -> Element:
    """Make a cluster into an element, which is named after the place of its largest source."""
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
