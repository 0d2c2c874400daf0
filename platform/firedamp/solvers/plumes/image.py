"""An image of columns, and where its pixels lie on the ground."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from firedamp.solvers import methane
from firedamp.solvers.arrays import Array, IntArray, Mask

__all__ = ["Image", "column_kg_m2"]

Window = tuple[slice, slice]
CORNERS_TOUCH = np.ones((3, 3), bool)

# No wind holds steady over 25 pixels of this size, so a plume is a few pixels long and has no shape to fit.
COARSE_PIXEL_M = 2000.0
# Farther downwind a plume is faint, and its gas left at another time and in another wind.
LONGEST_REACH_M = 1500.0
# A plume's head is its first few cells.
HEAD_CELLS = 6
# The ground that a plume may cover widens on each side by this share of the distance downwind.
_OPENING = 0.4


def column_kg_m2(units: str, *, pressure_hpa: float = 1013.25, temperature_k: float = 288.15) -> float:
    """The column that one `kg/m2`, `mol/m2`, `ppm m` or `ppb` stands for.

    >>> f"{column_kg_m2('ppm m', temperature_k=273.15):.3g}"
    '7.16e-07'
    """
    ppm_m = 1e-6 * methane.density_kg_m3(pressure_hpa, temperature_k)
    ppb = methane.PPB_KG_M2 * pressure_hpa / methane.PPB_AT_HPA
    return {"kg/m2": 1.0, "mol/m2": methane.MOLAR_MASS_KG_MOL, "ppm m": ppm_m, "ppb": ppb}[units]


def wind_frame(east_m: Array, north_m: Array, heading: float) -> tuple[Array, Array]:
    """Distances downwind and to the left of the wind (Pang's equation 4)."""
    cos, sin = math.cos(heading), math.sin(heading)
    return cos * east_m + sin * north_m, cos * north_m - sin * east_m


def towards(heading: Array | float) -> Array:
    """The step of one metre east and north along each heading."""
    return np.stack([np.cos(heading), np.sin(heading)], axis=-1)


def nearest_m(places_m: Array, others_m: Array) -> Array:
    """From each place to the nearest of the others."""
    return np.asarray(np.linalg.norm(places_m[:, None] - others_m, axis=2).min(axis=1, initial=np.inf))


def square_of(side: int) -> Array:
    """The steps from the middle of a square of pixels to each of them."""
    return np.asarray(np.argwhere(np.ones((side, side))) - side // 2, float)


@dataclass(frozen=True)
class Image:
    """Columns, NaN where there is no data, and the place of each pixel's centre. The grid may be turned or curved."""

    kg_m2: Array
    east_m: Array
    north_m: Array
    # The row and column of its first pixel in the image that it was cut from.
    corner: tuple[int, int] = (0, 0)

    @classmethod
    def north_up(cls, kg_m2: Array, pixel_m: float) -> "Image":
        """Square pixels, the first row northmost, and the origin in the middle.

        >>> Image.north_up(np.zeros((3, 3)), 30).north_m[:, 0].tolist()
        [30.0, 0.0, -30.0]
        """
        rows, columns = (np.arange(size) - (size - 1) / 2 for size in kg_m2.shape)
        east_m, north_m = np.meshgrid(columns * pixel_m, rows[::-1] * pixel_m)
        return cls(kg_m2, east_m, north_m)

    @cached_property
    def valid(self) -> Mask:
        return np.isfinite(self.kg_m2)

    @cached_property
    def area_m2(self) -> Array:
        (east_down, east_right), (north_down, north_right) = np.gradient(self.east_m), np.gradient(self.north_m)
        return np.asarray(np.abs(east_down * north_right - east_right * north_down))

    @cached_property
    def pixel_m(self) -> float:
        """The side of a square of the middle pixel's area."""
        return float(np.sqrt(abs(np.linalg.det(self._steps_m(*(size // 2 for size in self.kg_m2.shape))))))

    @property
    def cell_m(self) -> float:
        """The side of the cells that plumes are fitted in. Finer ones would show only more eddies."""
        return max(self.pixel_m, 10.0)

    @property
    def reach_m(self) -> float:
        """How far a plume is fitted: no more than 80 pixels, and at least 25 cells."""
        return max(min(LONGEST_REACH_M, 80 * self.pixel_m), 25 * self.cell_m)

    def wake_m(self, downwind_m: Array | float) -> Array:
        """How far to its side a plume may reach so far downwind. It has a head's length of margin all round."""
        margin_m = HEAD_CELLS * self.cell_m
        return np.where(downwind_m >= -margin_m, margin_m + _OPENING * np.maximum(downwind_m, 0), -1)

    def __getitem__(self, window: Window) -> "Image":
        corner = self.corner[0] + (window[0].start or 0), self.corner[1] + (window[1].start or 0)
        return Image(self.kg_m2[window], self.east_m[window], self.north_m[window], corner)

    def showing(self, kg_m2: Array) -> "Image":
        return replace(self, kg_m2=kg_m2)

    def locate(self, place_m: Array) -> tuple[int, int]:
        """The row and column of a place, which may lie outside the image."""
        last = np.array(self.kg_m2.shape) - 1
        wanted = last // 2
        for _ in range(4):  # Newton's method, which one step ends on a straight grid.
            row, column = at = np.clip(wanted, 0, last)
            miss_m = place_m - (self.east_m[row, column], self.north_m[row, column])
            wanted = at + np.rint(np.linalg.solve(self._steps_m(row, column), miss_m)).astype(int)
            if (wanted == at).all():
                break
        return int(wanted[0]), int(wanted[1])

    def around(self, places_m: Array, reach_m: float) -> Window:
        """The rows and columns that hold everything within reach of the places, and never fewer than two."""
        shape = np.array(self.kg_m2.shape)
        pixels = np.array([self.locate(place) for place in places_m])
        per_metre = np.linalg.norm(np.linalg.inv(self._steps_m(*np.clip(pixels[0], 0, shape - 1))), axis=1)
        margin = np.ceil(reach_m * per_metre).astype(int)
        first = np.clip(pixels.min(axis=0) - margin, 0, shape - 2)
        last = np.clip(pixels.max(axis=0) + margin + 1, first + 2, shape)
        return slice(int(first[0]), int(last[0])), slice(int(first[1]), int(last[1]))

    def distance_m(self, place_m: Array) -> Array:
        return np.asarray(np.hypot(self.east_m - place_m[0], self.north_m - place_m[1]))

    def places_m(self, mask: Mask) -> Array:
        return np.stack([self.east_m[mask], self.north_m[mask]], axis=1)

    def mass_kg(self, mask: Mask) -> float:
        return float(self.kg_m2[mask] @ self.area_m2[mask])

    def steps_to(self, offsets_m: Array) -> IntArray:
        """The rows and columns that short offsets east and north lead."""
        middle = (size // 2 for size in self.kg_m2.shape)
        return np.asarray(np.rint(offsets_m @ np.linalg.inv(self._steps_m(*middle)).T), np.int64)

    def beside(self, pixels: IntArray, offsets_m: Array) -> Array:
        """The columns at some short offsets from each of these rows and columns. They are NaN outside the image."""
        (height, width), steps = self.kg_m2.shape, self.steps_to(offsets_m).astype(np.int32)
        rows, columns = (np.add.outer(pixels[:, axis].astype(np.int32), steps[..., axis]) for axis in (0, 1))
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.asarray(np.where(inside, self.kg_m2.take(rows * width + columns, mode="clip"), np.nan))

    def _steps_m(self, row: int, column: int) -> Array:
        """How far east and north one row and one column lead."""
        row, column = min(row, self.kg_m2.shape[0] - 2), min(column, self.kg_m2.shape[1] - 2)
        return np.array(
            [
                [axis[row + 1, column] - axis[row, column], axis[row, column + 1] - axis[row, column]]
                for axis in (self.east_m, self.north_m)
            ]
        )
