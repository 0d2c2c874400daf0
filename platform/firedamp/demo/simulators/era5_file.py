"""Writes simulated wind in the layout of an ERA5 download."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike


def write_era5(
    path: Path,
    time_s: ArrayLike,
    latitude: ArrayLike,
    longitude: ArrayLike,
    levels: Mapping[str, tuple[ArrayLike, ArrayLike]],
) -> Path:
    """`levels` gives u and v for names such as "10m" and "975hPa". They broadcast to (time, latitude, longitude)."""
    import xarray

    axes = {
        "valid_time": (time_s, "seconds since 1970-01-01"),
        "latitude": (latitude, "degrees_north"),
        "longitude": (longitude, "degrees_east"),
    }
    shape, dimensions = tuple(np.size(values) for values, _ in axes.values()), tuple(axes)
    if pressures := [name for name in levels if name.endswith("hPa")]:
        axes["pressure_level"] = ([float(name.removesuffix("hPa")) for name in pressures], "hPa")
    coordinates = {name: (name, np.array(it, float, ndmin=1), {"units": units}) for name, (it, units) in axes.items()}
    file = xarray.Dataset(coords=coordinates, attrs={"title": "Simulated wind"})
    for component, letter in enumerate("uv"):
        fields = {name: np.broadcast_to(pair[component], shape).astype("f4") for name, pair in levels.items()}
        if pressures:
            stacked = np.stack([fields.pop(name) for name in pressures], axis=1)
            file[letter] = (dimensions[0], "pressure_level", *dimensions[1:]), stacked, {"units": "m s**-1"}
        for name, field in fields.items():
            file[letter + name.removesuffix("m")] = dimensions, field, {"units": "m s**-1"}
    file.to_netcdf(path, engine="netcdf4")
    return path
