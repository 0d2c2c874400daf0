"""The unknowns of an alignment as one vector, with what is believed of them beforehand."""

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.model import Geometry, PlumeModel, Slopes
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.wind import running_mean

# The eddies that move a whole plume last about a minute, and knots this far apart follow them.
_KNOT_S, _MEANDER_MEMORY_S = 10.0, 60.0
# The background of a town drifts by a few tens of ppb in ten minutes.
_BASELINE_KNOT_S, _BASELINE_SIGMA_PPM = 600.0, 0.03
# These two only bound the work.
_MOST_KNOTS, _MOST_BASELINE_KNOTS = 200, 20
# About the error of a GPS fix.
_BLUR_M = 1.5
LONGEST_LAG_S = 60.0
_HELD_TOGETHER = 8.0
# A logged wind is split into changes slower than each of these. The plumes follow each part as far as the data say.
_WIND_SCALES_S = (600.0, 60.0, 10.0, 1.0)


class Unknowns:
    """In order: rates, shifts east, shifts north, log widening, log blur, lag, baseline, steering and meander.

    Steering is a constant turn of the wind, and the weight of each part of a logged wind. Meander is a further
    turn that is linear in time between knots.
    """

    def __init__(
        self, model: PlumeModel, uncertainties: Uncertainties, noise_ppm: float, turn_deg: float = 0.0
    ) -> None:
        route, n_sources = model.route, len(model.sources)
        self.radius_m = np.array([source.radius_m for source in model.sources])
        self._mean_deg, self._steering = _steering(route.time_s, route.wind_from_deg)
        span_s = max(float(np.ptp(route.time_s)), 1.0)
        knots_s = np.linspace(0, span_s, min(2 + int(span_s / _BASELINE_KNOT_S), _MOST_BASELINE_KNOTS))
        elapsed_s = route.time_s - route.time_s.min()
        self._baseline_basis = np.maximum(1 - np.abs(elapsed_s[:, None] - knots_s) / knots_s[1], 0)

        # Pauses take no knots.
        driving_s = np.r_[0, np.cumsum(np.minimum(np.diff(route.time_s), 2 * _MEANDER_MEMORY_S))]
        knot_s = max(_KNOT_S, driving_s[-1] / _MOST_KNOTS)
        self._knot = (driving_s / knot_s).astype(np.int64)
        self._past = driving_s / knot_s - self._knot
        n_knots = int(self._knot[-1]) + 2
        lags_s = knot_s * np.abs(np.subtract.outer(np.arange(n_knots), np.arange(n_knots)))
        # Matérn 3/2: smooth from knot to knot, and forgotten within a few minutes.
        scaled = np.sqrt(3) * lags_s / _MEANDER_MEMORY_S
        self.meander_precision = np.linalg.inv((1 + scaled) * np.exp(-scaled) + 1e-3 * np.eye(n_knots))

        sizes = [n_sources, n_sources, n_sources, 3, len(knots_s), self._steering.shape[1], n_knots]
        parts = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes).tolist(), strict=True)]
        self.rates, self.east, self.north, self.shape, self.baseline, self.steering, self.meander = parts
        self.places = slice(self.east.start, self.north.stop)
        self.expected = np.zeros(sum(sizes))
        self.expected[self.shape] = 0, np.log(_BLUR_M), 0
        self.expected[self.steering] = (turn_deg, 1, 0.5, 0.25, 0)[: sizes[5]]
        self._sigma = np.full(sum(sizes), np.inf)
        self._sigma[self.shape] = 0.5, 1.0, max(uncertainties.lag_s, 1e-3)
        self._sigma[self.baseline] = _BASELINE_SIGMA_PPM + 3 * noise_ppm
        self._sigma[self.steering] = (max(uncertainties.wind_direction_deg, 1e-3), 0.5, 0.5, 0.5, 0.5)[: sizes[5]]

    def precision(self, shift_sigma_m: Array, meander_sigma_deg: float) -> Array:
        sigma = self._sigma.copy()
        sigma[self.east] = sigma[self.north] = np.maximum(shift_sigma_m, 1e-3)
        precision = np.diag(sigma**-2.0)
        precision[self.meander, self.meander] = self.meander_precision / max(meander_sigma_deg, 1e-3) ** 2
        # Moving all sources upwind widens their plumes, which hides any meander that the fit has missed and raises
        # every rate. So their common shift along the wind is held tighter than each one's own.
        if len(self.radius_m) > 2:
            together = np.outer(along_and_across(np.eye(2), self._mean_deg)[0], 1 / sigma[self.east]).ravel()
            precision[self.places, self.places] += _HELD_TOGETHER * np.outer(together, together) / len(self.radius_m)
        return precision

    def bounded(self, values: Array) -> Array:
        values = values.copy()
        values[self.rates] = np.maximum(values[self.rates], 0)
        inward = np.minimum(self.radius_m / np.maximum(np.hypot(values[self.east], values[self.north]), 1e-9), 1)
        values[self.east] *= inward
        values[self.north] *= inward
        values[self.shape] = np.clip(values[self.shape], [*np.log([0.25, 0.1]), 0], [*np.log([6, 100]), LONGEST_LAG_S])
        return values

    def baseline_ppm(self, values: Array) -> Array:
        return np.asarray(self._baseline_basis @ values[self.baseline])

    def geometry(self, values: Array) -> Geometry:
        knots = values[self.meander]
        meander = (1 - self._past) * knots[self._knot] + self._past * knots[self._knot + 1]
        log_widening, log_blur_m, lag_s = values[self.shape]
        shift_m = np.column_stack([values[self.east], values[self.north]])
        from_deg = self._mean_deg + self._steering @ values[self.steering] + meander
        return Geometry(shift_m, from_deg, np.exp(log_widening), np.exp(log_blur_m), lag_s)

    def jacobian(self, response: Array, slopes: Slopes) -> Array:
        """The columns before the meander's, which are too sparse to write out."""
        shape = slopes.by_log_widening, slopes.by_log_blur, slopes.by_lag_s
        steering = slopes.by_wind_deg[:, None] * self._steering
        return np.column_stack([response, slopes.by_east, slopes.by_north, *shape, self._baseline_basis, steering])

    def project(self, jacobian: Array, by_wind_deg: Array, columns: Array) -> Array:
        """Jᵀ × columns, for the whole Jacobian."""
        knots, starts = np.unique(self._knot, return_index=True)
        meander = np.zeros((len(self.meander_precision), columns.shape[1]))
        meander[knots] += np.add.reduceat(columns * (by_wind_deg * (1 - self._past))[:, None], starts)
        meander[knots + 1] += np.add.reduceat(columns * (by_wind_deg * self._past)[:, None], starts)
        return np.vstack([jacobian.T @ columns, meander])

    def gram(self, jacobian: Array, by_wind_deg: Array) -> Array:
        """Jᵀ J, for the whole Jacobian."""
        left = self.project(jacobian, by_wind_deg, jacobian)
        n_knots = len(self.meander_precision)
        before, after = by_wind_deg * (1 - self._past), by_wind_deg * self._past
        own = np.bincount(self._knot, before**2, n_knots) + np.bincount(self._knot + 1, after**2, n_knots)
        shared = np.bincount(self._knot, before * after, n_knots - 1)
        meander = np.diag(own) + np.diag(shared, 1) + np.diag(shared, -1)
        return np.hstack([left, np.vstack([left[self.meander].T, meander])])


def _steering(time_s: Array, wind_from_deg: Array) -> tuple[float, Array]:
    """The mean direction, and the columns that are added to it."""
    pointer = np.exp(1j * np.radians(wind_from_deg))
    smoother = np.full(len(time_s), pointer.mean())
    mean_deg = float(np.degrees(np.angle(smoother[0])))
    columns = [np.ones(len(time_s))]
    for scale_s in _WIND_SCALES_S if np.ptp(wind_from_deg) > 1e-6 else ():
        finer = running_mean(time_s, pointer.real, scale_s) + 1j * running_mean(time_s, pointer.imag, scale_s)
        columns.append(np.degrees(np.unwrap(np.angle(finer * smoother.conj()))))
        smoother = finer
    return mean_deg, np.column_stack(columns)
