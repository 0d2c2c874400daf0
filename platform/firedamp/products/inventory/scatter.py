"""How far basins, facilities and years lie from a factor. The errors of every method rest on these parameters."""

import math
from collections.abc import Mapping

from firedamp.parameters import Parameter
from firedamp.products.inventory.components import Subject
from firedamp.solvers.hierarchical.evidence import Scatter
from firedamp.solvers.intervals import relative_errors

_US = Scatter()

BASIN = Parameter(
    "basin_sigma", _US.basin_sigma, "1", "Scatter of the logarithm of a basin's mean over its default.", maximum=3
)
FACILITY = Parameter(
    "facility_sigma", _US.facility_sigma, "1", "Scatter of the logarithm of a facility over its basin.", 0.05, 3
)
YEAR = Parameter("year_sigma", _US.year_sigma, "1", "Further scatter of the logarithm of a single year.", 0.02, 3)
REMAINDER = Parameter(
    "remainder_facilities",
    10,
    "1",
    "In its errors, a basin's remainder stands for so many like facilities, and a country's for so many such basins.",
    minimum=1,
)
MODEL_PARAMETERS = (
    REMAINDER,
    BASIN,
    FACILITY,
    YEAR,
    Parameter(
        "facility_persistence",
        _US.persistence,
        "1",
        "Correlation of a facility's departure from its basin with that of the year before.",
        maximum=1,
    ),
    Parameter(
        "component_sigma",
        _US.component_sigma,
        "1",
        "Scatter of the logarithm of a further component, such as drainage, over a facility's first.",
        0.05,
        3,
    ),
    Parameter(
        "lagging_share",
        _US.lagging_share,
        "1",
        "Share of a facility's emission that follows its recent activity, and not the year's own, in splicing.",
        maximum=1,
    ),
    Parameter(
        "survey_calibration_sigma", _US.calibration_sigma, "1", "Relative error that all surveys share.", maximum=2
    ),
    Parameter(
        "survey_miss_probability",
        _US.miss_probability,
        "1",
        "Chance that one look at an emitting unit finds nothing.",
        maximum=0.99,
    ),
)


def scatter_of(parameters: Mapping[str, float]) -> Scatter:
    return Scatter(
        basin_sigma=parameters["basin_sigma"],
        facility_sigma=parameters["facility_sigma"],
        persistence=parameters["facility_persistence"],
        year_sigma=parameters["year_sigma"],
        component_sigma=parameters["component_sigma"],
        lagging_share=parameters["lagging_share"],
        calibration_sigma=parameters["survey_calibration_sigma"],
        miss_probability=parameters["survey_miss_probability"],
    )


def scatter_variances(
    subject: Subject, basin: float, facility: float, year: float, parameters: Mapping[str, float]
) -> dict[str, float]:
    """By source. A remainder is the sum of many facilities, whose own scatter largely cancels."""
    n_basins = parameters[REMAINDER.name] if subject.remainder_of == "country" else 1
    n_facilities = n_basins * parameters[REMAINDER.name] if subject.remainder_of else 1
    return {
        subject.basin: _of_mean(basin, n_basins),
        f"facility:{subject.facility_id}": _of_mean(facility, n_facilities),
        f"year:{subject.facility_id}:{subject.year}": _of_mean(year, n_facilities),
    }


def _of_mean(log_variance: float, n: float) -> float:
    return log_variance if n == 1 else math.log1p(math.expm1(log_variance) / n)


def scatter_errors(
    factor_errors: Mapping[str, float], subject: Subject, parameters: Mapping[str, float]
) -> dict[str, float]:
    """A factor's own relative errors, with those of applying it to one facility in one year."""
    variances = {source: math.log1p(error**2) for source, error in factor_errors.items()}
    basin, facility, year = (parameters[it.name] ** 2 for it in (BASIN, FACILITY, YEAR))
    return relative_errors(variances | scatter_variances(subject, basin, facility, year, parameters))
