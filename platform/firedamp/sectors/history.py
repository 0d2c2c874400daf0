"""The input of a sector's equations: the whole histories of the facilities of one place.

Arrays are by facility and year, and NaN where nothing is known. Arrays that hold for the whole place, such as factors,
are by year alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firedamp.sectors.categories import Category
from firedamp.sectors.rows import RECOVERED, Amount, Array, Errors, Mask, Problem, Rows, Scope, Source, sum_known

# These two quantities are amounts of gas, so they may be given in m3.
USED, FLARED = "recovered_methane", "flared_methane"
# Every sector takes this factor, which is half the 95% interval of its activity data.
ACTIVITY_UNCERTAINTY = "activity_uncertainty"


@dataclass(frozen=True)
class LoadedFactor:
    """A row of input.factor."""

    region_id: str
    name: str
    value: float
    unit: str
    relative_sigma: float | None = None
    from_year: int = 0
    to_year: int = 9999
    sector: str = ""
    pathway: str = ""
    tier: int | None = None


@dataclass(frozen=True)
class Factor:
    """One region's factor by year. Its value is NaN in the years in which another factor is in force, or none is."""

    region_id: str
    name: str
    value: Array
    # The error is zero in the years for which the team states none.
    relative_sigma: Array
    pathway: str = ""
    tier: int = 2

    @property
    def id(self) -> str:
        return f"{self.name}:{self.region_id}"

    @property
    def source(self) -> Source:
        return Source(f"{self.id}:{self.pathway}" if self.pathway else self.id, Scope.PLUS_MINUS)

    def errors(self, otherwise: Errors | None = None) -> dict[Source, Array | float]:
        """Return the factor's stated error, and the errors `otherwise` in the years for which it states none."""
        unstated = self.relative_sigma == 0
        found: dict[Source, Array | float] = {source: unstated * error for source, error in (otherwise or {}).items()}
        found[self.source] = found.get(self.source, 0) + self.relative_sigma
        return found

    def labels(self, otherwise: Errors) -> dict[str, Any]:
        """Return the fields of Rows for rows that rest on this factor alone.

        `is_stated` marks the years with the team's own error, to which the inventory adds no scatter.
        """
        errors = {"errors": self.errors(otherwise), "is_stated": self.relative_sigma > 0}
        return {"factor_ids": [self.id], "tier": self.tier, "origin": "D" if self.tier == 1 else "CS", **errors}


@dataclass(frozen=True)
class Report:
    """One component of facilities' own reports or readings."""

    component: str
    emission_t: Array
    # This is the share of the component's units that the report covers, by facility, year and quarter.
    covered: Array
    basis: str
    source: Source
    # Where this is NaN, the report takes the parameter reported_relative_sigma.
    relative_sigma: Array | float = np.nan


@dataclass(frozen=True)
class History:
    """The inputs of facilities that share their regions, sector and category, or the inputs of a region's remainder."""

    facility_ids: Sequence[str]
    years: NDArray[np.int64]
    # The smallest region comes first, and then each region that contains it.
    region_ids: Sequence[str]
    category: Category | None
    parameters: Mapping[str, float]
    # These hold the activity that the sector's factors multiply, and all other quantities by name, for each kind of
    # facility. A facility is of one kind, which is "" unless its sector tells kinds apart. A remainder may hold
    # several.
    activity_by_kind_t: Mapping[str, Array]
    others_by_kind_t: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    # This holds each facility's value of `opened`, `closed` and the columns of input.facility that the sector asks for.
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    # For a remainder, this holds its own region's rows of each table that the sector asks for.
    tables: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    reports: Sequence[Report] = ()
    # These are the loaded factors that hold for the sector. Where several cover a year, the first in the list wins.
    loaded_factors: Sequence[LoadedFactor] = ()
    is_remainder: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.facility_ids), len(self.years)

    @cached_property
    def activity_t(self) -> Array:
        return sum_known(list(self.activity_by_kind_t.values()), self.shape)

    def quantity(self, name: str, kind: str | None = None) -> Array:
        kinds = [given for its, given in self.others_by_kind_t.items() if kind in (None, its)]
        return sum_known([given[name] for given in kinds if name in given], self.shape)

    def recovered_t(self, kind: str | None = None) -> Array:
        """Return the methane that was used or flared, with zero where none is on record."""
        return np.asarray(np.nan_to_num(self.quantity(USED, kind)) + np.nan_to_num(self.quantity(FLARED, kind)))

    def column(self, name: str) -> Sequence[Any]:
        return self.columns.get(name) or [None] * len(self.facility_ids)

    def numbers(self, column: str) -> Array:
        """Return a column as numbers that broadcast over the years, with NaN for a blank."""
        return np.array(self.column(column), float)[:, None]

    @cached_property
    def is_open(self) -> Mask:
        return np.asarray(~(self.years < self.numbers("opened")) & ~(self.years > self.numbers("closed")))

    @cached_property
    def is_shut(self) -> Mask:
        """Mark the years after a facility's closure in which it had no activity."""
        return np.asarray((self.years > self.numbers("closed")) & ~(self.activity_t > 0))

    @cached_property
    def has_report(self) -> Mask:
        return ~np.isnan(sum_known([it.emission_t for it in self.reports], self.shape))

    def factors(
        self, name: str, per_unit: Mapping[str, float] | None = None, pathway: str | None = None
    ) -> list[Factor]:
        """Return the factors of this name that are in force in any year, each with values only in its own years.

        `per_unit` maps a unit to the multiplier that converts values loaded in it.
        """
        free = np.ones(len(self.years), bool)
        found: dict[tuple[str, str, int], Factor] = {}
        for row in (
            row for row in self.loaded_factors if row.name == name and (pathway is None or row.pathway in ("", pathway))
        ):
            if (taken := free & (row.from_year <= self.years) & (self.years <= row.to_year)).any():
                kind = row.pathway, row.tier or 2
                blank = Factor(row.region_id, name, np.full(len(free), np.nan), np.zeros(len(free)), *kind)
                factor = found.setdefault((row.region_id, *kind), blank)
                factor.value[taken] = row.value * (per_unit or {}).get(row.unit, 1)
                factor.relative_sigma[taken] = row.relative_sigma or 0
                free &= ~taken
        return list(found.values())

    def lacks(self, name: str, pathway: str | None = None) -> Mask:
        """Mark the years in which no factor of this name is in force."""
        return np.isnan(sum_known([it.value for it in self.factors(name, pathway=pathway)], self.years.shape))

    def times(self, method: str, factor_kg_t: Array | float, basis: str | Sequence[str], **labels: Any) -> Rows:
        """Make rows of activity times a factor.

        `labels` are further fields of Rows, and may give another `activity_t`.
        """
        labels = {"category": self.category, "activity_t": self.activity_t, **labels}
        return Rows(method, emission_t=labels["activity_t"] * factor_kg_t / 1000, basis=basis, **labels)

    def less_recovery(self, gross: Rows, recovered_t: Array) -> Iterator[Rows | Problem]:
        """Yield the rows, and their recovery as negative rows (IPCC 2006, volume 2, equation 4.1.2).

        No more is subtracted than the rows hold.
        """
        yield gross
        # If a factor was worked back from a net emission of zero, recovery must cancel it exactly, despite rounding.
        is_all = ~(recovered_t < gross.emission_t * (1 - 1e-12))
        taken_t = np.where(recovered_t > 0, -np.where(is_all, gross.emission_t, recovered_t), np.nan)
        labels: dict[str, Any] = {name: getattr(gross, name) for name in ("tier", "origin", "in_sector")}
        yield Rows(
            gross.method, gross.category, taken_t, "less what was recovered", RECOVERED, ceiling_t=taken_t, **labels
        )
        for facility_id, year, cell in self.cells((recovered_t > gross.emission_t * (1 + 1e-6)) & ~self.has_report):
            message = (
                f"{facility_id} recovered {recovered_t[cell]:,.0f} t in {year}, more than the "
                f"{gross.emission_t[cell]:,.0f} t that {gross.source_method or gross.method} gives it, which then "
                "counts 0 t. Check the unit, or load its own report."
            )
            yield Problem("recovery_exceeds_emission", "facility", facility_id, message, facility_id)

    def recovery_amounts(self, category: Category, counted: Mask | bool = True) -> Iterator[Amount]:
        for name in (USED, FLARED):
            tonnes = self.quantity(name)
            yield Amount(category, name, np.where((tonnes > 0) & counted, tonnes, np.nan))

    def cells(self, mask: Mask) -> Iterator[tuple[str, int, tuple[int, int]]]:
        """Yield the facility, the year and the index of each cell that is set in the mask."""
        for facility, year in np.argwhere(mask).tolist():
            yield self.facility_ids[facility], int(self.years[year]), (facility, year)

    def facilities(self, mask: Mask) -> list[str]:
        """List the facilities that have any cell set in the mask."""
        return [self.facility_ids[place] for place in np.flatnonzero(mask.any(axis=1)).tolist()]
