"""One band of a GeoTIFF in longitude and latitude."""

from functools import partial
from pathlib import Path

import numpy as np

from firedamp.readers.faults import Unusable
from firedamp.readers.grids.raw import RawGrid, Step, Values, check_declared
from firedamp.readers.rasters import band_attributes, band_values, open_raster


def geotiff_grid(path: Path, variable: str | None) -> RawGrid:
    with open_raster(path) as image:
        if not (image.crs and image.crs.is_geographic):
            raise Unusable(f"its coordinate system is {image.crs or 'not given'}, not longitude and latitude")
        corner = image.transform
        if corner.b or corner.d:
            raise Unusable("its rows do not run east to west")
        names = [name or f"band_{number}" for number, name in enumerate(image.descriptions, 1)]
        if variable not in names and (variable or len(names) > 1):
            raise Unusable(f"choose one of its bands with --variable: {', '.join(names)}")
        band = names.index(variable) + 1 if variable else 1
        attributes = band_attributes(image, band)
        return RawGrid(
            names[band - 1],
            attributes,
            np.round(corner.f + corner.e * np.arange(image.height + 1), 10),
            np.round(corner.c + corner.a * np.arange(image.width + 1), 10),
            [Step(partial(_values, path, band))],
            attributes.get("title") or attributes.get("tifftag_imagedescription", ""),
        )


def _values(path: Path, band: int) -> Values:
    with open_raster(path) as image:
        values = band_values(image, band, "float64")
        check_declared(values[image.read_masks(band) > 0], [])
        return values
