"""Every method's rate for the sources that were found in one cluster."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.behaviour import FittedPlume
from firedamp.solvers.plumes.detection import Detection, wakes_of
from firedamp.solvers.plumes.errors import SNAPSHOT_SIGMA, Draws
from firedamp.solvers.plumes.gaussian import GaussianFit, fit_gaussian
from firedamp.solvers.plumes.image import Image, Window
from firedamp.solvers.plumes.mask import Plumes, is_cut, nearest_patch, plume_mask
from firedamp.solvers.plumes.meander import MeanderFit
from firedamp.solvers.plumes.separation import overlap_index, shares_of
from firedamp.solvers.plumes.single import cross_sectional_flux, integrate_mass
from firedamp.solvers.plumes.slices import cell_m, fit_length_m
from firedamp.solvers.plumes.solution import Outline, Rate, Rejection, Settings, SourceSolution
from firedamp.solvers.plumes.sources import Cluster, Source, places_of
from firedamp.solvers.plumes.wind import Wind

_SEVERE_OVERLAP = 0.41
_MARGINAL = 1.5
# The gas of a plume much shorter than this left in one gust, whose speed was not the mean wind's.
_GUST_LENGTH_M, _GUST_SIGMA = 1500.0, 0.25
MOST_OF_THE_IMAGE = 0.6
# A source whose first stretch holds this many times its fitted share has lost gas to a candidate downwind.
_HEAD_OVER_REST = 1.35


class ClusterRates:
    def __init__(
        self,
        plumes: Plumes,
        fitted_image: Image,
        detection: Detection,
        fit: MeanderFit,
        wind: Wind,
        settings: Settings,
        rng: np.random.Generator,
    ) -> None:
        self._plumes, self._detection, self._fit, self._wind, self._settings = plumes, detection, fit, wind, settings
        self._fitted_image = fitted_image[
            fitted_image.around(places_of(detection.found), fit_length_m(fitted_image.pixel_m))
        ]
        self._kg_h_a_kg_m = 3600 * wind.transport_m_s
        # The paper's images reach twice as far as our fit, and its calibration is for whole plumes.
        self._window = self._plume_window(2 * fit_length_m(plumes.image.pixel_m))
        self._image = plumes.image[self._window]
        self._straight = self._straight_fit()
        self._modelled = fit.columns(self._image, cell_m(self._image.pixel_m))
        self._shares = shares_of(self._modelled)
        held = slice(len(self._shares))
        self._draws = Draws.make(wind, fit.line_kg_m[held], fit.covariance[held, held], rng, settings.draws)

    def solutions(self, cluster: Cluster) -> Iterator[tuple[int | None, SourceSolution]]:
        for n, source in enumerate(self._detection.found):
            if cluster.holds(source) and not source.hidden:
                yield source.known, self._solve(n, source, crowded=bool(cluster.crowded_out))

    def _solve(self, n: int, source: Source, *, crowded: bool) -> SourceSolution:
        image, plumes, reach_m = self._image, self._plumes, 2 * self._settings.radius_m
        fitted_kg_h = self._kg_h_a_kg_m * self._fit.line_kg_m[n]
        fitted = FittedPlume(self._fitted_image, self._fit, n, plumes.noise_kg_m2, self._settings.radius_m)
        gust_kg_h = _GUST_SIGMA * np.sqrt(max(1 - fitted.seen_m / _GUST_LENGTH_M, 0)) * fitted_kg_h
        added_kg_h = self._kg_h_a_kg_m * self._detection.sigma_kg_m[n]
        alone = not (self._detection.passing_kg_m2 > 0.5 * plumes.noise_kg_m2).any() and not plumes.plume_only
        before_kg_m = fitted.kg_m_before_gain if alone else None
        if before_kg_m is not None:
            added_kg_h = np.hypot(added_kg_h, max(fitted_kg_h - self._kg_h_a_kg_m * max(before_kg_m, 0), 0))
        straight_kg_h = self._kg_h_a_kg_m * self._straight.line_kg_m[n]
        rates = {
            "meander": self._flux(fitted_kg_h, gust_kg_h, added_kg_h),
            "gaussian": self._flux(straight_kg_h, np.hypot(gust_kg_h, SNAPSHOT_SIGMA * straight_kg_h), added_kg_h),
        }

        own = image.showing(image.kg_m2 * self._shares[n])
        whole = nearest_patch(image, (plumes.patches[self._window] > 0) & image.valid, source.place_m, reach_m)
        if plumes.plume_only and len(self._shares) == 1:
            mask = whole
        else:
            mask = nearest_patch(image, plume_mask(own.kg_m2, plumes.noise_kg_m2), source.place_m, reach_m)
        # The flanks, out to about three widths, which is where the model falls to 1% of its centre line.
        flanks = self._modelled[n] > 0.01 * self._fit.line_kg_m[n] / (2.5 * self._fit.width_m[n].max())
        masses_kg = None
        if np.sum(own.kg_m2[mask]) > 0:
            masses_kg = self._draws.masses_kg(image, mask, self._shares, n, plumes.noise_kg_m2)
            rates["ime_separated"] = self._ime(own, mask, masses_kg)
        else:  # Too faint for a mask, so the outline is the model's.
            mask = image.valid & (self._modelled[n] >= 0.2 * self._modelled[n][image.valid].max())
        if np.sum(image.kg_m2[whole]) > 0:
            noise_kg = plumes.noise_kg_m2 * np.linalg.norm(image.area_m2[whole])
            whole_kg = image.kg_m2[whole] @ image.area_m2[whole]
            rates["ime"] = self._ime(image, whole, self._draws.rng.normal(whole_kg, noise_kg, self._settings.draws))
        within = flanks & image.valid if plumes.plume_only else flanks
        flux = cross_sectional_flux(own, within, source.place_m, self._fit.heading, self._wind.transport_m_s)
        if flux and flux.rate_kg_h > 0:
            shared = 0 if masses_kg is None else masses_kg.std() / abs(masses_kg.mean())
            rates["csf"] = self._flux(flux.rate_kg_h, flux.sigma_kg_h, shared * flux.rate_kg_h)

        outline = self._outline(n, own, mask)
        cautions = {
            "on_bound": self._straight.on_bound or self._detection.straight.on_bound or source.displaced,
            "cut_by_edge": not plumes.plume_only and self._is_cut(mask),
            "marginal": self._detection.margins[n] < _MARGINAL,
            "uneven": before_kg_m is not None,
            "overlap": outline.overlap_index > _SEVERE_OVERLAP,
        }
        flags = tuple(flag for flag in cautions if cautions[flag])
        rejection = "crowded" if crowded else self._rejection(n, outline, fitted)
        return SourceSolution(source.place_m, rates, flags, outline, rejection)

    def _rejection(self, n: int, outline: Outline, fitted: FittedPlume) -> Rejection | None:
        detection, plumes = self._detection, self._plumes
        passes = detection.passing_kg_m2 > 0.5 * plumes.noise_kg_m2
        in_wake = passes[:, n].any()
        if detection.may_be_puff[n] or (in_wake and detection.margins[n] < _MARGINAL):
            return "in_wake"
        # A candidate may be a puff of this plume, or on patchy ground a feature that the plume blows over.
        robbed = fitted.head_kg_m > _HEAD_OVER_REST * self._fit.line_kg_m[n]
        rivals = [
            other.known is None and (plumes.patchy or (other.may_be_fragment and passes[n, m] and robbed))
            for m, other in enumerate(detection.found)
            if m != n
        ]
        if any(rivals) and outline.overlap_index > _SEVERE_OVERLAP:
            return "shares_with_candidate"
        if plumes.plume_only:  # Its publisher has judged it to be a plume.
            return None
        if fitted.share_of_image > MOST_OF_THE_IMAGE:
            return "no_clear_air"
        if not in_wake and not fitted.has_head(patchy=plumes.patchy):
            return "no_head"
        # Where plumes overlap, their widths and masses far downwind are guesses.
        return fitted.fault_downwind() if outline.overlap_index < _SEVERE_OVERLAP or not passes.any() else None

    def _flux(self, rate_kg_h: float, scatter_kg_h: float, added_kg_h: float) -> Rate:
        sigma_kg_h = self._draws.flux_sigma_kg_h(rate_kg_h, np.hypot(scatter_kg_h, added_kg_h))
        return Rate(float(rate_kg_h), sigma_kg_h, float(added_kg_h))

    def _ime(self, image: Image, mask: Mask, masses_kg: Array) -> Rate:
        ime = integrate_mass(image, mask, self._wind.speed_m_s, self._settings.instrument)
        sigma_kg_h = self._draws.ime_sigma_kg_h(masses_kg, ime.area_m2, self._settings.instrument)
        return Rate(ime.rate_kg_h, sigma_kg_h, float(ime.rate_kg_h * masses_kg.std() / ime.mass_kg))

    def _outline(self, n: int, own: Image, mask: Mask) -> Outline:
        area_m2 = self._image.area_m2
        # From the modelled plumes, whose mass noise cannot turn negative.
        overlap = overlap_index(self._modelled[n] + 1e-30, self._modelled.sum(axis=0) + 1e-30, area_m2, mask)
        mass_kg = float(own.kg_m2[mask] @ area_m2[mask])
        (box,) = ndimage.find_objects(ndimage.maximum_filter(mask, 3).astype(np.uint8))
        top, left = (outer.start + inner.start for outer, inner in zip(self._window, box, strict=True))
        shares = self._shares[n][box].copy()
        return Outline(top, left, mask[box], shares, mass_kg, float(area_m2[mask].sum()), max(overlap, 0))

    def _is_cut(self, mask: Mask) -> bool:
        """By the scene's edge, and not by that of our own window."""
        rows, columns = (slice(max(side.start - 4, 0), side.stop + 4) for side in self._window)
        valid = self._plumes.image.valid[rows, columns]
        top, left = self._window[0].start - rows.start, self._window[1].start - columns.start
        widened = np.zeros_like(valid)
        widened[top : top + mask.shape[0], left : left + mask.shape[1]] = mask
        return is_cut(widened, valid)

    def _plume_window(self, reach_m: float) -> Window:
        places_m = places_of(self._detection.found)
        ends_m = places_m + reach_m / 2 * np.array([np.cos(self._fit.heading), np.sin(self._fit.heading)])
        return self._plumes.image.around(ends_m, 0.6 * reach_m)

    def _straight_fit(self) -> GaussianFit:
        straight, places_m = self._detection.straight, places_of(self._detection.found)
        if len(straight.sources_m) == len(places_m):
            return straight
        wakes = wakes_of(self._plumes.image, places_m, straight.heading)
        return fit_gaussian(wakes, places_m, straight.heading, noise_kg_m2=self._plumes.noise_kg_m2)
