"""One variable of a netCDF file, on latitude and longitude or on projected axes with a grid mapping."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from firedamp.readers.faults import Unusable
from firedamp.readers.images.raster import N_NODES, Raster, check_shape
from firedamp.readers.netcdf import Floats, Groups, floats, open_netcdf, role_of, variables_of

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_METHANE = re.compile("ch4|methane|enh", re.IGNORECASE)
_NOT_THE_COLUMN = re.compile("unc|err|sigma|precision|std|mask|flag|qa|quality|sens|prior|background", re.IGNORECASE)
# The best that a TROPOMI file has comes first.
TROPOMI_METHANE = ("methane_mixing_ratio_bias_corrected", "methane_mixing_ratio")
# TROPOMI's own advice is to use only the pixels above this quality.
_LEAST_QUALITY = 0.5
_LOWEST_HPA, _HIGHEST_HPA = 400, 1100


def read_netcdf(path: Path, name: str | None) -> Raster:
    with open_netcdf(path) as groups:
        group, variable = _variable(groups, name)
        shape = [size for size in variable.shape if size > 1]
        check_shape(*shape)
        nearest_first = [*(group[it] for it in group.variables), *variables_of(groups).values()]
        said = groups["/"].attrs | variable.attrs
        x, y, crs = _coordinates(nearest_first, _axes_of(variable), said)
        attributes = {key.lower(): str(value) for key, value in said.items()}
        values = good_pixels(variable, group.get("qa_value")).reshape(shape).astype(np.float32)
        return Raster(values, *lattice_of(*np.broadcast_arrays(x, y)), crs, attributes, _pressure_hpa(nearest_first))


def good_pixels(variable: "DataArray", quality: "DataArray | None") -> Floats:
    """Its values, with NaN where their quality is low."""
    if quality is None or quality.shape != variable.shape:
        return floats(variable)
    return np.where(floats(quality) > _LEAST_QUALITY, floats(variable), np.nan)


def _pressure_hpa(variables: list["DataArray"]) -> float | None:
    """The median of the file's surface pressures, which may be in Pa or hPa."""
    for variable in variables:
        if variable.name == "surface_pressure" or variable.attrs.get("standard_name") == "surface_air_pressure":
            both = np.append(floats(variable), floats(variable) / 100)
            possible_hpa = both[(both >= _LOWEST_HPA) & (both <= _HIGHEST_HPA)]
            return float(np.median(possible_hpa)) if possible_hpa.size else None
    return None


def _axes_of(variable: "DataArray") -> list[str]:
    return [str(axis) for axis, size in zip(variable.dims, variable.shape, strict=True) if size > 1]


def _variable(groups: Groups, wanted: str | None) -> tuple["Dataset", "DataArray"]:
    """The image and its group. One in a group may be named as in PRODUCT/methane."""
    found = {f"{path}/{name}".lstrip("/"): (it, it[name]) for path, it in groups.items() for name in it.variables}
    bounds = {variable.attrs.get("bounds") for _, variable in found.values()}
    images = {
        path: str(variable.name)
        for path, (_, variable) in found.items()
        if len(_axes_of(variable)) == 2 and variable.name not in bounds and not role_of(variable)
    }
    if not images:
        raise Unusable("it has no variable that is one image of rows and columns")
    if wanted := wanted or next((name for name in TROPOMI_METHANE if name in images.values()), None):
        whole = wanted.lstrip("/")
        chosen = [whole] if whole in images else [path for path in images if images[path] == wanted]
    else:
        chosen = [path for path in images if not _NOT_THE_COLUMN.search(images[path])]
        chosen = chosen if len(chosen) == 1 else [path for path in chosen if _METHANE.search(images[path])]
    if len(chosen) != 1:
        raise Unusable(f"name one of its variables in the column variable: {', '.join(images)}")
    return found[chosen[0]]


def _coordinates(variables: list["DataArray"], axes: list[str], said: dict[str, Any]) -> tuple[Floats, Floats, object]:
    """Of the pixels' centres, in shapes that broadcast to the image's. `said` has its and the file's attributes."""

    def along(role: str) -> tuple[Floats, str] | None:
        for other in variables:
            own = _axes_of(other)
            if own and set(own) <= set(axes) and role_of(other) == role:
                values = floats(other).squeeze()
                values = values.T if own == axes[::-1] else values[:, None] if own == axes[:1] else values
                if not np.isfinite(values).all():
                    raise Unusable(f"its coordinate {other.name} has gaps")
                return np.atleast_2d(values), str(other.attrs.get("units", ""))
        return None

    if (longitude := along("longitude")) and (latitude := along("latitude")):
        if 1 in np.broadcast_shapes(longitude[0].shape, latitude[0].shape):
            raise Unusable("its places form a list and no image; if they are a satellite's, load it as soundings")
        first = longitude[0].flat[0]
        return (longitude[0] - first + 180) % 360 - 180 + first, latitude[0], "EPSG:4326"
    if (crs := _crs(variables, said)) is None:
        raise Unusable("it has neither latitude and longitude nor a coordinate reference system (CRS)")
    if not ((x := along("x")) and (y := along("y"))):
        raise Unusable("it has no x and y coordinates")
    return x[0] * (1000 if x[1] == "km" else 1), y[0] * (1000 if y[1] == "km" else 1), crs


def _crs(variables: list["DataArray"], said: dict[str, Any]) -> object | None:
    from pyproj import CRS

    for name in (str(said.get("grid_mapping", "")).rpartition("/")[2], "spatial_ref", "crs"):
        for other in variables:
            if other.name == name:
                return CRS.from_cf(other.attrs)
    return said.get("crs")


def lattice_of(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """From centres to corners: a few where the grid is smooth, and all of them where it is not."""
    centres = np.array([x, y])
    shape = x.shape
    coarse = _resampled(centres, [np.linspace(-0.5, size - 0.5, N_NODES) for size in shape])
    restored = _resampled(coarse, [(np.arange(size) + 0.5) * (N_NODES - 1) / size for size in shape])
    pixel = min(np.hypot(*np.diff(centres, axis=axis)).mean() for axis in (1, 2))
    if np.abs(restored - centres).max() > 0.1 * pixel:
        coarse = _resampled(centres, [np.arange(size + 1) - 0.5 for size in shape])
    return coarse[0], coarse[1]


def _resampled(planes: Floats, places: list[Any]) -> Floats:
    from scipy.interpolate import make_interp_spline

    for axis, wanted in enumerate(places, 1):
        planes = make_interp_spline(np.arange(planes.shape[axis]), planes, k=1, axis=axis)(wanted)
    return planes
