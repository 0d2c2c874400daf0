"""One variable of a netCDF file on latitude, longitude and perhaps time, in any order."""

import calendar
import re
from datetime import date, timedelta
from functools import partial
from itertools import pairwise, product

import numpy as np
from xarray import DataArray, Dataset

from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.gases import names_methane
from firedamp.readers.grids.parts import parts_of, summed
from firedamp.readers.grids.raw import RawGrid, Step, Values, check_declared
from firedamp.readers.netcdf import decoded, floats, moments, role_of
from firedamp.readers.reading import Reading

_FILE_ATTRIBUTES = ("year", "substance", "species", "gas", "pollutant", "units")


def netcdf_grid(file: Dataset, variable: str | None, reading: Reading) -> RawGrid:
    axes = {str(name): role_of(file[name]) for name in file.dims}
    field = _choose(file, axes, variable)
    by_axis = {axes[name]: name for name in map(str, field.dims)}
    north, east, time = by_axis["latitude"], by_axis["longitude"], by_axis.get("time")
    limits.check_shape(field.sizes[north], field.sizes[east])
    others = {name: parts_of(file, name, reading) for name in map(str, field.dims) if name not in (north, east, time)}

    def layer(step: int, places: tuple[int, ...]) -> Values:
        chosen = dict(zip(others, places, strict=True)) | ({time: step} if time else {})
        stored = field.isel(chosen).compute().transpose(north, east)
        check_declared(stored.to_numpy(), [field.attrs.get(key) for key in ("_FillValue", "missing_value")])
        return floats(stored)

    def read(step: int) -> Values:
        return summed([partial(layer, step, places) for places in product(*(it.places for it in others.values()))])

    periods = _periods(file, time) if time else [(None, None)]
    if not periods:
        raise Unusable("it has no time step")
    shared = {key.lower(): value for key, value in file.attrs.items() if key.lower() in _FILE_ATTRIBUTES}
    gas = next(({"substance": it.names[0]} for it in others.values() if it.is_gas), {})
    return RawGrid(
        str(field.name),
        shared | {key.lower(): value for key, value in field.attrs.items()} | gas,
        _edges(file, north, wraps=False),
        _edges(file, east, wraps=True),
        [Step(partial(read, step), *period) for step, period in enumerate(periods)],
        str(file.attrs.get("title", "")),
    )


def _choose(file: Dataset, axes: dict[str, str | None], wanted: str | None) -> DataArray:
    along = {str(name): list(map(str, it.dims)) for name, it in file.variables.items()}
    fields = [name for name in along if {"latitude", "longitude"} <= set(map(axes.get, along[name]))]
    likely = [name for name in fields if not re.search("area|mask", name.lower())]
    lists = [name for name in along if name not in fields and (name == wanted or (not likely and names_methane(name)))]
    if lists:
        cause = f"{lists[0]} runs along {' and '.join(along[lists[0]]) or 'nothing'}, so it is a list of sources"
        raise Unusable(f"{cause} and no grid; add them up on latitude and longitude first")
    if not fields:
        raise Unusable("it has no variable on latitude and longitude")
    for pattern in (".", "ch4|methane", "total") if wanted is None else ():
        # Never a sum of several: one of them may be the total of the others.
        likely = [name for name in likely if re.search(pattern, name.lower())] or likely
        if len(likely) == 1:
            return file[likely[0]]
    if wanted not in fields:
        raise Unusable(f"choose one of its variables with --variable: {', '.join(fields)}")
    return file[wanted]


def _bounds(file: Dataset, name: str) -> Values | None:
    for candidate in (file[name].attrs.get("bounds"), f"{name}_bnds", f"{name}_bounds"):
        if candidate in file.variables and file[candidate].shape == (file.sizes[name], 2):
            return _decimals(file[candidate])
    return None


def _decimals(variable: DataArray) -> Values:
    """Single precision holds 10.05 as 10.05000019. Its shortest decimal is what the publisher meant."""
    values = decoded(variable)
    if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        raise Unusable(f"a coordinate in {variable.name} is missing, or is no number")
    return (values.astype(str) if values.dtype == np.float32 else values).astype(np.float64)


def _edges(file: Dataset, name: str, *, wraps: bool) -> Values:
    if name not in file.variables:
        raise Unusable(f"it gives no coordinates along {name}")
    centres = _decimals(file[name])
    if np.abs(centres).max(initial=0) > (720 if wraps else 90.001):
        raise Unusable(f"{name} is not in degrees")
    if wraps and len(centres) > 2 and np.sum(np.abs(np.diff(centres)) > 180) == 1:
        centres = centres + 360 * np.round((np.unwrap(centres, period=360) - centres) / 360)
    if (bounds := _bounds(file, name)) is not None:
        # Bounds may be written on either side of a jump from 180 to −180.
        bounds -= 360 * np.round((bounds - centres[:, None]) / 360) * (np.abs(bounds - centres[:, None]) > 181)
        bounds = np.sort(bounds)[:, :: 1 if centres[-1] >= centres[0] else -1]
        if not np.allclose(bounds[1:, 0], bounds[:-1, 1], rtol=0, atol=1e-4):
            raise Unusable(f"the cells along {name} overlap or leave gaps")
        return np.append(bounds[:, 0], bounds[-1, 1])
    if len(centres) < 2:
        raise Unusable(f"{name} has one value and no bounds, so its cell has no known size")
    even, step = np.linspace(centres[0], centres[-1], len(centres), retstep=True)
    if np.abs(even - centres).max() < 1e-4:
        return np.round(np.append(even - step / 2, even[-1] + step / 2), 10)
    steps = np.abs(np.diff(centres))
    if np.any(np.maximum(steps[1:], steps[:-1]) > 5 * np.minimum(steps[1:], steps[:-1])):
        raise Unusable(f"{name} has a gap or a repeat, and no bounds that tell its cells' sizes")
    inner = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])


def _periods(file: Dataset, name: str) -> list[tuple[date | None, float | None]]:
    """Each step's first day and its length in days. A step of unknown length stands for its year."""
    n_steps = file.sizes[name]
    units = str(file[name].attrs.get("units", "")) if name in file.variables else ""
    numbers = _decimals(file[name]) if name in file.variables else np.zeros(n_steps)
    if "since" in units:
        bounds = _bounds(file, name)
        if bounds is not None:
            starts, ends = (_days(file[name], side) for side in np.sort(bounds).T)
            # A month or a year may end on its last day, or on the next one's first.
            ends = [
                end + timedelta(1) if (end + timedelta(1)).day == 1 == start.day else end
                for start, end in zip(starts, ends, strict=True)
            ]
            lengths = [(end - start).days for start, end in zip(starts, ends, strict=True)]
            if all(length in (364, 365, 366) for length in lengths):
                return _yearly([start + timedelta(182) for start in starts])
            if all(0 < length < 364 for length in lengths) and starts == sorted(set(starts)):
                return list(zip(starts, lengths, strict=True))
            if max(lengths) > 366:
                raise Unusable("a time step is longer than a year")
        return _by_spacing(_days(file[name], numbers))
    if np.all((numbers >= 1900) & (numbers < 2200) & (numbers % 1 == 0)):
        return _yearly([date(int(number), 1, 1) for number in numbers])
    if n_steps == 1:
        return [(None, None)]
    if numbers.tolist() == list(range(1, 13)):
        return [(None, calendar.monthrange(2001, month)[1]) for month in range(1, 13)]
    raise Unusable(f"{name} has {n_steps} steps but no units such as 'days since 2021-01-01'")


def _days(time: DataArray, numbers: Values) -> list[date]:
    try:
        if found := re.match(r"\s*(month|year)s? since (\d{4})(?:-(\d+))?", time.attrs["units"]):
            months = 12 * int(found[2]) + int(found[3] or 1) - 1 + numbers * (12 if found[1] == "year" else 1)
            return [date(int(month // 12), int(month % 12) + 1, 1) for month in months]
        return [date(it.year, it.month, 1) + timedelta(it.day - 1) for it in moments(numbers, time)]
    except (ValueError, OverflowError) as error:
        raise Unusable(f"its time axis, in {time.attrs['units']!r}, does not give dates") from error


def _yearly(days: list[date]) -> list[tuple[date | None, float | None]]:
    if len({day.year for day in days}) < len(days):
        raise Unusable("it gives a year twice")
    return [(day, None) for day in days]


def _by_spacing(days: list[date]) -> list[tuple[date | None, float | None]]:
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if all(gap >= 360 for gap in gaps):
        return _yearly(days)
    if all(27 <= gap <= 32 for gap in gaps):
        return [(day, calendar.monthrange(day.year, day.month)[1]) for day in days]
    if min(gaps) > 0 and max(gaps) <= 1.1 * min(gaps):
        return list(zip(days, [*gaps, gaps[-1]], strict=True))
    raise Unusable("its time steps are uneven or shorter than a day, and have no bounds that can be used")
