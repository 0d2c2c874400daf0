"""Fits a cluster, and drops the sources that the image does not need."""

from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.gaussian import NEUTRAL_SPREAD, GaussianFit, fit_gaussian, unit_plumes
from firedamp.solvers.plumes.image import Image, wind_frame
from firedamp.solvers.plumes.inflow import find_inflows
from firedamp.solvers.plumes.mask import Plumes, levelled_beside
from firedamp.solvers.plumes.meander import MeanderFit, fit_meander
from firedamp.solvers.plumes.slices import cell_m, fit_length_m, in_wake, slice_image
from firedamp.solvers.plumes.sources import Cluster, Source, places_of

# A plume must stand this far above the noise, which is much because its course was fitted to that noise.
_NOISE_SIGMAS, _CANDIDATE_NOISE_SIGMAS = 6.5, 8.0
# And this far above its neighbours' puffs, either as a whole or at its head.
_WHOLE_SIGMAS, _HEAD_SIGMAS = 4.0, 2.2
# A candidate in another's wake was picked for looking like a source, so it needs more, and both.
_FRAGMENT_WHOLE_SIGMAS, _FRAGMENT_HEAD_SIGMAS = 7.5, 4.0
# A puff of an unlisted plume may hand half of its gas to the source beneath, which is two sigmas of this.
_STREAK_SHARE = 0.25
# The error, in sigmas of the noise, of a patchy background that is interpolated under a plume.
_PATCHY_NOISE_SIGMAS = 4.0
_WORTH_FITTING_SIGMAS = 4.0
# In another's plume only the head tells a source from a puff, and the best of many puffs gains this many sigmas.
_LUCKY_HEAD_SIGMAS = 1.0


@dataclass(frozen=True)
class Detection:
    """`found` are in the order of the fit's sources, which end with any plume that blows in."""

    found: list[Source]
    fit: MeanderFit | None
    straight: GaussianFit
    # Of the sources found. Dropping a known source does not make its neighbours' rates more certain.
    sigma_kg_m: Array
    # How many times over each met the hardest of its tests, or in another's plume that of its head.
    margins: Array
    # The column of each one's plume, in rows, at each one's source, in columns.
    passing_kg_m2: Array
    # Those that may be only a puff of a plume which is no known source's, such as one that blows in.
    may_be_puff: Mask
    # The detection limit of each known source that was dropped.
    limits_kg_m: dict[int, float]


def wakes_of(image: Image, places_m: Array, heading: float) -> Image:
    """The part of the image that the sources' plumes may cover, whichever way within the bounds they blow."""
    length_m = fit_length_m(image.pixel_m)
    near = image[image.around(places_m, length_m)]
    covered = np.zeros(near.kg_m2.shape, bool)
    for east_m, north_m in places_m:
        x, y = wind_frame(near.east_m - east_m, near.north_m - north_m, heading)
        covered |= in_wake(x, 0.3 * y, image.pixel_m) & (x * x + y * y < length_m**2)
    return near.showing(np.where(covered, near.kg_m2, np.nan))


def plumes_around(plumes: Plumes, cluster: Cluster, heading: float) -> Plumes:
    """The part of the image that a cluster is fitted to, with the background and the noise of that part.

    The plumes of sources that were crowded out are hidden, except over the heads of those that are fitted.
    """
    fitted_m, length_m = places_of(cluster.members + cluster.neighbours), fit_length_m(plumes.image.pixel_m)
    near = plumes.within(plumes.image.around(fitted_m, 1.3 * length_m))
    image = near.image

    def wakes(places_m: Array, length_m: float, narrowing: float = 1.5) -> Mask:
        frames = (wind_frame(image.east_m - east_m, image.north_m - north_m, heading) for east_m, north_m in places_m)
        return np.asarray(
            np.any([in_wake(x, narrowing * y, image.pixel_m, length_m=length_m) for x, y in frames], axis=0)
        )

    if near.patchy:
        near = levelled_beside(near, wakes(fitted_m, np.inf, 0.9))
    if not cluster.crowded_out:
        return near
    hidden = wakes(places_of(cluster.crowded_out), np.inf) & ~wakes(fitted_m, length_m / 3)
    return replace(near, image=image.showing(np.where(hidden, np.nan, near.image.kg_m2)))


def limit_if_silent(plumes: Plumes, place_m: Array, heading: float) -> float | None:
    """The detection limit in kg/m if no straight plume from here shows at all. That spares most sources a fit."""
    near = plumes_around(plumes, Cluster([Source(place_m)], [], []), heading)
    image = wakes_of(near.image, place_m[None], heading)
    fit = fit_gaussian(image, place_m[None], heading, noise_kg_m2=near.noise_kg_m2)
    if fit.line_kg_m[0] > _WORTH_FITTING_SIGMAS * fit.sigma_kg_m[0]:
        return None
    return clear_air_limit_kg_m(image, place_m, heading, near.noise_kg_m2)


def clear_air_limit_kg_m(image: Image, place_m: Array, heading: float, noise_kg_m2: float) -> float:
    """The line density of a usual plume that would just be detected."""
    east_m, north_m = image.east_m[image.valid], image.north_m[image.valid]
    plume = unit_plumes(east_m, north_m, place_m[None], heading, NEUTRAL_SPREAD, 0.5 * cell_m(image.pixel_m))
    return float(_NOISE_SIGMAS * noise_kg_m2 / (np.linalg.norm(plume) + 1e-12))


def detect(plumes: Plumes, sources: list[Source], heading: float) -> Detection:
    """Drops the least needed source and fits again, until all that are left are needed."""
    noise_kg_m2 = plumes.noise_kg_m2
    sources, straight = _registered(plumes, sources, heading)
    image = plumes.image[plumes.image.around(places_of(sources), 1.2 * fit_length_m(plumes.image.pixel_m))]
    guess_kg_m, widest_kg_m = straight.line_kg_m, np.zeros(len(sources))
    limits_kg_m: dict[int, float] = {}
    while sources:
        # On patchy ground most of what lies upwind is ground, and a source must show its own head instead.
        alone = plumes.plume_only or plumes.patchy
        inflows = [] if alone else find_inflows(image, places_of(sources), straight.heading, noise_kg_m2)
        fitted = sources + [source for source, _ in inflows]
        fit = fit_meander(
            slice_image(image, places_of(fitted), straight.heading),
            places_of(fitted),
            np.r_[guess_kg_m, [line_kg_m for _, line_kg_m in inflows]],
            noise_kg_m2=noise_kg_m2,
            start_width_m=np.array([source.start_width_m for source in fitted]),
            background_sigma=1e-3 if plumes.plume_only else 0.3,
        )
        own = slice(len(sources))
        margin = np.array([_margin(source, fit, n) for n, source in enumerate(sources)])
        if margin.min() >= 1:
            passing = np.array([fit.passing_kg_m2(slice(n, n + 1))[own] for n in range(len(fitted))])
            np.fill_diagonal(passing, 0)
            unlisted = np.array([source.known is None for source in fitted])[:, None] & (passing > 0.5 * noise_kg_m2)
            handed_kg_m = _STREAK_SHARE * (unlisted * fit.line_kg_m[:, None]).max(axis=0)
            # A faint plume's course follows the noise, which adds to it.
            ground_kg_m = (_PATCHY_NOISE_SIGMAS if plumes.patchy else 1.5) * fit.noise_sigma_kg_m[own]
            sigma_kg_m = np.linalg.norm(
                [np.maximum(fit.sigma_kg_m[own], widest_kg_m), ground_kg_m, handed_kg_m], axis=0
            )
            in_plume, passing = passing.sum(axis=0) > 0.5 * noise_kg_m2, passing[own]
            head_sigmas = np.where(in_plume, fit.head_kg_m[own] / fit.head_sigma_kg_m[own], np.inf)
            sigma_kg_m = _no_surer_than_heads(sigma_kg_m, fit.line_kg_m[own], head_sigmas, passing)
            margin = np.minimum(margin, head_sigmas / _HEAD_SIGMAS)
            may_be_puff = unlisted.any(axis=0) & (head_sigmas < _FRAGMENT_HEAD_SIGMAS)
            return Detection(sources, fit, straight, sigma_kg_m, margin, passing, may_be_puff, limits_kg_m)

        # Candidates go first, so that none takes the plume of a known source.
        failing = (margin < 1) & [source.known is None for source in sources]
        failing = failing if failing.any() else margin < 1
        dropped = failing & (fit.line_kg_m[own] < 2 * fit.noise_sigma_kg_m[own])
        # Of failing sources near each other only the weakest goes, since the others may inherit its plume.
        places_m = places_of(sources)
        rivals = failing & (np.hypot(*(places_m[:, None] - places_m).T) < fit_length_m(image.pixel_m) / 2)
        dropped |= failing & (np.where(rivals, margin, np.inf).argmin(axis=1) == np.arange(len(sources)))
        for n in np.flatnonzero(dropped):
            if (known := sources[n].known) is not None:
                around = wakes_of(image, sources[n].place_m[None], straight.heading)
                clear_kg_m = clear_air_limit_kg_m(around, sources[n].place_m, straight.heading, noise_kg_m2)
                limits_kg_m[known] = max(clear_kg_m, _HEAD_SIGMAS * float(fit.head_sigma_kg_m[n]))
                widest_kg_m = np.maximum(widest_kg_m, np.minimum(fit.sigma_kg_m, fit.line_kg_m / 2)[own])
        sources = [source for source, gone in zip(sources, dropped, strict=True) if not gone]
        guess_kg_m, widest_kg_m = fit.line_kg_m[own][~dropped], widest_kg_m[~dropped]
    none = np.zeros(0)
    return Detection([], None, straight, none, none, np.zeros((0, 0)), none > 0, limits_kg_m)


def _no_surer_than_heads(sigma_kg_m: Array, line_kg_m: Array, head_sigmas: Array, passing_kg_m2: Array) -> Array:
    """Widens the errors of sources with faint heads, and of those whose gas they may have been given.

    `passing_kg_m2` has a row for each plume and a column for each source that it passes.
    """
    least_kg_m = line_kg_m / np.maximum(head_sigmas - _LUCKY_HEAD_SIGMAS, 1)
    added = np.maximum(least_kg_m**2 - sigma_kg_m**2, 0)
    # About half of what such a source is given comes out of its neighbours' rates.
    taken = 0.5 * passing_kg_m2 / (passing_kg_m2.sum(axis=0) + 1e-30)
    return np.asarray(np.sqrt(sigma_kg_m**2 + added + taken**2 @ added))


def _margin(source: Source, fit: MeanderFit, n: int) -> float:
    """How many times over the source meets the hardest of its tests."""
    noise_sigmas = _CANDIDATE_NOISE_SIGMAS if source.known is None else _NOISE_SIGMAS
    over_noise = fit.line_kg_m[n] / (noise_sigmas * fit.noise_sigma_kg_m[n])
    whole = fit.line_kg_m[n] / fit.null_sigma_kg_m[n]
    head = min(fit.head_kg_m[n], 2 * fit.line_kg_m[n]) / fit.head_sigma_kg_m[n]
    if source.may_be_fragment:
        return float(min(over_noise, whole / _FRAGMENT_WHOLE_SIGMAS, head / _FRAGMENT_HEAD_SIGMAS))
    if source.sharp:  # The image itself shows a plume begin here.
        return float(min(over_noise, max(whole / _WHOLE_SIGMAS, head)))
    return float(min(over_noise, max(whole / _WHOLE_SIGMAS, head / _HEAD_SIGMAS)))


def _registered(plumes: Plumes, sources: list[Source], heading: float) -> tuple[list[Source], GaussianFit]:
    """Where one plume begins off its source the whole image may be misplaced. The better straight fit decides."""
    choices = [sources]
    if leader := next((source for source in sources if source.shift_m is not None), None):
        choices.append([source.following(leader) for source in sources])
    wakes = wakes_of(plumes.image, places_of(sources), heading)
    fits = [fit_gaussian(wakes, places_of(choice), heading, noise_kg_m2=plumes.noise_kg_m2) for choice in choices]
    return max(zip(choices, fits, strict=True), key=lambda pair: pair[1].explained)
