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
    # Tonnes a year for each unit of the element, where that is known.
    t_yr: float | None = None
    group: str | None = None
    year: int | None = None
    hemisphere: str | None = None
    weight: float = 1
    # Hex EWKB of a multipolygon.
    geom: str | None = None


@dataclass(frozen=True)
class RegionShares:
    region_id: str
    # Of each element's emission, the part that lies in the region.
    shares: Array
    # The part of the region that the elements cover.
    coverage: float


@dataclass(frozen=True)
class Setup:
    elements: list[Element]
    prior_covariance: Array
    # By instrument, against the model at the prior.
    equations: dict[str, NormalEquations]
    regions: list[RegionShares]
    # Cautions, as a kind and a message.
    notes: list[tuple[str, str]] = field(default_factory=list)
    # The least share by which the emission varies between overpasses. Zero where that is not known.
    relative_variability: float = 0.0
