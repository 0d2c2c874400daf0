"""One variable of a netCDF file on latitude, longitude and perhaps time, in any order."""

import calendar
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from firedamp.readers.faults import refusal
from firedamp.readers.grids.parts import parts_of, summed
from firedamp.readers.grids.raw import RawGrid, Step, UnusableGrid, Values
from firedamp.readers.netcdf import open_netcdf

# Each axis by its coordinate's name, standard name or units.
_AXES = {
    "latitude": re.compile(r"lats?|latitudes?|degrees?_?n(orth)?"),
    "longitude": re.compile(r"lons?|long|longitudes?|degrees?_?e(ast)?"),
    "time": re.compile(r"time|years?|months?|\w+ since .*"),
}
_FILE_ATTRIBUTES = ("year", "substance", "species", "gas", "pollutant", "units")


@contextmanager
def open_netcdf_grid(path: Path, variable: str | None) -> Iterator[RawGrid]:
    with open_netcdf(path, path.name) as file:
        try:
            yield _raw_grid(file, variable)
        except UnusableGrid as error:
            raise refusal(path.name, str(error)) from error
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            raise refusal(path.name, "its values or coordinates are not plain numbers along their axes") from error


def _raw_grid(file: netCDF4.Dataset, variable: str | None) -> RawGrid:
    axes = {name: _axis_of(file, name) for name in file.dimensions}
    field = _choose(file, axes, variable)
    by_axis = {axes[name]: name for name in field.dimensions}
    north, east, time = by_axis["latitude"], by_axis["longitude"], by_axis.get("time")
    others = {name: parts_of(file, name) for name in field.dimensions if name not in (north, east, time)}

    def read(step: int) -> np.ma.MaskedArray:
        chosen = (dict(zip(others, places, strict=True)) for places in product(*(it.places for it in others.values())))
        indexes = ({north: slice(None), east: slice(None), time: step, **places} for places in chosen)
        values = summed([np.ma.asarray(field[tuple(index[name] for name in field.dimensions)]) for index in indexes])
        return values.T if field.dimensions.index(north) > field.dimensions.index(east) else values

    periods = _periods(file, time) if time else [(None, None)]
    if not periods:
        raise UnusableGrid("it has no time step")
    shared = {key.lower(): value for key, value in file.__dict__.items() if key.lower() in _FILE_ATTRIBUTES}
    gas = next(({"substance": it.names[0]} for it in others.values() if it.is_gas), {})
    return RawGrid(
        field.name,
        shared | {key.lower(): value for key, value in field.__dict__.items()} | gas,
        _edges(file, north, wraps=False),
        _edges(file, east, wraps=True),
        [Step(partial(read, step), *period) for step, period in enumerate(periods)],
        str(file.__dict__.get("title", "")),
    )


def _axis_of(file: netCDF4.Dataset, dimension: str) -> str | None:
    attributes = file[dimension].__dict__ if dimension in file.variables else {}
    said = [str(text).lower() for text in (dimension, attributes.get("standard_name"), attributes.get("units"))]
    return next((axis for axis, pattern in _AXES.items() if any(map(pattern.fullmatch, said))), None)


def _choose(file: netCDF4.Dataset, axes: dict[str, str | None], wanted: str | None) -> Any:
    fields = [
        name
        for name, field in file.variables.items()
        if {"latitude", "longitude"} <= {axes[dimension] for dimension in field.dimensions}
    ]
    if not fields:
        raise UnusableGrid("it has no variable on latitude and longitude")
    if wanted is None:
        likely = [name for name in fields if not re.search("area|mask", name.lower())]
        for pattern in (".", "ch4|methane", "total"):
            # Never a sum of several: one of them may be the total of the others.
            likely = [name for name in likely if re.search(pattern, name.lower())] or likely
            if len(likely) == 1:
                return file[likely[0]]
    if wanted not in fields:
        raise UnusableGrid(f"choose one of its variables with --variable: {', '.join(fields)}")
    return file[wanted]


def _bounds(file: netCDF4.Dataset, name: str) -> Values | None:
    for candidate in (file[name].__dict__.get("bounds"), f"{name}_bnds", f"{name}_bounds"):
        if candidate in file.variables and file[candidate].shape == (len(file[name]), 2):
            return _decimals(file[candidate][:])
    return None


def _decimals(values: Any) -> Values:
    """Single precision holds 10.05 as 10.05000019. Its shortest decimal is what the publisher meant."""
    if np.ma.is_masked(values) or not np.isfinite(values).all():
        raise UnusableGrid("a coordinate is missing")
    return np.asarray(np.asarray(values).astype(str) if values.dtype == np.float32 else values).astype(np.float64)


def _edges(file: netCDF4.Dataset, name: str, *, wraps: bool) -> Values:
    if name not in file.variables:
        raise UnusableGrid(f"it gives no coordinates along {name}")
    centres = _decimals(file[name][:])
    if np.abs(centres).max(initial=0) > (720 if wraps else 90.001):
        raise UnusableGrid(f"{name} is not in degrees")
    turns = np.unwrap(centres, period=360) - centres if wraps and _has_one_jump(centres) else 0 * centres
    centres = centres + 360 * np.round(turns / 360)
    if (bounds := _bounds(file, name)) is not None:
        # Bounds may be written on either side of a jump from 180 to −180.
        bounds -= 360 * np.round((bounds - centres[:, None]) / 360) * (np.abs(bounds - centres[:, None]) > 181)
        bounds = np.sort(bounds)[:, :: 1 if centres[-1] >= centres[0] else -1]
        if not np.allclose(bounds[1:, 0], bounds[:-1, 1], rtol=0, atol=1e-4):
            raise UnusableGrid(f"the cells along {name} overlap or leave gaps")
        return np.append(bounds[:, 0], bounds[-1, 1])
    if len(centres) < 2:
        raise UnusableGrid(f"{name} has one value and no bounds, so its cell has no known size")
    even, step = np.linspace(centres[0], centres[-1], len(centres), retstep=True)
    if np.abs(even - centres).max() < 1e-4:
        return np.round(np.append(even - step / 2, even[-1] + step / 2), 10)
    steps = np.abs(np.diff(centres))
    if np.any(np.maximum(steps[1:], steps[:-1]) > 5 * np.minimum(steps[1:], steps[:-1])):
        raise UnusableGrid(f"{name} has a gap or a repeat, and no bounds that tell its cells' sizes")
    inner = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])


def _has_one_jump(longitudes: Values) -> bool:
    return len(longitudes) > 2 and int(np.sum(np.abs(np.diff(longitudes)) > 180)) == 1


def _periods(file: netCDF4.Dataset, name: str) -> list[tuple[date | None, float | None]]:
    """Each step's first day and its length in days. A step of unknown length stands for its year."""
    n_steps = len(file.dimensions[name])
    units = str(file[name].__dict__.get("units", "")) if name in file.variables else ""
    numbers = _decimals(file[name][:]) if name in file.variables else np.zeros(n_steps)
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
                raise UnusableGrid("a time step is longer than a year")
        return _by_spacing(_days(file[name], numbers))
    if np.all((numbers >= 1900) & (numbers < 2200) & (numbers % 1 == 0)):
        return _yearly([date(int(number), 1, 1) for number in numbers])
    if n_steps == 1:
        return [(None, None)]
    if numbers.tolist() == list(range(1, 13)):
        return [(None, calendar.monthrange(2001, month)[1]) for month in range(1, 13)]
    raise UnusableGrid(f"{name} has {n_steps} steps but no units such as 'days since 2021-01-01'")


def _days(time: Any, numbers: Values) -> list[date]:
    try:
        if found := re.match(r"\s*(month|year)s? since (\d{4})(?:-(\d+))?", time.units):
            months = 12 * int(found[2]) + int(found[3] or 1) - 1 + numbers * (12 if found[1] == "year" else 1)
            return [date(int(month // 12), int(month % 12) + 1, 1) for month in months]
        moments: Any = netCDF4.num2date(numbers, time.units, time.__dict__.get("calendar", "standard"))
        return [date(moment.year, moment.month, 1) + timedelta(moment.day - 1) for moment in moments]
    except (ValueError, OverflowError) as error:
        raise UnusableGrid(f"its time axis, in {time.units!r}, does not give dates") from error


def _yearly(days: list[date]) -> list[tuple[date | None, float | None]]:
    if len({day.year for day in days}) < len(days):
        raise UnusableGrid("it gives a year twice")
    return [(day, None) for day in days]


def _by_spacing(days: list[date]) -> list[tuple[date | None, float | None]]:
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if all(gap >= 360 for gap in gaps):
        return _yearly(days)
    if all(27 <= gap <= 32 for gap in gaps):
        return [(day, calendar.monthrange(day.year, day.month)[1]) for day in days]
    if min(gaps) > 0 and max(gaps) <= 1.1 * min(gaps):
        return list(zip(days, [*gaps, gaps[-1]], strict=True))
    raise UnusableGrid("its time steps are uneven or shorter than a day, and have no bounds that can be used")
