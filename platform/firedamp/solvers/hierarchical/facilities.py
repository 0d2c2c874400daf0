"""Fits each facility to its own evidence, given its basin's mean, by a Gaussian process over components and years.

The unknown is the logarithm of the emission over its baseline. Reports observe it directly. Surveys and bounds are not
normal, so each is replaced by the normal observation that has the same effect (expectation propagation; Minka 2001).
Facilities are solved side by side, with their evidence padded to one length.
"""

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Kind, Scatter, stacked
from firedamp.solvers.hierarchical.likelihood import DRY_SHARE, update, update_by_curve

# Reports get this tiny variance, so that the equations stay regular where a total and all its parts are reported.
_REPORT_VARIANCE = 1e-4
_LEAST_PRECISION = 1e-9
# Steps are damped, since neighbouring years' evidence is updated at once.
_STEP = 0.6
_MOST_STEPS, _TOLERANCE = 60, 2e-3
# Large emitters change less from year to year. The yearly scatter is multiplied by this power of a facility's reported
# tonnes over the usual tonnes, within these limits.
_USUAL_T, _SIZE_EXPONENT, _SIZE_LIMITS = 10_000, -0.25, (0.75, 2.0)


class Facilities:
    """The state of the fit for all the facilities that have evidence.

    In the einsum subscripts, f is the facility, c or d the component, y the year, and
    i or j a piece of evidence. A stand-in is the normal observation that replaces a survey or a bound.
    """

    def __init__(self, baseline_t: Array, shares: Array, years: Array, evidence: Evidence, scatter: Scatter) -> None:
        n_facilities, n_components = shares.shape
        order = np.argsort(evidence.facility, kind="stable")
        counts = np.bincount(evidence.facility, minlength=n_facilities)
        # This is False for the padding that brings each facility's evidence to one length.
        self._real = np.arange(counts.max()) < counts[:, None]
        padded = evidence.where(order[np.where(self._real, self._real.cumsum().reshape(self._real.shape) - 1, 0)])
        self._kind, self._year, self._row = padded.kind, padded.year, np.arange(n_facilities)[:, None]
        self._shares, self._is_total = shares, padded.component == TOTAL
        self._is_report = self._real & (padded.kind == Kind.REPORT)
        self._is_survey = self._real & np.isin(padded.kind, (Kind.SURVEY, Kind.NON_DETECTION, Kind.LISTED))
        self._own = (padded.component[..., None] == np.arange(n_components)).astype(float)
        share = np.where(self._is_total | ~self._real, 1, np.einsum("fic,fc->fi", self._own, shares))
        self._noise = np.maximum(self._is_survey * padded.sigma**2, _REPORT_VARIANCE)
        log_baseline = np.log(baseline_t[self._row, self._year] * share)
        self._value = np.log(padded.value_t) - log_baseline
        self._has_curve = self._real & padded.curve.astype(bool)
        curves, log_baseline = padded.curve[self._has_curve], log_baseline[self._has_curve]
        first_log_t, log_likelihoods, seen_log_t = stacked(curves)
        self._curves = first_log_t - log_baseline, log_likelihoods, seen_log_t - log_baseline
        # This is how much of the error that all surveys share falls on each piece of evidence.
        self._calibration_sigma = scatter.calibration_sigma * self._is_survey.astype(float)
        self._calibration_sigma[self._has_curve] = np.hypot(
            scatter.calibration_sigma, [it.shared_sigma for it in curves]
        )
        self._n_looks, self._miss_probability = padded.n_looks, scatter.miss_probability

        reported_t = np.where(self._is_report, padded.value_t, 0).sum(axis=1) / np.maximum(self._is_report.sum(1), 1)
        size = np.clip((np.where(reported_t > 0, reported_t, _USUAL_T) / _USUAL_T) ** _SIZE_EXPONENT, *_SIZE_LIMITS)
        apart = np.abs(years[:, None] - years[self._year][:, None, :])
        change = size[:, None, None] ** 2
        self._in_time = scatter.facility_sigma**2 * scatter.persistence ** (change * apart)
        self._in_time += change * scatter.year_sigma**2 * (apart == 0)
        self._year_variance = scatter.facility_sigma**2 + size**2 * scatter.year_sigma**2
        self._between = scatter.between_components(n_components)
        # An error that all surveys share sets a facility's surveys against its reports. It cannot set one surveyed
        # facility against another, so it must not widen the scatter of the components that have only looks.
        bears_on = np.maximum(self._own, self._is_total[..., None]) @ self._between > 0
        self._has_only_looks = ~np.any(bears_on & (self._real & ~self._has_curve)[..., None], axis=1)
        fitted_sigma = self._calibration_sigma * np.any(bears_on & ~self._has_only_looks[:, None], axis=2)
        self._calibration = fitted_sigma[:, :, None] * fitted_sigma[:, None, :]
        self._variance = self._year_variance[:, None] * self._between.diagonal()

        self._precision = np.where(self._is_report, 1 / _REPORT_VARIANCE, _LEAST_PRECISION)
        self._shift = np.where(self._is_report, self._precision * self._value, 0)
        # The steps update the next two arrays, which are by facility, component and year. `log_ratio` is the logarithm
        # of the emission over its baseline.
        self.log_ratio = np.zeros((n_facilities, n_components, len(years)))
        # `prior_weight` is how far that follows the basin's mean: 1 without evidence, and 0 in the year of a report.
        self.prior_weight = np.ones_like(self.log_ratio)
        self._mean = self.log_ratio - self._variance[..., None] / 2
        self._weights = np.empty(0)

    def fit(self, basin_mean: Array, basin_variance: Array) -> None:
        """Improve the fit until it settles. Both arguments are of the logarithm, by facility and component."""
        self._step(basin_mean, basin_variance)
        for _ in range(_MOST_STEPS):
            if self._step(basin_mean, basin_variance) < _TOLERANCE:
                break

    def _step(self, basin_mean: Array, basin_variance: Array) -> float:
        """Update the fit once, and return the largest change."""
        # Evidence that agrees with the prior leaves the ratio as it was, so the change in the weights is measured too.
        before = np.array([self.log_ratio, self.prior_weight])
        # A total is the sum of its components. That sum is linearised in their logarithms at the present shares.
        parts = self._shares[:, None, :] * np.exp(self.log_ratio[self._row, :, self._year])
        weights = np.where(self._is_total[..., None], parts / parts.sum(axis=2, keepdims=True), self._own)
        # The shares move only half of the way, or a total and a look at one of its parts would make them swing.
        weights = (weights + self._weights) / 2 if self._weights.size else weights
        linear = np.sum(weights * self._mean[self._row, :, self._year], axis=2)
        unknown = np.sum(weights * self.prior_weight[self._row, :, self._year], axis=2)
        has_stand_ins = np.any(self._real & ~self._is_report)
        if has_stand_ins or not np.array_equal(weights, self._weights):
            self._condition_on(weights)
        skew = unknown * np.sum(weights * self._loading, axis=2) * self._year_variance[:, None] / 2
        offset = np.where(self._is_total, np.log(parts.sum(axis=2)) - linear - skew, 0)
        cell_prior = basin_mean - self._variance / 2
        prior = np.einsum("fic,fc->fi", weights, cell_prior) + offset
        pull = np.einsum("fij,fj->fi", self._inverse, self._shift / self._precision - prior)

        self._mean = cell_prior[..., None] + self._spread(pull)
        self.log_ratio = self._mean + self._remaining / 2

        if has_stand_ins:
            covariance = self._covariance
            variance = np.einsum("fii->fi", covariance - covariance @ self._inverse @ covariance)
            basin_skew = np.einsum("fic,fc->fi", weights, basin_variance) / 2
            self._revise(
                prior + np.einsum("fij,fj->fi", covariance, pull), np.maximum(variance, 1e-12), basin_skew, unknown
            )
        return float(np.abs([self.log_ratio, self.prior_weight] - before).max())

    def _condition_on(self, weights: Array) -> None:
        """Compute the parts of the posterior that depend on how precise the evidence is, and not on its values."""
        self._weights, self._loading = weights, weights @ self._between
        in_time = self._in_time[self._row, self._year]
        self._covariance = (self._loading @ weights.transpose(0, 2, 1)) * in_time + self._calibration
        root = np.sqrt(self._precision)
        outer = root[:, :, None] * root[:, None, :]
        self._inverse = outer * np.linalg.inv(np.eye(root.shape[1]) + outer * self._covariance)
        self.prior_weight = np.clip(1 - self._spread(self._inverse.sum(axis=2)), 0, 1)
        # Half of the remaining variance is added to the logarithm, which gives the posterior mean in a year with
        # evidence. A neighbouring year gets no such allowance for its own yearly change, since that would lift every
        # spliced year above the reports on both sides.
        explained = self._spread_by(self._inverse @ self._loading) * self._year_variance[:, None, None]
        self._remaining = np.clip(self._variance[..., None] - explained, 0, self._variance[..., None])

    def calibration_sigma(self) -> Array:
        """Return the error of each emission's logarithm that comes from the calibration that all surveys share."""
        return self._spread(np.einsum("fij,fj->fi", self._inverse, self._calibration_sigma))

    def variance_of(self, weights: Array) -> Array:
        """Return the posterior variance of the logarithm of a weighted sum of the components, by facility and year."""
        shared = np.einsum("fcy,fic->fyi", weights, self._loading) * self._in_time
        prior = np.einsum("fcy,cd,fdy->fy", weights, self._between, weights) * self._year_variance[:, None]
        left_out = np.sum(self._has_only_looks[..., None] * weights * self.calibration_sigma(), axis=1) ** 2
        return np.asarray(np.maximum(prior - np.sum(shared @ self._inverse * shared, axis=2), 0) + left_out)

    def without_bounds(self) -> tuple[Array, Array]:
        """Return the log mean and variance that each bounded total would have without its own year's bound."""
        mean, variance = np.full((2, *self._in_time.shape[:2]), np.nan)
        facility, place = np.nonzero(self._real & (self._kind == Kind.UPPER_BOUND) & self._is_total)
        cells = facility, self._year[facility, place]
        mean[cells], variance[cells] = self._rest_mean[facility, place], self._rest_variance[facility, place]
        return mean, variance

    def _spread(self, by_evidence: Array) -> Array:
        """Carry values at the pieces of evidence to every component and year, through the prior covariance."""
        return self._spread_by(by_evidence[..., None])

    def _spread_by(self, by_component: Array) -> Array:
        return np.asarray(self._in_time @ (self._loading * by_component)).transpose(0, 2, 1)

    def _revise(self, mean: Array, variance: Array, basin_skew: Array, prior_weight: Array) -> None:
        """Fit each stand-in observation again, given what all the other evidence says.

        `basin_skew` is what the basin's own variance adds to the logarithm of a mean that rests on the basin alone.
        """
        revised = self._real & ~self._is_report
        self._rest_variance = 1 / np.where(revised, np.maximum(1 / variance - self._precision, 1e-3), 1)
        self._rest_mean = np.where(revised, self._rest_variance * (mean / variance - self._shift), 0)
        mean, variance = self._rest_mean.copy(), self._rest_variance.copy()
        if (own := revised & ~self._has_curve).any():
            mean[own], variance[own] = update(
                mean[own],
                variance[own],
                self._kind[own],
                self._value[own],
                self._noise[own],
                self._n_looks[own],
                self._miss_probability,
            )
        if (own := self._has_curve).any():
            before, spread = self._rest_mean[own], self._rest_variance[own]
            unknown = np.minimum(self._rest_variance / self._year_variance[:, None], 1)[own]
            first, curves, seen = self._curves
            # The mean is kept between what was expected and what the looks show. Their plain mean sets the lower limit,
            # and the mean of their plumes alone sets the upper.
            expected, lift = before + spread / 2 + unknown**2 * basin_skew[own], (prior_weight**2 * basin_skew)[own]
            plain = np.where(self._kind[own] == Kind.SURVEY, self._value[own], -np.inf)
            limits = np.minimum(expected, plain) - lift, np.maximum(expected, seen) - lift
            mean[own], variance[own] = update_by_curve(before, spread, first, curves, limits, DRY_SHARE * unknown**2)
        precision = np.maximum(1 / variance - 1 / self._rest_variance, _LEAST_PRECISION)
        shift = mean / variance - self._rest_mean / self._rest_variance
        self._precision += _STEP * np.where(revised, precision - self._precision, 0)
        self._shift += _STEP * np.where(revised, shift - self._shift, 0)
