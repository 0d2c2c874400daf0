"""The covariance of the fitted rates, cause by cause. The causes add in quadrature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.dispersion import Dispersion
from firedamp.solvers.transect.model import Geometry, PlumeModel
from firedamp.solvers.transect.rates import Rates, correlation_length, fit_rates, floor_ppm, non_negative

__all__ = ["Uncertainties"]

CAUSES = ("wind_speed", "wind_direction", "stability", "instrument", "position", "passes")
# Two sources cannot be told apart when their plumes along the route, or their errors, are this much alike.
_SAME_PLUME = 0.95
_OPPOSITE_ERRORS = -0.75
# However well a plume fits, its shape is trusted no further than this at each station.
_SHAPE_RELATIVE = 0.4


@dataclass(frozen=True)
class Uncertainties:
    """What is not known about the survey itself, each as one standard deviation."""

    wind_speed_relative: float = 0.1
    wind_direction_deg: float = 10.0
    stability_classes: float = 0.5
    calibration_relative: float = 0.01
    # The scatter of single crossings of a plume, which a survey of few passes cannot measure for itself.
    crossing_relative: float = 0.4
    draws: int = 200


@dataclass(frozen=True)
class Errors:
    covariance: dict[str, Array]
    # Sources with the same number cannot be told apart.
    group: IntArray


def rate_errors(
    model: PlumeModel,
    fit: Alignment,
    geometry: Geometry,
    rates: Rates,
    *,
    n_crossings: IntArray,
    noise_ppm: float,
    uncertainties: Uncertainties,
    rng: Generator,
) -> Errors:
    measured = model.route.enhancement_ppm - fit.baseline_ppm
    weighted = rates.response.T * rates.weight
    gram = weighted @ rates.response
    linear, gain = linear_covariance(rates, measured, noise_ppm)
    shared = np.outer(rates.kg_h, rates.kg_h)

    instrument = noise_ppm**2 * gain @ gain.T
    resampled = _resampled(rates, measured, model.route.pass_number, uncertainties.draws, rng)
    # The resampling and the misfit measure the same scatter, and either may miss some of it: take the larger.
    passes = resampled + positive_part(linear - resampled - instrument)
    passes += np.diag((uncertainties.crossing_relative * rates.kg_h / np.maximum(n_crossings, 1)) ** 2)

    def change_kg_h(dispersion: Dispersion) -> Array:
        response = PlumeModel(model.route, model.sources, replace(model.air, dispersion=dispersion)).response(geometry)
        ratio = np.sum(weighted.T * response, axis=0) / np.maximum(gram.diagonal(), 1e-300)
        return np.asarray(rates.kg_h * np.log(np.clip(ratio, 0.02, 50)))

    stability = stability_covariance(model.air.dispersion, change_kg_h, uncertainties)

    direction, position = _from_geometry(model, fit, geometry, rates, gain)
    # A fitted meander can hand one source's peaks to another. The less that it explains, the more the error
    # takes in the rates that a steady wind would give.
    steady = fit.unknowns.geometry(fit.steady_values)
    apart = fit_rates(model, steady, measured, rates.kg_h, floor_ppm(model.route, noise_ppm)).kg_h - rates.kg_h
    apart[n_crossings == 0] = 0
    direction += min(fit.cost / max(fit.steady_cost, 1e-12), 1) * np.outer(apart, apart)
    covariance = (
        uncertainties.wind_speed_relative**2 * shared,
        direction,
        stability,
        instrument + uncertainties.calibration_relative**2 * shared,
        position,
        passes,
    )
    return Errors(dict(zip(CAUSES, covariance, strict=True)), inseparable_groups(gram, linear))


def stability_covariance(
    dispersion: Dispersion, change_kg_h: Callable[[Dispersion], Array], uncertainties: Uncertainties
) -> Array:
    """From how the rates change with the vertical mixing, and from one table of widths to the other."""
    changes = [change_kg_h(other) * uncertainties.stability_classes for other in dispersion.neighbours()]
    covariance = np.mean([np.outer(change, change) for change in changes], axis=0)
    for one, other in pairwise(map(change_kg_h, dispersion.tables())):
        covariance += np.outer(one - other, one - other)
    return np.asarray(covariance)


def linear_covariance(rates: Rates, measured: Array, noise_ppm: float) -> tuple[Array, Array]:
    """The covariance that the misfit implies, and the matrix that turns ppm into rates.

    No source can emit more than all that was measured under its plume. That keeps both finite for sources in line.
    """
    weighted = rates.response.T * rates.weight
    gram = weighted @ rates.response
    own = np.maximum(gram.diagonal(), 1e-24)
    residual = np.sqrt(rates.weight) * (measured - rates.response @ rates.kg_h)
    leverage = np.sum(weighted.T * rates.response / own, axis=1) + 1e-12
    scatter = float(np.average(residual**2, weights=leverage)) * correlation_length(residual)
    shape = _SHAPE_RELATIVE**2 * float(np.average(rates.weight * (rates.response @ rates.kg_h) ** 2, weights=leverage))
    scatter = max(scatter, shape, noise_ppm**2 * float(np.average(rates.weight, weights=leverage)), 1e-12)
    most_kg_h = np.maximum(weighted @ measured, 0) / own + 10 * np.sqrt(scatter / own)
    inverse = np.linalg.inv(gram + np.diag(6 * scatter / most_kg_h**2 + 1e-9 * own))
    return scatter * inverse, inverse @ weighted


def _resampled(rates: Rates, measured: Array, pass_number: IntArray, draws: int, rng: Generator) -> Array:
    """A Bayesian bootstrap of whole passes, in which no pass ever drops out and leaves a source unseen."""
    passes = [pass_number == number for number in np.unique(pass_number)]
    if len(passes) < 2:
        return np.zeros((len(rates.kg_h),) * 2)
    weighted = rates.response.T * rates.weight
    grams = np.array([weighted[:, one] @ rates.response[one] for one in passes])
    projections = np.array([weighted[:, one] @ measured[one] for one in passes])
    shares = rng.exponential(size=(draws, len(passes)))
    drawn = [non_negative(np.tensordot(share, grams, 1), share @ projections) for share in shares]
    return np.atleast_2d(np.cov(np.array(drawn).T)) * (len(passes) + 1) / (len(passes) - 1)


def _from_geometry(
    model: PlumeModel, fit: Alignment, geometry: Geometry, rates: Rates, gain: Array
) -> tuple[Array, Array]:
    """What the alignment leaves open, carried to the rates: the wind's direction and widths, and the positions."""
    unknowns = fit.unknowns
    response, slopes = model.slopes(geometry, rates.kg_h)
    effect = unknowns.project(unknowns.jacobian(response, slopes), slopes.by_wind_deg, gain.T).T
    effect[:, unknowns.rates] = 0
    places = unknowns.places
    with_places = effect @ fit.covariance[:, places]
    position = with_places @ np.linalg.solve(fit.covariance[places, places], with_places.T)
    return positive_part(effect @ fit.covariance @ effect.T - position), positive_part(position)


def positive_part(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 0) @ vectors.T)


def inseparable_groups(gram: Array, covariance: Array) -> IntArray:
    def normalised(matrix: Array) -> Array:
        scale = np.sqrt(np.maximum(matrix.diagonal(), 1e-100))
        return np.asarray(matrix / np.outer(scale, scale))

    group = np.arange(len(gram))
    for one, other in np.argwhere((normalised(gram) > _SAME_PLUME) | (normalised(covariance) < _OPPOSITE_ERRORS)):
        group[group == max(group[one], group[other])] = min(group[one], group[other])
    return group
