"""One band of a GeoTIFF or an ENVI image, in any coordinate reference system."""

from pathlib import Path

import numpy as np

from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.images.raster import N_NODES, Raster, check_shape
from firedamp.readers.rasters import band_attributes, band_values, open_raster


def read_band(path: Path, band_name: str | None) -> Raster:
    with open_raster(path, limits.SCENE_PIXELS) as file:
        if "palette" in {meaning.name for meaning in file.colorinterp} or file.dtypes[0] == "uint8":
            raise Unusable("it is a quicklook, whose pixels are colours without physical units")
        if not file.crs:
            raise Unusable("it has no coordinate reference system (CRS)")
        if file.transform.is_identity or file.transform.is_degenerate:
            raise Unusable("it does not say where its pixels lie")
        check_shape(file.height, file.width)
        band = _band(file.descriptions, band_name)
        x, y = file.transform * np.meshgrid(*(np.linspace(0, size, N_NODES) for size in (file.width, file.height)))
        return Raster(band_values(file, band, "float32"), x, y, file.crs.to_wkt(), band_attributes(file, band))


def _band(descriptions: tuple[str | None, ...], wanted: str | None) -> int:
    if wanted is None and len(descriptions) == 1:
        return 1
    for band, description in enumerate(descriptions, 1):
        if wanted is not None and wanted in (description, str(band)):
            return band
    names = ", ".join(description or str(band) for band, description in enumerate(descriptions, 1))
    raise Unusable(f"name one of its bands in the column variable: {names}")
