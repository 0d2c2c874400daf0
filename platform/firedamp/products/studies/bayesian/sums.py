"""The sums of a posterior that are kept: all emissions, groups, regions, and the mean and ratio of OH."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from firedamp.products.studies.bayesian.setup import Setup
from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.inversion.posterior import Posterior, aggregate, ratio_weights

WHOLE_PERIOD = 0


@dataclass(frozen=True)
class Sum:
    """A row of result.posterior_sum, without its first column, the study."""

    kind: str
    name: str
    year: int
    unit: str
    prior: float
    prior_sigma: float
    posterior: float
    sigma: float
    averaging_kernel: float
    n_elements: int
    coverage: float | None


class Sums:
    def __init__(self, setup: Setup, posterior: Posterior) -> None:
        self._setup, self._posterior, elements = setup, posterior, setup.elements
        self._prior = np.array([element.prior for element in elements])
        self._kind = np.array([element.kind for element in elements])
        self._year = np.array([element.year or WHOLE_PERIOD for element in elements])
        self._weight = np.array([element.weight for element in elements], dtype=float)
        self._t_yr = np.array([element.t_yr for element in elements], dtype=float)

    def __iter__(self) -> Iterator[Sum]:
        is_emission = self._kind == "emission"
        yield from self._tonnes("total", "all", is_emission * 1.0)
        for region in self._setup.regions:
            yield from self._tonnes("region", region.region_id, is_emission * region.shares, region.coverage)
        groups = np.array([element.group or "" for element in self._setup.elements])
        for group in sorted(set(groups) - {""}):
            members = groups == group
            # Boundaries and OH add no tonnes to a group, and kinds are never averaged together.
            if tonnes := list(self._tonnes("group", group, (members & is_emission) * 1.0)):
                yield from tonnes
            elif len(set(self._kind[members])) == 1:
                yield from self._means("group", group, members)
        yield from self._means("oh_mean", "global", self._kind == "oh")
        yield from self._ratios()

    def _periods(self, members: Mask) -> Iterator[tuple[int, Array]]:
        """Each element's part in each year, and in their mean. An element without a year lasts through them all."""
        years = sorted(set(self._year[np.isin(self._kind, self._kind[members])].tolist()) - {WHOLE_PERIOD})
        is_lasting = self._year == WHOLE_PERIOD
        yield WHOLE_PERIOD, np.where(is_lasting, 1, 1 / max(len(years), 1)) * members
        for year in years:
            yield year, (members & (is_lasting | (self._year == year))) * 1.0

    def _tonnes(self, kind: str, name: str, shares: Array, coverage: float | None = None) -> Iterator[Sum]:
        for year, parts in self._periods(shares > 0):
            if parts.any() and not np.isnan(self._t_yr[parts > 0]).any():
                yield self._sum((kind, name, year, "t/yr"), parts * shares * np.nan_to_num(self._t_yr), coverage)

    def _means(self, kind: str, name: str, members: Mask) -> Iterator[Sum]:
        for year, parts in self._periods(members):
            if (weights := parts * self._weight).any():
                yield self._sum((kind, name, year, "state"), weights / weights.sum())

    def _ratios(self) -> Iterator[Sum]:
        hemisphere = np.array([element.hemisphere or "" for element in self._setup.elements])
        for year, parts in self._periods(self._kind == "oh"):
            north, south = (parts * self._weight * (hemisphere == name) for name in ("north", "south"))
            if np.all(self._weight[parts > 0] == 1) and north.any() and south.any():
                # Without weights, each hemisphere is the mean of its elements, however many it has.
                north, south = north / north.sum(), south / south.sum()
            is_defined = north.any() and south @ self._prior > 0 and south @ self._posterior.mean > 0
            if is_defined and not np.any(parts * (hemisphere == "")):
                prior, at_prior = ratio_weights(self._prior, north, south)
                ratio, weights = ratio_weights(self._posterior.mean, north, south)
                linear = self._sum(("oh_ratio", "north/south", year, "1"), weights)
                yield replace(linear, prior=prior, prior_sigma=self._prior_sigma(at_prior), posterior=ratio)

    def _sum(self, label: tuple[str, str, int, str], weights: Array, coverage: float | None = None) -> Sum:
        used, whole = np.flatnonzero(weights), self._posterior
        pairs = np.ix_(used, used)
        part = Posterior(whole.mean[used], whole.covariance[pairs], whole.averaging_kernel[pairs])
        found = aggregate(part, weights[None, used])
        prior = float(weights @ self._prior), self._prior_sigma(weights)
        posterior = float(found.mean[0]), float(found.sigma[0]), found.degrees_of_freedom
        return Sum(*label, *prior, *posterior, len(used), coverage)

    def _prior_sigma(self, weights: Array) -> float:
        used = np.flatnonzero(weights)
        return float(np.sqrt(weights[used] @ self._setup.prior_covariance[np.ix_(used, used)] @ weights[used]))
