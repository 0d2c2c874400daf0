"""What a sector declares. docs/architecture.md shows how to add one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from firedamp.parameters import Parameter
from firedamp.sectors.categories import Category
from firedamp.sectors.history import History, LoadedFactor
from firedamp.sectors.rows import TOTAL, Array, Figures, Finding
from firedamp.sectors.scatter import Scatter

# Two quantities that only a region has: its people, and the number of its facilities.
POPULATION, FACILITY_COUNT = "population", "facility_count"

DENSITY = Parameter("methane_density_kg_m3", 0.67, "kg/m3", "Density of methane in inventories.")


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
class RegionYear:
    """What is known of a region in one year, beside the statistic in hand."""

    # The values of the factors in force, and the shares of its pathways, by name. A pathway's factor is NAME:PATHWAY.
    factors: Mapping[str, float]
    pathways: Mapping[str, float]
    parameters: Mapping[str, float]
    has_population: bool = False
    has_activity: bool = False


class Statistics:
    """How a sector reads a region's statistics. By default all its facilities are of one kind."""

    # The column of input.facility that tells its kinds apart.
    kind_column: str | None = None
    parameters: Sequence[Parameter] = ()

    def activity_of_people_t(self, population: float, region: RegionYear) -> float | None:
        return None

    def rest_t(self, whole_t: float, listed_t: Mapping[str, float], region: RegionYear) -> dict[str, float]:
        """By kind, the activity that the listed facilities of each kind leave."""
        return {"": max(whole_t - sum(listed_t.values()), 0)}

    def weight(self, kind: str, quantity: str, region: RegionYear) -> float:
        """What a tonne of this kind counts for, when what its region recovers or removes is shared out."""
        return 1

    def are_alike(self, kind: str, other: str) -> bool:
        return kind == other


@dataclass(frozen=True)
class Sector:
    name: str
    title: str
    category: Category | None = None
    # The quantity that its factors multiply, then any others that its equations read.
    quantities: Sequence[str] = ()
    # Quantities that stand in for the principal one in a period that lacks it, each with its multiplier.
    equivalents: Mapping[str, Parameter] = field(default_factory=dict)
    # By name, the units of each factor that a team may load for it.
    factor_units: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The factors that hold for it only where they name it.
    named_factors: Sequence[str] = ()
    # The columns of input.facility, and the input tables of regions, that its equations read.
    columns: Sequence[str] = ()
    tables: Sequence[str] = ()
    # By name, the values that it allows in such a column.
    options: Mapping[str, Sequence[str | int]] = field(default_factory=dict)
    parameters: Sequence[Parameter] = ()
    statistics: Statistics = field(default_factory=Statistics)

    # Its estimates by all its methods, and its activity data.
    equations: Callable[[History], Iterable[Finding]] = lambda _: ()
    # Half the 95% interval of its activity data in per cent, where the team gives none.
    activity_percent: Callable[[History], Array | float] = lambda _: 5
    # Its methods. The first few are its defaults, of which `hybrid` and `best` take the first that gives a figure.
    defaults: Sequence[str] = ("ipcc_tier1",)
    other_methods: Sequence[str] = ()
    # What follows from a facility's own figures, such as their decline once it has closed.
    afterwards: Callable[[History, Figures], Iterable[Finding]] = lambda _history, _figures: ()
    # Where it emits after its activity has ended, so that its years run on: the first that a region's tables count in.
    lingers_from: int | None = None

    # Where a facility counts instead if it is marked `industrial`, and once it has closed.
    industrial_category: Category | None = None
    closed_category: Category | None = None
    # The sector whose facilities its statistics hold, where they are marked `industrial`.
    industry_of: str | None = None
    # Its further categories: those that are made from every facility's activity, and the rest.
    activity_categories: Sequence[Category] = ()
    other_categories: Sequence[Category] = ()

    components: Sequence[Component] = (Component(TOTAL),)
    scatter: Scatter = field(default_factory=Scatter)
    # The most methane that a tonne of its activity can give. A year that reports more says nothing of other years.
    most_kg_t: float | None = None
    # A mine's gas comes from its seams, so it emits while idle, a survey of it is complete by its shafts, and a
    # measured factor belongs to its basin. A plant emits only from its load, and plants in no basin share a factor.
    is_mine: bool = False

    @property
    def activity(self) -> str | None:
        return self.quantities[0] if self.quantities else None

    @property
    def categories_of_activity(self) -> list[Category]:
        return [it for it in (self.category, self.industrial_category, *self.activity_categories) if it]

    @property
    def categories(self) -> list[Category]:
        return [it for it in (*self.categories_of_activity, self.closed_category, *self.other_categories) if it]

    def takes(self, factor: LoadedFactor) -> bool:
        return factor.sector == self.name or not (factor.sector or factor.name in self.named_factors)

    def category_of(self, *, industrial: bool | None) -> Category | None:
        return (self.industrial_category if industrial else None) or self.category
