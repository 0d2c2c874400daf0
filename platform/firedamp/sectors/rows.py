"""Defines component rows, of which every figure is a sum, and the other results of a sector's equations.

Arrays are by facility and year, and NaN where there is no row.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from firedamp.sectors.categories import Category

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

# These name two components: a facility's whole emission, and the negative row for the gas that was used or flared.
TOTAL, RECOVERED = "total", "recovered"
# These two amounts are markers and not activity data. LEFT_OUT counts the sources that a category leaves out.
# ALL_COUNTED says that a region's own data count every source that is not a facility on record.
LEFT_OUT, ALL_COUNTED = "left_out", "all_counted"
# Every amount that is not listed here is in tonnes.
UNITS = {"abandoned_mines": "mines", "flared_volume": "m3", "population": "people"}
SIGMAS_AT_95 = 1.96


def sigma_of(percent: float) -> float:
    """Convert a 95% interval of ± so many per cent to a relative standard deviation."""
    return percent / 100 / SIGMAS_AT_95


class Scope(StrEnum):
    """Says which of the rows that name a source of error share that error, and what shape the error has."""

    ALL = "all"
    YEAR = "year"
    # The years of one facility share this error, and share less of it the further apart they lie.
    FACILITY = "facility"
    FACILITY_YEAR = "facility_year"
    # All rows share these two, which are published ranges: a factor each way (such as ×2 and ÷2), and a symmetric ±.
    RANGE = "all_range"
    PLUS_MINUS = "all_plus_minus"
    # These two are symmetric and shared within one year. They are the errors of activity data and of an entered figure.
    ACTIVITY = "activity_year"
    FIGURE = "figure_year"

    @property
    def is_printed(self) -> bool:
        """Tell whether the error is a range that the IPCC prints or the team states, and not one from a model."""
        return self in (Scope.RANGE, Scope.PLUS_MINUS, Scope.ACTIVITY, Scope.FIGURE)

    @property
    def is_private(self) -> bool:
        """Tell whether the error belongs to one facility alone, so that a total needs only its sum of squares."""
        return self in (Scope.FACILITY, Scope.FACILITY_YEAR)

    @property
    def is_yearly(self) -> bool:
        return self in (Scope.YEAR, Scope.FACILITY_YEAR, Scope.ACTIVITY, Scope.FIGURE)


class Source(NamedTuple):
    name: str
    scope: Scope = Scope.ALL


Errors: TypeAlias = Mapping[Source, Array | float]


@dataclass(frozen=True)
class Rows:
    """The rows of one component by one method, for all the facilities and years that were estimated alike."""

    method: str
    category: Category | None
    emission_t: Array
    # The basis says in words how the figure was made. It is one text for all the facilities, or one for each.
    basis: str | Sequence[str]
    component: str = TOTAL
    # This is the activity that the factor multiplied, and None for rows that use no factor.
    activity_t: Array | None = None
    factor_ids: Sequence[str] = ()
    # Each error is one standard deviation, as a share of `errors_of_t` if that is given, and otherwise of the emission.
    errors: Errors = field(default_factory=dict)
    errors_of_t: Array | None = None
    # `scatters` says that a single facility may lie further from the factor than these errors allow, so that its
    # sector's scatter is added. The inventory does not add it where `is_stated` marks the errors as the team's own.
    scatters: bool = True
    is_stated: Mask | bool = False
    # This is the most that the emission could physically be.
    ceiling_t: Array | None = None
    tier: int | None = 1
    # The factor's origin is coded as in the UNFCCC's Summary 3: D default, CS country-specific, PS plant-specific, M
    # model.
    origin: str = "D"
    evidence: str = "default"
    # Where `method` took these rows from another method, this names the method that computed them.
    source_method: str | None = None
    # This is False for gas that is not the facility's own emission, such as post-mining, which its report does not
    # replace.
    in_sector: bool = True
    # The last stages set these. They say whether the rows count in the inventory, why their method was chosen, and
    # whether their activity is interpolated.
    chosen: bool = False
    reason: str | None = None
    interpolated: bool = False

    @property
    def present(self) -> Mask:
        return ~np.isnan(self.emission_t)

    @property
    def errors_t(self) -> dict[Source, Array]:
        base_t = np.abs(self.emission_t) if self.errors_of_t is None else self.errors_of_t
        return {source: np.where(self.present, error * base_t, 0) for source, error in self.errors.items()}

    def where(self, kept: Mask | bool) -> "Rows":
        return replace(self, emission_t=np.where(kept, self.emission_t, np.nan))

    def times(self, factor: Array | float, *, of_activity: Array | float = 1) -> "Rows":
        """Scale the rows' emission by `factor`, and restrict them to the share `of_activity` of their activity."""
        return replace(
            self,
            emission_t=self.emission_t * factor * of_activity,
            activity_t=None if self.activity_t is None else self.activity_t * of_activity,
            errors_of_t=None if self.errors_of_t is None else self.errors_of_t * factor * of_activity,
            ceiling_t=None if self.ceiling_t is None else self.ceiling_t * of_activity,
        )

    def by(self, method: str) -> "Rows":
        """Relabel the rows as another method's, and remember which method computed them."""
        return replace(self, method=method, source_method=self.source_method or self.method)

    def noting(self, note: str) -> "Rows":
        basis = f"{self.basis}; {note}" if isinstance(self.basis, str) else [f"{it}; {note}" for it in self.basis]
        return replace(self, basis=basis)


@dataclass(frozen=True)
class Amount:
    """Activity data that the reporting tables show beside a category's emission."""

    category: Category
    quantity: str
    value: Array
    unit: str = "t"


@dataclass(frozen=True)
class Problem:
    """A row of api.problem."""

    kind: str
    subject: str
    subject_id: str
    message: str
    # This is the facility or remainder whose inputs raised the problem. If it is None, any of those that were estimated
    # together may have.
    raised_by: str | None = None


Finding: TypeAlias = Rows | Amount | Problem


@dataclass(frozen=True)
class Figures:
    """Each facility's own emission by one method, from which a sector works out what follows, such as a decline."""

    emission_t: Array
    # This is the recovery that was subtracted from a default. Reports are net already, so nothing comes off them.
    subtracted_t: Array
    sigma_t: Array
    # These are the labels of the row with the best evidence in each figure.
    evidence: NDArray[np.object_]
    origin: NDArray[np.object_]
    # This marks a figure that holds only further components, such as wells, and so is only a lower bound.
    is_part: Mask


def present_in(rows: Sequence[Rows], shape: tuple[int, ...]) -> Mask:
    found = np.zeros(shape, bool)
    for each in rows:
        found |= each.present
    return found


def summed_t(rows: Sequence[Rows], shape: tuple[int, ...]) -> Array:
    """Sum the rows' emissions, with NaN in the cells where none of them has a row."""
    return sum_known([each.emission_t for each in rows], shape)


def sum_known(arrays: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Sum arrays while skipping NaN. The sum is NaN only where every one of them is."""
    total = np.full(shape, np.nan)
    for each in arrays:
        total = np.where(np.isnan(total), each, total + np.where(np.isnan(each), 0, each))
    return total
