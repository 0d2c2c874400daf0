"""What each format's reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firedamp.readers import limits
from firedamp.readers.faults import Unusable

# Straight lines between this many nodes a side follow any map projection to well within a pixel.
N_NODES = 33


@dataclass(frozen=True)
class Raster:
    """`x` and `y` are an even lattice from the image's first outer corner to its last, in the units of `crs`."""

    values: NDArray[np.float32]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    crs: object
    # With keys in lower case.
    attributes: Mapping[str, str]


def check_shape(n_rows: int, n_columns: int) -> None:
    if min(n_rows, n_columns) < 3:
        raise Unusable(f"it has only {n_rows} × {n_columns} pixels")
    limits.check_shape(n_rows, n_columns, limits.SCENE_PIXELS)
