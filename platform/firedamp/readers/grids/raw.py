"""A gridded file as it stands, whichever format held it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]


class UnusableGrid(ValueError):
    """Its message is ours, and names the cause. That of any other ValueError is a library's."""


@dataclass(frozen=True)
class Step:
    """One field of a file. Masked values are those that the file marks as missing."""

    read: Callable[[], np.ma.MaskedArray[Any, Any]]
    start: date | None = None
    days: float | None = None


@dataclass(frozen=True)
class RawGrid:
    """Its edges are in the order of its values."""

    variable: str
    attributes: Mapping[str, Any]
    latitude_edges: Values
    longitude_edges: Values
    steps: Sequence[Step]
    # What the file says of itself as a whole.
    title: str = ""
