"""A mask over an image's pixels, from a raster or from a layer of shapes."""

import warnings
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from firedamp.readers.images.gdal import envi_files, is_tiff
from firedamp.readers.netcdf import Floats

_LAYERS = (".geojson", ".json", ".gpkg", ".shp")
_NO_CRS = "it has no coordinate reference system (CRS)"


def read_mask(path: Path, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    """Which pixels, given by their centres, lie in a shape or on a cell that is neither zero nor nodata.

    Raises ValueError with the cause.
    """
    if not path.is_file():
        raise ValueError("there is no such file")
    if path.suffix.lower() in _LAYERS:
        return _in_shapes(path, longitude, latitude)
    if is_tiff(path):
        return _on_cells(path, "GTiff", longitude, latitude)
    if envi := envi_files(path):
        return _on_cells(envi[0], "ENVI", longitude, latitude)
    raise ValueError("a mask must be a GeoTIFF, an ENVI image, GeoJSON, a GeoPackage or a shapefile")


def _projected(crs: object, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(4326, crs, always_xy=True).transform((longitude + 180) % 360 - 180, latitude)
    except ProjError as error:
        raise ValueError("its coordinate reference system (CRS) is not tied to the earth") from error


def _on_cells(path: Path, driver: str, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as file:
            # Of a picture in colours, the last band is its opacity.
            band = file.count if file.colorinterp[-1].name == "alpha" else 1
            cells: NDArray[np.bool_] = np.nan_to_num(file.read(band, masked=True).filled(0)) != 0
            crs, to_cells = file.crs, ~file.transform
    except rasterio.errors.RasterioError as error:
        raise ValueError(f"it is cut off or damaged: {error.__cause__ or error}") from error
    if not crs:
        if cells.shape != longitude.shape:
            raise ValueError(f"{_NO_CRS}, and not the image's rows and columns")
        return cells
    (x, y), (a, b, c, d, e, f) = _projected(crs.to_wkt(), longitude, latitude), to_cells[:6]
    column, row = np.floor(a * x + b * y + c), np.floor(d * x + e * y + f)
    inside = (row >= 0) & (row < cells.shape[0]) & (column >= 0) & (column < cells.shape[1])
    inside[inside] = cells[row[inside].astype(int), column[inside].astype(int)]
    return np.asarray(inside)


def _in_shapes(path: Path, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    """A line or a point, such as a road, covers the pixels within one pixel of it."""
    import geopandas

    try:
        layer = geopandas.read_file(path, columns=[])
        crs, shapes = layer.crs, shapely.make_valid(np.asarray(layer.geometry))
    except (RuntimeError, AttributeError) as error:
        raise ValueError(f"it cannot be read as a layer of shapes: {error}") from error
    if crs is None:
        raise ValueError(_NO_CRS)
    x, y = _projected(crs, longitude, latitude)
    pixel = np.hypot(x[0, 1] - x[0, 0], y[0, 1] - y[0, 0])
    shapes = shapes[shapely.intersects(shapes, shapely.box(x.min(), y.min(), x.max(), y.max()))]
    covered = shapely.union_all(shapely.buffer(shapes, np.where(shapely.area(shapes) > 0, 0, pixel)))
    return np.asarray(shapely.intersects_xy(covered, x, y))
