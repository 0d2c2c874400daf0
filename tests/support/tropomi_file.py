"""Writes simulated soundings in the layout of an operational TROPOMI file."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

_FILL = 9.96921e36
_YEAR_2010_S = 1_262_304_000


def write_tropomi(
    folder: Path,
    orbit: int,
    scanline_s: ArrayLike,
    longitude: ArrayLike,
    latitude: ArrayLike,
    xch4_ppb: ArrayLike,
    qa: ArrayLike = 1,
    *,
    version: str = "020400",
    variable: str = "methane_mixing_ratio_bias_corrected",
) -> Path:
    """The arrays are (scanline, ground pixel), and NaN is a pixel without a retrieval."""
    import netCDF4

    time_s, shape = np.asarray(scanline_s, float), np.shape(xch4_ppb)
    first, last = (f"{datetime.fromtimestamp(at_s, UTC):%Y%m%dT%H%M%S}" for at_s in (time_s[0], time_s[-1]))
    path = folder / f"S5P_TEST_L2__CH4____{first}_{last}_{orbit:05}_03_{version}_{last}.nc"
    with netCDF4.Dataset(path, "w") as file:
        file.title, file.orbit = "Simulated soundings", orbit
        product, pixel = file.createGroup("PRODUCT"), ("time", "scanline", "ground_pixel")
        for name, size in zip(pixel, (1, *shape), strict=True):
            product.createDimension(name, size)
        for name, size in zip(pixel[1:], shape, strict=True):
            product.createVariable(name, "i4", (name,))[:] = np.arange(size)
        utc = [f"{datetime.fromtimestamp(at_s, UTC):%Y-%m-%dT%H:%M:%S.%fZ}" for at_s in time_s]
        product.createVariable("time_utc", str, pixel[:2])[0] = np.array(utc, object)
        midnight_s = time_s[0] // 86400 * 86400
        product.createVariable("time", "i4", pixel[:1])[:] = midnight_s - _YEAR_2010_S
        product["time"].units = "seconds since 2010-01-01 00:00:00"
        product.createVariable("delta_time", "i4", pixel[:2])[0] = np.round((time_s - midnight_s) * 1000)
        product.createVariable("qa_value", "u1", pixel, fill_value=255).scale_factor = np.float32(0.01)
        product["qa_value"][0] = np.broadcast_to(qa, shape)
        inputs = product.createGroup("SUPPORT_DATA").createGroup("INPUT_DATA")
        for group, name, values, units in (
            (product, "longitude", longitude, "degrees_east"),
            (product, "latitude", latitude, "degrees_north"),
            (product, variable, xch4_ppb, "1e-9"),
            (product, "methane_mixing_ratio_precision", 2.0, "1e-9"),
            (inputs, "surface_pressure", 98_000.0, "Pa"),
        ):
            group.createVariable(name, "f4", pixel, fill_value=_FILL).units = units
            group[name][0] = np.ma.masked_invalid(np.array(np.broadcast_to(values, shape), float))
    return path
