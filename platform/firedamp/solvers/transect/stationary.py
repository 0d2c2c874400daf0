"""A sensor that stands still. The turning wind sweeps each plume over it, as a road would cross the plume.

Readings are scaled to one wind speed and averaged by wind direction, and each direction is a station of the model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.clean_air import hourly_background_ppm, levels_off, missed_cycle_ppm
from firedamp.solvers.transect.dispersion import Dispersion
from firedamp.solvers.transect.errors import (
    CAUSES,
    Uncertainties,
    inseparable_groups,
    linear_covariance,
    positive_part,
    stability_covariance,
)
from firedamp.solvers.transect.inversion import Inversion
from firedamp.solvers.transect.model import Air, Geometry, PlumeModel, Source
from firedamp.solvers.transect.rates import Rates, non_negative
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import notable_ppm
from firedamp.solvers.transect.solution import LEAST_EXPLAINED, TURNED_DEG, Solution, explained_share
from firedamp.solvers.transect.wind import direction_of, running_direction_deg, turn_deg, velocity_of

_BIN_DEG = 2
_DIRECTIONS_DEG = np.arange(0.0, 360, _BIN_DEG)
# The turns of the wind that are tried, in bins, and the factors on the plumes' width.
_TURNS = np.arange(-22, 23)
_WIDENINGS = np.geomspace(0.4, 8, 14)
_WIDEST_DEG = 30.0
# Under this share of the tallest peak, a direction's error stops shrinking with its methane.
_FLOOR = 0.05
# Air from further than this from every source is background.
_CLEAN_DEG = 45.0
_BACKGROUND_SIGMA_PPM = 0.005
_N_BLOCKS = 10
# The wind must have blown from this share of a plume's width for its source to have a rate.
_LEAST_COVERED = 0.6
# One place samples one height and one distance, so its error never averages away.
_ONE_PLACE_RELATIVE = 0.2
# The odds that a peak within the turns that are tried is a neighbour's, before its direction is known.
_NEIGHBOUR_ODDS = 0.1


@dataclass(frozen=True)
class Readings:
    time_s: Array
    ch4_ppm: Array
    wind_speed_m_s: Array
    wind_from_deg: Array
    # Each reading's place in a list of airs, since the stability changes over a long log.
    air: IntArray


def solve_stationary(
    readings: Readings,
    place_m: Array,
    sources: Sequence[Source],
    airs: Sequence[Air],
    *,
    noise_ppm: float,
    uncertainties: Uncertainties,
) -> tuple[Solution, Array]:
    """The solution, whose modelled values are by reading, and each reading's background in ppm."""
    away = (place_m - np.concatenate([source.points[0] for source in sources])) @ (1, 1j)
    off_deg = np.abs(turn_deg(_DIRECTIONS_DEG[:, None], direction_of(away))).min(axis=1)
    speed_m_s, distance_m = float(readings.wind_speed_m_s.mean()), float(np.median(np.abs(away)))
    readings = replace(readings, wind_from_deg=_spread_over_steps(readings.wind_from_deg))
    bins = _bins(_travel_direction_deg(readings, distance_m / speed_m_s))
    background, clean_s = hourly_background_ppm(
        readings.time_s, readings.ch4_ppm, bins // 5, off_deg[bins] > _CLEAN_DEG, noise_ppm
    )
    scaled_ppm = (readings.ch4_ppm - background) * readings.wind_speed_m_s / speed_m_s

    block = np.arange(len(bins)) * _N_BLOCKS // len(bins)
    counts, sums_ppm = np.zeros((2, _N_BLOCKS, len(airs), len(_DIRECTIONS_DEG)))
    np.add.at(counts, (block, readings.air, bins), 1)
    np.add.at(sums_ppm, (block, readings.air, bins), scaled_ppm)
    ones = np.ones(len(_DIRECTIONS_DEG))
    circle = Route(
        _DIRECTIONS_DEG, np.outer(ones, place_m), 0 * ones, speed_m_s * ones, _DIRECTIONS_DEG, ones, 0 * _bins(ones)
    )
    models = [PlumeModel(circle, sources, air) for air in airs]
    usual = models[int(np.argmax(counts.sum(axis=(0, 2))))]
    spread_deg = np.degrees(usual.air.dispersion.sigma_y_m(np.array([max(distance_m, 5)]))[0] / max(distance_m, 5))
    geometries = [
        Geometry(np.zeros((len(sources), 2)), _DIRECTIONS_DEG, widening, distance_m * np.radians(_BIN_DEG) / 3)
        for widening in _WIDENINGS
        if widening * spread_deg <= _WIDEST_DEG or widening < 1
    ]
    responses = np.array([[model.response(geometry) for model in models] for geometry in geometries])
    rose = _Rose(counts.sum(axis=0), sums_ppm.sum(axis=0))
    turn, width = rose.best_shape(responses, uncertainties.wind_direction_deg)
    rates = rose.rates(responses[width], turn)

    whole = np.roll(responses[width], -turn, axis=1)
    pooled = np.tensordot(rose.counts.sum(axis=1), whole, 1)
    covered = rose.sampled @ pooled / np.maximum(pooled.sum(axis=0), 1e-300)
    geometry = replace(geometries[width], wind_from_deg=_DIRECTIONS_DEG + turn * _BIN_DEG)
    on_axis = usual.exposure(geometry) > 0.6
    n_crossings = np.sum(counts.sum(axis=1) @ on_axis > 0, axis=0) * (covered >= _LEAST_COVERED)

    # The jackknife leaves out a tenth of the time in turn, and fits the turn and the width again.
    left_out = [_Rose(rose.counts - counts[it], rose.sums_ppm - sums_ppm[it]) for it in range(_N_BLOCKS)]
    shapes = [it.best_shape(responses, uncertainties.wind_direction_deg, near=turn) for it in left_out]
    again_kg_h = [it.rates(responses[wide], turned).kg_h for it, (turned, wide) in zip(left_out, shapes, strict=True)]
    resampled = np.atleast_2d(np.cov(np.transpose(again_kg_h), ddof=0)) * (_N_BLOCKS - 1)
    linear, gain = linear_covariance(rates, rose.mean_ppm, noise_ppm)
    by_background_kg_h = gain.sum(axis=1) * np.hypot(_BACKGROUND_SIGMA_PPM, noise_ppm)

    missed_ppm = missed_cycle_ppm(readings.time_s, clean_s) * readings.wind_speed_m_s / speed_m_s
    by_direction = [np.bincount(bins, part, len(_DIRECTIONS_DEG)) for part in missed_ppm]
    by_cycle_kg_h = gain @ (by_direction / np.maximum(rose.counts.sum(axis=0), 1)).T

    def change_kg_h(dispersion: Dispersion) -> Array:
        other = PlumeModel(circle, sources, replace(usual.air, dispersion=dispersion))
        theirs, ours = (model.response(geometry).sum(axis=0) + 1e-300 for model in (other, usual))
        return np.asarray(rates.kg_h * np.log(np.clip(theirs / ours, 0.02, 50)))

    seen = rose.counts.sum(axis=0) > 0
    fit_ppm = rates.response @ rates.kg_h
    near = (off_deg < 2 * uncertainties.wind_direction_deg) | (fit_ppm > 0.1 * fit_ppm.max())
    share = explained_share(rose.mean_ppm, fit_ppm, rose.weight * near, notable_ppm(noise_ppm))
    shared = np.outer(rates.kg_h, rates.kg_h)
    misfit = (1 / max(share or 1, LEAST_EXPLAINED) - 1) / 2
    covariance = (
        uncertainties.wind_speed_relative**2 * shared,
        np.diag((rates.kg_h * (1 - covered)) ** 2) + _chance_of_neighbour(turn * _BIN_DEG, uncertainties) * shared,
        stability_covariance(usual.air.dispersion, change_kg_h, uncertainties),
        uncertainties.calibration_relative**2 * shared
        + np.outer(by_background_kg_h, by_background_kg_h)
        + by_cycle_kg_h @ by_cycle_kg_h.T,
        _ONE_PLACE_RELATIVE**2 * shared,
        resampled + positive_part(linear - resampled) + misfit**2 * shared,
    )
    inversion = Inversion(
        PlumeModel(replace(circle, enhancement_ppm=rose.mean_ppm, length_m=rose.weight)[seen], sources, usual.air),
        replace(geometry, wind_from_deg=geometry.wind_from_deg[seen]),
        rates.kg_h,
        n_crossings,
        dict(zip(CAUSES, covariance, strict=True)),
        inseparable_groups(rates.response.T * rates.weight @ rates.response, linear),
        fit_ppm[seen],
        np.zeros(len(sources), dtype=bool),
    )
    rejection = _fault(rose, fit_ppm, off_deg, share, noise_ppm) if n_crossings.any() else None
    if n_crossings.any() and not len(clean_s) and not levels_off(readings.ch4_ppm, noise_ppm):
        rejection = rejection or "the wind never turned the plume off the sensor, so the background is unknown"
    modelled_ppm = (whole @ rates.kg_h)[readings.air, bins] * speed_m_s / readings.wind_speed_m_s
    flags = ["stationary"] + ["wind_turned"] * bool(abs(turn * _BIN_DEG) > TURNED_DEG)
    return Solution(inversion, modelled_ppm, float(turn * _BIN_DEG), share, flags, rejection), background


class _Rose:
    """The mean enhancement by wind direction, from counts and sums by air and direction."""

    def __init__(self, counts: Array, sums_ppm: Array) -> None:
        self.counts, self.sums_ppm = counts, sums_ppm
        total = counts.sum(axis=0)
        self.mean_ppm = sums_ppm.sum(axis=0) / np.maximum(total, 1)
        self._mixture = counts / np.maximum(total, 1)
        # Every direction counts alike, as every metre of a road does, unless the wind seldom came from it.
        self.weight = total / (total + 0.25 * total[total > 0].mean())
        self.sampled = (total + np.roll(total, 1) + np.roll(total, -1)) >= max(3, 0.02 * total[total > 0].mean())

    def _response(self, by_air: Array, turn: int) -> Array:
        return np.asarray(np.einsum("ad,ads->ds", self._mixture, np.roll(by_air, -turn, axis=1)))

    def best_shape(self, responses: Array, direction_sigma_deg: float, near: int | None = None) -> tuple[int, int]:
        """The turn and the width. Of several peaks that would fit, the one that asks for less of a turn is likelier."""
        from scipy.ndimage import maximum_filter

        turns = _TURNS if near is None else _TURNS[np.abs(_TURNS - near) <= 3]
        gain, raised_ppm = np.full((len(turns), len(responses)), 1e-30), np.maximum(self.mean_ppm, 0)
        floor_ppm = _FLOOR * np.max(self.weight * raised_ppm) + 1e-6
        for row, width in np.ndindex(gain.shape):
            rates = self.rates(responses[width], int(turns[row]), rounds=1)
            modelled_ppm = rates.response @ rates.kg_h
            # Poisson's likelihood, which keeps the skirts of a peak that least squares would give up for its tip.
            likelihood = (raised_ppm + floor_ppm) * np.log1p(modelled_ppm / floor_ppm) - modelled_ppm
            gain[row, width] += max(self.weight @ likelihood, 0)
        score = np.log(gain) - 0.5 * (turns[:, None] * _BIN_DEG / max(direction_sigma_deg, 1e-3)) ** 2
        # A ripple in clean air beside a tall peak is no plume.
        peaks = (gain == maximum_filter(gain, 3)) & (gain >= 0.01 * gain.max())
        row, width = np.unravel_index(np.argmax(np.where(peaks, score, -np.inf)), gain.shape)
        return int(turns[row]), int(width)

    def rates(self, by_air: Array, turn: int, rounds: int = 3) -> Rates:
        """Each direction's variance grows with its modelled value, so that the rates match the area under each peak."""
        response = self._response(by_air, turn)
        modelled = response @ (1 / np.maximum(response.max(axis=0), 1e-12))
        for _ in range(rounds):
            weight = self.weight / (modelled + _FLOOR * modelled.max() + 1e-3)
            kg_h = non_negative(response.T * weight @ response, response.T * weight @ self.mean_ppm)
            modelled = response @ kg_h
        return Rates(kg_h, response, weight)


def _fault(rose: _Rose, fit_ppm: Array, off_deg: Array, share: float | None, noise_ppm: float) -> str | None:
    if share is not None and share < LEAST_EXPLAINED:
        return f"the fit explains only {share:.0%} of the methane that came from the units' direction"
    beside_ppm = rose.mean_ppm * (off_deg < 2 * _CLEAN_DEG) * (rose.weight > 0.5)
    if beside_ppm.max() > max(20 * fit_ppm.max(), 5 * notable_ppm(noise_ppm)):
        return f"its methane comes with a wind from {_DIRECTIONS_DEG[np.argmax(beside_ppm)]:.0f}°, where no unit lies"
    return None


def _chance_of_neighbour(turned_deg: float, uncertainties: Uncertainties) -> float:
    """One sensor cannot tell a misaligned vane from another source. The chance is that beyond a peak with no turn."""
    sigma_deg = max(uncertainties.wind_direction_deg, _BIN_DEG)
    by_vane = np.exp(-0.5 * (np.array([turned_deg, 0]) / sigma_deg) ** 2) / (np.sqrt(2 * np.pi) * sigma_deg)
    by_neighbour = _NEIGHBOUR_ODDS / (len(_TURNS) * _BIN_DEG)
    turned, straight = by_neighbour / (by_neighbour + by_vane)
    return float(turned - straight)


def _bins(from_deg: Array) -> IntArray:
    return np.round(from_deg / _BIN_DEG).astype(np.int64) % len(_DIRECTIONS_DEG)


def _spread_over_steps(from_deg: Array) -> Array:
    """A vane that logs in steps, such as compass points, would leave the directions between them empty."""
    logged_deg = np.unique(from_deg.round(1) % 360)
    if len(logged_deg) < 4 or (step_deg := np.diff(logged_deg).min()) <= 2 * _BIN_DEG:
        return from_deg
    # Multiples of the golden ratio fill a step evenly, and need no seed.
    return np.asarray(from_deg + step_deg * (np.arange(len(from_deg)) * 0.618034 % 1 - 0.5))


def _travel_direction_deg(readings: Readings, travel_s: float) -> Array:
    """A plume does not follow the smallest eddies. They are averaged out, if that sorts the methane better.

    A mean over the whole travel time would leave a short log with too few independent directions.
    """
    time_s, velocity = readings.time_s, velocity_of(readings.wind_speed_m_s, readings.wind_from_deg)
    root = np.sqrt(readings.ch4_ppm - readings.ch4_ppm.min())
    mean_deg = running_direction_deg(time_s, velocity, travel_s / 4)
    options = [readings.wind_from_deg, mean_deg, mean_deg[np.searchsorted(time_s, time_s - travel_s / 4)]]

    def between_sectors(from_deg: Array) -> float:
        sector = _bins(from_deg) // 3
        return float(np.sum(np.bincount(sector, root - root.mean()) ** 2 / np.maximum(np.bincount(sector), 1)))

    return max(options, key=between_sectors)
