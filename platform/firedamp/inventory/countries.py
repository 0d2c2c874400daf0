"""How far off the world's default is in a country, as its other basins show. docs/best.md has the model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firedamp.parameters import Parameter
from firedamp.solvers.hierarchical.basin import BasinMean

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
    """Of a basin's mean over its default, before its own evidence."""

    # The default's error that other basins share, and this basin's own scatter around that.
    shared_variance: float
    basin_sigma: float
    # The part of the shared error that stops at the border, before the other basins have had their say.
    country_variance: float = 0
    # What those multiply the default by, and the share of its variance that they leave.
    ratio: float = 1
    unexplained: float = 1


def prior_of(default_variance: float, others: Sequence[BasinEvidence], parameters: Mapping[str, float]) -> Prior:
    """For Tier 1. Each term's mean is minus half its variance, so that its factor averages one.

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
    return Prior(after, basin_sigma, country, math.exp(after * pull), after / before)


def evidence_in(basin: BasinMean, prior: Prior) -> BasinEvidence | None:
    """The posterior of a basin that was solved by itself, with its prior divided out."""
    precision = 1 / basin.variance[0] - 1 / (prior.shared_variance + prior.basin_sigma**2)
    if not basin.n_facilities or precision < 0.01:
        return None
    # Rounded, so that a small correction in one basin does not rebuild all the others.
    log_ratio = (basin.mean[0] / basin.variance[0] + 0.5) / precision
    return BasinEvidence(round(float(log_ratio), 2), round(float(1 / precision), 2))
