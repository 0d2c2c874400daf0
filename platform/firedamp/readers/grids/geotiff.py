"""One band of a GeoTIFF in longitude and latitude."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio

from firedamp.readers.faults import refusal
from firedamp.readers.grids.raw import RawGrid, Step, UnusableGrid


@contextmanager
def open_geotiff(path: Path, variable: str | None) -> Iterator[RawGrid]:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as image:
            if not (image.crs and image.crs.is_geographic):
                raise UnusableGrid(f"its coordinate system is {image.crs or 'not given'}, not longitude and latitude")
            corner = image.transform
            if corner.b or corner.d:
                raise UnusableGrid("its rows do not run east to west")
            names = [name or f"band_{number}" for number, name in enumerate(image.descriptions, 1)]
            if variable not in names and (variable or len(names) > 1):
                raise UnusableGrid(f"choose one of its bands with --variable: {', '.join(names)}")
            band = names.index(variable) if variable else 0
            attributes = {key.lower(): value for key, value in (image.tags() | image.tags(band + 1)).items()}
            attributes["units"] = image.units[band] or attributes.get("units")
            scale, offset = image.scales[band], image.offsets[band]
            yield RawGrid(
                names[band],
                attributes,
                np.round(corner.f + corner.e * np.arange(image.height + 1), 10),
                np.round(corner.c + corner.a * np.arange(image.width + 1), 10),
                [Step(lambda: _unpacked(image.read(band + 1, masked=True), scale, offset))],
                attributes.get("title") or attributes.get("tifftag_imagedescription", ""),
            )
    except rasterio.errors.RasterioError as error:
        raise refusal(path.name, f"it cannot be read as a GeoTIFF: {error}") from error
    except UnusableGrid as error:
        raise refusal(path.name, str(error)) from error


def _unpacked(values: np.ma.MaskedArray, scale: float, offset: float) -> np.ma.MaskedArray:
    return np.ma.MaskedArray(values.data.astype(np.float64) * scale + offset, values.mask)
