"""ERA5 wind, in the layouts of the old and the new Climate Data Store, and as cfgrib converts it."""

import re
from collections.abc import Hashable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray import DataArray, Dataset

from firedamp.readers import limits
from firedamp.readers.archives import unpacked
from firedamp.readers.faults import Unusable
from firedamp.readers.netcdf import Floats, converted, floats, open_netcdf, seconds_since_1970, texts
from firedamp.readers.signatures import format_of
from firedamp.readers.units import conversion

_TIME, _LATITUDE, _LONGITUDE = ("valid_time", "time"), ("latitude", "lat"), ("longitude", "lon")
_PRESSURE = ("pressure_level", "level", "isobaricInhPa", "plev")
_COMPONENT = re.compile(r"[uv]([1-9][0-9]*)?")
_NEEDS_HOURS = "load the hourly wind, since a plume follows the wind of its own hours"
_FASTEST_M_S = 200
_VALUES_AT_A_TIME = 2_000_000


@dataclass(frozen=True)
class WindBlock:
    """Some moments of one level. `uv_m_s` is (time, latitude, longitude, 2), NaN where missing. The axes rise."""

    level: str
    time_s: Floats
    step_s: int
    latitude: Floats
    longitude: Floats
    uv_m_s: NDArray[np.float32]


def read_era5(path: Path) -> Iterator[WindBlock]:
    """The store may send a zip under the name that was asked for, with u and v in different files."""
    if format_of(path) == "grib":
        raise Unusable("it is GRIB; ask the Climate Data Store for netCDF")
    with unpacked(path, (".nc", ".nc4", ".netcdf"), limits.ANY_FILE_BYTES) as members, ExitStack() as stack:
        pairs: list[tuple[Dataset, DataArray, DataArray]] = []
        waiting: dict[tuple[str, Hashable], DataArray] = {}
        for member in members:
            file = stack.enter_context(open_netcdf(member))["/"]
            for name in filter(_COMPONENT.fullmatch, map(str, file.variables)):
                axes = _axes_of(file, name)
                if (partner := waiting.pop((_partner(name), axes), None)) is None:
                    waiting[name, axes] = file[name]
                else:
                    pairs.append((file, file[name], partner) if name[0] == "u" else (file, partner, file[name]))
        for name, _ in waiting:
            raise Unusable(f"it has {name} but not {_partner(name)} for the same places and times")
        if not pairs:
            raise Unusable("it holds no wind: u and v on pressure levels, u10 and v10, or u100 and v100")
        for file, *pair in pairs:
            yield from _blocks(file, pair)


def _partner(name: str) -> str:
    return {"u": "v", "v": "u"}[name[0]] + name[1:]


def _axes_of(file: Dataset, variable: str) -> Hashable:
    """Its dimensions and coordinates."""
    names = [name for name in (*_TIME, "step", *_LATITUDE, *_LONGITUDE, *_PRESSURE) if name in file.variables]
    coordinates = ((seconds_since_1970 if name in _TIME else floats)(file[name]).tobytes() for name in names)
    return frozenset(file[variable].dims), tuple(coordinates)


def _blocks(file: Dataset, pair: list[DataArray]) -> Iterator[WindBlock]:
    for variable in pair:
        if str(variable.attrs.get("GRIB_stepType", "")).startswith("avg"):
            raise Unusable(f"{variable.name} is a mean over time; {_NEEDS_HOURS}")
    if height_m := str(pair[0].name)[1:]:
        yield from _level(file, pair, f"{height_m}m", {})
        return
    levels = _coordinate(file, _PRESSURE)
    if not conversion(levels.attrs.get("units", ""), "hPa"):
        raise Unusable(f"{levels.name} is not a pressure; model levels cannot be loaded")
    for index, hpa in enumerate(np.atleast_1d(converted(levels, "hPa", usual="hPa"))):
        yield from _level(file, pair, f"{hpa:.0f}hPa", dict.fromkeys(levels.dims, index))


def _coordinate(file: Dataset, names: tuple[str, ...]) -> DataArray:
    for name in names:
        if name in file.variables:
            return file[name]
    raise Unusable(f"it has no {' or '.join(names[:2])}")


def _times(file: Dataset) -> tuple[Floats, tuple[Any, ...]]:
    """(time, step) in seconds, and the file's names for as many of those dimensions as it has."""
    time = _coordinate(file, _TIME)
    time_s, dimensions = seconds_since_1970(time), time.dims
    if time.name != "valid_time" and "step" in file.variables:
        time_s = np.add.outer(time_s, converted(file["step"], "s", usual=""))
        dimensions += file["step"].dims
    if dimensions[:1] == ("step",):
        time_s, dimensions = time_s.T, dimensions[::-1]
    time_s = time_s.reshape(len(np.atleast_1d(time_s)), -1).round()
    if not np.isfinite(time_s).all() or len(np.unique(time_s[:, 0])) < len(time_s):
        raise Unusable("a time is missing or given twice")
    if time_s.size > 1 and not (time_s % 86400).any():
        raise Unusable(f"it has dates but no times of day, as daily and monthly means have; {_NEEDS_HOURS}")
    return time_s, dimensions


def _level(file: Dataset, pair: list[DataArray], level: str, fixed: dict[Any, int]) -> Iterator[WindBlock]:
    lat, lon = (_coordinate(file, names) for names in (_LATITUDE, _LONGITUDE))
    time_s, time_dimensions = _times(file)
    gaps_s = np.sort(np.diff(np.unique(time_s)))
    step_s = int(gaps_s[(len(gaps_s) - 1) // 2]) if len(gaps_s) else 3600
    latitude, longitude = (np.atleast_1d(floats(axis)).round(5) for axis in (lat, lon))
    rows = np.argsort(latitude)
    columns, longitude = _eastward(longitude)
    for name, axis in (("latitude", latitude[rows]), ("longitude", longitude)):
        if axis.ndim > 1 or not np.allclose(axis, np.linspace(axis[0], axis[-1], len(axis)), rtol=0, atol=2e-3):
            raise Unusable(f"its {name} is not evenly spaced")
    if np.abs(latitude).max() > 90:
        raise Unusable("its latitude is beyond ±90")
    axes = [(dimensions or ("",))[0] for dimensions in (time_dimensions, lat.dims, lon.dims)]
    n_times, given_s = max(1, _VALUES_AT_A_TIME // (len(rows) * len(columns))), np.empty(0)
    # Where forecasts overlap, the one of the shorter step counts.
    for step, first in product(np.argsort(time_s[0]).tolist(), range(0, len(time_s), n_times)):
        part = slice(first, first + n_times)
        chosen = {**fixed, **dict.fromkeys(time_dimensions[1:], step), axes[0]: part}
        uv = np.stack([_cube(file, variable, axes, chosen) for variable in pair], axis=-1)
        if (np.abs(uv) > _FASTEST_M_S).any():
            raise Unusable(f"its wind at {level} exceeds {_FASTEST_M_S} m/s; is a fill value undeclared?")
        uv[np.isin(time_s[part, step], given_s)] = np.nan
        given_s = np.append(given_s, time_s[part, step][np.isfinite(uv).any(axis=(1, 2, 3))])
        yield WindBlock(level, time_s[part, step], step_s, latitude[rows], longitude, uv[:, rows][:, :, columns])


def _eastward(longitude: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The columns in order from the grid's western edge, and their longitudes. A global grid is closed."""
    degrees, columns = np.unique(((longitude + 180) % 360 - 180).round(5), return_index=True)
    gaps = np.diff(degrees, append=degrees[0] + 360)
    if len(degrees) > 2 and gaps.max() < 1.5 * gaps.min():
        return np.append(columns, columns[0]), np.append(degrees, degrees[0] + 360)
    edge = (int(gaps.argmax()) + 1) % len(degrees)
    return np.roll(columns, -edge), np.append(degrees[edge:], degrees[:edge] + 360).round(5)


def _cube(file: Dataset, variable: DataArray, axes: list[Any], chosen: dict[Any, Any]) -> NDArray[np.float32]:
    """(time, latitude, longitude). Final data (expver 1) is taken before provisional (expver 5)."""
    part = variable.isel(chosen, missing_dims="ignore")
    for name in (name for name in part.dims if name not in (*axes, "expver") and part.sizes[name] > 1):
        raise Unusable(f"{variable.name} has {part.sizes[name]} values along {name}; keep one")
    cube = DataArray(converted(part, "m/s", usual="m/s"), dims=part.dims)
    if "expver" in cube.dims:
        order = np.argsort([float(label) for label in texts(file["expver"])])
        cube = reduce(DataArray.fillna, (cube.isel(expver=place) for place in order))
    values = cube.squeeze([name for name in cube.dims if name not in axes]).transpose(*filter(None, axes)).to_numpy()
    return np.expand_dims(values, [place for place, name in enumerate(axes) if not name]).astype("<f4")
