"""Sensors that stand still. The turning wind sweeps each plume over them, as a road would cross the plume.

For a wind from θ, a sensor's mean of (c − b) u is

    Σ Q · D(r, h, z) · N(θ + turn − bearing; σ) / r

over the sources, at a distance r and a bearing from it. θ is the wind that carried the gas, and D is a mean over the
source's unknown depth. Each sensor has its own background b (`clean_air`). All share the rates Q, the vane's turn and
the plumes' angular width σ, whose posterior is worked out on a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.clean_air import CLEAN_DEG, background_of
from firedamp.solvers.transect.errors import LEAST_SEEN, Estimate, Factor, Uncertainties, plume_factors
from firedamp.solvers.transect.model import DISTANCES_M, Air, Source, patches_of
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.rates import Rates, correlation_length, fit_rates, gain_beyond
from firedamp.solvers.transect.signal import noise_ppm, notable_ppm, rmse_and_r_squared
from firedamp.solvers.transect.solution import TURNED_DEG, Solution, explained_share
from firedamp.solvers.transect.unrecorded import LEAST_GAIN, UNRECORDED_ODDS
from firedamp.solvers.transect.wind import Velocity, direction_of, running_mean, turn_deg, velocity_of

# Turbulence is taken to be steady for this long, as in a flux tower's means.
PERIOD_S = 1800.0
_BIN_DEG = 2
_DIRECTIONS_DEG = np.arange(0.0, 360, _BIN_DEG)
# Pasquill's classes F to A, and the scatter of direction within a mean, make plumes of about 3° to 30°.
_TURNS_DEG, _WIDTHS_DEG = np.arange(-44.0, 45, _BIN_DEG), np.geomspace(2, 32, 13)
_SHAPES_DEG = list(product(_TURNS_DEG.tolist(), _WIDTHS_DEG.tolist()))
# Gas leaves a unit anywhere within a few metres of its point.
_UNIT_SIZE_M = 3.0
# A source's depth is anything up to twice the usual one. The dilution is the mean over these shares of it.
_DEPTHS = 0.25, 0.75, 1.25, 1.75
# The length of an eddy that swings a plume: the air of one minute in a usual wind near the ground.
_EDDY_M = 150.0
# One place samples one height and one distance, so its error never averages away.
_ONE_PLACE_RELATIVE = 0.2


@dataclass(frozen=True)
class Sensor:
    place_m: Array
    time_s: Array
    ch4_ppm: Array
    wind_speed_m_s: Array
    wind_from_deg: Array
    # The stability changes over a long log, so each reading has its place in a list of airs.
    airs: Sequence[Air]
    air: IntArray


class _Rose:
    """One sensor's mean enhancement by wind direction, scaled to a wind of `speed_m_s`."""

    def __init__(self, sensor: Sensor, sources: Sequence[Source], speed_m_s: float) -> None:
        patches, self._owner = patches_of(sources)
        away = (sensor.place_m - patches.place_m) @ (1, 1j)
        self._distance_m = np.maximum(np.abs(away), DISTANCES_M[0])
        self._off_deg = turn_deg(_DIRECTIONS_DEG[:, None], direction_of(away))
        self._size_deg = np.degrees(np.hypot(patches.size_m, _UNIT_SIZE_M) / self._distance_m)
        in_reach = self._distance_m <= sensor.airs[0].reach_m
        self._share = np.eye(len(sources))[self._owner] * (patches.share * in_reach)[:, None]
        self._to_mg_m3 = MG_S_PER_KG_H / (speed_m_s * self._distance_m)
        self.off_deg = np.abs(self._off_deg).min(axis=1)

        usual_m_s = running_mean(sensor.time_s, sensor.wind_speed_m_s, PERIOD_S)
        times_s, counts = np.unique(sensor.time_s, return_counts=True)
        step_s = float(np.median(np.diff(times_s) / counts[1:])) if len(times_s) > 1 else PERIOD_S
        self.bin = _direction_bins(sensor, np.median(self._distance_m) / usual_m_s / step_s)
        self._run_m = np.bincount(self.bin, sensor.wind_speed_m_s * step_s, len(_DIRECTIONS_DEG))
        # Eddies from shear fade in a lull, so gas piles up. Those from heat go on, and have longer to deepen the plume.
        # So the wind that dilutes it is the geometric mean of the reading's and the half hour's.
        self.scale = np.sqrt(sensor.wind_speed_m_s * usual_m_s) / speed_m_s
        self.count = np.bincount(self.bin, None, len(_DIRECTIONS_DEG))
        self.background = background_of(sensor.time_s, sensor.ch4_ppm, self.bin // 5, self.off_deg[self.bin])
        self.mean_ppm = self.mean((sensor.ch4_ppm - self.background.ppm) * self.scale)
        # Every direction counts alike, as every metre of a road does, unless the wind seldom came from it.
        self.weight = self.count / (self.count + 0.25 * self.count[self.count > 0].mean())
        self._mixture = np.column_stack([self.mean(1.0 * (sensor.air == it)) for it in range(len(sensor.airs))])

    def mean(self, by_reading: Array) -> Array:
        return np.asarray(np.bincount(self.bin, by_reading, len(_DIRECTIONS_DEG)) / np.maximum(self.count, 1))

    def summed(self, sources: Sequence[Source], airs: Sequence[Air]) -> Array:
        """ppm × radians across the plume of each kg/h, by direction and patch."""
        each = [(self._distance_m[self._owner == number], it.height_m) for number, it in enumerate(sources)]

        def dilution(air: Air) -> Array:
            depths = [air.dispersion.varied(deeper=it) for it in _DEPTHS]
            by_depth = [np.concatenate([one.dilution_per_m(*it, air.inlet_height_m) for it in each]) for one in depths]
            return np.asarray(np.mean(by_depth, axis=0) / air.mg_m3_per_ppm)

        return np.asarray(self._mixture @ [dilution(air) for air in airs] * self._to_mg_m3)

    def response(self, summed: Array | float, turned_deg: float, width_deg: float) -> Array:
        """By direction and source, when each patch's plume is spread over the directions."""
        sigma = np.radians(np.hypot(width_deg, self._size_deg))
        off = np.radians(np.roll(self._off_deg, -round(turned_deg / _BIN_DEG), axis=0))
        return np.asarray(summed * np.exp(-0.5 * (off / sigma) ** 2) / (np.sqrt(2 * np.pi) * sigma) @ self._share)

    def swept(self, turned_deg: float, width_deg: float) -> Array:
        """By source: the share of its plume's width that the wind brought here, and in how many tenths of the log."""
        plumes = self.response(1.0, turned_deg, width_deg)
        # A sector of 10°, as in EPA's OTM 33A, is sampled once an eddy has passed from there, however slowly.
        in_sector = np.abs(turn_deg(_DIRECTIONS_DEG[:, None], _DIRECTIONS_DEG)) <= 5
        sampled = 1 - np.exp(-(in_sector @ self._run_m) / _EDDY_M)
        inside = plumes[self.bin] > 0.1 * plumes.max(axis=0)
        tenths = np.sum([part.any(axis=0) for part in np.array_split(inside, 10)], axis=0)
        return np.array([sampled @ plumes * np.radians(_BIN_DEG), tenths])


def solve_stationary(
    sensors: Sequence[Sensor], sources: Sequence[Source], uncertainties: Uncertainties
) -> tuple[Solution, list[Array]]:
    """The solution, and each sensor's modelled readings in ppm, with their background."""
    speed_m_s = float(np.mean([it.wind_speed_m_s.mean() for it in sensors]))
    roses = [_Rose(sensor, sources, speed_m_s) for sensor in sensors]
    noise, kept = float(np.median([noise_ppm(it.ch4_ppm) for it in sensors])), np.array([it.count > 0 for it in roses])
    airs, ends = [air for it in sensors for air in it.airs], np.cumsum([0] + [len(it.airs) for it in sensors])

    # Each direction that the wind came from, at each sensor, is a station of the fit.
    def joined(by_sensor: Sequence[Array]) -> Array:
        return np.asarray(np.array(by_sensor)[kept])

    def summed(sources: Sequence[Source], airs: Sequence[Air]) -> list[Array]:
        return [rose.summed(sources, airs[ends[number] : ends[number + 1]]) for number, rose in enumerate(roses)]

    def response(summed: list[Array], turned_deg: float, width_deg: float) -> Array:
        return joined([rose.response(its, turned_deg, width_deg) for rose, its in zip(roses, summed, strict=True)])

    usual, least_ppm = summed(sources, airs), notable_ppm(noise)
    mean_ppm, weight = joined([it.mean_ppm for it in roses]), joined([it.weight for it in roses])
    fits = [
        fit_rates(response(usual, turn, width), response(usual, turn, 3 * width), mean_ppm, weight, least_ppm / 4)
        for turn, width in _SHAPES_DEG
    ]
    chance = _posterior(fits, weight, least_ppm / 4, uncertainties.wind_direction_deg)
    shape = int(np.argmax(chance))
    seen, n_crossings = np.max([rose.swept(*_SHAPES_DEG[shape]) for rose in roses], axis=0)
    by_shape_kg_h = np.array([it.kg_h for it in fits]) * (n_crossings > 0)
    totals_kg_h = by_shape_kg_h.sum(axis=1) + 1e-9
    quantile = partial(np.quantile, totals_kg_h, weights=chance, method="inverted_cdf")
    # A middling total counts. Beyond the edge of a plume all is a guess, so there the least that fits does.
    is_edge = by_shape_kg_h[shape] @ seen < LEAST_SEEN * by_shape_kg_h[shape].sum()
    low, high = quantile([0.025, 0.025] if is_edge else [0.4, 0.6])
    shape = int(np.argmax(np.where((low <= totals_kg_h) & (totals_kg_h <= high), chance, -1)))
    (turned_deg, width_deg), rates = _SHAPES_DEG[shape], fits[shape]
    fit_ppm = rates.response @ rates.kg_h

    linear, gain = rates.covariance(noise)
    gains = np.array([gain * (np.nonzero(kept)[0] == number) for number in range(len(roses))])
    errors_ppm = [np.column_stack([it.mean(one * it.scale) for one in it.background.errors_ppm]) for it in roses]
    by_background, by_place = np.hstack(gains @ joined(errors_ppm)), _ONE_PLACE_RELATIVE * gains @ fit_ppm
    few = np.diag((uncertainties.crossing_relative * rates.kg_h) ** 2 / np.maximum(n_crossings, 1))
    # Another turn or width scales all rates, and moves gas from one unit to another.
    moved_kg_h = by_shape_kg_h * (totals_kg_h[shape] / totals_kg_h)[:, None] - by_shape_kg_h[shape]
    neighbour = _chance_of_neighbour(turned_deg, uncertainties) * np.outer(rates.kg_h, rates.kg_h)

    def met(sources: Sequence[Source], airs: Sequence[Air]) -> Array:
        return np.asarray(np.sum(rates.weighted.T * response(summed(sources, airs), turned_deg, width_deg), axis=0))

    factors, overhead = plume_factors(met, sources, airs, uncertainties)
    estimate = Estimate(
        rates.kg_h,
        n_crossings.astype(np.int64),
        rates.groups(linear),
        [
            *factors,
            Factor.spanning(
                "wind_direction", np.outer(quantile([0.025, 0.975]) / totals_kg_h[shape], np.ones(len(sources)))
            ),
        ],
        {
            "wind_direction": moved_kg_h.T * chance @ moved_kg_h + neighbour,
            "instrument": by_background @ by_background.T,
            "passes": linear + few + by_place.T @ by_place,
        },
        # A sensor that never left the plume takes some of it for the background.
        overhead | (seen < LEAST_SEEN) | (not any(it.background.is_clean for it in roses)),
    )

    off_deg, rejection = joined([it.off_deg for it in roses]), None
    near = (off_deg < 2 * uncertainties.wind_direction_deg) | (fit_ppm > 0.1 * fit_ppm.max())
    beside_ppm = mean_ppm * (off_deg < 2 * CLEAN_DEG) * (weight > 0.5)
    if beside_ppm.max() > max(20 * fit_ppm.max(), 5 * least_ppm) and n_crossings.any():
        from_deg = _DIRECTIONS_DEG[np.nonzero(kept)[1][np.argmax(beside_ppm)]]
        rejection = f"its methane comes with a wind from {from_deg:.0f}°, where no unit lies"
    # One sensor cannot tell how far upwind its gas began. Several can, since it reaches them under other winds.
    if len(sensors) > 1 and rates.kg_h.any():
        behind = _behind(sources[int(np.argmax(rates.kg_h))], sensors)
        others = [(_Rose(it, behind, speed_m_s), it.airs) for it in sensors]
        trials = joined([it.response(it.summed(behind, airs), turned_deg, width_deg) for it, airs in others])
        root = np.sqrt(weight / (np.maximum(mean_ppm, 0) + fit_ppm + least_ppm))
        left = root * rates.residual_ppm
        gain = gain_beyond(root[:, None] * rates.response, root[:, None] * trials, left).max()
        if gain > 2 * LEAST_GAIN * (left @ left):
            rejection = "its sensors show a source that is not on record, in line with a unit and further upwind"
    solution = Solution(
        estimate,
        sources,
        np.max(mean_ppm[:, None] * (rates.response > 0.6 * rates.response.max(axis=0)), axis=0),
        airs[0],
        turned_deg,
        *rmse_and_r_squared(mean_ppm, fit_ppm, weight),
        explained_share(mean_ppm, fit_ppm, weight * near, least_ppm),
        ["stationary"] + ["wind_turned"] * (abs(turned_deg) > TURNED_DEG),
        rejection,
    )
    by_direction_ppm = np.zeros(kept.shape)
    by_direction_ppm[kept] = fit_ppm
    return solution, [
        it.background.ppm + ppm[it.bin] / it.scale for it, ppm in zip(roses, by_direction_ppm, strict=True)
    ]


def _behind(source: Source, sensors: Sequence[Sensor]) -> list[Source]:
    """Points from 50 to 1,600 m behind a source, as each sensor sees it."""
    away_m = [source.middle_m - it.place_m for it in sensors]
    steps_m = [far_m * it / max(np.hypot(*it), 1) for it in away_m for far_m in np.geomspace(50, 1600, 6)]
    return [Source((source.middle_m + it)[None], source.height_m) for it in steps_m]


def _posterior(fits: Sequence[Rates], weight: Array, floor: float, direction_sigma_deg: float) -> Array:
    """The chance of each turn and width. The width's prior is 12°, as in class C, within a factor of two."""
    from scipy.ndimage import maximum_filter

    shape, raised_ppm = (len(_TURNS_DEG), len(_WIDTHS_DEG)), np.maximum(fits[0].measured_ppm, 0)
    modelled_ppm = np.array([it.response @ it.kg_h for it in fits])
    # Poisson's likelihood keeps the skirts of a peak, which least squares would give up for its tip.
    floor += 0.05 * np.max(weight * raised_ppm)
    gain = ((raised_ppm + floor) * np.log1p(modelled_ppm / floor) - modelled_ppm) @ weight
    turn, width = np.array(_SHAPES_DEG).T
    prior = -0.5 * (turn / max(direction_sigma_deg, 1e-3)) ** 2 - 0.5 * np.log2(width / 12) ** 2

    # Any peak may be a neighbour's, so it is the turn more than the height that says which is the site's.
    peaks = (gain == maximum_filter(gain.reshape(shape), 3).ravel()) & (gain >= 0.01 * gain.max())
    peak = np.argmax(np.where(peaks, np.log(np.maximum(gain, 1e-30)) + prior, -np.inf) if gain.max() > 0 else prior)
    # The likelihood is divided by the scatter about that peak.
    residual = np.sqrt(weight / (modelled_ppm[peak] + floor)) * fits[int(peak)].residual_ppm
    scatter = np.average(residual**2, weights=modelled_ppm[peak] + 1e-12) * correlation_length(residual)
    log_chance = prior - np.abs(gain - gain[peak]) / max(scatter, 1e-12)
    chance = np.exp(log_chance - log_chance.max())
    return np.asarray(chance / chance.sum())


def _chance_of_neighbour(turned_deg: float, uncertainties: Uncertainties) -> float:
    """One sensor cannot tell a misaligned vane from another source. The chance is that beyond a peak with no turn."""
    sigma_deg = max(uncertainties.wind_direction_deg, _BIN_DEG)
    by_vane = np.exp(-0.5 * (np.array([turned_deg, 0]) / sigma_deg) ** 2) / (np.sqrt(2 * np.pi) * sigma_deg)
    by_neighbour = UNRECORDED_ODDS / np.ptp(_TURNS_DEG)
    turned, straight = by_neighbour / (by_neighbour + by_vane)
    return float(turned - straight)


def _direction_bins(sensor: Sensor, travel: Array) -> IntArray:
    """By the wind that carried each reading's gas, which is the mean over the middle half of its travel.

    `travel` is the time from the sources, in steps of the log.
    """
    from_deg, logged_deg = sensor.wind_from_deg, np.unique(sensor.wind_from_deg.round(1) % 360)
    if len(logged_deg) >= 4 and (step_deg := np.diff(logged_deg).min()) > 2 * _BIN_DEG:
        # The vane logs in steps, such as compass points. Multiples of the golden ratio fill those evenly.
        from_deg = from_deg + step_deg * (np.arange(len(from_deg)) * 0.618034 % 1 - 0.5)
    # Each reading is a mean over one step of the log, so the air's path is straight within a step.
    path: Velocity = np.r_[0, np.cumsum(velocity_of(sensor.wind_speed_m_s, from_deg))]
    steps = np.arange(len(path))
    began, ended = steps[:-1] - 3 * travel / 4, np.maximum(steps[1:] - travel / 4, 1)
    carried = np.asarray(np.interp(ended, steps, path) - np.interp(began, steps, path), np.complex128)
    return np.round(direction_of(carried) / _BIN_DEG).astype(np.int64) % len(_DIRECTIONS_DEG)
