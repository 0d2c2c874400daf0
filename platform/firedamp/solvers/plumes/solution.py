"""What the solver of a scene is told, and what it answers."""

from dataclasses import dataclass, field, replace
from math import hypot
from typing import Literal

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.limits import Z_95, limits_kg_h

# The problem view of scenes has a sentence for each.
Rejection = Literal[
    "no_head",
    "keeps_width",
    "ends_abruptly",
    "gains_gas",
    "ignores_wind",
    "in_wake",
    "plume_nearby",
    "shares_with_candidate",
    "crowded",
    "no_clear_air",
    "partly_hidden",
    "extended_unit",
    "other_facility",
    "no_wind",
]
NOT_A_PLUME = ("no_head", "keeps_width", "ends_abruptly", "ignores_wind")


@dataclass(frozen=True)
class Settings:
    instrument: str | None = None
    # A plume that begins this near a known source is that source's.
    radius_m: float = 150.0
    calm_m_s: float = 1.0
    draws: int = 1000
    # Solve fine pixels by the paper's method alone.
    evolve: bool = False

    def source_radius_m(self, pixel_m: float) -> float:
        """The doubt about where a plume begins is never less than about three pixels."""
        return max(self.radius_m, 3.2 * pixel_m)


@dataclass(frozen=True)
class Rate:
    rate_kg_h: float
    sigma_kg_h: float
    # The part of that error which adds to the rate, as noise and other sources' gas do. The rest is a factor.
    added_kg_h: float = 0.0

    @property
    def limits_kg_h(self) -> tuple[float, float]:
        """Of 95%.

        >>> [round(limit) for limit in (*Rate(100, 50).limits_kg_h, *Rate(100, 50, added_kg_h=50).limits_kg_h)]
        [40, 252, 2, 198]
        """
        if self.rate_kg_h <= 0:
            return limits_kg_h(0, 0, 0, self.sigma_kg_h)
        factor = Z_95 * np.sqrt(np.log1p(max(self.sigma_kg_h**2 - self.added_kg_h**2, 0) / self.rate_kg_h**2))
        return limits_kg_h(self.rate_kg_h, factor, factor, self.added_kg_h)

    def rescaled_to(self, rate_kg_h: float) -> "Rate":
        """Another rate with the same relative errors."""
        ratio = rate_kg_h / self.rate_kg_h
        return Rate(rate_kg_h, ratio * self.sigma_kg_h, ratio * self.added_kg_h)

    def widened_by(self, added_kg_h: float) -> "Rate":
        return Rate(self.rate_kg_h, hypot(self.sigma_kg_h, added_kg_h), hypot(self.added_kg_h, added_kg_h))


@dataclass(frozen=True)
class Outline:
    """A source's own plume. The mask and its shares of the pixels begin at the image's row `top` and column `left`."""

    top: int
    left: int
    mask: Mask
    shares: Array
    mass_kg: float
    area_m2: float
    overlap_index: float

    def share_hidden(self, excluded: Mask, n_pixels: int) -> float:
        """The share of the plume that lies in an image's excluded pixels, in gaps up to about twice `n_pixels` wide."""
        height, width = self.mask.shape
        size, margin = 2 * n_pixels + 1, 2 * n_pixels
        closed = ndimage.minimum_filter(ndimage.maximum_filter(np.pad(self.mask, margin), size), size)
        closed = closed[margin : margin + height, margin : margin + width]
        return float(excluded[self.top : self.top + height, self.left : self.left + width][closed].mean())


@dataclass(frozen=True)
class SourceSolution:
    """The rates by method, the preferred one first. `not_detected` stands alone, and an unseen source has none."""

    place_m: Array
    rates: dict[str, Rate] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    outline: Outline | None = None
    # Why the rates, or the non-detection, must not count. They are kept to be shown.
    rejection: Rejection | None = None
    # The other known sources whose gas the image cannot tell from this one's.
    unresolved_from: tuple[int, ...] = ()

    def rejected(self, reason: Rejection | None) -> "SourceSolution":
        """The first reason stands."""
        return replace(self, rejection=self.rejection or reason)

    @property
    def preferred(self) -> Rate:
        return next(iter(self.rates.values()))


@dataclass(frozen=True)
class SceneSolution:
    # In the order in which they were given.
    sources: list[SourceSolution]
    candidates: list[SourceSolution]
