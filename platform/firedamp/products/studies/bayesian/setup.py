"""A Bayesian study ready to be solved, whichever way its Jacobian came."""

from dataclasses import dataclass, field
from datetime import date

from firedamp.solvers.arrays import Array
from firedamp.solvers.inversion.normal_equations import NormalEquations


@dataclass(frozen=True)
class Study:
    study_id: str
    region_id: str | None
    soundings: str | None
    start_date: date | None
    end_date: date | None
    prior: str | None


@dataclass(frozen=True)
class Element:
    element_id: str
    kind: str
    prior: float
    prior_sigma: float
    # One unit of the element stands for this many tonnes a year, where that is known.
    t_yr: float | None = None
    group: str | None = None
    year: int | None = None
    hemisphere: str | None = None
    weight: float = 1
    # The shape is a multipolygon in hex EWKB.
    geom: str | None = None


@dataclass(frozen=True)
class RegionShares:
    region_id: str
    # This share of each element's emission lies in the region.
    shares: Array
    # The elements cover this share of the region.
    coverage: float


@dataclass(frozen=True)
class Setup:
    elements: list[Element]
    prior_covariance: Array
    # Each instrument has its own equations, whose mismatch is against the model at the prior.
    equations: dict[str, NormalEquations]
    regions: list[RegionShares]
    # Each caution is a kind for api.problem and a message.
    notes: list[tuple[str, str]] = field(default_factory=list)
    # The emission varies between overpasses by at least this share. It is zero where that is not known.
    relative_variability: float = 0.0
