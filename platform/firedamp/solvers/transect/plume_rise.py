"""A shaft's plume may rise far above its mouth, so a sensor beneath it cannot tell how much the shaft emits."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.inversion import Inversion
from firedamp.solvers.transect.model import PlumeModel
from firedamp.solvers.transect.signal import notable_ppm
from firedamp.solvers.transect.solution import Solution

# Briggs's rise by momentum, 3 D w / u, for a mouth of 5 m that blows 10 m/s into a wind of 4 m/s.
_RISE_M = 40.0
# The rise goes with the wind, so a stated height may be off by half.
_HEIGHT_SHARE = 0.5
# A higher plume must not triple the rate.
_UNDERSIDE = 1 / 3
# That is 0.02% methane in 100 m³/s. Less than this suggests that the stated height is only that of the shaft's mouth.
_LEAST_USUAL_KG_H = 50.0


def without_shafts_overhead(solution: Solution, is_shaft: Mask, has_height: Mask, noise_ppm: float) -> Inversion:
    """A shaft is unconstrained if the sensor would have missed most of a plume that lay higher than was assumed."""
    inversion = solution.inversion
    if not is_shaft.any():
        return inversion
    model, n_found = inversion.model, len(inversion.group) - len(is_shaft)
    is_shaft, has_height = (np.pad(it, (0, n_found)) for it in (is_shaft, has_height))
    heights_m = np.array([source.height_m for source in model.sources])

    def peak_ppm_per_kg_h(rise_m: Array | float) -> Array:
        risen = [replace(it, height_m=to_m) for it, to_m in zip(model.sources, heights_m + rise_m, strict=True)]
        return np.asarray(PlumeModel(model.route, risen, model.air).response(inversion.geometry).max(axis=0))

    peak = peak_ppm_per_kg_h(0)
    is_trusted = has_height & (inversion.fitted_kg_h >= _LEAST_USUAL_KG_H)
    rise_m = np.maximum(_HEIGHT_SHARE * heights_m, _RISE_M * ~is_trusted)
    is_blind = peak_ppm_per_kg_h(rise_m) < _UNDERSIDE * peak
    if solution.curtain:  # It shows the height of whatever plume it met, and is rejected if that lay above it.
        is_blind &= peak * inversion.fitted_kg_h < notable_ppm(noise_ppm)
    return replace(inversion, n_crossings=np.where(is_shaft & is_blind, 0, inversion.n_crossings))
