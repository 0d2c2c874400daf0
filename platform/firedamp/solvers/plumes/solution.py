"""What the solver of a scene is told, and what it answers."""

from dataclasses import dataclass, field, replace
from math import hypot, log1p, sqrt

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.limits import Z_95, limits_kg_h
from firedamp.solvers.plumes.image import Image, square_of

NOT_A_PLUME = ("no_head", "ends_abruptly", "keeps_width", "ignores_wind")
# Why a rate may not count. The first that applies is given, and the problem view of scenes has a sentence for each.
REASONS = (
    *("crowded", "in_wake", "no_clear_air", *NOT_A_PLUME, "gains_gas", "plume_nearby"),
    *("extended_unit", "no_wind", "partly_hidden", "other_facility"),
)
# A plume that covers more of the pixels around it leaves too few for a background.
MOST_OF_THE_IMAGE = 0.6
# The probability that lies below a lower 95% limit.
MOST_DOUBT = 0.025


@dataclass(frozen=True)
class Settings:
    instrument: str | None = None
    # A plume that begins this near a known source is that source's.
    radius_m: float = 150.0
    calm_m_s: float = 1.0
    # Solve fine pixels by the paper's method alone.
    evolve: bool = False

    def source_radius_m(self, pixel_m: float) -> float:
        """The doubt about where a plume begins is never less than about three pixels."""
        return max(self.radius_m, 3.2 * pixel_m)


@dataclass(frozen=True)
class Rate:
    """A rate with its three kinds of error.

    >>> [round(limit) for limit in (*Rate(100, 0.5).limits_kg_h, *Rate(100, 0.5, doubt=0.1).limits_kg_h)]
    [40, 252, 0, 252]
    """

    rate_kg_h: float
    # The errors that are factors, as the wind's is.
    relative_sigma: float = 0.0
    # The errors that add to the rate, as noise and other sources' gas do.
    added_kg_h: float = 0.0
    # The probability that none of the gas is this source's.
    doubt: float = 0.0

    @property
    def may_be_nothing(self) -> bool:
        return self.doubt > MOST_DOUBT

    @property
    def sigma_kg_h(self) -> float:
        """If the rate may be nothing, zero also lies within 1.96 of these, for a reader who looks at no limit."""
        sigma_kg_h = hypot(self.rate_kg_h * sqrt(self.relative_sigma**2 + self.doubt), self.added_kg_h)
        return max(sigma_kg_h, self.may_be_nothing * self.rate_kg_h / Z_95)

    @property
    def limits_kg_h(self) -> tuple[float, float]:
        factor = Z_95 * sqrt(log1p(self.relative_sigma**2))
        lower_kg_h, upper_kg_h = limits_kg_h(self.rate_kg_h, factor, factor, self.added_kg_h)
        return 0.0 if self.may_be_nothing else lower_kg_h, upper_kg_h

    def times(self, ratio: float) -> "Rate":
        return replace(self, rate_kg_h=ratio * self.rate_kg_h, added_kg_h=ratio * self.added_kg_h)

    def widened(self, *, relative_sigma: float = 0, kg_h: float = 0, doubt: float = 0) -> "Rate":
        errors = hypot(self.relative_sigma, relative_sigma), hypot(self.added_kg_h, kg_h), self.doubt + doubt
        return Rate(self.rate_kg_h, *errors)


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

    @classmethod
    def of(cls, image: Image, mask: Mask, shares: Array, overlap_index: float) -> "Outline":
        (box,) = ndimage.find_objects(ndimage.maximum_filter(mask, 3).astype(np.uint8))
        mass_kg, area_m2 = image.showing(image.kg_m2 * shares).mass_kg(mask), float(image.area_m2[mask].sum())
        return cls(*image[box].corner, mask[box], shares[box].copy(), mass_kg, area_m2, max(overlap_index, 0))

    def is_cut(self, scene: Image) -> bool:
        """Whether the mask touches the edge of the scene, or a gap of more than stray pixels."""
        rim = np.argwhere(self.mask & ~ndimage.binary_erosion(self.mask)) + np.array([self.top, self.left])
        return bool(np.isnan(scene.beside(rim, scene.pixel_m * square_of(5))).sum(axis=1).max() > 5)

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
    rejection: str | None = None
    # The other known sources whose gas the image cannot tell from this one's.
    unresolved_from: tuple[int, ...] = ()

    def rejected(self, **applies: object) -> "SourceSolution":
        reasons = [reason for reason in applies if applies[reason]] + ([self.rejection] if self.rejection else [])
        return replace(self, rejection=min(reasons, key=REASONS.index, default=None))

    def flagged(self, **applies: object) -> "SourceSolution":
        return replace(self, flags=(*self.flags, *(it for it in applies if applies[it] and it not in self.flags)))

    def widened(self, **errors: float) -> "SourceSolution":
        return replace(self, rates={method: rate.widened(**errors) for method, rate in self.rates.items()})

    def sped_up(self, ratio: float) -> "SourceSolution":
        """For a plume that travels so much faster. The paper's IME has an effective wind of its own, and stays."""
        rates = {name: it if name in ("ime", "ime_separated") else it.times(ratio) for name, it in self.rates.items()}
        return replace(self, rates=rates)

    @property
    def preferred(self) -> Rate:
        return next(iter(self.rates.values()))


@dataclass(frozen=True)
class SceneSolution:
    # In the order in which they were given.
    sources: list[SourceSolution]
    candidates: list[SourceSolution]
