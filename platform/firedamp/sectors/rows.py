"""Component rows, of which every figure is a sum, and what else a sector's equations give.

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

# A facility's emission taken as one, and the part of it that was used or flared.
TOTAL, RECOVERED = "total", "recovered"
# Two amounts that are no activity data. One counts sources that a category leaves out, and the other says that a
# region's own data count all those that no facility on record does.
LEFT_OUT, ALL_COUNTED = "left_out", "all_counted"
# Of the amounts that are not in tonnes.
UNITS = {"abandoned_mines": "mines", "flared_volume": "m3", "population": "people"}
SIGMAS_AT_95 = 1.96


def sigma_of(percent: float) -> float:
    """The relative error whose 95% interval is ± so many per cent."""
    return percent / 100 / SIGMAS_AT_95


class Scope(StrEnum):
    """Which of the rows that name a source of error share it, and whether it is a range that someone has printed."""

    ALL = "all"
    YEAR = "year"
    # One facility's years, and less as they lie further apart.
    FACILITY = "facility"
    FACILITY_YEAR = "facility_year"
    # All share these two: some factor each way, and ± so much.
    RANGE = "all_range"
    PLUS_MINUS = "all_plus_minus"
    # These two are ± so much, and one year's: of activity data, and of a figure that was worked out elsewhere.
    ACTIVITY = "activity_year"
    FIGURE = "figure_year"

    @property
    def is_printed(self) -> bool:
        return self in (Scope.RANGE, Scope.PLUS_MINUS, Scope.ACTIVITY, Scope.FIGURE)

    @property
    def is_private(self) -> bool:
        """No other facility has this error, so a total needs only its sum of squares."""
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
    """One component by one method, wherever it was made in the same way."""

    method: str
    category: Category | None
    emission_t: Array
    # One text for all, or one for each facility.
    basis: str | Sequence[str]
    component: str = TOTAL
    # What the factor multiplied, if there was one.
    activity_t: Array | None = None
    factor_ids: Sequence[str] = ()
    # Relative errors, one standard deviation. They are shares of the emission, or else of `errors_of_t`.
    errors: Errors = field(default_factory=dict)
    errors_of_t: Array | None = None
    # Whether a facility may lie further from the factor than these errors say, by its sector's scatter. The inventory
    # leaves that out where the errors are the team's own.
    scatters: bool = True
    is_stated: Mask | bool = False
    # The most that it could physically be.
    ceiling_t: Array | None = None
    tier: int | None = 1
    # Of the factor, as in the UNFCCC's Summary 3: D default, CS country-specific, PS plant-specific, M model.
    origin: str = "D"
    evidence: str = "default"
    # The method whose arithmetic it is, where `method` took it from another.
    source_method: str | None = None
    # False for gas that is not the facility's own emission, as after mining, which no report of it replaces.
    in_sector: bool = True
    # These are set by the last stages: it counts in the inventory, for what reason, and its activity is interpolated.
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
        """The same rows with another factor, on a share of their activity."""
        return replace(
            self,
            emission_t=self.emission_t * factor * of_activity,
            activity_t=None if self.activity_t is None else self.activity_t * of_activity,
            errors_of_t=None if self.errors_of_t is None else self.errors_of_t * factor * of_activity,
            ceiling_t=None if self.ceiling_t is None else self.ceiling_t * of_activity,
        )

    def by(self, method: str) -> "Rows":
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
    # The facility or remainder whose inputs raised it. Without one, any of those that were estimated together.
    raised_by: str | None = None


Finding: TypeAlias = Rows | Amount | Problem


@dataclass(frozen=True)
class Figures:
    """Each facility's own emission by one method, for what follows from it."""

    emission_t: Array
    # What came off a default. Reports are net already.
    subtracted_t: Array
    sigma_t: Array
    # Texts, as in the row that leads the figure.
    evidence: NDArray[np.object_]
    origin: NDArray[np.object_]
    # It is of further components alone, such as wells, and so only a floor.
    is_part: Mask


def present_in(rows: Sequence[Rows], shape: tuple[int, ...]) -> Mask:
    found = np.zeros(shape, bool)
    for each in rows:
        found |= each.present
    return found


def summed_t(rows: Sequence[Rows], shape: tuple[int, ...]) -> Array:
    """NaN where none of them has a row."""
    return sum_known([each.emission_t for each in rows], shape)


def sum_known(arrays: Sequence[Array], shape: tuple[int, ...]) -> Array:
    total = np.full(shape, np.nan)
    for each in arrays:
        total = np.where(np.isnan(total), each, total + np.where(np.isnan(each), 0, each))
    return total
