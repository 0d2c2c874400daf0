"""Sensors that stand still. The turning wind sweeps each plume over them, as a road would cross the plume.

For a wind of speed u from θ, a sensor's mean of (c − b) u is

    Σ Q · D(r, h, z) · N(θ + turn − bearing; σ) / r,  where σ = widening · √(σθ² + (σv / u)²)

over the sources, at a distance r and a bearing from it. D is a mean over the source's unknown depth. Each sensor has
its own background b and its own response (`sensor`). All share the rates Q, the vane's turn and the widening, whose
posterior is worked out on a grid. The plumes, the rates, their score and their errors are those of a route.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.alignment import floor_ppm, misfit_of, score_of
from firedamp.solvers.transect.errors import LEAST_SEEN, Doubt, Uncertainties, normal
from firedamp.solvers.transect.inversion import GRAZED, with_errors
from firedamp.solvers.transect.model import DISTANCES_M, LOG_WIDTH_SIGMA, Air, Geometry, PlumeModel, Source, patches_of
from firedamp.solvers.transect.rates import fit_rates
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.search import LEAST_GAIN, behind_unit
from firedamp.solvers.transect.sensor import CLEAN_DEG, Readings, Sensor, readings_of
from firedamp.solvers.transect.signal import noise_ppm, notable_ppm
from firedamp.solvers.transect.solution import TURNED_DEG, Solution
from firedamp.solvers.transect.wind import turn_deg

# The turns and the widenings that are tried. They reach to about three times their priors' errors.
_TURNS_DEG, _WIDENINGS = np.arange(-44.0, 45, 2), np.geomspace(1 / 4, 2.5, 11)
# Gas leaves a unit anywhere within a few metres of its point.
_UNIT_SIZE_M = 3.0
# σθ is the scatter of direction in class D. The meander σv does not die with the wind (Hanna 1983, second-hand).
_NEUTRAL_DEG, _MEANDER_M_S = 10.0, 0.5
# A source is from an eighth of the usual depth to twice that, and each octave is as likely. These are their middles.
_DEPTHS = 2 ** np.arange(-2.5, 1)
# The length of an eddy that swings a plume: the air of one minute in a usual wind near the ground.
_EDDY_M = 150.0


@dataclass(frozen=True, kw_only=True)
class _MixedAir(Air):
    """Each station is a mean over hours of several airs."""

    airs: Sequence[Air]
    # By station: the share of each air, and the plume's width in radians.
    share: Array
    width: Array

    def varied(self, **changes: Any) -> Self:
        return replace(self, airs=[it.varied(**changes) for it in self.airs])

    def tables(self, route: Route, source_heights_m: Array) -> tuple[IntArray, Array, Array]:
        dilution = [self.share @ [_mean_dilution(air, h) for air in self.airs] for h in source_heights_m]
        return np.arange(len(self.width)), np.outer(self.width, DISTANCES_M), self.mg_m3_per_ppm * np.array(dilution)


@lru_cache(maxsize=256)
def _mean_dilution(air: Air, height_m: float) -> Array:
    """Over the source's unknown depth, and divided by the air's mg/m³ for each ppm."""
    depths = [air.dispersion.varied(deeper=it) for it in _DEPTHS]
    dilution = np.mean([it.dilution_per_m(DISTANCES_M, height_m, air.inlet_height_m) for it in depths], axis=0)
    return np.asarray(dilution / air.mg_m3_per_ppm)


class _Stations:
    """The sensors as a route. Each station is one sensor's mean within 2° of wind, scaled to the usual wind speed."""

    def __init__(self, sensors: Sequence[Sensor], sources: Sequence[Source]) -> None:
        each = [readings_of(it, patches_of(sources)[0].place_m) for it in sensors]
        self.readings = readings = Readings(*map(np.concatenate, zip(*each, strict=True)))
        sensor = np.repeat(np.arange(len(each)), [len(it.time_s) for it in each])
        sector = np.round(readings.from_deg / 2).astype(np.int64) % 180
        keys, self.of_reading = np.unique(180 * sensor + sector, return_inverse=True)
        self.scale = readings.diluting_m_s / readings.diluting_m_s.mean()
        run_m, of_sensor, from_deg = np.bincount(self.of_reading, readings.run_m), keys // 180, 2.0 * (keys % 180)
        # A sector of 10°, as in EPA's OTM 33A, is sampled once an eddy has passed from there, however slowly.
        sector_m = (np.abs(turn_deg(from_deg[:, None], from_deg)) <= 5) * (of_sensor[:, None] == of_sensor) @ run_m
        self.route = Route(
            time_s=np.zeros(len(keys)),
            place_m=np.array([it.place_m for it in sensors])[of_sensor],
            enhancement_ppm=self.mean((readings.air_ppm - readings.background_ppm) * self.scale),
            wind_speed_m_s=np.full(len(keys), readings.diluting_m_s.mean()),
            wind_from_deg=from_deg,
            # Every direction counts alike, as every metre of a road does, unless less air than usual came from it.
            length_m=run_m / (run_m + run_m.mean()),
            pass_number=of_sensor,
            swept=np.radians(10) * run_m / sector_m * (1 - np.exp(-sector_m / _EDDY_M)),
        )
        airs = [air for it in sensors for air in it.airs]
        air = np.concatenate([it.air for it in sensors]) + np.cumsum([0, *(len(it.airs) for it in sensors)])[sensor]
        share = np.column_stack([self.mean(1.0 * (air == it)) for it in range(len(airs))])
        width = np.hypot(np.radians(_NEUTRAL_DEG), np.arctan2(_MEANDER_M_S, self.mean(readings.speed_m_s)))
        self.air = _MixedAir(**vars(airs[0]), airs=airs, share=share, width=width)

    def mean(self, by_reading: Array) -> Array:
        return np.asarray(np.bincount(self.of_reading, by_reading) / np.bincount(self.of_reading))


def solve_stationary(
    sensors: Sequence[Sensor], sources: Sequence[Source], uncertainties: Uncertainties, rng: Generator
) -> tuple[Solution, list[Array]]:
    """The solution, and each sensor's modelled readings in ppm, with their background."""
    from scipy.special import softmax

    stations, noise = _Stations(sensors, sources), float(np.median([noise_ppm(it.ch4_ppm) for it in sensors]))
    route, readings, least_ppm = stations.route, stations.readings, notable_ppm(noise)
    model, unmoved_m = PlumeModel(route, sources, stations.air), np.zeros((len(sources), 2))
    floor, fits, scores = floor_ppm(route, noise), [], []
    for turn, widening in product(_TURNS_DEG.tolist(), _WIDENINGS.tolist()):
        geometry = Geometry(unmoved_m, route.wind_from_deg + turn, widening, _UNIT_SIZE_M)
        fits.append(fit_rates(model, geometry, route.enhancement_ppm, least_ppm / 4))
        sigmas = turn / max(uncertainties.wind_direction_deg, 1e-3), np.log(widening) / LOG_WIDTH_SIGMA
        scores.append(score_of(misfit_of(route, fits[-1].modelled_ppm, floor), np.array(sigmas)))
    chance = softmax(-np.array(scores) / 2)
    likeliest = fits[np.argmax(chance)]
    seen = model.share_seen(likeliest.geometry).max(axis=0)
    kg_h = np.array([it.fitted_kg_h for it in fits]) * (seen > GRAZED)
    totals_kg_h = kg_h.sum(axis=1) + 1e-9
    # The median total counts. Beyond the edge of a plume all is a guess, so there the least that fits does.
    is_edge = kg_h[np.argmax(chance)] @ (seen - LEAST_SEEN) < 0
    counted_kg_h = np.quantile(totals_kg_h, 0.025 if is_edge else 0.5, weights=chance, method="inverted_cdf")
    shape = int(np.argmax(chance * (totals_kg_h == counted_kg_h)))
    fit = with_errors(fits[shape], uncertainties, noise, rng)

    # Another turn or width scales all rates, and moves gas from one unit to another.
    ratios = np.outer(totals_kg_h / totals_kg_h[shape], np.ones(len(sources)))
    shapes = Doubt("wind_direction", chance, kg_h / ratios - kg_h[shape], np.log(ratios))
    errors_ppm = np.column_stack([stations.mean(it * stations.scale) for it in readings.background_errors_ppm.T])
    by_background = np.hstack([fit.gain * (route.pass_number == it) @ errors_ppm for it in range(len(sensors))])
    # A sensor that never left the plume takes some of it for the background.
    missed = (seen < LEAST_SEEN) | ~readings.has_clean_air.any()
    fit = fit.doubting(shapes, *normal("instrument", by_background @ by_background.T), missed=missed)

    off_deg, rejection = stations.mean(readings.off_deg), None
    beside_ppm = route.enhancement_ppm * (off_deg < 2 * CLEAN_DEG) * (route.length_m > 0.2)
    if beside_ppm.max() > max(20 * fit.modelled_ppm.max(), 5 * least_ppm) and fit.n_crossings.any():
        from_deg = route.wind_from_deg[np.argmax(beside_ppm)]
        rejection = f"its methane comes with a wind from {from_deg:.0f}°, where no unit lies"
    # One sensor cannot tell how far upwind its gas began. Several can, since it reaches them under other winds.
    if len(sensors) > 1 and behind_unit(fit, sources[0].height_m, 2 * LEAST_GAIN):
        rejection = "its sensors show a source that is not on record, in line with a unit and further upwind"
    share = fit.explained_share(off_deg < 2 * uncertainties.wind_direction_deg, least_ppm)
    flags = ["stationary"] + ["wind_turned"] * (abs(fit.turn_deg) > TURNED_DEG)
    modelled_ppm = readings.background_ppm + fit.modelled_ppm[stations.of_reading] / stations.scale
    by_sensor = np.split(modelled_ppm, np.cumsum([len(it.time_s) for it in sensors])[:-1])
    return Solution(fit, sources, fit, share, flags, rejection), by_sensor
