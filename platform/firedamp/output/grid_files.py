"""Writes a gridded inventory as CF netCDF or as a Cloud Optimized GeoTIFF."""

from pathlib import Path

import numpy as np

from firedamp.drafts import drafted
from firedamp.errors import FiredampError
from firedamp.output.grid_export import GriddedInventory

_FLUX_UNITS = "kg m-2 s-1"
_FLUX = {
    "standard_name": "tendency_of_atmosphere_mass_content_of_methane_due_to_emission",
    "long_name": "methane emission flux",
    "units": _FLUX_UNITS,
    "cell_methods": "time: mean area: mean",
    "cell_measures": "area: cell_area",
    "grid_mapping": "crs",
}
_AREA = {"standard_name": "cell_area", "long_name": "area of the cell", "units": "m2"}


def write_grid(path: Path, inventory: GriddedInventory) -> None:
    writers = {".nc": _netcdf, ".nc4": _netcdf, ".tif": _geotiff, ".tiff": _geotiff}
    with drafted(path, list(writers)) as draft:
        writers[path.suffix.lower()](draft, inventory)


def _netcdf(path: Path, inventory: GriddedInventory) -> None:
    import xarray
    from pyproj import CRS

    grid, since = inventory.grid, f"days since {inventory.selection.year}-01-01 00:00:00"
    file = xarray.Dataset(attrs={"Conventions": "CF-1.8", **inventory.provenance()})
    for name, meaning, axis, units, edges in (
        ("time", "time", "T", since, np.array([0.0, inventory.days])),
        ("lat", "latitude", "Y", "degrees_north", grid.latitude_edges),
        ("lon", "longitude", "X", "degrees_east", grid.longitude_edges),
    ):
        said = {"standard_name": meaning, "long_name": meaning, "axis": axis, "units": units, "bounds": f"{name}_bnds"}
        # Transport models take a year's field from its time stamp on, so that is the year's start.
        file[name] = name, edges[:1] if name == "time" else np.round((edges[:-1] + edges[1:]) / 2, 12), said
        file[f"{name}_bnds"] = (name, "nv"), np.column_stack([edges[:-1], edges[1:]])
    file["time"].attrs["calendar"] = "standard"
    file["crs"] = (), np.int32(0), CRS.from_epsg(4326).to_cf()
    file["cell_area"] = ("lat", "lon"), np.broadcast_to(grid.areas_m2(), grid.shape), _AREA
    file["ch4_flux"] = ("time", "lat", "lon"), inventory.flux_kg_m2_s()[None], _FLUX
    encoding = {name: {"_FillValue": None, "zlib": it.ndim > 1, "complevel": 1} for name, it in file.variables.items()}
    file.to_netcdf(path, format="NETCDF4_CLASSIC", engine="netcdf4", encoding=encoding, unlimited_dims=["time"])


def _geotiff(path: Path, inventory: GriddedInventory) -> None:
    import rasterio

    grid = inventory.grid
    sides = np.concatenate([np.diff(grid.latitude_edges), np.diff(grid.longitude_edges)])
    if np.ptp(sides) > 1e-9:
        raise FiredampError("A GeoTIFF that reaches 180° or the pole needs a resolution that divides 180.")
    side = round(float(sides[0]), 11)
    corner = rasterio.Affine(side, 0, grid.longitude_edges[0], 0, -side, grid.latitude_edges[-1])
    shape = {"height": grid.shape[0], "width": grid.shape[1], "count": 1, "dtype": "float64"}
    # Overviews average, as befits a flux.
    layout = {"driver": "COG", "compress": "deflate", "overview_resampling": "average"}
    with rasterio.open(path, "w", crs="EPSG:4326", transform=corner, **shape, **layout) as image:
        image.write(inventory.flux_kg_m2_s()[::-1], 1)
        image.descriptions, image.units = ("ch4_flux",), (_FLUX_UNITS,)
        image.update_tags(units=_FLUX_UNITS, **inventory.provenance())
