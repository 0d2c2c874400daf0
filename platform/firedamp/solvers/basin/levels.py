"""Chooses the levels of the wind that carries a basin's methane, by their height above the ground."""

from collections.abc import Sequence

from firedamp.solvers.basin.plane import altitude_km_of

# Tu et al. (2022) take this level, which lies about this far above the sea.
_PUBLISHED_LEVEL, _CARRYING_HEIGHT_M = "975hPa", 300
# The ground slows the wind below this height, so the wind at 10 m is never chosen.
_LOWEST_M = 50
_FURTHEST_M = 1000
_ERA5_LEVELS = [f"{hpa}hPa" for hpa in (*range(1000, 749, -25), *range(700, 399, -50))]


def carrying_level(loaded: Sequence[str], ground_hpa: float) -> str:
    """Take the published level where it clears the ground, and otherwise the loaded one nearest to 300 m above it.

    If no loaded level will do, the result names the level of ERA5 to load.

    >>> carrying_level(["10m", "975hPa", "825hPa"], 850), carrying_level(["10m", "975hPa"], 900)
    ('825hPa', '875hPa')
    """
    near = [level for level in loaded if _LOWEST_M <= _height_m(level, ground_hpa) <= _FURTHEST_M]
    if _PUBLISHED_LEVEL in near:
        return _PUBLISHED_LEVEL
    return min(near or _ERA5_LEVELS, key=lambda level: abs(_height_m(level, ground_hpa) - _CARRYING_HEIGHT_M))


def second_level(first: str, loaded: Sequence[str], ground_hpa: float) -> str | None:
    """Choose the next loaded level up, or else down."""
    rises_m = {level: _height_m(level, ground_hpa) - _height_m(first, ground_hpa) for level in loaded if level != first}
    near = [
        level
        for level, rise_m in rises_m.items()
        if abs(rise_m) <= _FURTHEST_M and _height_m(level, ground_hpa) >= _LOWEST_M
    ]
    return min(near, key=lambda level: (rises_m[level] < 0, abs(rises_m[level])), default=None)


def _height_m(level: str, ground_hpa: float) -> float:
    if level.endswith("hPa"):
        return 1000 * float(altitude_km_of(float(level.removesuffix("hPa"))) - altitude_km_of(ground_hpa))
    return float(level.removesuffix("m"))
