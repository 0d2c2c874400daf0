"""Turns cell means into the difference between two wind regimes, and fits the model to that difference."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.basin.soundings import Entries, group_means
from firedamp.solvers.basin.variability import Variability, fit_variability
from firedamp.solvers.basin.wind_assigned_day import Quantity

_SWEEPS = 3
_LEAST_CELLS = 10
# These prior errors say how far the plume's shape may depart from the cone, and the neighbours' rates from the prior's.
_SHAPE_SIGMA, _NEIGHBOUR_SIGMA = 0.3, 1.0


@dataclass(frozen=True)
class Departures:
    """Each cell's mean on each day, after the background was removed from it."""

    entries: Entries
    cells: IntArray
    member: IntArray
    weight: Array
    ppb: Array

    @classmethod
    def of(cls, entries: Entries, day_weight: Array) -> "Departures":
        """Remove a daily and a horizontal anomaly in turn. Daily terms span the constant, trend and season."""
        cells, member = np.unique(entries.cell, return_inverse=True)
        weight, ppb = entries.weight * day_weight[entries.day], np.nan_to_num(entries.means)
        for _ in range(_SWEEPS):
            for group, size in ((entries.day, len(day_weight)), (member, len(cells))):
                ppb -= group_means(group, weight, ppb, size)[group]
        return cls(entries, cells, member, weight, ppb)

    @property
    def n_free(self) -> int:
        """The background took one degree of freedom for each cell and each day."""
        return max(len(self.ppb) - len(self.cells) - len(np.unique(self.entries.day)), 1)

    def anomaly(self, day_is_first: Mask) -> "Anomaly":
        """Equations 4 and 5: each cell's mean in the first regime, less its mean in the second."""
        first, n_cells = day_is_first[self.entries.day], len(self.cells)
        one, other = (np.bincount(self.member, self.weight * side, n_cells) for side in (first, ~first))
        seen = (one > 0) & (other > 0)
        if seen.sum() < _LEAST_CELLS:
            reason = f"only {seen.sum()} cells were seen under both wind regimes, and it needs {_LEAST_CELLS}"
            raise NoEstimate("too_few_soundings", reason)
        share = self.weight / np.where(first, one[self.member], -other[self.member])
        ppb: Array = np.column_stack([np.bincount(self.member, share * quantity, n_cells) for quantity in self.ppb.T])
        n_soundings = np.bincount(self.member, self.entries.count, n_cells).astype(np.int64)
        return Anomaly(self, seen, share, ppb[seen], (one * other / (one + other))[seen], n_soundings[seen])


@dataclass(frozen=True)
class Fit:
    scale: float
    # The modelled anomaly is the sum of each quantity times its coefficient.
    coefficients: Array
    # The scale changes by this much for each ppb of a cell's observed anomaly.
    gain: Array


@dataclass(frozen=True)
class Anomaly:
    departures: Departures
    seen: Mask
    # Each entry has this share in its cell's anomaly. It is negative in the second regime.
    share: Array
    ppb: Array
    weight: Array
    n_soundings: IntArray

    def plain_scale(self, model: int) -> float:
        """Fit the observed anomaly to one modelled quantity, by weighted least squares through the origin."""
        modelled = self.ppb[:, model]
        if self.weight @ modelled**2 < 1e-8 * self.weight.sum():
            raise NoEstimate("plume_not_seen", "no sounding lies where the prior's plumes go")
        return float((self.weight * modelled) @ self.ppb[:, Quantity.OBSERVED] / (self.weight @ modelled**2))

    def fit(self, model: Quantity) -> Fit:
        """Fit the scale, with the plume's shape and the neighbours' rates free within their prior errors."""
        rough, observed = self.plain_scale(model), self.ppb[:, Quantity.OBSERVED]
        variance = np.mean(self.weight * (observed - rough * self.ppb[:, model]) ** 2) + 1e-12
        terms = [model, Quantity.OLD_AIR, Quantity.WIDENING, Quantity.NEIGHBOURS]
        sigmas = np.array([1, _SHAPE_SIGMA * abs(rough), _SHAPE_SIGMA * abs(rough), _NEIGHBOUR_SIGMA])
        design = self.ppb[:, terms] * sigmas
        weighted = design.T * self.weight
        gains = sigmas[:, None] * np.linalg.solve(weighted @ design + np.diag([0, 1, 1, 1]) * variance, weighted)
        coefficients = np.zeros(len(Quantity))
        coefficients[terms] = gains @ (observed - self.ppb[:, Quantity.NEIGHBOURS])
        coefficients[Quantity.NEIGHBOURS] += 1
        return Fit(float(coefficients[model]), coefficients, gains[0])

    def misfit(self, fit: Fit) -> float:
        """The variance of the map's residual, over the variance that noise alone would give it.

        It is about 1 for a good fit. Sources that the prior lacks or misplaces raise it.
        """
        of = self.departures
        in_map, in_entries = (ppb[:, Quantity.OBSERVED] - ppb @ fit.coefficients for ppb in (self.ppb, of.ppb))
        from_noise = np.bincount(of.member, (self.share * in_entries) ** 2)[self.seen] * len(in_entries) / of.n_free
        return float(self.weight @ in_map**2 / (self.weight @ from_noise + 1e-12))

    def variability(self, fit: Fit) -> Variability:
        """Estimate how far the scale varies between days, by fitting the plume to each day's residuals."""
        of = self.departures
        weighted = of.entries.weight * of.ppb[:, Quantity.CONE]
        residual_ppb = of.ppb[:, Quantity.OBSERVED] - of.ppb @ fit.coefficients
        information = np.bincount(of.entries.day, weighted * of.ppb[:, Quantity.CONE]).astype(float)
        return fit_variability(
            np.bincount(of.entries.day, weighted * residual_ppb) / (information + 1e-30), information
        )

    def scale_sigma(self, fit: Fit) -> float:
        """Estimate the scale's error from the scatter between days.

        The scatter between cells would give too little, since one day's errors of background and wind are alike in all
        its cells.
        """
        of = self.departures
        gain = np.zeros(len(self.seen))
        gain[self.seen] = fit.gain
        residual_ppb = of.ppb[:, Quantity.OBSERVED] - of.ppb @ fit.coefficients
        by_day = np.bincount(of.entries.day, gain[of.member] * self.share * residual_ppb)
        from_neighbours = _NEIGHBOUR_SIGMA * fit.gain @ self.ppb[:, Quantity.NEIGHBOURS]
        return float(np.sqrt(by_day @ by_day * len(residual_ppb) / of.n_free + from_neighbours**2))
