"""Every method's rate for one fitted plume, and the verdict on it. A rate's variance is

    σ² = Q² (wind² + gust² + doubt) + U² (fit² + joined² + lost²)

`wind` and `gust` are factors. The gas of a short plume left in one gust, whose speed was not the mean wind's. `fit`
holds the noise, the puffs and the separation. `joined` is the gas that the plume gains on its way, and `lost` half the
gas of any doubtful source in it. A source in plumes that carry M may be only a gust of theirs, with the probability

    doubt = Φ(−m / (0.7 · turbulence · M))
"""

import numpy as np
from scipy import special

from firedamp.solvers.plumes.detection import Detection
from firedamp.solvers.plumes.heads import Heads
from firedamp.solvers.plumes.image import LONGEST_REACH_M, towards
from firedamp.solvers.plumes.mask import Plumes, nearest_patch
from firedamp.solvers.plumes.separation import SEVERE_OVERLAP, separated
from firedamp.solvers.plumes.shape import Shape
from firedamp.solvers.plumes.single import cross_sectional_flux, ime_rate
from firedamp.solvers.plumes.solution import MOST_DOUBT, MOST_OF_THE_IMAGE, Rate, Settings, SourceSolution
from firedamp.solvers.plumes.spots import DETECTED_SIGMAS, MARGINAL
from firedamp.solvers.plumes.wind import Wind

# The scatter of simulated snapshots about an IME calibration, a straight plume, or the mean wind.
_SNAPSHOT_SIGMA = 0.25
# A gust changes a plume's mass per metre by about this share of the turbulence.
_GUST_SHARE = 0.7
# Gusts seldom raise a simulated plume's mass per metre by more than this factor for the rest of its length.
_MOST_GAINED = 2.0
# The least distance over which a shape can be judged.
_SHORTEST_CELLS = 15


def rated(plumes: Plumes, detection: Detection, n: int, shape: Shape, wind: Wind, settings: Settings) -> SourceSolution:
    fit, place_m, kg_h_a_kg_m = detection.fit, detection.found[n].place_m, 3600 * wind.transport_m_s
    line_kg_m, found_kg_m = float(fit.line_kg_m[n]), fit.line_kg_m[: len(detection.found)]
    doubts = special.ndtr(-found_kg_m / (fit.line_kg_m @ detection.passes * _GUST_SHARE * fit.turbulence + 1e-30))
    is_doubtful = (doubts > MOST_DOUBT) | (detection.margins < MARGINAL) | [it.may_be_puff for it in detection.found]
    lost_kg_m = found_kg_m @ (is_doubtful & detection.passes[n]) / 2
    joined_kg_m = 0 if plumes.plume_only else line_kg_m * (1 - 1 / shape.most_gained)
    added_kg_m = float(np.linalg.norm([fit.sigma_kg_m[n], joined_kg_m, lost_kg_m]))
    factor = np.hypot(wind.relative_sigma, _SNAPSHOT_SIGMA * np.sqrt(max(1 - shape.seen_m / LONGEST_REACH_M, 0)))

    def flux(kg_m: float, scatter: float) -> Rate:
        return Rate(kg_m, float(np.hypot(factor, scatter)), added_kg_m, float(doubts[n])).times(kg_h_a_kg_m)

    rates = {"meander": flux(line_kg_m, 0), "gaussian": flux(float(detection.straight.line_kg_m[n]), _SNAPSHOT_SIGMA)}
    # The paper's images reach twice as far as our fit, and its calibration is for whole plumes.
    reach_m, noise_kg_m2, beside_m = plumes.image.reach_m, plumes.noise_kg_m2, 2 * settings.radius_m
    near = plumes.within(plumes.image.around(place_m[None] + reach_m * towards(fit.heading), 1.2 * reach_m))
    image, modelled = near.image, fit.columns(near.image, near.image.cell_m)
    whole = nearest_patch(image, (near.patches > 0) & image.valid, place_m, beside_m)
    published = whole if plumes.plume_only and len(modelled) == 1 else None
    own, mask, outline = separated(image, modelled, n, place_m, noise_kg_m2, beside_m, published)
    if own.mass_kg(mask) > 0:
        ime = ime_rate(own, mask, wind, settings, noise_kg_m2, _SNAPSHOT_SIGMA)
        rates["ime_separated"] = ime.widened(kg_h=ime.rate_kg_h * added_kg_m / line_kg_m, doubt=float(doubts[n]))
    if image.mass_kg(whole) > 0:
        rates["ime"] = ime_rate(image, whole, wind, settings, noise_kg_m2, _SNAPSHOT_SIGMA)
    # The flanks, out to about three widths, which is where the model falls to 1% of its centre line.
    flanks = (modelled[n] > 0.01 * line_kg_m / (2.5 * fit.width_m[n].max())) & (image.valid | (not plumes.plume_only))
    csf = cross_sectional_flux(own, flanks, place_m, fit.heading, wind.transport_m_s)
    if csf and csf.rate_kg_h > 0:
        rates["csf"] = flux(csf.rate_kg_h / kg_h_a_kg_m, csf.sigma_kg_h / csf.rate_kg_h)
    return SourceSolution(place_m, rates, (), outline).flagged(
        on_bound=detection.straight.on_bound,
        cut_by_edge=not plumes.plume_only and outline.is_cut(plumes.image),
        marginal=detection.margins[n] < MARGINAL,
        uneven=joined_kg_m > line_kg_m / 3,
        overlap=outline.overlap_index > SEVERE_OVERLAP,
    )


def judged(
    plume: SourceSolution, plumes: Plumes, heads: Heads, detection: Detection, n: int, shape: Shape
) -> SourceSolution:
    """Patchy ground is full of features, so there a plume must also have a head."""
    passing = np.flatnonzero(detection.passes[:, n]).tolist()
    listed = {m for m, source in enumerate(detection.found) if source.known is not None}
    # A publisher has judged an image that is cut to its plume. Where plumes overlap, their shapes are guesses.
    on_ground, overlaps = not plumes.plume_only, "overlap" in plume.flags and detection.passes.any()
    has_shape = on_ground and not overlaps and shape.seen_m >= _SHORTEST_CELLS * plumes.image.cell_m
    is_ridge = has_shape and shape.as_ridge > shape.as_plume
    return plume.rejected(
        # Nothing says how a plume began that is no known source's, so its puffs may pass for a source in it.
        in_wake=passing and ("marginal" in plume.flags or not listed.issuperset(passing)),
        no_clear_air=on_ground and shape.share_of_image > MOST_OF_THE_IMAGE,
        no_head=plumes.patchy and not passing and heads.at(plume.place_m, detection.fit.heading) < DETECTED_SIGMAS,
        ends_abruptly=is_ridge and shape.ridge_ends,
        keeps_width=is_ridge,
        gains_gas=has_shape and shape.most_gained > _MOST_GAINED,
    )
