"""A gridded inventory in netCDF or GeoTIFF, as each year's tonnes in each cell, south to north and west to east."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from firedamp.readers.faults import refusal
from firedamp.readers.gases import names_methane, names_several_gases, other_gas, says_co2e
from firedamp.readers.grids.archives import unpacked_grids
from firedamp.readers.grids.raw import RawGrid, Step, UnusableGrid, Values
from firedamp.readers.grids.units import GridUnit, parse_grid_unit
from firedamp.readers.tables.hints import current_reading

_YEAR = re.compile(r"(?<![0-9A-Za-z.])((?:19|20)[0-9]{2})(?![0-9])")


@dataclass(frozen=True)
class GridYear:
    # None where the file names no year.
    year: int | None
    variable: str
    units: str
    latitude_edges: Values
    longitude_edges: Values
    # Tonnes in the year: in each square metre where `per_area`, and else in each cell. NaN where missing.
    tonnes: Values
    per_area: bool
    # The part of the year that the file's steps cover. Their mean rate stands for all of it.
    share_of_year: float


def read_grid(path: Path, variable: str | None = None, year: int | None = None) -> Iterator[GridYear]:
    """`year` picks one of the years on a time axis, or dates a file that has none."""
    seen: dict[int | None, str] = {}
    for member in unpacked_grids(path):
        # Among an archive's yearly files, `year` picks one and must not date the others.
        is_packed = member != path
        for layer in _read_file(member, path.stem, variable, year, picks=is_packed):
            if layer.year in seen:
                cause = f"{seen[layer.year]} and {member.name} in it are both for {layer.year or 'no year'}"
                raise refusal(path.name, f"{cause}, and files are never added up; unpack it, and name each grid")
            seen[layer.year] = member.name
            yield layer
    if not seen:
        raise refusal(path.name, f"it holds no grid of {year}")


def _read_file(path: Path, archive: str, variable: str | None, year: int | None, *, picks: bool) -> Iterator[GridYear]:
    from firedamp.readers.grids.geotiff import open_geotiff
    from firedamp.readers.grids.netcdf import open_netcdf_grid

    with path.open("rb") as file:
        is_tiff = file.read(2) in (b"II", b"MM")
    with (open_geotiff if is_tiff else open_netcdf_grid)(path, variable) as raw:
        _check_gas(raw, path, archive)
        units = str(raw.attributes.get("units") or raw.attributes.get("unit") or "").strip()
        if not units:
            raise UnusableGrid(f"{raw.variable} has no units, so a flux per area cannot be told from a mass per cell")
        try:
            unit = parse_grid_unit(units)
        except ValueError as error:
            raise UnusableGrid(f"the units of {raw.variable}, {units!r}, cannot be used: {error}") from None
        north = 1 if raw.latitude_edges[-1] > raw.latitude_edges[0] else -1
        east = 1 if raw.longitude_edges[-1] > raw.longitude_edges[0] else -1
        edges = _on_earth(raw.latitude_edges[::north], raw.longitude_edges[::east])
        named = _named_year(raw, path, archive)
        otherwise = (named or year) if picks else (year or named)
        grouped = groupby(raw.steps, lambda step: step.start.year if step.start else otherwise)
        by_year = {own: list(steps) for own, steps in grouped}
        if year and year not in by_year and picks:
            return
        if odd := [own for own in by_year if own and not 1900 <= own < 2200 and year not in by_year]:
            remedy = "choose a year with --year" if len(odd) < len(by_year) else "correct the units of its time"
            raise UnusableGrid(f"its time axis lies in the year {odd[0]}, outside 1900 to 2199; {remedy}")
        if year and year not in by_year:
            raise UnusableGrid(f"its time axis has no {year}, only {', '.join(map(str, by_year))}")
        for own in [year] if year else by_year:
            tonnes, share = _year_of(by_year[own], own, unit)
            yield GridYear(own, raw.variable, units, *edges, tonnes[::north, ::east], unit.per_area, share)


def _year_of(steps: list[Step], year: int | None, unit: GridUnit) -> tuple[Values, float]:
    year_days = 365 + (year is not None and calendar.isleap(year))
    tonnes: Any = np.nan
    covered_days = 0.0
    for step in steps:
        days = step.days or year_days
        is_a_month = step.start is not None and 28 <= days <= 31
        periods = {
            None: 1,
            "second": 86400 * days,
            "month": 1 if is_a_month else 12 * days / year_days,
            "year": days / year_days,
        }
        values = step.read()
        if not np.isfinite(values.filled(0)).all():
            raise UnusableGrid("it holds a NaN or an infinity that is not declared as its fill value")
        with np.errstate(over="ignore", invalid="ignore"):
            step_t = np.ma.filled(values.astype(np.float64), np.nan) * (unit.tonnes * periods[unit.per])
            tonnes = np.where(np.isnan(tonnes), step_t, tonnes + np.nan_to_num(step_t))
        covered_days += days
    if (np.abs(tonnes) > 1e30).any():
        raise UnusableGrid("it holds a value too large for an emission, perhaps a fill value that is not declared")
    if np.isnan(tonnes).all():
        raise UnusableGrid("every cell is missing" + (f" in {year}" if year else ""))
    if unit.per is None and covered_days >= 365:
        return tonnes, 1.0
    return tonnes * (year_days / covered_days), covered_days / year_days


def _on_earth(latitudes: Values, longitudes: Values) -> tuple[Values, Values]:
    """Outer cells stop at the poles, and where they would overlap each other round the globe."""
    latitudes = latitudes.clip(-90, 90)
    longitudes = longitudes - 360 * np.floor((longitudes[0] + 180) / 360)
    if (overlap := longitudes[-1] - longitudes[0] - 360) > -1e-4:
        longitudes[0] += overlap / 2
        longitudes[-1] = longitudes[0] + 360
    if not (np.all(np.diff(latitudes) > 0) and np.all(np.diff(longitudes) > 0)):
        raise UnusableGrid("its coordinates are not latitudes and longitudes in order, within one turn of the globe")
    return latitudes, longitudes


def _check_gas(raw: RawGrid, path: Path, archive: str) -> None:
    """It must be known to be methane. What is said of the variable goes before what is said of the file."""
    reading, said = current_reading(), {name: str(value) for name, value in raw.attributes.items()}
    substance = next(filter(None, map(said.get, ("substance", "species", "gas", "pollutant"))), "")
    own = [raw.variable, *(said.get(name, "") for name in ("standard_name", "long_name", "units"))]
    if mark := next(filter(says_co2e, (substance, *own)), None):
        raise UnusableGrid(f"{raw.variable} is a grid of CO2 equivalents ({mark}), not of methane")
    if substance and (not names_methane(substance) or names_several_gases(substance)):
        raise UnusableGrid(f"{raw.variable} is a grid of {substance}, not of methane")
    if vouched := names_methane(reading.hints.constants.get("gas", "")):
        reading.used.add(("constants", "gas"))
    for text in (substance, *own, *(() if vouched else (raw.title, path.stem))):
        if gas := "CO2 equivalents" if says_co2e(text) else other_gas(text, names_a_gas=text in own and not vouched):
            raise UnusableGrid(f"{raw.variable} is a grid of {gas} ({text}), not of methane")
        if names_methane(text):
            break
    else:
        if not vouched:
            raise UnusableGrid(f"nothing in it says that {raw.variable} is methane; if it is, give --set gas=CH4")
    # EDGAR marks some equivalents in the file's name or title alone.
    if not vouched and (
        mark := next(filter(says_co2e, (raw.title, path.stem, archive, said.get("comment", ""))), None)
    ):
        raise UnusableGrid(f"{mark!r} says that it is in CO2 equivalents, not tonnes of methane")


def _named_year(raw: RawGrid, path: Path, archive: str) -> int | None:
    """From a `year` attribute, or else from the file's or its archive's name if that holds one year."""
    for text in (str(raw.attributes.get("year", "")), path.stem, archive):
        if len(years := set(_YEAR.findall(text))) == 1:
            return int(years.pop())
    return None
