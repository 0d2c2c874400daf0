"""A TROPOMI level 2 orbit of methane, cut into tiles that are each small enough to be a scene."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firedamp.readers.faults import Unusable
from firedamp.readers.images.image import SceneImage, in_degrees
from firedamp.readers.images.netcdf import TROPOMI_METHANE, good_pixels, lattice_of
from firedamp.readers.images.raster import Raster
from firedamp.readers.netcdf import Floats, floats, open_netcdf, seconds_since_1970, variables_of
from firedamp.readers.reading import Reading
from firedamp.readers.signatures import format_of

# A tile answers for the units in its core. The margin holds their plumes and their background.
_CORE_PIXELS, _MARGIN_PIXELS = 72, 16
_LEAST_PLACED = 30


def is_orbit(path: Path) -> bool:
    if format_of(path) != "netcdf":
        return False
    with open_netcdf(path) as groups:
        return "/PRODUCT" in groups and {"delta_time", "qa_value"} <= set(groups["/PRODUCT"].variables)


def read_orbit(path: Path, reading: Reading) -> dict[str, SceneImage]:
    """The tiles that have good pixels, by what they add to the file's name. A file of one tile adds nothing."""
    with open_netcdf(path) as groups:
        variables = variables_of(groups)
        if (name := next((name for name in TROPOMI_METHANE if name in variables), None)) is None:
            raise Unusable("it is a TROPOMI product of another gas than methane")
        ppb = good_pixels(variables[name], variables["qa_value"])[0]
        longitude, latitude, pressure_pa, east_m_s, north_m_s = (
            floats(variables[name])[0] if name in variables else np.full(ppb.shape, np.nan)
            for name in ("longitude", "latitude", "surface_pressure", "eastward_wind", "northward_wind")
        )
        # `delta_time` is in milliseconds after `time`, by scanline or by pixel.
        after_ms = floats(variables["delta_time"]).reshape(len(ppb), -1)[:, 0]
        time_s = seconds_since_1970(variables["time"])[0] + after_ms / 1000
    weather = np.array([pressure_pa / 100, east_m_s, north_m_s], np.float32)
    cores = list(product(*map(_cores, ppb.shape)))
    tiles, n_unplaced = {}, 0
    for core in cores:
        if not np.isfinite(ppb[core]).any():
            continue
        rows, columns = (slice(max(side.start - _MARGIN_PIXELS, 0), side.stop + _MARGIN_PIXELS) for side in core)
        try:
            tile = _tile(ppb[rows, columns], longitude[rows, columns], latitude[rows, columns], time_s[core[0]])
        except ValueError:
            n_unplaced += 1
            continue
        # Cores overlap by a pixel, so that no unit falls between two footprints.
        down, across = (
            slice(max(side.start - whole.start - 1, 0), min(side.stop - whole.start + 1, size))
            for side, whole, size in zip(core, (rows, columns), tile.values.shape, strict=True)
        )
        suffix = f"_{core[0].start:04}_{core[1].start:03}" if len(cores) > 1 else ""
        tiles[suffix] = replace(tile, weather=weather[:, rows, columns], core=(down, across))
    if not tiles:
        raise Unusable("it has no pixel of good quality with a place and a time, away from the poles")
    if n_unplaced:
        reading.note(f"Tiles left out, which lie near a pole or lack places or times: {n_unplaced}.")
    return tiles


def _cores(size: int) -> Iterator[slice]:
    edges = np.linspace(0, size, -(-size // _CORE_PIXELS) + 1).astype(int).tolist()
    return (slice(first, last) for first, last in pairwise(edges))


def _tile(ppb: Floats, longitude: Floats, latitude: Floats, time_s: Floats) -> SceneImage:
    placed = np.isfinite(longitude + latitude)
    if min(ppb.shape) < 3 or placed.sum() < _LEAST_PLACED or not np.isfinite(time_s).any():
        raise ValueError("it lacks places or times")
    first = longitude[placed][0]
    longitude, latitude = (_continued(it, placed) for it in ((longitude - first + 180) % 360 - 180 + first, latitude))
    values = np.where(placed, ppb, np.nan).astype(np.float32)
    lattice_deg = in_degrees(Raster(values, *lattice_of(longitude, latitude), "EPSG:4326", {}))
    observed_at = datetime.fromtimestamp(round(np.nanmean(time_s)), UTC)
    return SceneImage(values, lattice_deg, "ppb", "TROPOMI", observed_at, False)


def _continued(degrees: Floats, placed: NDArray[np.bool_]) -> Floats:
    """An orbit that was cut to a box has no places outside it. A polynomial carries the grid on."""
    if placed.all():
        return degrees
    along, across = np.meshgrid(*(np.linspace(-1, 1, size) for size in placed.shape), indexing="ij")
    terms = np.polynomial.polynomial.polyvander2d(along, across, [1, 3])
    return np.where(placed, degrees, terms @ np.linalg.lstsq(terms[placed], degrees[placed])[0])
