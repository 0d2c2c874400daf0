"""Fits a cluster, and drops the sources that the image does not need.

A source is needed if its plume stands 6.5σ above the noise, which is much because its course was fitted to that noise.
Its head must also stand 2.2σ above its neighbours' puffs.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.gaussian import NEUTRAL_SPREAD, GaussianFit, fit_gaussian, unit_plumes
from firedamp.solvers.plumes.image import Image
from firedamp.solvers.plumes.mask import Plumes, levelled_beside
from firedamp.solvers.plumes.meander import MeanderFit, fit_meander
from firedamp.solvers.plumes.sources import Source, inflows_of, places_of
from firedamp.solvers.plumes.spots import CLEAR_SIGMAS

# Both were chosen on simulated plumes.
_NOISE_SIGMAS, _HEAD_SIGMAS = 6.5, 2.2


@dataclass(frozen=True)
class Detection:
    """`found` are in the order of the fit's sources, which end with any plume that blows in. It may be empty."""

    found: list[Source]
    fit: MeanderFit
    straight: GaussianFit
    # How many times over each met the harder of its two tests.
    margins: Array
    # Whether each fitted plume, in rows, passes over each source found, in columns.
    passes: Mask
    # The line density that could hide at each source that was dropped.
    limits_kg_m: dict[Source, float]


def plumes_around(plumes: Plumes, sources: list[Source]) -> Plumes:
    """The part of the image that some sources are fitted to, with the background and the noise beside their plumes."""
    near = plumes.within(plumes.image.around(places_of(sources), 1.3 * plumes.image.reach_m))
    return levelled_beside(near, _wakes(near.image, sources, 1.1, np.inf)) if near.patchy else near


def straight_fit(plumes: Plumes, sources: list[Source]) -> GaussianFit:
    """To the pixels that the sources' plumes may cover, whichever way within the bounds they blow."""
    image = plumes.image
    wakes = image.showing(np.where(_wakes(image, sources, 3.3, image.reach_m), image.kg_m2, np.nan))
    return fit_gaussian(wakes, places_of(sources), sources[0].heading)


def limit_kg_m(plumes: Plumes, source: Source) -> float:
    """The line density of a usual plume that would just be detected in clear air."""
    image = plumes.image
    east_m, north_m = image.places_m(image.valid & (image.distance_m(source.place_m) < image.reach_m)).T
    plume = unit_plumes(east_m, north_m, source.place_m[None], source.heading, NEUTRAL_SPREAD, image.cell_m / 2)
    return float(_NOISE_SIGMAS * plumes.noise_kg_m2 / (np.linalg.norm(plume) + 1e-12))


def detect(plumes: Plumes, sources: list[Source]) -> Detection:
    """Drops the least needed sources and fits again, until all are needed."""
    limits_kg_m = dict[Source, float]()
    while sources := [source for source in sources if source not in limits_kg_m]:
        straight = straight_fit(plumes, sources)
        # On patchy ground most of what lies upwind is ground, and a source must show its own head instead.
        inflows = [] if plumes.plume_only or plumes.patchy else inflows_of(plumes, places_of(sources), straight.heading)
        fitted, own = sources + inflows, slice(len(sources))
        guess_kg_m = np.pad(straight.line_kg_m, (0, len(inflows)), "maximum")
        start_width_m = np.array([source.start_width_m for source in fitted])
        fit = fit_meander(plumes, places_of(fitted), straight.heading, guess_kg_m, start_width_m)
        # A candidate that may be a puff was picked for looking like a source, so its head must be clear.
        head_sigmas = np.where([source.may_be_puff for source in sources], CLEAR_SIGMAS, _HEAD_SIGMAS)
        over_noise = (fit.line_kg_m / fit.noise_sigma_kg_m)[own] / _NOISE_SIGMAS
        margins = np.minimum(over_noise, fit.head_sigmas[own] / head_sigmas)
        if margins.min() >= 1:
            break

        # Candidates go first, so that none takes the plume of a known source.
        failing = (margins < 1) & [source.known is None for source in sources]
        failing = failing if failing.any() else margins < 1
        # Of those that hold some gas only the weakest goes, since the others may inherit it. The rest save a fit each.
        dropped = failing & (fit.line_kg_m[own] < 2 * fit.noise_sigma_kg_m[own])
        dropped[np.where(failing, margins, np.inf).argmin()] = True
        for n in np.flatnonzero(dropped):
            limits_kg_m[sources[n]] = max(limit_kg_m(plumes, sources[n]), _HEAD_SIGMAS * float(fit.head_sigma_kg_m[n]))
    return Detection(sources, fit, straight, margins, fit.passing_kg_m2[:, own] > plumes.noise_kg_m2 / 2, limits_kg_m)


def _wakes(image: Image, sources: list[Source], widening: float, length_m: float) -> Mask:
    wakes = [source.may_cover(image.east_m, image.north_m, image, widening, length_m) for source in sources]
    return np.asarray(np.any(wakes, axis=0))
