"""The rate of one plume by itself: integrated mass enhancement, and cross-sectional flux."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import HEAD_CELLS, Image, wind_frame
from firedamp.solvers.plumes.solution import Rate, Settings
from firedamp.solvers.plumes.wind import Wind, effective_wind_m_s

__all__ = ["cross_sectional_flux", "integrate_mass"]


@dataclass(frozen=True)
class Ime:
    mass_kg: float
    area_m2: float
    rate_kg_h: float


@dataclass(frozen=True)
class Flux:
    rate_kg_h: float
    # From the scatter between the cross-sections. The wind's error is not in it.
    sigma_kg_h: float


def integrate_mass(image: Image, mask: Mask, wind_m_s: float, instrument: str | None = None) -> Ime:
    """Q = U_eff × mass / √area (Pang's equation 13), with the wind at 10 m.

    >>> plume = Image.north_up(np.full((10, 10), 1e-3), 30)
    >>> ime = integrate_mass(plume, plume.valid, 1.0)
    >>> round(ime.mass_kg), round(ime.rate_kg_h)
    (90, 670)
    """
    mass_kg, area_m2 = image.mass_kg(mask), float(image.area_m2[mask].sum())
    return Ime(mass_kg, area_m2, float(3600 * effective_wind_m_s(wind_m_s, instrument) * mass_kg / np.sqrt(area_m2)))


def ime_rate(
    image: Image, mask: Mask, wind: Wind, settings: Settings, noise_kg_m2: float, scatter: float = 0.35
) -> Rate:
    """With its errors. The usual scatter about the calibration is for a mask of a few pixels, or not its own."""
    ime = integrate_mass(image, mask, wind.speed_m_s, settings.instrument)
    usual, faster = effective_wind_m_s(wind.usable_m_s * np.array([1, 1 + wind.relative_sigma]), settings.instrument)
    noise_kg_h = ime.rate_kg_h * noise_kg_m2 * np.linalg.norm(image.area_m2[mask]) / ime.mass_kg
    return Rate(ime.rate_kg_h, float(np.hypot(faster / usual - 1, scatter)), float(noise_kg_h))


def cross_sectional_flux(
    image: Image, within: Mask, source_m: Array, heading: float, transport_m_s: float
) -> Flux | None:
    """The wind times the mean mass per metre of the cross-sections. None if fewer than three are seen whole.

    `within` must hold the plume's faint flanks too, which a detection mask does not.
    """
    downwind_m = wind_frame(image.east_m - source_m[0], image.north_m - source_m[1], heading)[0]
    within = within & (downwind_m > image.cell_m) & (downwind_m < image.reach_m)
    # A section is a few cells long, so that the sections' puffs are about independent.
    length_m = HEAD_CELLS / 2 * image.cell_m
    sections = ((downwind_m[within] - image.cell_m) / length_m).astype(int)
    at_edge = ~ndimage.binary_erosion(np.ones(within.shape))
    n_pixels, n_seen, n_at_edge, kg = (
        np.bincount(sections, it[within], 1)[:-1]
        for it in (within, image.valid, at_edge, np.nan_to_num(image.kg_m2) * image.area_m2)
    )
    if (whole := (n_at_edge == 0) & (n_seen > 0.8 * n_pixels)).sum() < 3:
        return None
    flux_kg_h = 3600 * transport_m_s * (kg * n_pixels)[whole] / n_seen[whole] / length_m
    return Flux(float(flux_kg_h.mean()), float(flux_kg_h.std(ddof=1) / np.sqrt(whole.sum())))
