"""Sensors that stand still. The turning wind sweeps each plume over them, as a road would cross the plume.

For sensor j and a wind from θ, the mean of (c − b) u is

    Σ Q · D(r, h, z) · N(θ + turn − bearing; σ) / r

over the sources, at a distance r and a bearing from the sensor. Each sensor has its own background b (`clean_air`).
All share the rates Q, the vane's turn and the plumes' angular width σ, whose posterior is worked out on a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.clean_air import hourly_background_ppm, levels_off, missed_cycle_ppm
from firedamp.solvers.transect.errors import LEAST_SEEN, Estimate, Factor, Uncertainties, plume_factors
from firedamp.solvers.transect.model import Air, Source, Variant
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.rates import Rates, correlation_length, fit_rates
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM, noise_ppm, notable_ppm
from firedamp.solvers.transect.solution import TURNED_DEG, Solution, explained_share
from firedamp.solvers.transect.wind import direction_of, running_direction_deg, turn_deg, velocity_of

_BIN_DEG = 2
_DIRECTIONS_DEG = np.arange(0.0, 360, _BIN_DEG)
_TURNS_DEG = np.arange(-44.0, 45, _BIN_DEG)
# Pasquill's classes F to A, and the scatter of direction within a mean, make plumes of about 3° to 30°.
_WIDTHS_DEG = np.geomspace(2, 32, 9)
_SHAPES_DEG = list(product(_TURNS_DEG.tolist(), _WIDTHS_DEG.tolist()))
_USUAL_WIDTH_DEG, _WIDTH_LOG_SIGMA = 12.0, 0.7
# Gas leaves a unit anywhere within a few metres of its point.
_UNIT_SIZE_M = 3.0
# Air from further than this from every source is background.
_CLEAN_DEG = 45.0
# One place samples one height and one distance, so its error never averages away.
_ONE_PLACE_RELATIVE = 0.2
# The odds that a peak within the turns that are tried is a neighbour's, before its direction is known.
_NEIGHBOUR_ODDS = 0.1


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
        self.sensor, self.sources, self.noise_ppm = sensor, sources, noise_ppm(sensor.ch4_ppm)
        patches = [source.as_patches for source in sources]
        aways = [(sensor.place_m - it.place_m) @ (1, 1j) for it in patches]
        # No plume model holds nearer than 5 m.
        self._distances_m, away = [np.maximum(np.abs(it), 5) for it in aways], np.concatenate(aways)
        distance_m = np.concatenate(self._distances_m)
        self._off_deg = turn_deg(_DIRECTIONS_DEG[:, None], direction_of(away))
        self._size_deg = np.degrees(np.hypot(np.concatenate([it.size_m for it in patches]), _UNIT_SIZE_M) / distance_m)
        owner = np.repeat(np.eye(len(sources)), [len(it) for it in aways], axis=0)
        self._share = owner * np.concatenate([it.share for it in patches])[:, None]
        self._to_ppm = MG_S_PER_KG_H / (speed_m_s * distance_m) * (distance_m <= sensor.airs[0].reach_m)
        self.off_deg = np.abs(self._off_deg).min(axis=1)

        self.bin = _bins(_travel_direction_deg(sensor, float(np.median(distance_m)) / speed_m_s))
        self.background_ppm, clean_s = hourly_background_ppm(
            sensor.time_s, sensor.ch4_ppm, self.bin // 5, self.off_deg[self.bin] > _CLEAN_DEG, self.noise_ppm
        )
        self.has_clean_air = bool(len(clean_s)) or levels_off(sensor.ch4_ppm, self.noise_ppm)
        self.scale, self.count = sensor.wind_speed_m_s / speed_m_s, np.bincount(self.bin, None, len(_DIRECTIONS_DEG))
        self.mean_ppm = self._mean((sensor.ch4_ppm - self.background_ppm) * self.scale)
        # What the background may be off by: a level, and the two phases of a daily cycle.
        level_ppm = np.hypot(BACKGROUND_SIGMA_PPM, self.noise_ppm)
        missed_ppm = missed_cycle_ppm(sensor.time_s, clean_s)
        self.background_errors_ppm = np.array([self._mean(it * self.scale) for it in (level_ppm, *missed_ppm)])
        # Every direction counts alike, as every metre of a road does, unless the wind seldom came from it.
        self.weight = self.count / (self.count + 0.25 * self.count[self.count > 0].mean())
        self._mixture = np.column_stack([self._mean(1.0 * (sensor.air == it)) for it in range(len(sensor.airs))])
        self.summed_ppm = self.summed(Variant())

    def _mean(self, by_reading: Array) -> Array:
        return np.asarray(np.bincount(self.bin, by_reading, len(_DIRECTIONS_DEG)) / np.maximum(self.count, 1))

    def summed(self, variant: Variant) -> Array:
        """ppm × radians across the plume of each kg/h, by direction and emitting point."""
        sources = list(zip(variant.sources(self.sources), self._distances_m, strict=True))
        by_air = [
            np.concatenate([air.dispersion.dilution_per_m(r, it.height_m, air.inlet_height_m) for it, r in sources])
            / air.mg_m3_per_ppm
            for air in map(variant.air, self.sensor.airs)
        ]
        return np.asarray(self._mixture @ by_air * self._to_ppm)

    def across(self, turned_deg: float, width_deg: float) -> Array:
        """The density of each point's plume over the directions, per radian."""
        sigma_deg = np.hypot(width_deg, self._size_deg)
        off_deg = np.roll(self._off_deg, -round(turned_deg / _BIN_DEG), axis=0)
        return np.asarray(np.exp(-0.5 * (off_deg / sigma_deg) ** 2) / (np.sqrt(2 * np.pi) * np.radians(sigma_deg)))

    def by_source(self, by_point: Array) -> Array:
        return by_point @ self._share

    def swept(self, turned_deg: float, width_deg: float) -> Array:
        """By source: the share of its plume's width that the wind brought here, and in how many tenths of the log."""
        plumes = self.by_source(self.across(turned_deg, width_deg) * self.summed_ppm.any(axis=0))
        gap_deg = np.abs(turn_deg(_DIRECTIONS_DEG[:, None], _DIRECTIONS_DEG[self.count > 0])).min(axis=1)
        inside = plumes[self.bin] > 0.1 * plumes.max(axis=0)
        tenths = np.sum([part.any(axis=0) for part in np.array_split(inside, 10)], axis=0)
        return np.array([(gap_deg < width_deg / 2) @ plumes * np.radians(_BIN_DEG), tenths])


class _Network:
    """Each direction that the wind came from, at each sensor, is a station of the fit."""

    def __init__(self, roses: Sequence[_Rose]) -> None:
        self.roses, self.kept = roses, np.concatenate([it.count > 0 for it in roses])
        self.mean_ppm, self.weight = (
            self.joined([it.mean_ppm for it in roses]),
            self.joined([it.weight for it in roses]),
        )
        self.noise_ppm = float(np.median([it.noise_ppm for it in roses]))
        self.floor = notable_ppm(self.noise_ppm) / 4

    def joined(self, by_sensor: Sequence[Array]) -> Array:
        return np.asarray(np.concatenate(by_sensor)[self.kept])

    def response(self, turned_deg: float, width_deg: float, variant: Variant | None = None) -> Array:
        summed = [it.summed(variant) if variant else it.summed_ppm for it in self.roses]
        plumes = [
            it.by_source(ppm * it.across(turned_deg, width_deg)) for it, ppm in zip(self.roses, summed, strict=True)
        ]
        return self.joined(plumes)

    def rates(self, turned_deg: float, width_deg: float) -> Rates:
        narrow, wide = self.response(turned_deg, width_deg), self.response(turned_deg, 3 * width_deg)
        return fit_rates(narrow, wide, self.mean_ppm, self.weight, self.floor)

    def posterior(self, direction_sigma_deg: float) -> tuple[Array, Array]:
        """The chance of each turn and width, and the rates under each."""
        from scipy.ndimage import maximum_filter

        fits = [self.rates(*it) for it in _SHAPES_DEG]
        shape, raised_ppm = (len(_TURNS_DEG), len(_WIDTHS_DEG)), np.maximum(self.mean_ppm, 0)
        modelled_ppm = np.reshape([it.response @ it.kg_h for it in fits], (*shape, -1))
        # Poisson's likelihood keeps the skirts of a peak, which least squares would give up for its tip.
        floor_ppm = 0.05 * np.max(self.weight * raised_ppm) + self.floor
        gain = ((raised_ppm + floor_ppm) * np.log1p(modelled_ppm / floor_ppm) - modelled_ppm) @ self.weight
        prior = -0.5 * (_TURNS_DEG[:, None] / max(direction_sigma_deg, 1e-3)) ** 2
        prior = prior - 0.5 * (np.log(_WIDTHS_DEG / _USUAL_WIDTH_DEG) / _WIDTH_LOG_SIGMA) ** 2

        # Any peak may be a neighbour's, so it is the turn more than the height that says which is the site's.
        peaks = (gain == maximum_filter(gain, 3)) & (gain >= 0.01 * gain.max())
        score = np.where(peaks, np.log(np.maximum(gain, 1e-30)) + prior, -np.inf) if gain.max() > 0 else prior
        peak = np.unravel_index(np.argmax(score), shape)
        # The likelihood is divided by the scatter about that peak.
        residual = np.sqrt(self.weight / (modelled_ppm[peak] + floor_ppm)) * (self.mean_ppm - modelled_ppm[peak])
        scatter = np.average(residual**2, weights=modelled_ppm[peak] + 1e-12) * correlation_length(residual)
        by_shape_kg_h = np.array([it.kg_h for it in fits])
        # Large rates are rarer than small ones, so a faint peak is seldom the far edge of a huge plume.
        total_kg_h = by_shape_kg_h.sum(axis=1).reshape(shape)
        prior -= np.log(np.maximum(total_kg_h, total_kg_h[peak]) + 1e-12)
        log_chance = prior - np.abs(gain - gain[peak]) / max(scatter, 1e-12)
        chance = np.exp(log_chance - log_chance.max())
        return chance.ravel() / chance.sum(), by_shape_kg_h


def solve_stationary(
    sensors: Sequence[Sensor], sources: Sequence[Source], uncertainties: Uncertainties
) -> tuple[Solution, list[Array]]:
    """The solution, and each sensor's modelled readings in ppm, with their background."""
    speed_m_s = float(np.mean([it.wind_speed_m_s.mean() for it in sensors]))
    roses = [_Rose(sensor, sources, speed_m_s) for sensor in sensors]
    network = _Network(roses)
    chance, by_shape_kg_h = network.posterior(uncertainties.wind_direction_deg)
    shape = int(np.argmax(chance))
    seen, n_crossings = np.max([rose.swept(*_SHAPES_DEG[shape]) for rose in roses], axis=0)
    by_shape_kg_h, totals_kg_h = by_shape_kg_h * (n_crossings > 0), by_shape_kg_h @ (n_crossings > 0) + 1e-9
    ends_kg_h = np.quantile(totals_kg_h, [0.025, 0.975], weights=chance, method="inverted_cdf")
    if by_shape_kg_h[shape] @ seen < LEAST_SEEN * by_shape_kg_h[shape].sum():
        # The wind brought only the edge of the plume. What lies beyond is a guess, so the least that fits is taken.
        shape = int(np.argmax(np.where(totals_kg_h == ends_kg_h[0], chance, -1)))
    turned_deg, width_deg = _SHAPES_DEG[shape]
    rates = network.rates(turned_deg, width_deg)
    fit_ppm = rates.response @ rates.kg_h

    linear, gain = rates.covariance(network.mean_ppm, network.noise_ppm)
    of_sensor = network.joined([np.full(len(_DIRECTIONS_DEG), number) for number in range(len(roses))])
    gains = np.array([gain * (of_sensor == number) for number in range(len(roses))])
    by_background = np.hstack(gains @ network.joined([it.background_errors_ppm.T for it in roses]))
    by_place = _ONE_PLACE_RELATIVE * gains @ fit_ppm
    few = np.diag((uncertainties.crossing_relative * rates.kg_h) ** 2 / np.maximum(n_crossings, 1))
    # Another turn or width scales all rates, and moves gas from one unit to another.
    moved_kg_h = by_shape_kg_h * (totals_kg_h[shape] / totals_kg_h)[:, None] - by_shape_kg_h[shape]
    neighbour = _chance_of_neighbour(turned_deg, uncertainties) * np.outer(rates.kg_h, rates.kg_h)
    factors, overhead = plume_factors(
        lambda variant: np.sum(rates.weighted.T * network.response(turned_deg, width_deg, variant), axis=0),
        sources,
        uncertainties,
    )
    estimate = Estimate(
        rates.kg_h,
        n_crossings.astype(np.int64),
        rates.groups(linear),
        [*factors, Factor.spanning("wind_direction", np.outer(ends_kg_h / totals_kg_h[shape], np.ones(len(sources))))],
        {
            "wind_direction": moved_kg_h.T * chance @ moved_kg_h + neighbour,
            "instrument": by_background @ by_background.T,
            "passes": linear + few + by_place.T @ by_place,
        },
        # A sensor that never left the plume takes some of it for the background.
        overhead | (seen < LEAST_SEEN) | (not any(it.has_clean_air for it in roses)),
    )

    off_deg, least_ppm = network.joined([it.off_deg for it in roses]), notable_ppm(network.noise_ppm)
    near = (off_deg < 2 * uncertainties.wind_direction_deg) | (fit_ppm > 0.1 * fit_ppm.max())
    share, rejection = explained_share(network.mean_ppm, fit_ppm, network.weight * near, least_ppm), None
    beside_ppm = network.mean_ppm * (off_deg < 2 * _CLEAN_DEG) * (network.weight > 0.5)
    if beside_ppm.max() > max(20 * fit_ppm.max(), 5 * least_ppm) and n_crossings.any():
        from_deg = network.joined([_DIRECTIONS_DEG] * len(roses))[np.argmax(beside_ppm)]
        rejection = f"its methane comes with a wind from {from_deg:.0f}°, where no unit lies"
    misfit = float(np.average((network.mean_ppm - fit_ppm) ** 2, weights=network.weight))
    variance = float(np.cov(network.mean_ppm, aweights=network.weight, ddof=0))
    solution = Solution(
        estimate,
        sources,
        np.max(network.mean_ppm[:, None] * (rates.response > 0.6 * rates.response.max(axis=0)), axis=0),
        sensors[0].airs[int(np.argmax(np.bincount(sensors[0].air)))],
        turned_deg,
        1 - misfit / variance if variance > 1e-18 else np.nan,
        np.sqrt(misfit),
        share,
        ["stationary"] + ["wind_turned"] * (abs(turned_deg) > TURNED_DEG),
        rejection,
    )
    by_direction_ppm = [it.by_source(it.summed_ppm * it.across(turned_deg, width_deg)) @ rates.kg_h for it in roses]
    return solution, [
        it.background_ppm + ppm[it.bin] / it.scale for it, ppm in zip(roses, by_direction_ppm, strict=True)
    ]


def _chance_of_neighbour(turned_deg: float, uncertainties: Uncertainties) -> float:
    """One sensor cannot tell a misaligned vane from another source. The chance is that beyond a peak with no turn."""
    sigma_deg = max(uncertainties.wind_direction_deg, _BIN_DEG)
    by_vane = np.exp(-0.5 * (np.array([turned_deg, 0]) / sigma_deg) ** 2) / (np.sqrt(2 * np.pi) * sigma_deg)
    by_neighbour = _NEIGHBOUR_ODDS / np.ptp(_TURNS_DEG)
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


def _travel_direction_deg(sensor: Sensor, travel_s: float) -> Array:
    """A plume follows the wind of its whole way. Of the means over parts of that time, the one that sorts it best."""
    time_s, velocity = sensor.time_s, velocity_of(sensor.wind_speed_m_s, _spread_over_steps(sensor.wind_from_deg))
    root = np.sqrt(sensor.ch4_ppm - sensor.ch4_ppm.min())
    options = [
        running_direction_deg(time_s, velocity, window * travel_s)[np.searchsorted(time_s, time_s - earlier * travel_s)]
        for window, earlier in ((0, 0), (0.25, 0), (0.25, 0.25), (0.5, 0.5))
    ]

    def between_sectors(from_deg: Array) -> float:
        sector = _bins(from_deg) // 3
        return float(np.sum(np.bincount(sector, root - root.mean()) ** 2 / np.maximum(np.bincount(sector), 1)))

    return max(options, key=between_sectors)
