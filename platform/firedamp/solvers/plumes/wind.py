"""The wind over a scene, and the speeds that turn mass into a rate."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array

__all__ = ["Wind"]

# A calm does not mean a rate of zero: eddies still carry the gas off.
_SLOWEST_M_S = 0.5
# The usual transport ratio is that of a plume at this height, in a logarithmic wind profile over this roughness.
_USUAL_HEIGHT_M, _ROUGHNESS_M = 20, 0.1

# Slope, intercept, and whether the slope is on ln U.
_EFFECTIVE_WIND = {
    "default": (0.55, 0.62, True),
    "ghgsat": (0.9, 0.6, True),
    "emit": (0.36, 0.43, False),
    "prisma": (0.34, 0.44, False),
    "enmap": (0.34, 0.44, False),
    "sentinel2": (0.33, 0.45, False),
    "tropomi": (0.59, 0.0, False),
}


def speed_up_at(height_m: float) -> float:
    """The speed of a plume from this height over that of the usual one. Gas from lower down soon mixes up to that."""
    return float(np.log(max(height_m, _USUAL_HEIGHT_M) / _ROUGHNESS_M) / np.log(_USUAL_HEIGHT_M / _ROUGHNESS_M))


@dataclass(frozen=True)
class Wind:
    """The wind at 10 m, from a bearing clockwise from true north. Without a bearing the image supplies one."""

    speed_m_s: float
    from_deg: float | None = None
    sigma_m_s: float = 0.0
    # The plume's own speed over `speed_m_s`, and the relative error of that. Give 1 with a transport wind.
    transport_ratio: float = 1.15
    transport_sigma: float = 0.1

    @property
    def heading(self) -> float | None:
        return None if self.from_deg is None else float(np.radians(270 - self.from_deg))

    @property
    def usable_m_s(self) -> float:
        return max(self.speed_m_s, _SLOWEST_M_S)

    @property
    def transport_m_s(self) -> float:
        return self.transport_ratio * self.usable_m_s

    @property
    def relative_sigma(self) -> float:
        """Of the speed that the plume felt."""
        return float(np.hypot(self.sigma_m_s / self.usable_m_s, self.transport_sigma))


def calibration_of(instrument: str | None) -> str:
    """The instrument's name among the calibrations, however it is spelt, or else `default`.

    >>> calibration_of("Sentinel-2B"), calibration_of("GHGSat-C2"), calibration_of("Tanager")
    ('sentinel2', 'ghgsat', 'default')
    """
    plain = "".join(filter(str.isalnum, (instrument or "").lower()))
    return next((name for name in _EFFECTIVE_WIND if plain.startswith(name)), "default")


def effective_wind_m_s(speed_m_s: Array | float, instrument: str | None = None) -> Array:
    """U_eff of the IME method, from the wind at 10 m.

    >>> effective_wind_m_s(3.0).round(2).item(), effective_wind_m_s(3.0, "EMIT").round(2).item()
    (1.22, 1.51)
    """
    slope, intercept, logarithmic = _EFFECTIVE_WIND[calibration_of(instrument)]
    speed_m_s = np.maximum(speed_m_s, _SLOWEST_M_S)
    # The logarithms fall through zero in a calm.
    return np.asarray(np.maximum(slope * (np.log(speed_m_s) if logarithmic else speed_m_s) + intercept, 0.2))
