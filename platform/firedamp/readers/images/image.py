"""An enhancement image in any of the formats, checked and placed on the earth."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firedamp.readers.faults import Unusable, damage_named
from firedamp.readers.images.netcdf import read_netcdf
from firedamp.readers.images.raster import Raster, read_band
from firedamp.readers.projection import transformer
from firedamp.readers.rasters import is_raster
from firedamp.readers.signatures import format_of

_EMIT_NAME = re.compile(r"EMIT_L2B_([A-Z0-9]+)_V?\d+_(\d{8}T\d{6})")
# Fill values that files use without declaring them.
_FILLS = (-9999, -32768, -99999, -999999)


@dataclass(frozen=True)
class SceneImage:
    """Values in the file's own units, NaN for nodata."""

    values: NDArray[np.float32]
    # Longitudes and latitudes of an even lattice over the outer corners. Longitudes may pass 180.
    lattice_deg: NDArray[np.float64]
    # What the file says of itself, where it does.
    units: str | None
    instrument: str | None
    observed_at: datetime | None
    plume_only: bool
    # Each pixel's surface pressure in hPa, and its wind at 10 m to the east and north in m/s.
    weather: NDArray[np.float32] | None = None
    # The rows and columns that a tile of a larger image answers for.
    core: tuple[slice, slice] | None = None
    # Of the whole image, where the file gives it and is no orbit.
    surface_pressure_hpa: float | None = None


def is_image(path: Path) -> bool:
    is_envi = path.suffix.lower() in ("", ".hdr", ".img") and is_raster(path)
    return is_envi or format_of(path) in ("tiff", "netcdf")


def read_image(path: Path, variable: str | None = None) -> SceneImage:
    if not path.is_file():
        raise Unusable("there is no such file")
    if format_of(path) == "netcdf":
        raster = read_netcdf(path, variable)
    elif is_raster(path):
        raster = read_band(path, variable)
    else:
        raise Unusable("it is neither a GeoTIFF nor a netCDF file, nor an ENVI image with its header beside it")
    missing = np.isin(raster.values, _FILLS) | ~(np.abs(raster.values) < 1e19)
    if missing.all():
        raise Unusable("all its pixels are nodata")
    values = np.where(missing, np.float32("nan"), raster.values)
    attributes = raster.attributes
    named = _EMIT_NAME.search(path.name)
    image = SceneImage(
        values,
        in_degrees(raster),
        attributes.get("units"),
        None,
        None,
        False,
        surface_pressure_hpa=raster.surface_pressure_hpa,
    )
    if not named and attributes.get("instrument") != "EMIT":
        return image

    product = named[1] if named else "CH4PLM" if "plume_complex" in attributes else "CH4ENH"
    if "CO2" in attributes.get("plume_complex", "") + attributes.get("source_scenes", ""):
        product = "CO2"
    if product not in ("CH4PLM", "CH4ENH"):
        raise Unusable(f"it is EMIT's {product} product, and not its methane enhancement (CH4ENH or CH4PLM)")
    stamp = attributes.get("utc_time_observed") or (named and named[2]) or attributes.get("time_coverage_start")
    with damage_named("its time cannot be read"):
        observed_at = datetime.fromisoformat(stamp) if stamp else None
    if observed_at and not observed_at.tzinfo:
        observed_at = observed_at.replace(tzinfo=UTC)
    units = attributes.get("units", "ppm m" if named else None)
    return replace(image, units=units, instrument="EMIT", observed_at=observed_at, plume_only=product == "CH4PLM")


def in_degrees(raster: Raster) -> NDArray[np.float64]:
    longitude, latitude = transformer(raster.crs).transform(raster.x, raster.y)
    if not ((np.abs(latitude) <= 90) & (np.abs(longitude) <= 540)).all():
        raise Unusable("its coordinates lie outside its coordinate reference system (CRS)")
    middle = (longitude[len(longitude) // 2, longitude.shape[1] // 2] + 180) % 360 - 180
    longitude = longitude - 360 * np.round((longitude - middle) / 360)
    if np.ptp(longitude) > 60 or np.ptp(latitude) > 20:
        raise Unusable(
            "it covers a pole or a continent; an image of plumes spans a few degrees at most, "
            "and a TROPOMI orbit loads by itself"
        )
    (east_down, east_right), (north_down, north_right) = np.gradient(longitude), np.gradient(latitude)
    turning = east_down * north_right - east_right * north_down
    if not ((turning > 0).all() or (turning < 0).all()):
        raise Unusable("its coordinates repeat or fold over, so its pixels have no area")
    return np.array([longitude, latitude])
