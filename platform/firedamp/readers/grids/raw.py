"""A gridded file as it stands, whichever format held it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firedamp.readers.faults import Unusable

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Step:
    """One field of a file. It is NaN where the file marks a value as missing."""

    read: Callable[[], Values]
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


def check_declared(stored: NDArray[Any], fills: Sequence[Any]) -> None:
    """A NaN that the file does not declare may be a failure of its model, and not a place without emissions."""
    if np.isinf(stored).any() or (np.isnan(stored).any() and all(np.all(it == it) for it in fills)):
        raise Unusable("it holds a NaN or an infinity that is not declared as its fill value")


def added(total: Values, more: Values) -> Values:
    """In place. A missing cell adds nothing, and stays missing only if it is in both."""
    np.copyto(total, 0.0, where=np.isnan(total) & ~np.isnan(more))
    return np.add(total, more, out=total, where=~np.isnan(more))
