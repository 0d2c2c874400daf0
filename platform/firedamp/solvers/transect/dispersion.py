"""How a plume widens with distance, by Pasquill stability class."""

from dataclasses import dataclass, replace
from math import ceil, floor
from typing import Literal, Protocol

import numpy as np

from firedamp.solvers.arrays import Array

__all__ = ["Gaussian", "briggs_widths", "gb3840_widths"]

Curves = Literal["gb3840", "briggs", "blend"]

CLASSES = "ABCDEF"
# Within a few hundred metres, σz grows by about this from each class of the tables below to the next.
MIXING_STEP = 1.5
# The blend is nearer to GB/T 3840, since Briggs's table reads further above the rates of Project Prairie Grass.
_BRIGGS_SHARE = {"gb3840": 0, "briggs": 1, "blend": 0.4}

# σ = γ·x^α in pieces, each written (the distance in metres where it ends, γ, α).
_GB3840_Y = {
    "A": [(1000, 0.425809, 0.901074), (np.inf, 0.602052, 0.850934)],
    "B": [(1000, 0.281846, 0.914370), (np.inf, 0.396353, 0.865014)],
    "C": [(1000, 0.177154, 0.924279), (np.inf, 0.232123, 0.885157)],
    "D": [(1000, 0.110726, 0.929418), (np.inf, 0.146669, 0.888723)],
    "E": [(1000, 0.0864001, 0.920818), (np.inf, 0.101947, 0.896864)],
    "F": [(1000, 0.0553634, 0.929418), (np.inf, 0.0733348, 0.888723)],
}
_GB3840_Z = {
    "A": [(300, 0.0799904, 1.12154), (500, 0.00854771, 1.51360), (np.inf, 0.000211545, 2.10881)],
    "B": [(500, 0.127190, 0.964435), (np.inf, 0.0570251, 1.09356)],
    "C": [(np.inf, 0.106803, 0.917595)],
    "D": [(1000, 0.104634, 0.826212), (10000, 0.400167, 0.632023), (np.inf, 0.810763, 0.555360)],
    "E": [(1000, 0.0927529, 0.788370), (10000, 0.433384, 0.565188), (np.inf, 1.73241, 0.414743)],
    "F": [(1000, 0.0620765, 0.784400), (10000, 0.370015, 0.525969), (np.inf, 2.40691, 0.322659)],
}
# σy = a·x / √(1 + 0.0001x) and σz = b·x / (1 + c·x)^d, written (a, b, c, d).
_BRIGGS = {
    "A": (0.22, 0.20, 0.0, 0.0),
    "B": (0.16, 0.12, 0.0, 0.0),
    "C": (0.11, 0.08, 0.0002, 0.5),
    "D": (0.08, 0.06, 0.0015, 0.5),
    "E": (0.06, 0.03, 0.0003, 1.0),
    "F": (0.04, 0.016, 0.0003, 1.0),
}


def gb3840_widths(distance_m: Array, stability: str) -> tuple[Array, Array]:
    """σy and σz in metres, by China's standard GB/T 3840.

    >>> np.round(gb3840_widths(np.array(100.0), "D"), 1).tolist()
    [8.0, 4.7]
    """

    def width(pieces: list[tuple[float, float, float]]) -> Array:
        end_m, gamma, alpha = np.array(pieces).T
        piece = np.searchsorted(end_m, distance_m)
        return np.asarray(gamma[piece] * distance_m ** alpha[piece])

    return width(_GB3840_Y[stability]), width(_GB3840_Z[stability])


def briggs_widths(distance_m: Array, stability: str) -> tuple[Array, Array]:
    """σy and σz in metres, by Briggs's curves for open country.

    >>> np.round(briggs_widths(np.array(100.0), "D"), 1).tolist()
    [8.0, 5.6]
    """
    a, b, c, d = _BRIGGS[stability]
    return a * distance_m / np.sqrt(1 + 0.0001 * distance_m), b * distance_m / (1 + c * distance_m) ** d


class Dispersion(Protocol):
    """All that an inversion needs to know of the air."""

    def sigma_y_m(self, distance_m: Array) -> Array: ...

    def dilution_per_m(self, distance_m: Array, source_height_m: float, inlet_height_m: float) -> Array:
        """The concentration summed across the wind, times the measured wind speed, over the rate."""

    def varied(self, mixing: float = 0.0, curves: Curves | None = None, deeper: float = 1.0) -> "Dispersion":
        """The same air with so many classes more of vertical mixing, another table of widths, or a deeper source."""


@dataclass(frozen=True)
class Gaussian:
    """The Gaussian plume with reflection at the ground. A class between two, such as "BC", takes their middle."""

    stability: str
    curves: Curves = "gb3840"
    # σz is that of air so many classes less stable.
    mixing: float = 0.0
    # σz at the source.
    depth_m: float = 0.0

    def _log_widths_m(self, distance_m: Array, mixing: float) -> Array:
        place = float(np.mean([CLASSES.index(one) for one in self.stability])) - mixing
        inside = float(np.clip(place, 0, len(CLASSES) - 1))
        share = _BRIGGS_SHARE[self.curves]
        before, after = (
            (1 - share) * np.log(gb3840_widths(distance_m, one)) + share * np.log(briggs_widths(distance_m, one))
            for one in (CLASSES[floor(inside)], CLASSES[ceil(inside)])
        )
        return np.asarray(before + inside % 1 * (after - before) + (inside - place) * np.log(MIXING_STEP))

    def sigma_y_m(self, distance_m: Array) -> Array:
        return np.asarray(np.exp(self._log_widths_m(distance_m, 0)[0]))

    def dilution_per_m(self, distance_m: Array, source_height_m: float, inlet_height_m: float) -> Array:
        sigma_z = np.hypot(np.exp(self._log_widths_m(distance_m, self.mixing)[1]), self.depth_m)
        direct = np.exp(-0.5 * ((inlet_height_m - source_height_m) / sigma_z) ** 2)
        reflected = np.exp(-0.5 * ((inlet_height_m + source_height_m) / sigma_z) ** 2)
        return np.asarray((direct + reflected) / (np.sqrt(2 * np.pi) * sigma_z))

    def varied(self, mixing: float = 0.0, curves: Curves | None = None, deeper: float = 1.0) -> Dispersion:
        return replace(self, mixing=self.mixing + mixing, curves=curves or self.curves, depth_m=deeper * self.depth_m)
