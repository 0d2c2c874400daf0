"""What a sector declares, what its equations are given, and what they give back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from firedamp.parameters import Parameter

# A facility's emission taken as one, and the part of it that was used or flared.
TOTAL, RECOVERED = "total", "recovered"
# The two quantities that are gas, and may be given in m3.
USED, FLARED = "recovered_methane", "flared_methane"
# A statistic of people, and the activity of the facilities that serve some of them.
POPULATION, SERVED_ACTIVITY = "population", "served_activity"
# The methane of facilities that serve some of them too, and have no activity on record.
REPORTED_WITHOUT_LOAD = "reported_without_load"


@dataclass(frozen=True)
class Category:
    """A source category, numbered as in the UNFCCC's reporting tables."""

    code: str
    title: str
    parent: "Category | None" = None
    # Few countries have it, and no method estimates it. It is listed only where it has a notation key.
    is_optional: bool = False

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
    """Of a facility, or of a region's remainder, whose columns are all unknown."""

    facility_id: str
    year: int
    # The finest region that holds it, if any.
    region_id: str | None
    # The columns of input.facility that the sector asks for.
    columns: Mapping[str, Any]
    # The activity that the sector's factors multiply, and all the year's known quantities by name.
    activity_t: float
    quantities_t: Mapping[str, float]
    # By name, the loaded factors in force.
    factors: Mapping[str, Factor]
    parameters: Mapping[str, float]
    # For a remainder with a population: the share of it on each pathway.
    pathways: Mapping[str, float] = field(default_factory=dict)
    on_record: bool = True

    @property
    def recovered_t(self) -> float:
        return self.quantities_t.get(USED, 0) + self.quantities_t.get(FLARED, 0)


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
    tier: int = 1
    # For gas that is not the facility's own emission, as after mining. It counts in its category alone, whatever
    # the facility reports, and has no errors but those above.
    category: Category | None = None


@dataclass(frozen=True)
class Amount:
    """Activity data that the reporting tables show beside a category's emission."""

    category: Category
    quantity: str
    value: float
    unit: str = "t"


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
    # The factors that hold for it only where they name it.
    named_factors: Sequence[str] = ()
    # The columns of input.facility that its equations read.
    columns: Sequence[str] = ()
    parameters: Sequence[Parameter] = ()
    equations: Callable[[FacilityYear], Iterable[Estimate | Problem]] = lambda _: ()
    # Its estimates in further categories, and its amounts. This also runs in years without the principal quantity.
    further: Callable[[FacilityYear], Iterable[Estimate | Amount | Problem]] = lambda _: ()
    # The further categories that need every facility's activity in order to be whole.
    activity_categories: Sequence[Category] = ()
    # Where a facility marked `industrial` counts instead.
    industrial_category: Category | None = None
    # Quantities that stand in for the principal one in a period that lacks it, each with its multiplier.
    equivalents: Mapping[str, Parameter] = field(default_factory=dict)
    # The methods that `best` may start from. It takes the first that gives a figure.
    priors: Sequence[str] = ("ipcc_tier1",)
    components: Sequence[Component] = (Component(TOTAL),)
    # A mine's survey is complete by its shafts, and a measured factor belongs to its basin's seams. A plant's is
    # complete by all its units, and plants in no basin share their country's factor.
    is_mine: bool = False

    @property
    def activity(self) -> str | None:
        return self.quantities[0] if self.quantities else None

    def category_of(self, *, industrial: bool | None) -> Category | None:
        return (self.industrial_category if industrial else None) or self.category


def recovery_amounts(facility: FacilityYear, category: Category) -> list[Amount]:
    return [Amount(category, name, tonnes) for name in (USED, FLARED) if (tonnes := facility.quantities_t.get(name))]
