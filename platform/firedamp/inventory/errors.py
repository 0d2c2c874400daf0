"""Builds the error terms that arise when a factor is applied to one basin, facility and year."""

from collections.abc import Mapping

import numpy as np

from firedamp.inventory.place import Place
from firedamp.parameters import Parameter
from firedamp.sectors.history import ACTIVITY_UNCERTAINTY
from firedamp.sectors.rows import Array, Errors, Mask, Scope, Source, sigma_of, sum_known
from firedamp.solvers.hierarchical.evidence import Scatter

REMAINDER_FACILITIES = Parameter(
    "remainder_facilities",
    10,
    "1",
    "In its errors, a basin's remainder stands for so many like facilities. In best, a country's is so many basins.",
    minimum=1,
)
CALIBRATION_SIGMA = Parameter(
    "survey_calibration_sigma", Scatter.calibration_sigma, "1", "Relative error that all surveys share.", maximum=2
)

CALIBRATION = Source("calibration")
FACILITY, YEAR = Source("facility", Scope.FACILITY), Source("year", Scope.FACILITY_YEAR)


def basin_of(place: Place) -> Source:
    return Source(f"basin:{place.pool}:{place.sector.name}")


def relative_errors(log_variances: Mapping[Source, Array | float]) -> dict[Source, Array | float]:
    """Convert the log variances of independent lognormal factors of mean one into relative errors.

    The errors add in quadrature to the relative error of the factors' product.

    Give the most widely shared first. Two emissions that share the first few then have their true covariance.

    >>> terms = relative_errors({CALIBRATION: np.log(1.09), FACILITY: np.log(2)})
    >>> round(float(terms[CALIBRATION]), 3), round(float(np.hypot(*terms.values()) ** 2), 3)
    (0.3, 1.18)
    """
    errors: dict[Source, Array | float] = {}
    square: Array | float = 1.0
    for source, variance in log_variances.items():
        added = square * np.expm1(variance)
        errors[source], square = np.sqrt(added), square + added
    return errors


def log_variances(errors: Errors) -> dict[Source, Array | float]:
    return {source: np.log1p(np.square(error)) for source, error in errors.items()}


def scatter_variances(
    place: Place, basin: Array | float, facility: Array | float, year: Array | float
) -> dict[Source, Array | float]:
    """Name the log variances of the scatter by their sources.

    Those of a remainder are reduced, because it is the sum of many facilities whose own scatter largely cancels.
    """
    n_facilities = place.parameters[REMAINDER_FACILITIES.name] if place.history.is_remainder else 1
    n_basins = 1 if place.is_basin else n_facilities
    return {
        basin_of(place): np.log1p(np.expm1(basin) / n_basins),
        FACILITY: np.log1p(np.expm1(facility) / (n_basins * n_facilities)),
        YEAR: np.log1p(np.expm1(year) / (n_basins * n_facilities)),
    }


def activity_errors(place: Place) -> Errors:
    """Return the error of the activity data: the team's own figure if it loaded one, and otherwise the sector's.

    All the activity of one category, country and year shares this error.
    """
    history = place.history
    own = sum_known([it.value for it in history.factors(ACTIVITY_UNCERTAINTY)], history.years.shape)
    percent = np.where(np.isnan(own), place.sector.activity_percent(history), own)
    name = ":".join(["activity", *history.region_ids[-1:], history.category.code if history.category else ""])
    return {Source(name, Scope.ACTIVITY): percent * sigma_of(1)}


def with_scatter(place: Place, factor_errors: Errors, scatters: Mask | bool) -> Errors:
    if not np.any(scatters):
        return factor_errors
    basin, facility, year = (
        np.where(scatters, place.scatter(f"{of}_sigma") ** 2, 0.0) for of in ("basin", "facility", "year")
    )
    return relative_errors(log_variances(factor_errors) | scatter_variances(place, basin, facility, year))
