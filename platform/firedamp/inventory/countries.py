"""Estimates how far a country lies from the IPCC's Tier 1 factors, from its other basins. See docs/best.md."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firedamp.parameters import Parameter
from firedamp.solvers.hierarchical.components import BasinMeans

COUNTRY_SIGMA = Parameter(
    "tier1_country_sigma", 0.5, "1", "Scatter of the logarithm of a country's mines over Tier 1, in best.", maximum=3
)
BASIN_SIGMA = Parameter(
    "tier1_basin_sigma", 0.9, "1", "As basin_sigma, within a country, for mines whose default is Tier 1.", 0.01, 3
)
PARAMETERS = (BASIN_SIGMA, COUNTRY_SIGMA)


@dataclass(frozen=True)
class BasinEvidence:
    """What a basin's own evidence says of the logarithm of its mean over Tier 1, as a normal observation."""

    log_ratio: float
    variance: float


@dataclass(frozen=True)
class Prior:
    """The prior of the ratio of a basin's mean to its default, before the basin's own evidence is used."""

    # Both are of the logarithm. The variance is the default's error that other basins share, and the sigma is this
    # basin's own scatter around that.
    shared_variance: float
    basin_sigma: float
    # This part of the shared variance belongs to the country alone. It is taken before other basins have reduced it.
    country_variance: float = 0
    # The other basins' evidence multiplies the default by `ratio`, and leaves the share `unexplained` of its variance.
    ratio: float = 1
    unexplained: float = 1


def prior_of(default_variance: float, others: Sequence[BasinEvidence], parameters: Mapping[str, float]) -> Prior:
    """Update the prior of a basin whose default is Tier 1 with the evidence of its country's other basins.

    Each normal term has a mean of minus half its variance, so that its lognormal factor averages one.

    >>> high = [BasinEvidence(math.log(3), 0.05)] * 4
    >>> round(prior_of(0.125, high, {it.name: it.default for it in PARAMETERS}).ratio, 1)
    2.6
    """
    country, basin_sigma = parameters[COUNTRY_SIGMA.name] ** 2, parameters[BASIN_SIGMA.name]
    before = max(default_variance + country, 1e-9)
    if not others:
        return Prior(before, basin_sigma, country)
    weights = [1 / (basin_sigma**2 + it.variance) for it in others]
    after = 1 / (1 / before + sum(weights))
    pull = sum(weight * (it.log_ratio + basin_sigma**2 / 2) for weight, it in zip(weights, others, strict=True))
    # Basins that all agree with Tier 1 must leave it as it was, though most basins of the model lie below their mean.
    log_ratio = min(after * pull, max(0, *(it.log_ratio for it in others)))
    return Prior(after, basin_sigma, country, math.exp(log_ratio), after / before)


def evidence_in(basin: BasinMeans, prior: Prior) -> BasinEvidence | None:
    """Divide the prior out of the posterior of a basin that was solved alone, which leaves what its evidence says."""
    before, log_ratio = prior.shared_variance + prior.basin_sigma**2, math.log(basin.ratio[0])
    # This is the weight of the evidence against the prior. Evidence that conflicts with the prior can move the mean and
    # leave it as uncertain as before. It still gets a weight, or it would stand for a ratio beyond any that was seen.
    weight = max(1 - basin.variance[0] / before, min(abs(log_ratio), 0.5))
    if not basin.n_facilities or weight < 0.01:
        return None
    variance = before * (1 - weight) / weight
    # The result is rounded, so that a small correction in one basin does not rebuild all the others.
    return BasinEvidence(round(float(log_ratio / weight), 2), round(float(variance), 2))
