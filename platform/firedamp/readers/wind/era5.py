"""ERA5 wind, in the layouts of the old and the new Climate Data Store, and as cfgrib converts it."""

import hashlib
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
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
_COMPONENT = re.compile(r"[uv]([1-9][0-9]*)?")
_SECONDS_IN = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1, "nanoseconds": 1e-9}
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
    n_blocks = 0
    for block in _paired_blocks(path):
        n_blocks += 1
        yield block
    if not n_blocks:
        raise refusal(path.name, "it holds no wind: u and v on pressure levels, u10 and v10, or u100 and v100")


def _paired_blocks(path: Path) -> Iterator[WindBlock]:
    """Of each u with its v, which may lie in another member of a zip if that has the same coordinates."""
    waiting: dict[tuple[str, bytes], Path] = {}
    with tempfile.TemporaryDirectory() as folder:
        for member in _members(path, Path(folder)):
            with open_netcdf(member, path.name) as dataset:
                for name in filter(_COMPONENT.fullmatch, dataset.variables):
                    partner = _partner(name)
                    if partner in dataset.variables:
                        yield from _blocks([dataset[name], dataset[partner]], path.name) if name[0] == "u" else ()
                    elif other := waiting.pop((partner, axes := _axes_of(dataset[name])), None):
                        with open_netcdf(other, path.name) as second:
                            yield from _blocks([dataset[name], second[partner]], path.name)
                    else:
                        waiting[name, axes] = member
    for name, _ in waiting:
        raise refusal(path.name, f"it has {name} but not {_partner(name)} for the same places and times")


def _partner(name: str) -> str:
    return {"u": "v", "v": "u"}[name[0]] + name[1:]


def _axes_of(variable: Any) -> bytes:
    """A digest of its dimensions and coordinates."""
    digest, variables = hashlib.sha256(repr(sorted(variable.dimensions)).encode()), variable.group().variables
    for name in (*_TIME, "step", *_LATITUDE, *_LONGITUDE, *_PRESSURE):
        if name in variables:
            digest.update((seconds_since_1970 if name in _TIME else floats)(variables[name]).tobytes())
    return digest.digest()


def _members(path: Path, folder: Path) -> Iterator[Path]:
    """The file itself, or each netCDF file in it: the store sends a zip under the name that was asked for."""
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"GRIB":
        raise refusal(path.name, "it is GRIB; ask the Climate Data Store for netCDF")
    if not start.startswith(b"PK"):
        yield path
        return
    try:
        with zipfile.ZipFile(path) as archive:
            for number, name in enumerate(sorted(archive.namelist())):
                member = folder / f"{number}.nc"
                with archive.open(name) as packed, member.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                if is_netcdf(member) or Path(name).match("[!.]*.nc"):
                    yield member
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise refusal(path.name, f"it cannot be read as a zip: {error}") from error


def _blocks(pair: list[Any], file_name: str) -> Iterator[WindBlock]:
    pair = sorted(pair, key=lambda variable: variable.name)
    for variable in pair:
        if not _METRES_A_SECOND.fullmatch(units := getattr(variable, "units", "m/s").strip()):
            raise refusal(file_name, f"{variable.name} is in {units!r}, not in m/s")
        if str(getattr(variable, "GRIB_stepType", "")).startswith("avg"):
            raise refusal(file_name, f"{variable.name} is a mean over time; {_NEEDS_HOURS}")
    if height_m := pair[0].name[1:]:
        yield from _level(pair, f"{height_m}m", {}, file_name)
        return
    levels = _coordinate(pair[0].group(), _PRESSURE, file_name)
    if (units := getattr(levels, "units", "").lower()) not in _HPA_IN:
        raise refusal(file_name, f"{levels.name} is not a pressure; model levels cannot be loaded")
    for index, hpa in enumerate(np.atleast_1d(floats(levels)) * _HPA_IN[units]):
        yield from _level(pair, f"{hpa:.0f}hPa", dict.fromkeys(levels.dimensions, index), file_name)


def _coordinate(dataset: Any, names: tuple[str, ...], file_name: str) -> Any:
    for name in names:
        if name in dataset.variables:
            return dataset[name]
    raise refusal(file_name, f"it has no {' or '.join(names[:2])}")


def _times(dataset: Any, file_name: str) -> tuple[Floats, tuple[str, ...]]:
    """(time, step) in seconds, and the file's names for as many of those dimensions as it has."""
    time = _coordinate(dataset, _TIME, file_name)
    time_s, dimensions = seconds_since_1970(time), tuple(time.dimensions)
    if time.name != "valid_time" and "step" in dataset.variables:
        step = dataset["step"]
        if (units := getattr(step, "units", "")) not in _SECONDS_IN:
            raise refusal(file_name, f"step is in {units!r}, not in one of {', '.join(_SECONDS_IN)}")
        time_s, dimensions = np.add.outer(time_s, floats(step) * _SECONDS_IN[units]), dimensions + step.dimensions
    if dimensions[:1] == ("step",):
        time_s, dimensions = time_s.T, dimensions[::-1]
    time_s = time_s.reshape(len(np.atleast_1d(time_s)), -1).round()
    if not np.isfinite(time_s).all() or len(np.unique(time_s[:, 0])) < len(time_s):
        raise refusal(file_name, "a time is missing or given twice")
    if time_s.size > 1 and not (time_s % 86400).any():
        raise refusal(file_name, f"it has dates but no times of day, as daily and monthly means have; {_NEEDS_HOURS}")
    return time_s, dimensions


def _level(pair: list[Any], level: str, fixed: dict[str, int], file_name: str) -> Iterator[WindBlock]:
    lat, lon = (_coordinate(pair[0].group(), names, file_name) for names in (_LATITUDE, _LONGITUDE))
    time_s, time_dimensions = _times(pair[0].group(), file_name)
    gaps_s = np.sort(np.diff(np.unique(time_s)))
    step_s = int(gaps_s[(len(gaps_s) - 1) // 2]) if len(gaps_s) else 3600
    latitude, longitude = (np.atleast_1d(floats(axis)).round(5) for axis in (lat, lon))
    rows = np.argsort(latitude)
    columns, longitude = _eastward(longitude)
    for name, axis in (("latitude", latitude[rows]), ("longitude", longitude)):
        if axis.ndim > 1 or not np.allclose(axis, np.linspace(axis[0], axis[-1], len(axis)), rtol=0, atol=2e-3):
            raise refusal(file_name, f"its {name} is not evenly spaced")
    if np.abs(latitude).max() > 90:
        raise refusal(file_name, "its latitude is beyond ±90")
    axes = [(dimensions or ("",))[0] for dimensions in (time_dimensions, lat.dimensions, lon.dimensions)]
    n_times, given_s = max(1, _VALUES_AT_A_TIME // (len(rows) * len(columns))), np.empty(0)
    # Where forecasts overlap, the one of the shorter step counts.
    for step, first in product(np.argsort(time_s[0]).tolist(), range(0, len(time_s), n_times)):
        part = slice(first, first + n_times)
        chosen = {**fixed, **dict.fromkeys(time_dimensions[1:], step), axes[0]: part}
        uv = np.stack([_cube(variable, axes, chosen, file_name) for variable in pair], axis=-1)
        if (np.abs(uv) > _FASTEST_M_S).any():
            raise refusal(file_name, f"its wind at {level} exceeds {_FASTEST_M_S} m/s; is a fill value undeclared?")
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
