"""Sets up a study from the normal equations that its files left in the database."""

from collections.abc import Iterator

import numpy as np
import shapely

from firedamp.db.batch import Batch
from firedamp.db.queries import Queries
from firedamp.products.studies.bayesian.setup import Element, RegionShares, Setup, Study
from firedamp.solvers.arrays import Array
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.grids.coverage import area_m2
from firedamp.solvers.inversion.normal_equations import NormalEquations
from firedamp.solvers.inversion.packing import unpack

_SQL = Queries("studies/bayesian_from_files")


def set_up(batch: Batch, study: Study) -> Setup:
    rows = batch.fetch(_SQL["elements"], study=study.study_id)
    if not rows:
        raise NoEstimate("study_without_state", "it has no state vector")
    elements = [Element(*row[1:]) for row in rows]
    equations = _equations(batch, study, elements, np.array([row[0] for row in rows], dtype=float))
    sources = [element for element in elements if element.kind == "emission"]
    n_undrawn, notes = sum(element.geom is None for element in sources), []
    if n_undrawn == len(sources) and study.region_id:
        # Nothing says otherwise, so the state is the region's.
        regions = [RegionShares(study.region_id, np.ones(len(elements)), 1.0)]
    else:
        regions = list(_regions(batch, study, elements))
        if n_undrawn and regions:
            notes.append(("elements_without_polygons", f"{n_undrawn} emission elements are in no region's sum"))
    return Setup(elements, _prior_covariance(batch, study, elements), equations, regions, notes)


def _places_of(element_ids: list[str], elements: list[Element], source: str) -> list[int]:
    place_of = {element.element_id: place for place, element in enumerate(elements)}
    if missing := [name for name in element_ids if name not in place_of]:
        raise NoEstimate("state_does_not_match", f"{source} names the element {missing[0]}, which the state lacks")
    return [place_of[name] for name in element_ids]


def _prior_covariance(batch: Batch, study: Study, elements: list[Element]) -> Array:
    correlation, sigma = np.eye(len(elements)), np.array([element.prior_sigma for element in elements])
    for source, element_ids, packed in batch.fetch(_SQL["prior_covariance"], study=study.study_id):
        places = _places_of(element_ids, elements, source)
        correlation[np.ix_(places, places)] = unpack(packed, len(places))
    return np.asarray(correlation * np.outer(sigma, sigma))


def _equations(batch: Batch, study: Study, elements: list[Element], modelled_at: Array) -> dict[str, NormalEquations]:
    n, prior = len(elements), np.array([element.prior for element in elements])
    summed: dict[str, NormalEquations] = {}
    for path, instrument, names, prior_then, seen, *sums in batch.fetch(_SQL["files"], study=study.study_id):
        if len(prior_then) != n:
            cause = f"{path} has {len(prior_then)} columns, where the state has {n} elements"
            raise NoEstimate("state_does_not_match", cause)
        places = np.array(_places_of(names, elements, path) if names else range(n))[seen]
        ran_at = np.where(np.isnan(modelled_at[places]), np.array(prior_then)[seen], modelled_at[places])
        ((packed,),) = batch.fetch(_SQL["one_file"], study=study.study_id, path=path)
        own = NormalEquations(unpack(packed, len(seen)), np.array(sums[0]), *sums[1:]).moved(prior[places] - ran_at)
        before = summed.get(instrument) or NormalEquations(np.zeros((n, n)), np.zeros(n), 0, 0)
        # The sum is made in place, since the matrices are large.
        before.information[(slice(None),) if np.array_equal(places, range(n)) else np.ix_(places, places)] += (
            own.information
        )
        before.gradient[places] += own.gradient
        counts = before.misfit + own.misfit, before.n_observations + own.n_observations
        summed[instrument] = NormalEquations(before.information, before.gradient, *counts)
    return summed


def _regions(batch: Batch, study: Study, elements: list[Element]) -> Iterator[RegionShares]:
    """Find each element's share in each region, with its emission taken to be even over its polygon."""
    shapes = shapely.from_wkb([element.geom if element.kind == "emission" else None for element in elements])
    for region_id, outline in batch.fetch(_SQL["regions"], study=study.study_id):
        region = shapely.from_wkb(outline)
        shapely.prepare(region)
        shares, meets = shapely.covers(region, shapes).astype(float), shapely.intersects(region, shapes)
        for place in np.flatnonzero(meets & (shares == 0)):
            shares[place] = area_m2(shapely.intersection(region, shapes[place])) / area_m2(shapes[place])
        if shares.any():
            covered = shapely.intersection(region, shapely.union_all(shapes[meets]))
            yield RegionShares(region_id, shares, round(area_m2(covered) / area_m2(region), 9))
