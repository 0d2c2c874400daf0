"""Divides days into two opposite wind regimes."""

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.basin.plane import Vectors

_LEAST_DAYS, _LEAST_SHARE = 5, 0.05
# The regimes' mean directions must lie this far apart. Winds that fill only one half of the compass reach 90°.
_LEAST_APART_DEG = 115


def in_first_regime(wind_m_s: Vectors, from_deg: float | Array) -> Mask:
    """Whether each wind comes from within 90° of `from_deg`."""
    return np.asarray((wind_m_s * np.exp(1j * np.radians(from_deg + 90))).real > 0)


def has_both_regimes(first: Mask) -> Mask:
    """Whether each regime has enough days. The days lie along the last axis."""
    fewer = np.minimum(first.sum(axis=-1), (~first).sum(axis=-1))
    return np.asarray(fewer >= max(_LEAST_DAYS, _LEAST_SHARE * first.shape[-1]))


def choose_regimes(wind_m_s: Vectors, given_deg: float | None = None) -> float:
    """Choose the direction in the middle of the first regime.

    It is the one given, or else the direction under 180° that best contrasts the two regimes.

    >>> choose_regimes(np.repeat([3 + 3j, -2 - 2j], 10) * np.exp(1j * np.tile(np.linspace(-0.5, 0.5, 10), 2)))
    45.0
    """
    from_deg = np.arange(0.0, 180, 5) if given_deg is None else np.array([given_deg])
    first, heading = in_first_regime(wind_m_s, from_deg[:, None]), np.exp(1j * np.angle(wind_m_s))
    one, other = ((heading * side).sum(axis=1) / np.maximum(side.sum(axis=1), 1) for side in (first, ~first))
    will_do = has_both_regimes(first) & (np.abs(np.angle(one * other.conj(), deg=True)) >= _LEAST_APART_DEG)
    # Many divisions may sort the days alike, and then the one along the difference names them best.
    along = ((one - other) * np.exp(1j * np.radians(from_deg + 90))).real
    contrast = first.mean(axis=1) * (~first).mean(axis=1) * along**2
    if not will_do.any():
        where = "any division of the compass" if given_deg is None else f"regimes about {given_deg:g}°"
        mean_deg = (270 - np.angle(heading.mean(), deg=True)) % 360
        raise NoEstimate(
            "wind_from_one_side",
            f"the wind of its {len(wind_m_s)} days comes from one side, about {mean_deg:.0f}°. With {where}, "
            f"fewer than {_LEAST_DAYS} days or {_LEAST_SHARE:.0%} of them have an opposite wind",
        )
    return float(from_deg[np.where(will_do, contrast, -1).argmax()])
