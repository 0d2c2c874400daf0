"""ERA5 wind, in the layouts of the old and the new Climate Data Store."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firedamp.readers.faults import refusal
from firedamp.readers.netcdf import Floats, floats, is_netcdf, open_netcdf, seconds_since_1970

_TIME, _LATITUDE, _LONGITUDE = ("valid_time", "time"), ("latitude", "lat"), ("longitude", "lon")
_PRESSURE = ("pressure_level", "level", "isobaricInhPa", "plev")
_HPA_IN = {"hpa": 1.0, "millibars": 1.0, "millibar": 1.0, "mbar": 1.0, "mb": 1.0, "pa": 0.01}
_METRES_A_SECOND = re.compile(r"(m|met(er|re)s?)[ .]?(s(\*\*|\^)?-1|/ ?s(ec(ond)?)?|per second)")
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
    n_blocks = 0
    for member in _members(path):
        with open_netcdf(member, path.name) as dataset:
            for block in _blocks(dataset, path.name):
                n_blocks += 1
                yield block
    if not n_blocks:
        raise refusal(path.name, "it holds no wind: u and v on pressure levels, u10 and v10, or u100 and v100")


def _members(path: Path) -> Iterator[Path]:
    """The file itself, or each netCDF file in it: the store sends a zip under the name that was asked for."""
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"GRIB":
        raise refusal(path.name, "it is GRIB; ask the Climate Data Store for netCDF")
    if not start.startswith(b"PK"):
        yield path
        return
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            for name in sorted(archive.namelist()):
                member = Path(folder) / "member.nc"
                with archive.open(name) as packed, member.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                if is_netcdf(member) or Path(name).match("[!.]*.nc"):
                    yield member
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise refusal(path.name, f"it cannot be read as a zip: {error}") from error


def _blocks(dataset: Any, file_name: str) -> Iterator[WindBlock]:
    for name in dataset.variables:
        if not (found := re.fullmatch(r"u([1-9][0-9]*)?", name)):
            continue
        if (partner := "v" + name[1:]) not in dataset.variables:
            raise refusal(file_name, f"it has {name} but not {partner}")
        pair = dataset[name], dataset[partner]
        for variable in pair:
            if not _METRES_A_SECOND.fullmatch(units := getattr(variable, "units", "m/s").strip()):
                raise refusal(file_name, f"{variable.name} is in {units!r}, not in m/s")
        if found[1]:
            yield from _level(dataset, pair, f"{found[1]}m", {}, file_name)
            continue
        levels = _coordinate(dataset, _PRESSURE, file_name)
        if (units := getattr(levels, "units", "").lower()) not in _HPA_IN:
            raise refusal(file_name, f"{levels.name} is not a pressure; model levels cannot be loaded")
        for index, hpa in enumerate(np.atleast_1d(floats(levels)) * _HPA_IN[units]):
            yield from _level(dataset, pair, f"{hpa:.0f}hPa", dict.fromkeys(levels.dimensions, index), file_name)


def _coordinate(dataset: Any, names: tuple[str, ...], file_name: str) -> Any:
    for name in names:
        if name in dataset.variables:
            return dataset[name]
    raise refusal(file_name, f"it has no {' or '.join(names[:2])}")


def _level(
    dataset: Any, pair: tuple[Any, Any], level: str, fixed: dict[str, int], file_name: str
) -> Iterator[WindBlock]:
    time, lat, lon = (_coordinate(dataset, names, file_name) for names in (_TIME, _LATITUDE, _LONGITUDE))
    time_s = np.atleast_1d(seconds_since_1970(time)).round()
    if not np.isfinite(time_s).all() or len(np.unique(time_s)) < len(time_s):
        raise refusal(file_name, "a time is missing or given twice")
    gaps_s = np.sort(np.diff(np.sort(time_s)))
    step_s = int(gaps_s[(len(gaps_s) - 1) // 2]) if len(gaps_s) else 3600
    latitude, longitude = (np.atleast_1d(floats(axis)).round(5) for axis in (lat, lon))
    rows = np.argsort(latitude)
    columns, longitude = _eastward(longitude)
    for name, axis in (("latitude", latitude[rows]), ("longitude", longitude)):
        if axis.ndim > 1 or not np.allclose(axis, np.linspace(axis[0], axis[-1], len(axis)), rtol=0, atol=2e-3):
            raise refusal(file_name, f"its {name} is not evenly spaced")
    if np.abs(latitude).max() > 90:
        raise refusal(file_name, "its latitude is beyond ±90")
    axes = [(axis.dimensions or ("",))[0] for axis in (time, lat, lon)]
    n_times = max(1, _VALUES_AT_A_TIME // (len(rows) * len(columns)))
    for first in range(0, len(time_s), n_times):
        part = slice(first, first + n_times)
        uv = np.stack([_cube(variable, axes, {**fixed, axes[0]: part}, file_name) for variable in pair], axis=-1)
        if (np.abs(uv) > _FASTEST_M_S).any():
            raise refusal(file_name, f"its wind at {level} exceeds {_FASTEST_M_S} m/s; is a fill value undeclared?")
        yield WindBlock(level, time_s[part], step_s, latitude[rows], longitude, uv[:, rows][:, :, columns])


def _eastward(longitude: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The columns in order from the grid's western edge, and their longitudes. A global grid is closed."""
    degrees, columns = np.unique(((longitude + 180) % 360 - 180).round(5), return_index=True)
    gaps = np.diff(degrees, append=degrees[0] + 360)
    if len(degrees) > 2 and gaps.max() < 1.5 * gaps.min():
        return np.append(columns, columns[0]), np.append(degrees, degrees[0] + 360)
    edge = (int(gaps.argmax()) + 1) % len(degrees)
    return np.roll(columns, -edge), np.append(degrees[edge:], degrees[:edge] + 360).round(5)


def _cube(variable: Any, axes: list[str], chosen: dict[str, Any], file_name: str) -> NDArray[np.float32]:
    """(time, latitude, longitude). Final data (expver 1) is taken before provisional (expver 5)."""
    values = floats(variable[tuple(chosen.get(name, slice(None)) for name in variable.dimensions)])
    left = [name for name in variable.dimensions if not isinstance(chosen.get(name), int)]
    for name in [name for name in left if name not in axes]:
        layers = np.moveaxis(values, left.index(name), 0)
        if name == "expver" and name in variable.group().variables:
            layers = layers[np.argsort([int(label) for label in variable.group()[name][:]])]
        elif name != "expver" and len(layers) > 1:
            raise refusal(file_name, f"{variable.name} has {len(layers)} values along {name}; keep one")
        values = layers[0]
        for layer in layers[1:]:
            values = np.where(np.isnan(values), layer, values)
        left.remove(name)
    values = values.transpose([left.index(name) for name in axes if name])
    return np.expand_dims(values, [place for place, name in enumerate(axes) if not name]).astype("<f4")
