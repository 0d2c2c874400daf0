"""Defines what a sector must declare. docs/architecture.md shows how to add one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from firedamp.parameters import Parameter
from firedamp.sectors.categories import Category
from firedamp.sectors.history import History, LoadedFactor
from firedamp.sectors.rows import TOTAL, Array, Figures, Finding
from firedamp.sectors.scatter import Scatter

# Only a region has these two quantities: its population, and the number of its facilities.
POPULATION, FACILITY_COUNT = "population", "facility_count"

DENSITY = Parameter("methane_density_kg_m3", 0.67, "kg/m3", "Density of methane in inventories.")


@dataclass(frozen=True)
class Component:
    """A part of a facility's total that can be surveyed or reported by itself."""

    name: str
    unit_kinds: Sequence[str] = ()
    # This names the parameter that holds the component's share of a default. A sector's first component has none. It
    # takes the rest of the default, and the units of every kind that no other component names.
    share: str | None = None
    # Gob gas is expected at any mine that is marked as venting it. Other further components count only once they have
    # been seen or reported.
    is_gob_gas: bool = False
    # The method `measured` fits a factor to this component.
    is_fitted: bool = False


@dataclass(frozen=True)
class RegionYear:
    """The factors, pathways and parameters with which a region's statistics of one year are read."""

    # These hold the value of each factor in force, and each pathway's share of the load. The key of a factor for one
    # pathway is NAME:PATHWAY.
    factors: Mapping[str, float]
    pathways: Mapping[str, float]
    parameters: Mapping[str, float]
    has_population: bool = False
    has_activity: bool = False


class Statistics:
    """How a sector reads a region's statistics. By default all its facilities are of one kind."""

    # This names the column of input.facility that tells the sector's kinds of facility apart.
    kind_column: str | None = None
    parameters: Sequence[Parameter] = ()

    def activity_of_people_t(self, population: float, region: RegionYear) -> float | None:
        """Return the activity that a population makes, or None if the sector cannot work it out."""
        return None

    def rest_t(self, whole_t: float, listed_t: Mapping[str, float], region: RegionYear) -> dict[str, float]:
        """Return the activity that is left after the listed facilities, by kind of facility."""
        return {"": max(whole_t - sum(listed_t.values()), 0)}

    def weight(self, kind: str, quantity: str, region: RegionYear) -> float:
        """Weigh a tonne of this kind's activity, for sharing out what its region recovers or removes."""
        return 1

    def are_alike(self, kind: str, other: str) -> bool:
        """Tell whether evidence about facilities of one kind bears on those of the other."""
        return kind == other


@dataclass(frozen=True)
class Sector:
    name: str
    title: str
    category: Category | None = None
    # The first quantity is the activity that the sector's factors multiply. Its equations read the others too.
    quantities: Sequence[str] = ()
    # In a period that lacks the first quantity, one of these stands in for it, multiplied by its parameter.
    equivalents: Mapping[str, Parameter] = field(default_factory=dict)
    # These are the factors that a team may load for the sector, each with the units that it accepts.
    factor_units: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # A loaded factor with one of these names holds for the sector only if its row names the sector.
    named_factors: Sequence[str] = ()
    # The equations read these columns of input.facility, and these input tables of regions.
    columns: Sequence[str] = ()
    tables: Sequence[str] = ()
    # These are the values that the sector allows in an input column, by the column's name.
    options: Mapping[str, Sequence[str | int]] = field(default_factory=dict)
    parameters: Sequence[Parameter] = ()
    statistics: Statistics = field(default_factory=Statistics)

    # This function yields the sector's estimates by all its methods, and its activity data.
    equations: Callable[[History], Iterable[Finding]] = lambda _: ()
    # This gives half the 95% interval of the activity data in per cent, for use where the team gives none.
    activity_percent: Callable[[History], Array | float] = lambda _: 5
    # `hybrid` and `best` start from the first of the default methods that gives a figure. The other methods count only
    # if the team chooses them.
    defaults: Sequence[str] = ("ipcc_tier1",)
    other_methods: Sequence[str] = ()
    # This function yields what follows from a facility's own figures, such as their decline once it has closed.
    afterwards: Callable[[History, Figures], Iterable[Finding]] = lambda _history, _figures: ()
    # A sector that emits after its activity has ended sets this, so that its series runs on. It is the first year in
    # which a region's tables, such as its counts of closed mines, give an emission.
    lingers_from: int | None = None

    # A facility counts in the first of these categories if it is marked `industrial`, and in the second once it has
    # closed.
    industrial_category: Category | None = None
    closed_category: Category | None = None
    # This names another sector, whose `industrial` facilities are covered by this sector's statistics.
    industry_of: str | None = None
    # These are the sector's further categories. The first kind, such as post-mining, is computed from every facility's
    # activity.
    activity_categories: Sequence[Category] = ()
    other_categories: Sequence[Category] = ()

    components: Sequence[Component] = (Component(TOTAL),)
    scatter: Scatter = field(default_factory=Scatter)
    # This is the most methane that a tonne of activity can give. The rate of a year that reports more is not carried to
    # other years.
    most_kg_t: float | None = None
    # A mine's gas comes from its seams, so it emits while idle, a survey of its shafts covers it, and a measured factor
    # belongs to its basin. A plant emits only from its load, and plants in no basin share a factor.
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
