"""Predicts every facility of a basin in every year, from its own evidence, the others', and a default."""

from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.hierarchical.baseline import lagged_default_t
from firedamp.solvers.hierarchical.components import BasinMeans, basin_means
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.facilities import Facilities
from firedamp.solvers.hierarchical.likelihood import truncated

__all__ = ["predict_emissions"]


@dataclass(frozen=True)
class Prediction:
    # The emission is by facility, component and year.
    emission_t: Array
    # The other arrays are by facility and year, and describe the sum of the components that were not reported. This one
    # is the share of the figure that rests on the facility's own evidence.
    own_weight: Array
    # This share of the default's own error remains in the figure.
    default_weight: Array
    # These four split the variance of the logarithm by what shares it: all surveys, the basin's other facilities, the
    # facility's other years, and nothing else.
    calibration_variance: Array
    basin_variance: Array
    facility_variance: Array
    year_variance: Array
    # These are the ends of the 95% interval where an upper bound cuts it off, and NaN elsewhere.
    lower_t: Array
    upper_t: Array
    # The baseline is the default, smoothed over the years because emission lags behind activity.
    baseline_t: Array
    # Lists of plumes have multiplied the figure by this factor.
    moved: Array
    basin: BasinMeans


def predict_emissions(
    default_t: Array,
    years: Array,
    evidence: Evidence,
    *,
    default_sigma: float,
    shares: Array | None = None,
    scatter: Scatter | None = None,
    is_free: Mask | bool = True,
    opened: Array | float = np.nan,
) -> Prediction:
    """Predict the emission of every facility, component and year of one basin.

    `default_t` is by facility and year, and NaN where the activity is not known. `default_sigma` is the error that the
    default has in every basin alike. `shares` splits each facility's default among its components. A list of plumes may
    move gas between the facilities that are marked `is_free` in a year. `opened` holds their years of opening. In the
    example, two mines have a default of 10,000 t, and the first reported 2,000 t in the years on either side.

    >>> reports = Evidence(*map(np.array, ([0, 0], [0, 2], [0, 0], [Kind.REPORT] * 2, [2e3, 2e3], [0, 0], [0, 0])))
    >>> found = predict_emissions(np.full((2, 3), 1e4), np.array([2019, 2020, 2021]), reports, default_sigma=0.3)
    >>> found.emission_t[:, 0, 1].round(-3).tolist()
    [2000.0, 8000.0]
    """
    scatter, years = scatter or Scatter(), np.asarray(years, float)
    shares = np.ones((len(default_t), 1)) if shares is None else shares
    if not (np.all(evidence.value_t > 0) and np.all(np.isfinite(evidence.value_t))):
        raise ValueError("Evidence must be positive and finite. Give a zero as an upper bound or a non-detection.")
    baseline_t = lagged_default_t(default_t, years, scatter.lagging_share, opened)
    is_listed = evidence.kind == Kind.LISTED
    found = _predicted(default_t, baseline_t, years, evidence.where(~is_listed), default_sigma, shares, scatter)
    if not is_listed.any():
        return found
    shaped = _predicted(default_t, baseline_t, years, evidence, default_sigma, shares, scatter, found.basin)
    is_reported = np.zeros(default_t.shape, bool)
    reports = evidence.where(evidence.kind == Kind.REPORT)
    is_reported[reports.facility, reports.year] = True
    return _shared_out_by_lists(found, shaped, is_free & (default_t > 0) & ~is_reported & np.isnan(found.upper_t))


def _shared_out_by_lists(found: Prediction, shaped: Prediction, is_free: Mask) -> Prediction:
    """Keep each year's total as `found` without the lists of plumes, but share it out as `shaped` with them.

    The excess comes off each facility in proportion to the variance of its tonnes, as it does when a sum becomes known.
    """
    whole_t, parts_t = (np.where(is_free, it.emission_t.sum(axis=1), 0) for it in (found, shaped))
    yielding = (shaped.facility_variance + shaped.year_variance) * parts_t / np.maximum(whole_t.sum(axis=0), 1e-300)
    low, high = np.outer([-20, 20], np.ones(is_free.shape[1]))
    for _ in range(30):
        scale = 1 / (1 + np.exp(middle := (low + high) / 2) * yielding)
        is_over = np.sum(parts_t * scale, axis=0) > whole_t.sum(axis=0)
        low, high = np.where(is_over, middle, low), np.where(is_over, high, middle)
    # This also makes up a shortfall, where the lists suggest less than was found.
    scale *= whole_t.sum(axis=0) / np.maximum(np.sum(parts_t * scale, axis=0), 1e-300)
    return replace(
        found,
        emission_t=np.where(is_free[:, None], shaped.emission_t * scale[:, None], found.emission_t),
        moved=np.where(is_free, parts_t * scale / np.maximum(whole_t, 1e-300), 1),
    )


def _predicted(
    default_t: Array,
    baseline_t: Array,
    years: Array,
    evidence: Evidence,
    default_sigma: float,
    shares: Array,
    scatter: Scatter,
    known_basin: BasinMeans | None = None,
) -> Prediction:
    prior_variance = max(default_sigma**2 + scatter.basin_sigma**2, 1e-9)

    has_default = np.isfinite(baseline_t[:, 0])
    baseline_t = np.where(has_default[:, None], baseline_t, _usual_t(evidence, len(default_t))[:, None])
    limit_t = np.full(default_t.shape, np.nan)
    is_bound = (evidence.kind == Kind.UPPER_BOUND) & (evidence.component == TOTAL)
    limit_t[evidence.facility[is_bound], evidence.year[is_bound]] = evidence.value_t[is_bound]
    evidence = evidence.where(np.isfinite(baseline_t[evidence.facility, 0]))

    # Neither a lower bound nor an idle year says what the basin emits for each tonne.
    is_sample = np.array([not it or it.is_sample for it in evidence.curve], bool)
    sample = evidence.where(is_sample & (default_t[evidence.facility, evidence.year] > 0))
    basin = known_basin or basin_means(sample, baseline_t, shares, years, scatter, prior_variance)

    shape = (*shares.shape, len(years))
    log_ratio, prior_weight, calibration_sigma = np.zeros(shape), np.ones(shape), np.zeros(shape)
    log_ratio += basin.log_median[:, None]
    seen, place = np.unique(evidence.facility, return_inverse=True)
    own = None
    if len(seen):
        own = Facilities(baseline_t[seen], shares[seen], years, replace(evidence, facility=place), scatter)
        own.fit(np.outer(has_default[seen], basin.log_median), np.outer(has_default[seen], basin.common_variance))
        log_ratio[seen], prior_weight[seen], calibration_sigma[seen] = (
            own.log_ratio,
            own.prior_weight,
            own.calibration_sigma(),
        )

    # Without evidence of its own a facility follows this year's activity, as its default does.
    lag = np.where(default_t > 0, default_t / baseline_t, 1)[:, None]
    basin_weight = prior_weight * has_default[:, None, None]
    log_ratio += basin_weight**2 * basin.common_variance[:, None] / 2
    emission_t = shares[..., None] * baseline_t[:, None] * lag**prior_weight * np.exp(log_ratio)

    is_open = np.ones(shape)
    parts = evidence.where((evidence.kind == Kind.REPORT) & (evidence.component != TOTAL))
    is_open[parts.facility, parts.component, parts.year] = 0
    weights = is_open * np.nan_to_num(emission_t)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)

    def of_sum(by_component: Array) -> Array:
        return np.asarray(np.sum(weights * by_component, axis=1))

    own_variance = np.full(default_t.shape, scatter.yearly_variance)
    if own:
        own_variance[seen] = own.variance_of(weights[seen])
    through_own = of_sum(calibration_sigma)
    through_basin = of_sum(basin_weight * basin.calibration_sigma[:, None])
    default_weight = of_sum(basin_weight * basin.following[:, None] * basin.variance[0] / prior_variance)
    basin_variance = of_sum(basin_weight * np.sqrt(basin.variance)[:, None]) ** 2
    variances = np.array(
        [
            (default_weight * default_sigma) ** 2,
            (through_own + through_basin) ** 2,
            np.maximum(basin_variance - (default_weight * default_sigma) ** 2, 0),
            np.maximum(own_variance - through_own**2, 0),
        ]
    )

    lower_t, upper_t = np.full((2, *default_t.shape), np.nan)
    if own and (cut := np.isfinite(limit_t) & (emission_t.sum(axis=1) > 0)).any():
        rest_mean, rest_variance = np.full((2, *default_t.shape), np.nan)
        rest_mean[seen], rest_variance[seen] = own.without_bounds()
        free_t = baseline_t * np.exp(rest_mean + rest_variance / 2) * lag[:, 0] ** of_sum(prior_weight)
        cut_t, cut_variance, lower_t[cut], upper_t[cut] = truncated(free_t[cut], rest_variance[cut], limit_t[cut])
        scale, narrowing = np.ones((2, *default_t.shape))
        scale[cut] = cut_t / emission_t.sum(axis=1)[cut]
        narrowing[cut] = cut_variance / np.maximum(variances.sum(axis=0)[cut], 1e-12)
        emission_t, default_weight = emission_t * scale[:, None], default_weight * np.sqrt(narrowing)
        variances *= narrowing

    # Of the facility's own variance, only the part that its evidence has not explained can last from year to year.
    lasting = of_sum(prior_weight) * scatter.facility_sigma**2 / scatter.yearly_variance
    return Prediction(
        emission_t,
        1 - of_sum(prior_weight),
        default_weight,
        variances[1],
        variances[2],
        lasting * variances[3],
        (1 - lasting) * variances[3],
        lower_t,
        upper_t,
        baseline_t,
        np.ones(default_t.shape),
        basin,
    )


def _usual_t(evidence: Evidence, n_facilities: int) -> Array:
    """Return the geometric mean of each facility's reports and surveys, or NaN if it has none.

    It serves as the baseline of a facility that has no default.
    """
    given = evidence.where(np.isin(evidence.kind, (Kind.REPORT, Kind.SURVEY)))
    count = np.bincount(given.facility, minlength=n_facilities)
    logs = np.bincount(given.facility, np.log(given.value_t), n_facilities)
    return np.where(count > 0, np.exp(logs / np.maximum(count, 1)), np.nan)
