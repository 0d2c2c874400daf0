"""What a sector declares, what its equations are given, and what they give back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from firedamp.parameters import Parameter

# A facility's emission taken as one, and the part of it that was used or flared.
TOTAL, RECOVERED = "total", "recovered"


@dataclass(frozen=True)
class Category:
    """A source category, numbered as in the UNFCCC's reporting tables."""

    code: str
    title: str
    parent: "Category | None" = None

    @property
    def codes(self) -> list[str]:
        """Its own, and those of all above it."""
        return [self.code, *(self.parent.codes if self.parent else ())]


@dataclass(frozen=True)
class Component:
    """A part of a facility's total that can be surveyed or reported by itself."""

    name: str
    unit_kinds: Sequence[str] = ()
    # The parameter for its share of a default. The first component has none, and takes the rest, with all other units.
    share: str | None = None
    # It is expected at a mine that vents gob gas. Other further components count only once they are seen or reported.
    is_gob_gas: bool = False
    # `measured` fits a factor to it.
    is_fitted: bool = False


@dataclass(frozen=True)
class Factor:
    """A factor that a team loaded."""

    region_id: str
    name: str
    value: float
    unit: str
    relative_sigma: float | None = None

    @property
    def id(self) -> str:
        return f"{self.name}:{self.region_id}"

    @property
    def errors(self) -> dict[str, float]:
        return {self.id: self.relative_sigma} if self.relative_sigma else {}


@dataclass(frozen=True)
class FacilityYear:
    facility_id: str
    year: int
    # The finest region that holds it, if any.
    region_id: str | None
    # The columns of input.facility that the sector asks for.
    columns: Mapping[str, Any]
    # The activity that the sector's factors multiply, and the year's other quantities by name.
    activity_t: float
    quantities_t: Mapping[str, float]
    # By name, the loaded factors in force.
    factors: Mapping[str, Factor]
    parameters: Mapping[str, float]


@dataclass(frozen=True)
class Estimate:
    """One component by one method."""

    method: str
    emission_t: float
    basis: str
    component: str = TOTAL
    activity_t: float | None = None
    factor_kg_t: float | None = None
    factor_id: str | None = None
    # Relative errors of the factor, by source. All that name a source share it, in every basin and year. The scatter
    # of basins, facilities and years around the factor is added to these.
    errors: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """A row of api.problem."""

    kind: str
    subject: str
    subject_id: str
    message: str


@dataclass(frozen=True)
class Sector:
    name: str
    title: str
    category: Category | None = None
    # Its number in the 2006 IPCC Guidelines, where that differs.
    guidelines_code: str | None = None
    # The quantity that its factors multiply, then any others that its equations read.
    quantities: Sequence[str] = ()
    # By name, the units of each factor that a team may load for it.
    factor_units: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The columns of input.facility that its equations read.
    columns: Sequence[str] = ()
    parameters: Sequence[Parameter] = ()
    equations: Callable[[FacilityYear], Iterable[Estimate | Problem]] = lambda _: ()
    # The methods that `best` may start from. It takes the first that gives a figure.
    priors: Sequence[str] = ("ipcc_tier1",)
    components: Sequence[Component] = (Component(TOTAL),)
    # A mine's survey is complete by its shafts, and a measured factor belongs to its basin's seams. A plant's is
    # complete by all its units, and plants in no basin share their country's factor.
    is_mine: bool = False

    @property
    def activity(self) -> str | None:
        return self.quantities[0] if self.quantities else None
