"""The Pasquill stability class, where the survey gives none."""

from datetime import datetime

import numpy as np

from firedamp.solvers.transect.dispersion import CLASSES

__all__ = ["class_from_weather"]

# Pasquill's table. Its columns are winds at 10 m under 2, 3, 5 and 6 m/s, and above.
_WIND_LIMITS_M_S = (2, 3, 5, 6)
_PASQUILL = {
    "strong sun": ("A", "AB", "B", "C", "C"),
    "moderate sun": ("AB", "B", "BC", "CD", "D"),
    "slight sun": ("B", "C", "C", "D", "D"),
    "neutral": ("D", "D", "D", "D", "D"),
    "cloudy night": ("E", "E", "D", "D", "D"),
    "clear night": ("F", "F", "E", "D", "D"),
}
# The air passes from neutral to the night's class while the sun sinks from the horizon to the end of civil twilight.
_TWILIGHT_DEG = [-6.0, 0.0]
# The US EPA's σA method: the standard deviations of direction that part the classes, F to A. Then for each of those
# classes, the wind speeds at which it turns into another, by day and by night.
_SIGMA_A_LIMITS_DEG = (3.8, 7.5, 12.5, 17.5, 22.5)
_BY_DAY = {"A": ((3, 4, 6), "ABCD"), "B": ((4, 6), "BCD"), "C": ((6,), "CD")}
_BY_NIGHT = {
    "A": ((2.9, 3.6), "FED"),
    "B": ((2.4, 3.0), "FED"),
    "C": ((2.4,), "ED"),
    "E": ((5,), "ED"),
    "F": ((3, 5), "FED"),
}
# Golder's chart as straight lines, 1/L = a + b·log10(z0), for A to F.
_GOLDER = np.array([(-0.096, 0.029), (-0.037, 0.029), (-0.002, 0.018), (0, 0), (0.004, -0.018), (0.035, -0.036)])


def sun_elevation_deg(moment: datetime, latitude: float, longitude: float) -> float:
    from astral import Observer, sun

    return sun.elevation(Observer(latitude, longitude), moment)


def class_from_turbulence(direction_sigma_deg: float, wind_speed_m_s: float, *, by_day: bool) -> str:
    """From the scatter of a fast anemometer's direction over a quarter of an hour.

    >>> class_from_turbulence(25, 3.5, by_day=True), class_from_turbulence(25, 2, by_day=False)
    ('B', 'F')
    """
    first = CLASSES[::-1][np.searchsorted(_SIGMA_A_LIMITS_DEG, direction_sigma_deg, side="right")]
    limits_m_s, classes = (_BY_DAY if by_day else _BY_NIGHT).get(first, ((), "D"))
    return classes[np.searchsorted(limits_m_s, wind_speed_m_s, side="right")]


def class_from_weather(wind_speed_m_s: float, sun_elevation_deg: float, cloud_fraction: float) -> str:
    """Pasquill's class. Cloud over more than half of the sky weakens the sun by a step, and overcast is neutral.

    >>> class_from_weather(2.5, 45, 0.2), class_from_weather(2.5, -20, 0.2), class_from_weather(2.5, 45, 1)
    ('B', 'F', 'D')
    >>> [class_from_weather(1.5, sun_deg, 0.2) for sun_deg in (1, -1.5, -3, -6)]
    ['D', 'DE', 'E', 'F']
    """
    column = np.searchsorted(_WIND_LIMITS_M_S, wind_speed_m_s, side="right")
    if cloud_fraction >= 0.95:
        return "D"
    if sun_elevation_deg < 0:
        night = _PASQUILL["cloudy night" if cloud_fraction >= 0.5 else "clear night"][column]
        halves = round(2 * np.interp(sun_elevation_deg, _TWILIGHT_DEG, [CLASSES.index(night), CLASSES.index("D")]))
        return CLASSES[halves // 2 : (halves + 3) // 2]
    strength = int(np.searchsorted((15, 35, 60), sun_elevation_deg))
    if cloud_fraction > 0.5 and strength > 1:
        strength -= 1
    return _PASQUILL[("neutral", "slight sun", "moderate sun", "strong sun")[strength]][column]


def class_from_obukhov_length(obukhov_length_m: float, roughness_m: float) -> str:
    """The nearest class on Golder's chart.

    >>> class_from_obukhov_length(-10, 0.03), class_from_obukhov_length(500, 0.03)
    ('B', 'D')
    """
    lines = _GOLDER @ (1, np.log10(min(roughness_m, 0.5)))
    return CLASSES[np.argmin(np.abs(lines - 1 / obukhov_length_m))]
