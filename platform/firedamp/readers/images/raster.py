"""An image as its file places it, and one band of a GeoTIFF or an ENVI image as such."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.rasters import band_attributes, band_values, open_raster

# Straight lines between this many nodes a side follow any map projection to well within a pixel.
N_NODES = 33


@dataclass(frozen=True)
class Raster:
    """`x` and `y` are an even lattice from the image's first outer corner to its last, in the units of `crs`."""

    values: NDArray[np.float32]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    crs: object
    # With keys in lower case.
    attributes: Mapping[str, str]
    surface_pressure_hpa: float | None = None


def check_shape(n_rows: int, n_columns: int) -> None:
    if min(n_rows, n_columns) < 3:
        raise Unusable(f"it has only {n_rows} × {n_columns} pixels")
    limits.check_shape(n_rows, n_columns, limits.SCENE_PIXELS)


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
        x, y = file.transform @ np.meshgrid(*(np.linspace(0, size, N_NODES) for size in (file.width, file.height)))
        return Raster(band_values(file, band, "float32"), x, y, file.crs.to_wkt(), band_attributes(file, band))


def _band(descriptions: tuple[str | None, ...], wanted: str | None) -> int:
    if wanted is None and len(descriptions) == 1:
        return 1
    for band, description in enumerate(descriptions, 1):
        if wanted is not None and wanted in (description, str(band)):
            return band
    names = ", ".join(description or str(band) for band, description in enumerate(descriptions, 1))
    raise Unusable(f"name one of its bands in the column variable: {names}")
