"""One band of a GeoTIFF in longitude and latitude."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from firedamp.readers.grids.raw import RawGrid, Step, UnusableGrid, Values, check_declared, check_shape


def geotiff_grid(path: Path, variable: str | None) -> RawGrid:
    with _opened(path) as image:
        if not (image.crs and image.crs.is_geographic):
            raise UnusableGrid(f"its coordinate system is {image.crs or 'not given'}, not longitude and latitude")
        corner = image.transform
        if corner.b or corner.d:
            raise UnusableGrid("its rows do not run east to west")
        check_shape(*image.shape)
        names = [name or f"band_{number}" for number, name in enumerate(image.descriptions, 1)]
        if variable not in names and (variable or len(names) > 1):
            raise UnusableGrid(f"choose one of its bands with --variable: {', '.join(names)}")
        band = names.index(variable) if variable else 0
        attributes = {key.lower(): value for key, value in (image.tags() | image.tags(band + 1)).items()}
        attributes["units"] = image.units[band] or attributes.get("units")
        return RawGrid(
            names[band],
            attributes,
            np.round(corner.f + corner.e * np.arange(image.height + 1), 10),
            np.round(corner.c + corner.a * np.arange(image.width + 1), 10),
            [Step(partial(_values, path, band))],
            attributes.get("title") or attributes.get("tifftag_imagedescription", ""),
        )


def _values(path: Path, band: int) -> Values:
    with _opened(path) as image:
        stored = image.read(band + 1, masked=True)
        check_declared(stored.filled(0), [])
        return np.asarray(stored.astype(np.float64).filled(np.nan) * image.scales[band] + image.offsets[band])


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as image:
            yield image
    except rasterio.errors.RasterioError as error:
        raise UnusableGrid(f"it cannot be read as a GeoTIFF: {error}") from error
