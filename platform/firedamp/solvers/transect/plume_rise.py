"""A shaft's plume may rise far above its mouth, so clean air beneath it does not show that the shaft is idle."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Mask
from firedamp.solvers.transect.inversion import Inversion
from firedamp.solvers.transect.model import PlumeModel
from firedamp.solvers.transect.signal import notable_ppm

# Briggs's rise by momentum, 3 D w / u, for a mouth of 5 m that blows 10 m/s into a wind of 4 m/s.
_RISE_M = 40.0
_OVERHEAD = 0.1


def without_blind_zeros(inversion: Inversion, is_shaft: Mask, noise_ppm: float) -> Inversion:
    """A shaft of which nothing was seen is unconstrained, unless the sensor would also have met a risen plume."""
    model, is_shaft = inversion.model, np.pad(is_shaft, (0, len(inversion.group) - len(is_shaft)))
    if not is_shaft.any():
        return inversion
    risen = PlumeModel(model.route, [replace(it, height_m=it.height_m + _RISE_M) for it in model.sources], model.air)
    peak, risen_peak = (it.response(inversion.geometry).max(axis=0) for it in (model, risen))
    is_blind = is_shaft & (peak * inversion.fitted_kg_h < notable_ppm(noise_ppm)) & (risen_peak < _OVERHEAD * peak)
    return replace(inversion, n_crossings=np.where(is_blind, 0, inversion.n_crossings))
