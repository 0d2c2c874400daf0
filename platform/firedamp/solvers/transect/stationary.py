"""Sensors that stand still. The turning wind sweeps each plume over them, as a road would cross the plume.

For a wind of speed u from θ, a sensor's mean of (c − b) u is

    Σ Q · D(r, h, z) · N(θ + turn − bearing; σ) / r,  where σ = widening · √(σθ² + (σv / u)²)

over the sources, at a distance r and a bearing from it. D is a mean over the source's unknown depth. Each sensor has
its own background b and its own response (`sensor`). All share the rates Q, the vane's turn and the widening, whose
posterior is worked out on a grid.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.errors import LEAST_SEEN, Estimate, Factor, Uncertainties, plume_factors
from firedamp.solvers.transect.model import DISTANCES_M, LOG_WIDTH_SIGMA, Air, Source, patches_of
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.rates import Rates, correlation_length, fit_rates, gain_beyond
from firedamp.solvers.transect.sensor import CLEAN_DEG, Readings, Sensor, readings_of
from firedamp.solvers.transect.signal import noise_ppm, notable_ppm, rmse_and_r_squared
from firedamp.solvers.transect.solution import TURNED_DEG, Solution, explained_share
from firedamp.solvers.transect.unrecorded import LEAST_GAIN, UNRECORDED_ODDS
from firedamp.solvers.transect.wind import direction_of, turn_deg

# The turns and the widenings that are tried. They reach to about three times their priors' errors.
_TURNS_DEG, _WIDENINGS = np.arange(-44.0, 45, 2), np.geomspace(1 / 4, 2.5, 11)
_SHAPES = list(product(_TURNS_DEG.tolist(), _WIDENINGS.tolist()))
# σθ is the scatter of direction in class D. The meander σv does not die with the wind (Hanna 1983, second-hand).
_NEUTRAL_DEG, _MEANDER_M_S = 10.0, 0.5
# Gas leaves a unit anywhere within a few metres of its point.
_UNIT_SIZE_M = 3.0
# A source is from an eighth of the usual depth to twice that, and each octave is as likely. These are their middles.
_DEPTHS = 2 ** np.arange(-2.5, 1)
# The length of an eddy that swings a plume: the air of one minute in a usual wind near the ground.
_EDDY_M = 150.0
# One place samples one height and one distance. METEC's sensors differ by about this, however long they log.
_ONE_PLACE_RELATIVE = 0.3


class _Stations:
    """The observations of the fit. Each is one sensor's mean within 2° of wind, scaled to the usual wind speed."""

    def __init__(self, sensors: Sequence[Sensor], sources: Sequence[Source]) -> None:
        self.sensors, self.airs = sensors, [air for it in sensors for air in it.airs]
        each = [readings_of(it, patches_of(sources)[0].place_m) for it in sensors]
        self.readings = readings = Readings(*map(np.concatenate, zip(*each, strict=True)))
        sensor = np.repeat(np.arange(len(each)), [len(it.time_s) for it in each])
        keys, self.of_reading = np.unique(180 * sensor + np.round(readings.from_deg / 2) % 180, return_inverse=True)
        self.sensor, self.from_deg = (keys // 180).astype(np.int64), 2 * (keys % 180)
        self.speed_m_s = readings.diluting_m_s.mean()
        self.scale = readings.diluting_m_s / self.speed_m_s
        self.ppm = self.mean((readings.air_ppm - readings.background_ppm) * self.scale)
        self.width_deg = np.hypot(_NEUTRAL_DEG, np.degrees(np.arctan2(_MEANDER_M_S, self.mean(readings.speed_m_s))))
        # Every direction counts alike, as every metre of a road does, unless less air than usual came from it.
        self.run_m = np.bincount(self.of_reading, readings.run_m)
        self.weight = self.run_m / (self.run_m + self.run_m.mean())
        air = np.concatenate([it.air for it in sensors]) + np.cumsum([0, *(len(it.airs) for it in sensors)])[sensor]
        self.air_share = np.column_stack([self.mean(1.0 * (air == it)) for it in range(len(self.airs))])

    def mean(self, by_reading: Array) -> Array:
        return np.asarray(np.bincount(self.of_reading, by_reading) / np.bincount(self.of_reading))


class _Plumes:
    """What some sources add at the stations, in some airs."""

    def __init__(self, stations: _Stations, sources: Sequence[Source], airs: Sequence[Air]) -> None:
        patches, owner = patches_of(sources)
        away = np.array([(it.place_m - patches.place_m) @ (1, 1j) for it in stations.sensors])
        distance_m = np.maximum(np.abs(away), DISTANCES_M[0])
        self._stations, self._share = stations, np.eye(len(sources))[owner] * patches.share[:, None]
        self._off_deg = turn_deg(stations.from_deg[:, None], direction_of(away)[stations.sensor])
        self._size_deg = np.degrees(np.hypot(patches.size_m, _UNIT_SIZE_M) / distance_m)[stations.sensor]
        self._in_reach = (distance_m <= airs[0].reach_m)[stations.sensor]

        def summed(air: Air, distance_m: Array) -> Array:
            each = [(distance_m[owner == number], it.height_m, air.inlet_height_m) for number, it in enumerate(sources)]
            depths = [air.dispersion.varied(deeper=it) for it in _DEPTHS]
            dilution = np.mean([np.concatenate([one.dilution_per_m(*it) for it in each]) for one in depths], axis=0)
            return np.asarray(MG_S_PER_KG_H * dilution / (air.mg_m3_per_ppm * distance_m * stations.speed_m_s))

        by_air_m = np.repeat(distance_m, [len(it.airs) for it in stations.sensors], axis=0)
        # ppm × radians across the plume of each kg/h, by station and patch.
        self._summed = stations.air_share @ np.array(list(map(summed, airs, by_air_m)))

    def _across(self, turned_deg: float, widening: float) -> tuple[Array, Array]:
        """By station and patch: the plume as a share of its peak, and as a density by the radian."""
        sigma_deg = np.hypot(widening * self._stations.width_deg[:, None], self._size_deg)
        exposure = self._in_reach * np.exp(-0.5 * ((self._off_deg + turned_deg) / sigma_deg) ** 2)
        return exposure, exposure / (np.sqrt(2 * np.pi) * np.radians(sigma_deg))

    def response(self, turned_deg: float, widening: float) -> Array:
        """ppm for each kg/h, by station and source."""
        return np.asarray(self._summed * self._across(turned_deg, widening)[1] @ self._share)

    def swept(self, turned_deg: float, widening: float) -> tuple[Array, IntArray]:
        """By source: the most of its plume's width that one sensor sampled, and in how many tenths of the readings."""
        stations, (exposure, density) = self._stations, self._across(turned_deg, widening)
        # A sector of 10°, as in EPA's OTM 33A, is sampled once an eddy has passed from there, however slowly.
        in_sector = np.abs(turn_deg(stations.from_deg[:, None], stations.from_deg)) <= 5
        sector_m = (in_sector & (stations.sensor[:, None] == stations.sensor)) @ stations.run_m
        sampled = np.radians(10) * stations.run_m / sector_m * (1 - np.exp(-sector_m / _EDDY_M))
        seen = np.eye(len(stations.sensors))[stations.sensor].T * sampled @ density @ self._share
        inside = (exposure @ self._share > 0.1)[stations.of_reading[np.argsort(stations.readings.time_s)]]
        return seen.max(axis=0), np.sum([part.any(axis=0) for part in np.array_split(inside, 10)], axis=0)


def solve_stationary(
    sensors: Sequence[Sensor], sources: Sequence[Source], uncertainties: Uncertainties
) -> tuple[Solution, list[Array]]:
    """The solution, and each sensor's modelled readings in ppm, with their background."""
    stations, noise = _Stations(sensors, sources), float(np.median([noise_ppm(it.ch4_ppm) for it in sensors]))
    plumes, least_ppm = _Plumes(stations, sources, stations.airs), notable_ppm(noise)
    readings, mean_ppm, weight = stations.readings, stations.ppm, stations.weight
    fits = [
        fit_rates(plumes.response(turn, widening), plumes.response(turn, 3 * widening), mean_ppm, weight, least_ppm / 4)
        for turn, widening in _SHAPES
    ]
    chance = _posterior(fits, weight, least_ppm / 4, uncertainties.wind_direction_deg)
    shape = int(np.argmax(chance))
    seen, n_crossings = plumes.swept(*_SHAPES[shape])
    by_shape_kg_h = np.array([it.kg_h for it in fits]) * (n_crossings > 0)
    totals_kg_h = by_shape_kg_h.sum(axis=1) + 1e-9
    quantile = partial(np.quantile, totals_kg_h, weights=chance, method="inverted_cdf")
    # A middling total counts. Beyond the edge of a plume all is a guess, so there the least that fits does.
    is_edge = by_shape_kg_h[shape] @ seen < LEAST_SEEN * by_shape_kg_h[shape].sum()
    low, high = quantile([0.025, 0.025] if is_edge else [0.4, 0.6])
    shape = int(np.argmax(np.where((low <= totals_kg_h) & (totals_kg_h <= high), chance, -1)))
    (turned_deg, widening), rates = _SHAPES[shape], fits[shape]
    fit_ppm = rates.response @ rates.kg_h

    def response(sources: Sequence[Source], airs: Sequence[Air]) -> Array:
        return _Plumes(stations, sources, airs).response(turned_deg, widening)

    linear, gain = rates.covariance(noise)
    gains = np.array([gain * (stations.sensor == number) for number in range(len(sensors))])
    errors_ppm = np.column_stack([stations.mean(it * stations.scale) for it in readings.background_errors_ppm.T])
    by_background, by_place = np.hstack(gains @ errors_ppm), _ONE_PLACE_RELATIVE * gains @ fit_ppm
    # Each unit's error is from the misfit under its own plume, since stray gas fits far worse than a plume does.
    by_misfit = gain * rates.residual_ppm
    scatter = by_misfit @ by_misfit.T * correlation_length(by_misfit.sum(axis=0))
    few = np.diag((uncertainties.crossing_relative * rates.kg_h) ** 2 / np.maximum(n_crossings, 1))
    # Another turn or width scales all rates, and moves gas from one unit to another.
    ratios = np.outer(quantile([0.025, 0.975]) / totals_kg_h[shape], np.ones(len(sources)))
    moved_kg_h = by_shape_kg_h * (totals_kg_h[shape] / totals_kg_h)[:, None] - by_shape_kg_h[shape]
    neighbour = _chance_of_neighbour(turned_deg, uncertainties) * np.outer(rates.kg_h, rates.kg_h)
    factors, overhead = plume_factors(
        lambda *others: np.sum(rates.weighted.T * response(*others), axis=0), sources, stations.airs, uncertainties
    )
    estimate = Estimate(
        rates.kg_h,
        n_crossings,
        rates.groups(linear),
        [*factors, Factor.spanning("wind_direction", ratios)],
        {
            "wind_direction": moved_kg_h.T * chance @ moved_kg_h + neighbour,
            "instrument": by_background @ by_background.T,
            "passes": scatter + few + by_place.T @ by_place,
        },
        # A sensor that never left the plume takes some of it for the background.
        overhead | (seen < LEAST_SEEN) | ~readings.has_clean_air.any(),
    )

    off_deg, rejection = stations.mean(readings.off_deg), None
    near = (off_deg < 2 * uncertainties.wind_direction_deg) | (fit_ppm > 0.1 * fit_ppm.max())
    beside_ppm = mean_ppm * (off_deg < 2 * CLEAN_DEG) * (weight > 0.2)
    if beside_ppm.max() > max(20 * fit_ppm.max(), 5 * least_ppm) and n_crossings.any():
        from_deg = stations.from_deg[np.argmax(beside_ppm)]
        rejection = f"its methane comes with a wind from {from_deg:.0f}°, where no unit lies"
    # One sensor cannot tell how far upwind its gas began. Several can, since it reaches them under other winds.
    if len(sensors) > 1 and rates.kg_h.any():
        trials = response(_behind(sources[int(np.argmax(rates.kg_h))], sensors), stations.airs)
        root = np.sqrt(weight / (np.maximum(mean_ppm, 0) + fit_ppm + least_ppm))
        left = root * rates.residual_ppm
        gain = gain_beyond(root[:, None] * rates.response, root[:, None] * trials, left).max()
        if gain > 2 * LEAST_GAIN * (left @ left):
            rejection = "its sensors show a source that is not on record, in line with a unit and further upwind"
    solution = Solution(
        estimate,
        sources,
        np.max(mean_ppm[:, None] * (rates.response > 0.6 * rates.response.max(axis=0)), axis=0),
        stations.airs[0],
        turned_deg,
        *rmse_and_r_squared(mean_ppm, fit_ppm, weight),
        explained_share(mean_ppm, fit_ppm, weight * near, least_ppm),
        ["stationary"] + ["wind_turned"] * (abs(turned_deg) > TURNED_DEG),
        rejection,
    )
    modelled_ppm = readings.background_ppm + fit_ppm[stations.of_reading] / stations.scale
    return solution, np.split(modelled_ppm, np.cumsum([len(it.time_s) for it in sensors])[:-1])


def _behind(source: Source, sensors: Sequence[Sensor]) -> list[Source]:
    """Points from 50 to 1,600 m behind a source, as each sensor sees it."""
    away_m = [source.middle_m - it.place_m for it in sensors]
    steps_m = [far_m * it / max(np.hypot(*it), 1) for it in away_m for far_m in np.geomspace(50, 1600, 6)]
    return [Source((source.middle_m + it)[None], source.height_m) for it in steps_m]


def _posterior(fits: Sequence[Rates], weight: Array, floor: float, direction_sigma_deg: float) -> Array:
    """The chance of each turn and widening."""
    raised_ppm, modelled_ppm = np.maximum(fits[0].measured_ppm, 0), np.array([it.response @ it.kg_h for it in fits])
    # Poisson's likelihood keeps the skirts of a peak, which least squares would give up for its tip.
    floor += 0.05 * np.max(weight * raised_ppm)
    gain = ((raised_ppm + floor) * np.log1p(modelled_ppm / floor) - modelled_ppm) @ weight
    turn, widening = np.array(_SHAPES).T
    prior = -0.5 * (turn / max(direction_sigma_deg, 1e-3)) ** 2 - 0.5 * (np.log(widening) / LOG_WIDTH_SIGMA) ** 2

    # Any peak may be a neighbour's, so it is the turn more than the height that says which is the site's.
    # The peaks are parted by the turns at which plumes of a middling width fit worst.
    is_rising = np.diff(gain[widening == _WIDENINGS[len(_WIDENINGS) // 2]]) > 0
    peak = np.repeat(np.cumsum(np.r_[0, is_rising[1:] & ~is_rising[:-1], 0]), len(_WIDENINGS))
    is_own = peak == peak[np.argmax(np.log(np.maximum(gain, 1e-30)) + prior)]
    best = int(np.argmax(np.where(is_own, gain, -np.inf)))
    # The likelihood is divided by the scatter about that peak.
    plume_ppm = modelled_ppm[best] + 1e-12
    residual = np.sqrt(weight / (plume_ppm + floor)) * fits[best].residual_ppm
    scatter = np.average(residual**2, weights=plume_ppm) * correlation_length(residual * np.sqrt(plume_ppm))
    log_chance = np.where(is_own, prior + (gain - gain[best]) / max(scatter, 1e-12), -np.inf)
    chance = np.exp(log_chance - log_chance.max())
    return np.asarray(chance / chance.sum())


def _chance_of_neighbour(turned_deg: float, uncertainties: Uncertainties) -> float:
    """One sensor cannot tell a misaligned vane from another source. The chance is that beyond a peak with no turn."""
    sigma_deg = max(uncertainties.wind_direction_deg, 2)
    by_vane = np.exp(-0.5 * (np.array([turned_deg, 0]) / sigma_deg) ** 2) / (np.sqrt(2 * np.pi) * sigma_deg)
    by_neighbour = UNRECORDED_ODDS / np.ptp(_TURNS_DEG)
    turned, straight = by_neighbour / (by_neighbour + by_vane)
    return float(turned - straight)
