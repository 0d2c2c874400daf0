"""A mask over an image's pixels, from a raster or from a layer of shapes."""

from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from firedamp.readers import limits
from firedamp.readers.faults import Unusable, damage_named
from firedamp.readers.netcdf import Floats
from firedamp.readers.projection import transformer
from firedamp.readers.rasters import is_raster, open_raster

_LAYERS = (".geojson", ".json", ".gpkg", ".shp")
_NO_CRS = "it has no coordinate reference system (CRS)"


def read_mask(path: Path, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    """Which pixels, given by their centres, lie in a shape or on a cell that is neither zero nor nodata."""
    if not path.is_file():
        raise Unusable("there is no such file")
    if path.suffix.lower() in _LAYERS:
        return _in_shapes(path, longitude, latitude)
    if is_raster(path):
        return _on_cells(path, longitude, latitude)
    raise Unusable("a mask must be a GeoTIFF, an ENVI image, GeoJSON, a GeoPackage or a shapefile")


def _projected(crs: object, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    x, y = transformer(4326, crs).transform((longitude + 180) % 360 - 180, latitude)
    return x, y


def _on_cells(path: Path, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    with open_raster(path) as file:
        # Of a picture in colours, the last band is its opacity.
        band = file.count if file.colorinterp[-1].name == "alpha" else 1
        cells: NDArray[np.bool_] = np.nan_to_num(file.read(band, masked=True).filled(0)) != 0
        crs, to_cells = file.crs, ~file.transform
    if not crs:
        if cells.shape != longitude.shape:
            raise Unusable(f"{_NO_CRS}, and not the image's rows and columns")
        return cells
    column, row = np.floor(to_cells @ _projected(crs.to_wkt(), longitude, latitude))
    inside = (row >= 0) & (row < cells.shape[0]) & (column >= 0) & (column < cells.shape[1])
    inside[inside] = cells[row[inside].astype(int), column[inside].astype(int)]
    return np.asarray(inside)


def _in_shapes(path: Path, longitude: Floats, latitude: Floats) -> NDArray[np.bool_]:
    """A line or a point, such as a road, covers the pixels within one pixel of it."""
    import geopandas

    limits.check_size(path.stat().st_size, limits.DOCUMENT_BYTES)
    with damage_named("it cannot be read as a layer of shapes"):
        layer = geopandas.read_file(path, columns=[])
        crs, shapes = layer.crs, shapely.make_valid(np.asarray(layer.geometry))
    if crs is None:
        raise Unusable(_NO_CRS)
    x, y = _projected(crs, longitude, latitude)
    pixel = np.hypot(x[0, 1] - x[0, 0], y[0, 1] - y[0, 0])
    shapes = shapes[shapely.intersects(shapes, shapely.box(x.min(), y.min(), x.max(), y.max()))]
    covered = shapely.union_all(shapely.buffer(shapes, np.where(shapely.area(shapes) > 0, 0, pixel)))
    return np.asarray(shapely.intersects_xy(covered, x, y))
