"""Monte Carlo errors from the noise, the wind and the separation."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import Image
from firedamp.solvers.plumes.wind import Wind, effective_wind_m_s

# The scatter of one snapshot about an IME calibration, or about a straight plume.
SNAPSHOT_SIGMA = 0.25
_MOST_PIXELS = 1000


@dataclass(frozen=True)
class Draws:
    """What the wind and the plumes of one cluster may have been. Rows of `strengths` are factors on the plumes."""

    wind: Wind
    wind_m_s: Array
    strengths: Array
    rng: np.random.Generator

    @classmethod
    def make(cls, wind: Wind, line_kg_m: Array, covariance: Array, rng: np.random.Generator, draws: int) -> "Draws":
        lines_kg_m = rng.multivariate_normal(line_kg_m, covariance, draws, method="eigh", check_valid="ignore")
        strengths = np.maximum(lines_kg_m / np.maximum(line_kg_m, 1e-12), 0.01)
        return cls(wind, wind.draw_m_s(rng, draws), strengths, rng)

    def flux_sigma_kg_h(self, rate_kg_h: float, sigma_kg_h: float) -> float:
        """For a rate in proportion to the wind, whose other errors come to `sigma_kg_h`."""
        rates_kg_h = self.rng.normal(rate_kg_h, sigma_kg_h, len(self.wind_m_s))
        return float(np.std(rates_kg_h * self.wind_m_s / self.wind.usable_m_s))

    def masses_kg(self, image: Image, mask: Mask, shares: Array, source: int, noise_kg_m2: float) -> Array:
        """A source's mass in its mask, with the pixels shared anew in each draw and fresh noise."""
        mass_kg, inside = (image.kg_m2 * image.area_m2)[mask], shares[:, mask]
        fitted_kg = mass_kg @ inside[source]
        stride = 1 + len(mass_kg) // _MOST_PIXELS
        some = np.ascontiguousarray(inside[:, ::stride])
        own_kg = some[source] * mass_kg[::stride]
        # In blocks of draws that fit the processor's cache.
        blocks = np.array_split(self.strengths, 1 + len(self.strengths) // 32)
        drawn_kg = np.concatenate([block[:, source] * (np.reciprocal(block @ some) @ own_kg) for block in blocks])
        noise_kg = noise_kg_m2 * np.linalg.norm(image.area_m2[mask] * inside[source])
        return np.asarray(self.rng.normal(fitted_kg + stride * (drawn_kg - own_kg.sum()), noise_kg))

    def ime_sigma_kg_h(self, masses_kg: Array, area_m2: float, instrument: str | None) -> float:
        calibration = self.rng.normal(1, SNAPSHOT_SIGMA, len(masses_kg))
        speeds_m_s = calibration * effective_wind_m_s(self.wind_m_s, instrument)
        return float(np.std(3600 * speeds_m_s * masses_kg / np.sqrt(area_m2)))
