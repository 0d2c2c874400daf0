"""Methane soundings in netCDF: TROPOMI from ESA, SRON, Harvard, Bremen and Earth Engine, and GOSAT."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from firedamp.readers.faults import Unusable
from firedamp.readers.images.netcdf import TROPOMI_METHANE
from firedamp.readers.netcdf import Floats, converted, decoded, floats, open_netcdf, seconds_since_1970, variables_of
from firedamp.readers.reading import Reading
from firedamp.readers.soundings.earth_engine import METHANE_BANDS, PRECISION_BAND
from firedamp.readers.soundings.overpass import at_overpass
from firedamp.readers.soundings.record import (
    DAY_US,
    LATEST_US,
    NO_ORBIT,
    SOUNDING,
    SURFACE_PRESSURE_HPA,
    XCH4_PPB,
    Soundings,
)

Box = tuple[float, float, float, float]
EARTH = (-180.0, -90.0, 180.0, 90.0)

# The best that a file has comes first.
_METHANE = ("methane_mixing_ratio_blended", *TROPOMI_METHANE, "xch4_corrected", "xch4", *METHANE_BANDS)
_PRECISION = ("methane_mixing_ratio_precision", "xch4_uncertainty", "xch4_precision", PRECISION_BAND)
_LATITUDE, _LONGITUDE = ("latitude", "lat", "latitude_center"), ("longitude", "lon", "longitude_center")
_PRESSURE = ("surface_pressure", "pressure_levels")
_OTHER_GASES = {
    "carbon monoxide": "carbonmonoxide|xco$",
    "carbon dioxide": "xco2",
    "nitrogen dioxide": "nitrogendioxide",
    "sulphur dioxide": "sulfurdioxide",
    "ozone": "ozone",
    "formaldehyde": "formaldehyde",
}
_S5P_NAME = re.compile(r"S5P_\w{4}_L2__CH4____\d{8}T\d{6}_\d{8}T\d{6}_(\d{5})_\d{2}_(\d{6})_(\d{8}T\d{6})")
_SRON_NAME = re.compile(r"s5p_l2_ch4_(\d{4})_(\d{5})")
# The filter of Balasus et al. (2023) for the blended product. The class is the lowest two bits of the surface's.
_SOME_WATER, _COAST, _WORST_CHI_SQUARE = 2, 3, 20_000


class Coverage(NamedTuple):
    """Where a file has the last word on an orbit: what is stored there, and that the file lacks, is withdrawn."""

    orbit: int
    first_s: float
    last_s: float
    # West, south, east and north. It is the earth unless the file is only a part of its orbit.
    box: Box


def processing_of(file_name: str) -> tuple[str, str] | None:
    """A TROPOMI file's publisher, and its version and time of production, which sort from old to new."""
    if found := _S5P_NAME.search(file_name):
        return "ESA", found[2] + found[3]
    return ("SRON", found[1]) if (found := _SRON_NAME.search(file_name)) else None


def read_satellite_file(path: Path, reading: Reading, overpass_s: int | None) -> tuple[Soundings, list[Coverage]]:
    with open_netcdf(path) as groups:
        variables = variables_of(groups)
        methane = _first(variables, _METHANE)
        if methane is None:
            raise Unusable(_what_else(variables))

        def column(values: Floats) -> Floats:
            """For each pixel, from what is given for each pixel, scanline or file."""
            return np.broadcast_to(values.reshape(values.shape + (1,) * (methane.ndim - values.ndim)), methane.shape)

        latitude, longitude = (_first(variables, names) for names in (_LATITUDE, _LONGITUDE))
        if not all(
            it is not None and (it.shape == methane.shape or _is_axis(it, methane)) for it in (latitude, longitude)
        ):
            raise Unusable(f"it has no latitude and longitude for each value of {methane.name}")
        east_deg = _within(floats(longitude), -180, 360)
        found = {
            "time_us": _within(np.round(_time_s(variables, methane) * 1e3) * 1e3, 0, LATEST_US),
            "longitude": _along(np.where(east_deg > 180, east_deg - 360, east_deg), longitude, methane),
            "latitude": _along(_within(floats(latitude), -90, 90), latitude, methane),
            "xch4_ppb": _in_ppb(methane),
            "precision_ppb": _in_ppb(_first(variables, _PRECISION)),
            "surface_pressure_hpa": _within(_surface_pressure_hpa(variables, methane.ndim), *SURFACE_PRESSURE_HPA),
            "qa": _quality(variables) * _passes_coastal_filter(variables, methane, reading),
            "orbit": _orbit(groups["/"].attrs, variables, path.name),
        }
        pixels = {name: column(values).ravel() for name, values in found.items()}
        soundings = _possible(methane.name, pixels, reading)
    if len(soundings) and not (soundings["time_us"] % DAY_US).any():
        at_overpass(soundings, np.full(len(soundings), True), overpass_s, reading)
        return soundings, []
    is_part = bool(re.search(r"\.SUB|_NRTI_", path.name))
    return soundings, list(_coverage(pixels, is_daily="orbit_number" in variables, is_part=is_part))


def _is_axis(variable: Any, methane: Any) -> bool:
    """Whether it is a coordinate of a grid, as Earth Engine's are."""
    return bool(variable.dims == (variable.name,) and variable.name in methane.dims)


def _along(values: Floats, variable: Any, methane: Any) -> Floats:
    if _is_axis(variable, methane):
        return values.reshape([-1 if name == variable.name else 1 for name in methane.dims])
    return values


def _possible(variable: str, pixels: dict[str, Floats], reading: Reading) -> Soundings:
    """The pixels that have a time, a place and a value that can be methane."""
    xch4_ppb = _within(pixels["xch4_ppb"], *XCH4_PPB)
    good = np.isfinite(pixels["longitude"] + pixels["latitude"] + pixels["time_us"] + xch4_ppb)
    n_given, n_good = np.isfinite(pixels["xch4_ppb"]).sum(), good.sum()
    if n_given > 10 and n_good < n_given / 2:
        cause = f"most values of {variable} lack a time or a place, or are not from {XCH4_PPB[0]} to {XCH4_PPB[1]} ppb"
        raise Unusable(cause)
    if n_good < n_given:
        reading.note(f"{n_given - n_good:,} values of {variable} are impossible, and were left out.")
    soundings, kept = np.empty(n_good, SOUNDING), slice(None) if good.all() else np.flatnonzero(good)
    for field, values in pixels.items():
        soundings[field] = values[kept]
    return soundings


def _coverage(pixels: dict[str, Floats], *, is_daily: bool, is_part: bool) -> Iterator[Coverage]:
    x, y, box = pixels["longitude"], pixels["latitude"], EARTH
    if is_part and (placed := np.isfinite(x + y)).any():
        box = (float(x[placed].min()), float(y[placed].min()), float(x[placed].max()), float(y[placed].max()))
    # An orbit takes 101 minutes. One that crosses midnight lies in two daily files.
    slack_s = 1 if is_daily or is_part else 6100
    timed = np.isfinite(pixels["time_us"]) & (pixels["orbit"] != NO_ORBIT)
    for orbit in np.unique(pixels["orbit"][timed][: None if is_daily else 1]):
        time_s = pixels["time_us"][timed & (pixels["orbit"] == orbit)] / 1e6
        yield Coverage(int(orbit), float(time_s.min() - slack_s), float(time_s.max() + slack_s), box)


def _within(values: Floats, low: float, high: float) -> Floats:
    return np.where((values >= low) & (values <= high), values, np.nan)


def _first(variables: dict[str, Any], names: tuple[str, ...]) -> Any:
    return next((variables[name] for name in names if name in variables), None)


def _what_else(variables: dict[str, Any]) -> str:
    for gas, pattern in _OTHER_GASES.items():
        if named := [name for name in variables if re.match(pattern, name)]:
            return f"it holds {gas} ({named[0]}), not methane"
    return f"it holds no methane: none of {', '.join(_METHANE)}"


def _in_ppb(variable: Any) -> Floats:
    if variable is None:
        return np.array(np.nan)
    # Earth Engine calls its ppb a mole fraction.
    is_ours = str(variable.attrs.get("units")).lower() in ("1e-9", "mol fraction")
    return floats(variable) if is_ours else converted(variable, "ppb", usual="ppb")


def _surface_pressure_hpa(variables: dict[str, Any], n_dimensions: int) -> Floats:
    if (variable := _first(variables, _PRESSURE)) is None:
        return np.array(np.nan)
    pressure_hpa = converted(variable, "hPa", usual="Pa")
    if not variable.attrs.keys() & {"units", "unit"} and not (pressure_hpa > SURFACE_PRESSURE_HPA[0]).any():
        pressure_hpa = pressure_hpa * 100  # Too small to have been Pa.
    return np.fmax.reduce(pressure_hpa, axis=-1) if pressure_hpa.ndim > n_dimensions else pressure_hpa


def _time_s(variables: dict[str, Any], methane: Any) -> Floats:
    time, delta = _first(variables, ("time",)), variables.get("delta_time")
    is_dated = time is not None and " since " in time.attrs.get("units", "")
    if delta is not None and is_dated:
        reference_s = seconds_since_1970(time)
        return reference_s.reshape(reference_s.shape + (1,) * (delta.ndim - reference_s.ndim)) + floats(delta) / 1000
    if delta is not None and " since " in delta.attrs.get("units", ""):
        return seconds_since_1970(delta)
    if "time_utc" in variables:
        texts, which = np.unique(decoded(variables["time_utc"]).astype(str), return_inverse=True)
        moments = np.char.rstrip(texts, "Z").astype("datetime64[us]")
        return np.where(np.isnat(moments), np.nan, moments.view(np.int64) / 1e6)[which]
    # An operational file's one time is only the midnight that its delta_time counts from.
    if is_dated and ("scanline" not in methane.dims or time.ndim > 1):
        return _along(seconds_since_1970(time), time, methane)
    if time is not None and time.shape in ((*methane.shape, 6), (*methane.shape, 7)):
        return _from_calendar(floats(time))
    raise Unusable("it gives no time for its soundings: neither delta_time, time_utc nor time")


def _from_calendar(parts: Floats) -> Floats:
    """SRON's times. The last axis is year, month, day, hour, minute, second and perhaps millisecond."""
    year, month, day = np.moveaxis(parts[..., :3], -1, 0)
    known = (year >= 1970) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    of_month_s = (day - 1) * 86400 + parts[..., 3:] @ [3600, 60, 1, 0.001][: parts.shape[-1] - 3]
    return np.where(known, months.astype("datetime64[s]").astype(np.int64) + of_month_s, np.nan)


def _passes_coastal_filter(variables: dict[str, Any], methane: Any, reading: Reading) -> Floats:
    """1 or 0. Only the blended product has such a filter."""
    if methane.name != "methane_mixing_ratio_blended":
        return np.array(1.0)
    if not {"surface_classification", "chi_square_SWIR"} <= set(variables):
        reading.note("The coastal filter was not applied: it needs surface_classification and chi_square_SWIR.")
        return np.array(1.0)
    surface = floats(variables["surface_classification"]) % 4
    fits_badly = floats(variables["chi_square_SWIR"]) > _WORST_CHI_SQUARE
    fails = (surface == _COAST) | ((surface == _SOME_WATER) & fits_badly)
    if fails.any():
        reading.note(f"{fails.sum():,} soundings fail the authors' coastal filter, and were given a qa of 0.")
    return np.asarray(~fails, float)


def _quality(variables: dict[str, Any]) -> Floats:
    """From 0 to 1. Where a file rates its soundings, one without a rating is bad."""
    if "qa_value" in variables:
        qa = np.nan_to_num(_within(floats(variables["qa_value"]), 0, 100))
        return np.round(qa / 100 if qa.max(initial=0) > 1.001 else qa, 4)
    if "xch4_quality_flag" in variables:
        return np.asarray(floats(variables["xch4_quality_flag"]) == 0, float)
    return np.array(np.nan)


def _orbit(attributes: Any, variables: dict[str, Any], file_name: str) -> Floats:
    if "orbit_number" in variables:
        return np.nan_to_num(floats(variables["orbit_number"]), nan=NO_ORBIT)
    esa, sron = _S5P_NAME.search(file_name), _SRON_NAME.search(file_name)
    return np.array(float(attributes.get("orbit", esa[1] if esa else sron[2] if sron else NO_ORBIT)))
