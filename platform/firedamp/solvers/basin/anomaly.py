"""From cell means to the difference between two wind regimes, and the fit of the model to it."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.basin.soundings import Entries, group_means
from firedamp.solvers.basin.variability import Variability, fit_variability
from firedamp.solvers.basin.wind_assigned_day import Quantity

_SWEEPS = 3
_LEAST_CELLS = 10
# How far the plume's shape may depart from the cone, and the neighbours from their prior, before the data say so.
_SHAPE_SIGMA, _NEIGHBOUR_SIGMA = 0.3, 1.0


@dataclass(frozen=True)
class Departures:
    """Entries without their background."""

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
    # Of each quantity in the modelled anomaly.
    coefficients: Array
    # How the scale answers to each cell's observed anomaly.
    gain: Array


@dataclass(frozen=True)
class Anomaly:
    departures: Departures
    seen: Mask
    # Each entry's signed share in its cell's anomaly.
    share: Array
    ppb: Array
    weight: Array
    n_soundings: IntArray

    def plain_scale(self, model: int) -> float:
        """Weighted least squares through the origin."""
        modelled = self.ppb[:, model]
        if self.weight @ modelled**2 < 1e-8 * self.weight.sum():
            raise NoEstimate("plume_not_seen", "no sounding lies where the prior's plumes go")
        return float((self.weight * modelled) @ self.ppb[:, Quantity.OBSERVED] / (self.weight @ modelled**2))

    def fit(self, model: Quantity) -> Fit:
        """The same, with the plume's shape and the neighbours' rates free within their prior errors."""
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
        """About 1 if the map's residual is only noise. Sources that the prior lacks or misplaces raise it."""
        of = self.departures
        in_map, in_entries = (ppb[:, Quantity.OBSERVED] - ppb @ fit.coefficients for ppb in (self.ppb, of.ppb))
        from_noise = np.bincount(of.member, (self.share * in_entries) ** 2)[self.seen] * len(in_entries) / of.n_free
        return float(self.weight @ in_map**2 / (self.weight @ from_noise + 1e-12))

    def variability(self, fit: Fit) -> Variability:
        """Of the scale, from each day's own fit of the plume to what the whole fit leaves."""
        of = self.departures
        weighted = of.entries.weight * of.ppb[:, Quantity.CONE]
        residual_ppb = of.ppb[:, Quantity.OBSERVED] - of.ppb @ fit.coefficients
        information = np.bincount(of.entries.day, weighted * of.ppb[:, Quantity.CONE]).astype(float)
        return fit_variability(
            np.bincount(of.entries.day, weighted * residual_ppb) / (information + 1e-30), information
        )

    def scale_sigma(self, fit: Fit) -> float:
        """From the scatter between days, since one day's errors of background and wind are alike in all its cells."""
        of = self.departures
        gain = np.zeros(len(self.seen))
        gain[self.seen] = fit.gain
        residual_ppb = of.ppb[:, Quantity.OBSERVED] - of.ppb @ fit.coefficients
        by_day = np.bincount(of.entries.day, gain[of.member] * self.share * residual_ppb)
        from_neighbours = _NEIGHBOUR_SIGMA * fit.gain @ self.ppb[:, Quantity.NEIGHBOURS]
        return float(np.sqrt(by_day @ by_day * len(residual_ppb) / of.n_free + from_neighbours**2))
