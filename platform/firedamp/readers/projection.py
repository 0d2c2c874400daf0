"""Shapes from any coordinate reference system into WGS 84 degrees."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from firedamp.readers.faults import damage_named
from firedamp.readers.reading import Reading

# Degrees of longitude and latitude. Countries stretch one UTM zone over all their land: Germany's by 3°.
_STRETCH_DEG = (4.0, 3.0)
LIMITS_DEG, ROUNDING_DEG = {"longitude": 180, "latitude": 90}, 1e-6


def to_degrees(shapes: np.ndarray, rows: pd.Index, crs: str | None, reading: Reading) -> np.ndarray:
    """A vertex that rounding has put just past 180° or a pole is put on it."""
    if crs and crs == reading.options.crs and not reading.options.confirm:
        _check_area_of_use(shapes, rows, crs, reading)

    def moved(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        degrees = (x, y) if crs in (None, "EPSG:4326", "OGC:CRS84") else transformer(crs).transform(x, y)
        return tuple(
            np.where(np.abs(axis) < limit + ROUNDING_DEG, np.clip(axis, -limit, limit), axis)
            for axis, limit in zip(degrees, LIMITS_DEG.values(), strict=True)
        )

    return np.asarray(shapely.transform(shapes, moved, interleaved=False))


def cut_at_180(outline: shapely.Geometry) -> shapely.Geometry:
    """A polygon that crosses the antimeridian, and not Greenwich, as its valid parts on either side."""
    outline = shapely.transform(outline, lambda points: np.c_[points[:, 0] % 360, points[:, 1]])
    outline = shapely.make_valid(outline, method="structure", keep_collapsed=False)
    halves = [translate(outline, turn).intersection(shapely.box(-180, -90, 180, 90)) for turn in (0, -360)]
    return shapely.multipolygons([it for it in shapely.get_parts(halves) if it.area])


def _check_area_of_use(shapes: np.ndarray, rows: pd.Index, crs: str, reading: Reading) -> None:
    """Any two numbers are a place in the system that --crs names, even with X and Y exchanged, so this tells."""
    import pyproj

    if not (area := pyproj.CRS(crs).area_of_use):
        return
    width = (area.east - area.west) % 360 or 360

    def is_near(longitude: np.ndarray, latitude: np.ndarray, margins: tuple[float, float]) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            in_width = (longitude - area.west + margins[0]) % 360 <= width + 2 * margins[0]
        return np.asarray(in_width & (area.south - margins[1] <= latitude) & (latitude <= area.north + margins[1]))

    x, y = shapely.bounds(shapely.centroid(shapes))[:, :2].T
    longitude, latitude = transformer(crs).transform(x, y)
    # The area's limits are rough, so a place just outside them is wrong only if the other order is inside.
    other_longitude, other_latitude = transformer(crs).transform(y, x)
    is_exchanged = is_near(other_longitude, other_latitude, (0, 0)) & ~is_near(longitude, latitude, (0.5, 0.5))
    for at in np.flatnonzero(np.isfinite(x) & (is_exchanged | ~is_near(longitude, latitude, _STRETCH_DEG))):
        cause = "it lies at latitude {}, longitude {}, outside the area of {}; "
        cause += "the other order fits, so exchange X and Y" if is_exchanged[at] else "check --crs, or give --confirm"
        reading.faults.add(int(rows[at]), "location", cause, round(latitude[at], 2), round(longitude[at], 2), crs)


@lru_cache(maxsize=16)
def transformer(source: Any, target: Any = 4326) -> Any:
    """Finding one takes longer than reading a small image."""
    from pyproj import Transformer

    with damage_named("its coordinate reference system (CRS) is not tied to the earth"):
        return Transformer.from_crs(source, target, always_xy=True)
