"""The order of a fit: align the units, seek other sources, take rates and errors, and start again if it looks wrong."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.alignment import Alignment, align
from firedamp.solvers.transect.courses import guess_courses
from firedamp.solvers.transect.curves import weigh_curves
from firedamp.solvers.transect.displacement import (
    OTHER_TURNS_DEG,
    displaced_units,
    displacement_covariance,
    handover_covariance,
)
from firedamp.solvers.transect.errors import Errors, Uncertainties, rate_errors
from firedamp.solvers.transect.extent import gather_site, guess_extent
from firedamp.solvers.transect.model import Geometry, PlumeModel
from firedamp.solvers.transect.rates import fit_rates, floor_ppm
from firedamp.solvers.transect.unrecorded import find_unrecorded

# The route passed downwind of a source if it came within about one σy of the plume's axis.
_CROSSED = 0.6
# A turned wind can lay an idle unit over a true unrecorded source's peaks just as well, so a tie is no reason to turn.
_CLEARLY_BETTER = 0.8


@dataclass(frozen=True)
class Fit:
    model: PlumeModel
    alignment: Alignment
    rates_kg_h: Array
    n_crossings: IntArray
    errors: Errors
    displaced: Mask


@dataclass(frozen=True)
class Fitter:
    recorded: PlumeModel
    noise_ppm: float
    uncertainties: Uncertainties
    rng: Generator
    most_unrecorded: int
    unrecorded_height_m: float

    def best(self) -> Fit:
        first = self._complete(self._align(self.recorded, None), None)
        if not first.displaced.any():
            return first
        others = {turn_deg: self._align(self.recorded, turn_deg) for turn_deg in OTHER_TURNS_DEG}
        turn_deg = min(others, key=lambda turn_deg: others[turn_deg].cost)
        second = self._complete(others[turn_deg], turn_deg)
        simpler = len(second.rates_kg_h) <= len(first.rates_kg_h)
        return second if simpler and second.alignment.cost < _CLEARLY_BETTER * first.alignment.cost else first

    def _align(self, model: PlumeModel, turn_deg: float | None) -> Alignment:
        return align(
            model,
            noise_ppm=self.noise_ppm,
            direction_sigma_deg=self.uncertainties.wind_direction_deg,
            unrecorded=np.arange(len(model.sources)) >= len(self.recorded.sources),
            turn_deg=turn_deg,
        )

    def _complete(self, fit: Alignment, turn_deg: float | None) -> Fit:
        """From an alignment of the units on record."""
        model, floor = self.recorded, floor_ppm(self.recorded.route, self.noise_ppm)
        refit = partial(self._align, turn_deg=turn_deg)
        if any(source.course_unknown for source in model.sources):
            model = guess_courses(model, fit, floor)
            fit = refit(model)
        model, fit = guess_extent(model, fit, refit)
        for _ in range(self.most_unrecorded):
            found = find_unrecorded(model, fit, refit, floor=floor, height_m=self.unrecorded_height_m)
            if found is None:
                break
            model, fit = found
        if whole := gather_site(model, fit):
            model, fit = whole, refit(whole)
        model, fit = weigh_curves(model, fit, self.noise_ppm)

        geometry, measured_ppm = fit.geometry, model.route.enhancement_ppm - fit.baseline_ppm
        rates = fit_rates(model, geometry, measured_ppm, fit.values[fit.unknowns.rates], floor)
        n_crossings = crossings(model, geometry)
        errors = rate_errors(
            model,
            fit,
            geometry,
            rates,
            n_crossings=n_crossings,
            noise_ppm=self.noise_ppm,
            uncertainties=self.uncertainties,
            rng=self.rng,
        )

        seen, on_record = n_crossings > 0, np.arange(len(n_crossings)) < len(self.recorded.sources)
        unrecorded_kg_h = float(rates.kg_h[seen & ~on_record].sum())
        sigma_kg_h = np.sqrt(np.sum([part.diagonal() for part in errors.covariance.values()], axis=0))
        displaced = displaced_units(rates.kg_h, sigma_kg_h, seen & on_record, unrecorded_kg_h)
        direction = errors.covariance["wind_direction"] + displacement_covariance(displaced, unrecorded_kg_h)
        direction += handover_covariance(model, rates.kg_h, seen & on_record, self.uncertainties.wind_direction_deg)
        errors = replace(errors, covariance=errors.covariance | {"wind_direction": direction})
        return Fit(model, fit, rates.kg_h, n_crossings, errors, displaced)


def crossings(model: PlumeModel, geometry: Geometry) -> IntArray:
    """On how many passes the route met each source's plume."""
    crossed, number = model.exposure(geometry) > _CROSSED, model.route.pass_number
    return np.array([len(np.unique(number[stations])) for stations in crossed.T], dtype=np.int64)
