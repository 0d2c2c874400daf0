"""The paper's own inversion: a genetic algorithm evolves rates and positions to the least summed absolute misfit."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.model import Geometry, PlumeModel
from firedamp.solvers.transect.rates import fit_rates
from firedamp.solvers.transect.signal import first_guess_kg_h


def evolve(
    model: PlumeModel, *, rng: Generator, population: int = 100, generations: int = 300
) -> tuple[Array, Geometry]:
    """The rates in kg/h and the geometry, under the wind and the widths as given."""
    try:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.optimize import minimize
        from pymoo.problems.functional import FunctionalProblem
    except ModuleNotFoundError as missing:
        remedy = "Run `pip install 'firedamp[genetic]'`, or leave the transect's solver blank"
        raise ModuleNotFoundError(f"The genetic solver needs pymoo, which is not installed. {remedy}.") from missing

    measured, on_record = model.route.enhancement_ppm, model.on_record()
    radius_m = np.array([source.radius_m for source in model.sources])
    guess = fit_rates(model, on_record, measured, floor=1)
    # The empirical equation is far too low for a distant source, so the range also admits one that alone makes
    # all that lies under its plume.
    alone_kg_h = np.maximum(measured, 0) @ guess.response / np.maximum(np.sum(guess.response**2, axis=0), 1e-12)
    most_kg_h = np.maximum(10 * first_guess_kg_h(guess.peak_ppm), 3 * alone_kg_h)

    def decoded(genes: Array) -> tuple[Array, Geometry]:
        rate, east, north = genes.reshape(3, -1)
        shift = np.column_stack([2 * east - 1, 2 * north - 1])
        shift *= (radius_m / np.maximum(np.hypot(*shift.T), 1))[:, None]
        return rate * most_kg_h, replace(on_record, shift_m=shift)

    def misfit(genes: Array) -> float:
        rates_kg_h, geometry = decoded(genes)
        return float(model.route.length_m @ np.abs(measured - model.response(geometry) @ rates_kg_h))

    problem = FunctionalProblem(3 * len(radius_m), misfit, xl=0.0, xu=1.0)
    algorithm = GA(pop_size=population, eliminate_duplicates=False)
    return decoded(minimize(problem, algorithm, ("n_gen", generations), seed=int(rng.integers(2**31))).X)
